//! Edits, and taking them back.

use bevy_ifc::rules::IfcFindings;
use egui::{Key, Modifiers};

use super::*;

#[test]
fn a_depth_is_edited_undone_and_redone() {
    let mut desk = Desk::new(small_file());
    desk.select("Post");
    desk.enter("Depth", "5");
    assert_near(desk.volume(33), 0.4);
    desk.click("Undo");
    assert_near(desk.volume(33), 0.24);
    assert!(!desk.world().resource::<IfcHistory>().can_undo());
    desk.press(Modifiers::COMMAND, Key::Y);
    assert_near(desk.volume(33), 0.4);
    desk.enter("Size in X", "0.8");
    assert_near(desk.volume(33), 0.8);
}

#[test]
fn the_mesh_follows_a_drag_which_is_one_step() {
    let mut desk = Desk::new(small_file());
    desk.select("Post");
    let start = desk
        .get_by_role_and_label(Role::SpinButton, "Depth")
        .rect()
        .center();
    desk.hover_at(start);
    desk.drag_at(start);
    for distance in [20.0, 40.0, 60.0] {
        let before = desk.volume(33);
        desk.hover_at(start + egui::vec2(distance, 0.0));
        desk.settle();
        assert!(desk.volume(33) > before);
    }
    desk.drop_at(start + egui::vec2(60.0, 0.0));
    desk.press(Modifiers::COMMAND, Key::Z);
    assert_near(desk.volume(33), 0.24);
}

#[test]
fn a_position_is_typed_in_the_files_coordinates() {
    let mut desk = Desk::new(
        small_file()
            .replace("((5.,0.,0.))", "((500000.,0.,0.))")
            .replace("(#30,#40)", "(#40)"),
    );
    let deck = desk.select("Deck");
    desk.enter("Position", "500002");
    let world = desk.world();
    assert_near(
        world
            .resource::<IfcOrigin>()
            .to_ifc(world.get::<GlobalTransform>(deck).unwrap().translation())
            .x,
        500002.0,
    );
}

#[test]
fn a_wrong_type_becomes_a_finding_that_leads_to_its_product() {
    let mut desk = Desk::new(small_file());
    let findings = |desk: &mut Desk| {
        let world = desk.world();
        world
            .query::<&IfcFindings>()
            .iter(world)
            .map(|it| it.len())
            .sum::<usize>()
    };
    let (deck, before) = (desk.select("Deck"), findings(&mut desk));
    desk.get_by_role_and_label(Role::ComboBox, "Type").click();
    desk.settle();
    desk.click("PointCloud");
    while findings(&mut desk) == before {
        desk.settle();
    }
    desk.press(default(), Key::Escape);
    assert_eq!(desk.selected(), []);
    desk.click_containing("Checks (");
    desk.click_containing("its label says Deck");
    assert_eq!(desk.selected(), [deck]);
    desk.click("Undo");
    assert!(desk.shows("Body / SweptSolid"));
}

#[test]
fn a_brep_unfolds_and_its_control_points_move() {
    let mut desk = Desk::new(support::SAMPLE);
    desk.select("Twisted vase");
    desk.click_containing(", degree ");
    assert!(desk.shows("Loop 0") && desk.shows("Edge ") && desk.shows("Control net"));
    let (item, _) = desk.world().resource::<IfcSelection>().face().unwrap();
    let before = desk.world().get::<IfcBrep>(item).unwrap().clone();
    desk.enter("Point", "0.3");
    assert!(desk.world().get::<IfcBrep>(item).unwrap().surfaces != before.surfaces);
    desk.click("Undo");
    assert!(desk.world().get(item) == Some(&before));
}

#[test]
fn tolerances_are_edited_and_undone() {
    let mut desk = Desk::new(small_file());
    desk.click("Tolerances");
    desk.enter("Chord", "20");
    assert_near(desk.world().resource::<IfcSettings>().tolerance.chord, 0.02);
    desk.act(IfcAction::Undo);
    assert_eq!(desk.world().resource::<IfcSettings>().tolerance, default());
}

#[test]
fn looking_changes_nothing_and_asks_for_no_frames() {
    let mut desk = Desk::new(support::SAMPLE);
    let world = desk.world();
    let objects: Vec<Entity> = world
        .query_filtered::<Entity, Or<(With<IfcProduct>, With<IfcTypeProduct>)>>()
        .iter(world)
        .collect();
    world.add_observer(|_: On<IfcMeshed>| panic!("an item was meshed again"));
    for object in objects {
        desk.world().resource_mut::<IfcSelection>().set([object]);
        desk.step();
    }
    // It panics if the panels keep asking for frames.
    desk.run();
    assert!(!desk.world().resource::<IfcHistory>().can_undo());
}

#[test]
fn leaving_a_field_does_not_round_its_value() {
    let mut desk = Desk::new(small_file().replace("#4,3.)", "#4,3.123456789)"));
    desk.select("Post");
    desk.get_by_role_and_label(Role::SpinButton, "Depth")
        .focus();
    desk.settle();
    desk.press(default(), Key::Enter);
    assert!(!desk.world().resource::<IfcHistory>().can_undo());
}
