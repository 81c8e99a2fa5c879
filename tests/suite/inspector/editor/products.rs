//! Handles, and edits of whole products.

use super::*;

#[test]
fn a_window_slides_along_its_wall_in_steps_and_takes_its_opening() {
    let mut desk = Desk::editor(support::SAMPLE);
    let window = desk.select("Kitchen front window");
    let opening = desk.world().get::<FillsOpening>(window).unwrap().0;
    let before = [window, opening].map(|it| desk.position(it));
    let along = desk.world().get::<GlobalTransform>(window).unwrap().right();

    let knob = desk.knob("Move along X");
    let towards = desk.project(before[0] + along * 0.5) - desk.project(before[0]);
    desk.drag_between(knob, knob + towards);
    let step = desk.position(window) - before[0];
    assert!(step.abs_diff_eq(along * step.length(), 1e-4));
    assert!((0.35..0.65).contains(&step.length()), "{step}");
    assert_near(
        f64::from(step.length() / 0.05).round() * 0.05,
        step.length().into(),
    );
    assert!(desk.position(opening).abs_diff_eq(before[1] + step, 1e-4));
    assert!(desk.is_marked());

    desk.click("Undo");
    assert_eq!([window, opening].map(|it| desk.position(it)), before);
    assert!(!desk.is_marked());
}

#[test]
fn a_wall_that_is_moved_or_turned_in_the_panel_takes_its_windows() {
    let mut desk = Desk::editor(support::SAMPLE);
    let wall = desk.select("East wall");
    let window = desk.named("Kitchen side window");
    let in_wall = |desk: &mut Desk| {
        let wall = *desk.world().get::<GlobalTransform>(wall).unwrap();
        wall.affine()
            .inverse()
            .transform_point3(desk.position(window))
    };
    let before = in_wall(&mut desk);
    for field in ["Position", "Rotation"] {
        let old = desk.position(window);
        desk.enter(field, "30");
        assert!(desk.position(window).distance(old) > 0.1);
        assert!(in_wall(&mut desk).abs_diff_eq(before, 1e-3));
    }
}

#[test]
fn the_ring_turns_in_steps_and_the_knob_sets_the_depth() {
    let mut desk = Desk::editor(small_file());
    let post = desk.select("Post");
    let knob = desk.knob("Turn");
    let centre = desk.project(Vec3::Y * 1.5);
    desk.drag_between(knob, centre + (knob - centre).rot90());
    let turn = desk.world().get::<Transform>(post).unwrap().rotation;
    let steps = turn.angle_between(Quat::IDENTITY).to_degrees() / 15.0;
    assert!(
        steps > 0.9 && (steps - steps.round()).abs() < 1e-2,
        "{steps}"
    );
    assert!((turn * Vec3::Y).abs_diff_eq(Vec3::Y, 1e-5));

    let knob = desk.knob("Change the depth");
    let down = desk.project(Vec3::Y * 2.0) - desk.project(Vec3::Y * 3.0);
    desk.drag_between(knob, knob + down);
    let depth = desk.volume(33) / 0.08;
    assert!((1.8..2.2).contains(&depth), "{depth}");
    assert_near((depth / 0.05).round() * 0.05, depth);
    desk.click("Undo");
    assert_near(desk.volume(33), 0.24);
}

#[test]
fn a_control_point_follows_the_pointer() {
    let mut desk = Desk::editor(support::SAMPLE);
    let world = desk.world();
    let mut breps = world.query::<(Entity, &IfcBrep)>();
    let is_spline = |brep: &IfcBrep, face: &geometry::Face| {
        let surface = face.surface.map(|it| &brep.surfaces[it as usize]);
        matches!(surface, Some(geometry::Surface::BSpline(_)))
    };
    let found = breps.iter(world).find_map(|(item, brep)| {
        let face = brep.faces.iter().position(|face| is_spline(brep, face))?;
        Some((item, face as u32))
    });
    let (item, face) = found.unwrap();
    let body = world.get::<ChildOf>(item).unwrap().0;
    let owner = world.get::<ChildOf>(body).unwrap().0;
    let mut selection = world.resource_mut::<IfcSelection>();
    selection.set([owner]);
    selection.set_face(Some((item, face)));
    desk.act(IfcAction::Frame(vec![owner]));
    desk.run_steps(60);

    let knobs = |desk: &Desk| -> Vec<egui::Pos2> {
        let points = desk.get_all_by_label_contains("Control point ");
        points.map(|point| point.rect().center()).collect()
    };
    let from = *knobs(&desk).last().unwrap();
    let to = from + egui::vec2(30.0, -20.0);
    desk.drag_between(from, to);
    assert!(knobs(&desk).last().unwrap().distance(to) < 1.5);
    desk.click("Undo");
    assert!(knobs(&desk).last().unwrap().distance(from) < 0.5);
}

#[test]
fn deleting_a_window_closes_its_hole_and_a_copy_makes_another() {
    let mut desk = Desk::editor(support::SAMPLE);
    let wall = desk.named("East wall");
    let window = desk.select("Kitchen side window");
    let products = desk.count_products();
    let with_one_hole = desk.volume_of(wall);

    desk.press(default(), Key::Delete);
    let hole = desk.volume_of(wall) - with_one_hole;
    assert!(hole > 0.3, "{hole}");
    assert_eq!(desk.count_products(), products - 2);
    assert_eq!(desk.selected(), []);
    desk.click("Undo");
    assert_near(desk.volume_of(wall), with_one_hole);
    assert_eq!(desk.count_products(), products);

    desk.act(IfcAction::Duplicate(vec![window]));
    let copy = desk.selected()[0];
    assert!(desk.position(copy).distance(desk.position(window)) > 1.0);
    assert_near(desk.volume_of(wall), with_one_hole - hole);
    desk.click("Undo");
    assert_near(desk.volume_of(wall), with_one_hole);
    desk.click("Redo");
    assert_eq!(desk.count_products(), products + 2);
    assert!(!desk.parts(copy).is_empty());
}

#[test]
fn what_was_deleted_goes_with_its_scene() {
    let mut desk = Desk::editor(small_file());
    let post = desk.select("Post");
    desk.click("Delete");
    let root = desk.root();
    desk.act(IfcAction::Close(root));
    desk.click("Discard changes");
    assert!(desk.world().get_entity(post).is_err());
}
