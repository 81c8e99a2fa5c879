//! Work that takes longer than a frame.

use std::time::Duration;

use super::*;

/// With so little time in a frame, the sample is as a huge model.
fn slow_desk() -> Desk {
    let mut desk = Desk::new(support::SAMPLE);
    desk.world().resource_mut::<IfcBudget>().time = Duration::ZERO;
    desk
}

/// Runs the first frame of a job, and then one in which it has lasted long enough to be shown.
fn show_progress(desk: &mut Desk) {
    desk.step();
    std::thread::sleep(Duration::from_millis(250));
    desk.step();
}

#[test]
fn an_export_over_many_frames_gives_the_same_file_and_can_be_cancelled() {
    let folder = tempfile::tempdir().unwrap();
    let [whole, slow, cancelled] =
        ["a", "b", "c"].map(|own| folder.path().join(own.to_owned() + ".glb"));
    let mut desk = slow_desk();
    let world = desk.world();
    let root = world
        .query_filtered::<Entity, With<IfcScene>>()
        .single(world);
    gltf::write_glb(world, &[root.unwrap()], &whole).unwrap();
    desk.act(IfcAction::Export(slow.clone()));
    assert_eq!(std::fs::read(slow).unwrap(), std::fs::read(whole).unwrap());

    desk.world()
        .write_message(IfcAction::Export(cancelled.clone()));
    show_progress(&mut desk);
    assert!(desk.shows("Exporting c.glb"));
    desk.click("Cancel");
    assert!(!cancelled.exists() && !desk.shows("c.glb"));
}

#[test]
fn an_app_that_exits_finishes_its_export() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.glb");
    let mut desk = slow_desk();
    desk.world().write_message(IfcAction::Export(path.clone()));
    desk.world().write_message(AppExit::Success);
    desk.state_mut().update();
    assert!(std::fs::read(path).unwrap().starts_with(b"glTF"));
}

#[test]
fn colouring_over_many_frames_gives_the_same_legend_and_can_be_cancelled() {
    let mut desk = Desk::new(support::SAMPLE);
    let model = IfcModel::from_bytes(support::SAMPLE, default()).unwrap();
    let model = desk.world().add_asset(model);
    desk.world().spawn_batch(vec![IfcScene(model); 5]);
    let legend_by_class = |desk: &mut Desk| {
        desk.world().insert_resource(IfcColoring::Class);
        desk.settle();
        let legend = desk.world().resource::<IfcLegend>().clone();
        for entry in legend.iter().filter(|entry| entry.label.contains("Wall")) {
            assert_eq!(
                desk.tint(*entry.products.last().unwrap()),
                Some(entry.color)
            );
        }
        legend
    };
    desk.settle();
    let at_once = legend_by_class(&mut desk);

    desk.world().resource_mut::<IfcBudget>().time = Duration::ZERO;
    desk.world().insert_resource(IfcColoring::Storey);
    show_progress(&mut desk);
    assert!(desk.shows("Colouring"));
    desk.click("Cancel");
    assert_eq!(
        *desk.world().resource::<IfcColoring>(),
        IfcColoring::Original
    );
    assert!(desk.world().resource::<IfcLegend>().is_empty());
    assert_eq!(legend_by_class(&mut desk), at_once);
}
