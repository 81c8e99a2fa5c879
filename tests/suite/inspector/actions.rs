//! What code can ask of the inspector.

use super::*;
use bevy_ifc::render::IfcSection;

#[test]
fn isolating_a_storey_keeps_its_contents_and_hiding_it_hides_them() {
    let mut desk = Desk::new(small_file());
    let [storey, post, deck] = ["Ground", "Post", "Deck"].map(|name| desk.named(name));
    desk.act(IfcAction::Isolate(vec![storey]));
    assert_eq!([post, deck].map(|it| desk.is_shown(it)), [true, true]);
    desk.act(IfcAction::Isolate(vec![post]));
    assert_eq!([post, deck].map(|it| desk.is_shown(it)), [true, false]);
    desk.act(IfcAction::Hide(vec![storey]));
    assert_eq!([post, deck].map(|it| desk.is_shown(it)), [false, false]);
    desk.act(IfcAction::Show(vec![deck]));
    assert_eq!([post, deck].map(|it| desk.is_shown(it)), [false, true]);
    desk.act(IfcAction::ShowAll);
    assert_eq!([post, deck].map(|it| desk.is_shown(it)), [true, true]);
}

#[test]
fn each_colouring_has_a_legend_that_matches_the_tints() {
    let mut desk = Desk::new(small_file());
    let post = desk.named("Post");
    for (coloring, labels) in [
        (IfcColoring::Class, &["IfcColumn", "IfcSlab"][..]),
        (IfcColoring::RepresentationType, &["SweptSolid"]),
        (IfcColoring::Storey, &["Ground"]),
        (IfcColoring::Diagnostics, &["no diagnostics"]),
        (IfcColoring::Property("Span".into()), &["2.5", "(none)"]),
        (IfcColoring::Original, &[]),
    ] {
        desk.world().insert_resource(coloring);
        desk.settle();
        let legend = desk.world().resource::<IfcLegend>().clone();
        assert_eq!(
            legend.iter().map(|entry| &entry.label).collect::<Vec<_>>(),
            labels
        );
        assert_eq!(desk.tint(post), legend.first().map(|entry| entry.color));
    }
}

#[test]
fn the_highlight_gives_way_to_the_apps_own_tint() {
    let mut desk = Desk::new(small_file());
    let post = desk.named("Post");
    let part = desk.parts(post)[0];
    desk.world()
        .entity_mut(part)
        .insert(IfcTint(Srgba::RED.into()));
    desk.select("Post");
    assert_ne!(desk.tint(post), Some(Srgba::RED));
    desk.select("Deck");
    assert_eq!(desk.tint(post), Some(Srgba::RED));
}

#[test]
fn a_plan_cuts_above_the_floor() {
    let mut desk = Desk::new(small_file());
    desk.click("Plan");
    desk.click_containing("Ground 0.00 m");
    let section = *desk.world().resource::<IfcSection>();
    assert!(section.removes(Vec3::Y * 1.3) && !section.removes(Vec3::Y * 1.1));
    desk.click("Flip");
    assert!(desk.world().resource::<IfcSection>().removes(Vec3::Y * 1.1));
}

#[test]
fn models_are_added_exported_and_closed() {
    let folder = tempfile::tempdir().unwrap();
    let (second, export) = (
        folder.path().join("second.ifc"),
        folder.path().join("both.glb"),
    );
    std::fs::write(&second, small_file().replace("'Deck'", "'Landing'")).unwrap();
    let mut desk = Desk::new(small_file());
    desk.act(IfcAction::Add(second));
    let [deck, landing] = [desk.named("Deck"), desk.select("Landing")];
    assert_eq!(
        desk.world().get::<GlobalTransform>(deck).copied(),
        desk.world().get(landing).copied()
    );

    desk.act(IfcAction::Export(export.clone()));
    assert!(std::fs::read(export).unwrap().starts_with(b"glTF") && desk.shows("Exported both.glb"));
    desk.act(IfcAction::Export(folder.path().join("no/such.glb")));
    assert!(desk.shows("Could not write such.glb"));

    desk.enter("Depth", "1");
    desk.click("File");
    desk.click("Close second.ifc");
    desk.click("Discard changes");
    assert!(desk.world().get_entity(landing).is_err() && desk.selected().is_empty());
    let gone = vec![landing];
    for action in [
        IfcAction::Undo,
        IfcAction::Isolate(gone.clone()),
        IfcAction::Frame(gone),
        IfcAction::Plan(landing),
    ] {
        desk.act(action);
    }
    assert!(desk.is_shown(deck));
}
