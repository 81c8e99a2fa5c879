//! Classifications, systems, materials, grids, maps and grouped checks.

use super::*;

const WINDOW: Vec2 = Vec2::new(1280.0, 1600.0);

fn small_file_with(records: &str) -> String {
    small_file().replace("#56=", &format!("{records}\n#56="))
}

const RELATIONS: &str = "
    #60=IFCCLASSIFICATION($,$,$,'House codes',$,$,$);
    #61=IFCCLASSIFICATIONREFERENCE($,'C-21','Posts',#60,$,$);
    #62=IFCRELASSOCIATESCLASSIFICATION('0000000000000000000062',$,$,$,(#30),#61);
    #63=IFCSYSTEM('0000000000000000000063',$,'Frame',$,$);
    #64=IFCRELASSIGNSTOGROUP('0000000000000000000064',$,$,$,(#30,#40),$,#63);
    #65=IFCMATERIAL('Larch',$,$);
    #66=IFCRELASSOCIATESMATERIAL('0000000000000000000066',$,$,$,(#40),#65);
    #67=IFCPROPERTYSINGLEVALUE('Grade',$,IFCLABEL('C24'),$);
    #68=IFCMATERIALPROPERTIES('Strength',$,(#67),#65);
    #70=IFCDISTRIBUTIONPORT('0000000000000000000070',$,'Top',$,$,$,$,.SOURCE.,$,$);
    #71=IFCDISTRIBUTIONPORT('0000000000000000000071',$,'Foot',$,$,$,$,.SINK.,$,$);
    #72=IFCRELNESTS('0000000000000000000072',$,$,$,#30,(#70));
    #73=IFCRELNESTS('0000000000000000000073',$,$,$,#40,(#71));
    #74=IFCRELCONNECTSPORTS('0000000000000000000074',$,$,$,#70,#71,$);
    #75=IFCPRESENTATIONLAYERASSIGNMENT('S-COLS',$,(#32),$);";

#[test]
fn the_tree_groups_by_system_classification_and_material() {
    let mut desk = Desk::new(small_file_with(RELATIONS));
    let [post, deck] = ["Post", "Deck"].map(|name| desk.named(name));
    for (grouping, group, members) in [
        ("Classification", "C-21 Posts (House codes)", vec![post]),
        ("Material", "Larch", vec![deck]),
        ("System or zone", "Frame", vec![post, deck]),
    ] {
        desk.group_by(grouping);
        desk.get_all_by_label(group).last().unwrap().click();
        desk.settle();
        assert_eq!(desk.selected(), members, "{grouping}");
    }
}

#[test]
fn properties_list_what_a_product_belongs_to_and_lead_there() {
    let mut desk = Desk::new(small_file_with(RELATIONS));
    let [deck, post] = [desk.named("Deck"), desk.select("Post")];
    desk.click("Properties");
    assert!(desk.shows("C-21 Posts (House codes)") && desk.shows("S-COLS"));
    desk.click("source, joined to Deck");
    assert_eq!(desk.selected(), [deck]);
    desk.click("Larch: Strength");
    assert!(desk.shows("C24"));
    desk.get_all_by_label("Frame").last().unwrap().click();
    desk.settle();
    assert_eq!(desk.selected(), [post, deck]);
}

#[test]
fn a_file_with_no_body_offers_its_other_shapes() {
    let mut desk = Desk::new(small_file().replace("'Body'", "'Reference'"));
    let deck = desk.named("Deck");
    assert!(desk.parts(deck).is_empty() && desk.shows("has a body"));
    desk.click("Show its Reference shapes");
    assert!(!desk.parts(deck).is_empty() && !desk.shows("has a body"));
}

#[test]
fn map_coordinates_are_true_and_two_systems_get_a_warning() {
    let on_map = |system: &str| {
        small_file_with(&format!(
            "#60=IFCPROJECTEDCRS('{system}',$,$,$,$,$,#7);
             #61=IFCMAPCONVERSION(#6,#60,400000.,5000000.,100.,0.,1.,$);"
        ))
    };
    let mut desk = Desk::new(on_map("EPSG:25832"));
    desk.select("Deck");
    desk.click("Properties");
    assert!(desk.shows("400000, 5000005, 100"));
    for (system, differs) in [("EPSG:25832", false), ("EPSG:28992", true)] {
        support::load(desk.state_mut(), on_map(system));
        desk.settle();
        assert_eq!(desk.shows("They may not line up"), differs);
    }
}

#[test]
fn checks_with_one_cause_are_one_line_and_the_worst_comes_first() {
    let wrong = small_file()
        .replace("'SweptSolid'", "'PointCloud'")
        .replace("'Axis','Curve3D'", "'Axis',$");
    let mut desk = Desk::new(wrong);
    desk.click_containing("Checks (");
    let headline = "2 × Shape is not what its label says";
    assert_eq!(
        desk.query_all_by_label_contains("its label says").count(),
        1
    );
    assert!(desk.texts().concat().contains("(CorrectItemsForType)"));
    let top = |label| desk.get_by_label_contains(label).rect().top();
    assert!(top(headline) < top("Shape has no label"));
    desk.click(headline);
    desk.click("#42 Deck");
    assert_eq!(desk.selected(), [desk.named("Deck")]);
    desk.click("Select them");
    assert_eq!(desk.selected().len(), 2);
}

#[test]
fn a_plan_labels_the_axes_of_its_grid_at_their_ends() {
    let grid = "
        #60=IFCCARTESIANPOINT((0.,-0.9));#61=IFCCARTESIANPOINT((0.,0.9));#62=IFCPOLYLINE((#60,#61));
        #63=IFCCARTESIANPOINT((-4.,0.5));#64=IFCCARTESIANPOINT((0.9,0.5));#65=IFCPOLYLINE((#63,#64));
        #66=IFCGRIDAXIS('A7',#62,.T.);#67=IFCGRIDAXIS('12',#65,.T.);
        #68=IFCGRID('0000000000000000000068',$,'Grid',$,$,#46,$,(#66),(#67),$,$);";
    let mut desk = Desk::viewer(small_file_with(grid), WINDOW);
    let bubbles = |desk: &Desk, label: &str| -> Vec<egui::Pos2> {
        let centres = desk
            .output()
            .shapes
            .iter()
            .filter_map(|clipped| match &clipped.shape {
                egui::Shape::Text(text) if text.galley.text() == label => {
                    Some(text.pos + text.galley.size() / 2.0)
                }
                _ => None,
            });
        centres.collect()
    };
    assert!(bubbles(&desk, "A7").is_empty());
    let storey = desk.named("Ground");
    desk.act(IfcAction::Plan(storey));
    for (label, end) in [
        ("A7", Vec3::new(5.0, 0.0, -0.9)),
        ("12", Vec3::new(1.0, 0.0, -0.5)),
    ] {
        let end = desk.project(end);
        assert!(
            bubbles(&desk, label)
                .iter()
                .any(|bubble| bubble.distance(end) < 2.0),
            "{label}"
        );
    }
}
