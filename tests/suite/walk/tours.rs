use std::fs;

use bevy::{ecs::system::RunSystemOnce, math::DVec3, prelude::*};
use bevy_ifc::{FormatError, IfcOrigin, IfcTree, camera::*, spatial::IfcSpatial};

use super::Visit;
use crate::support::SAMPLE;

const TOUR: &str = include_str!("../../../assets/sample.tour.ron");

fn play_sample() -> (Visit, IfcTour) {
    let mut visit = Visit::new(SAMPLE, CameraMode::Orbit, 20);
    let player = IfcTourPlayer::new(visit.app.world().load_asset("sample.tour.ron"));
    visit
        .app
        .world_mut()
        .entity_mut(visit.camera)
        .insert(player);
    while visit.get::<IfcCamera>().mode == CameraMode::Orbit {
        assert_eq!(visit.get::<IfcCamera>().notice, None);
        visit.app.update();
    }
    (visit, IfcTour::from_ron(TOUR).unwrap())
}

#[test]
fn the_sample_tour_glides_through_its_viewpoints_and_through_no_wall() {
    let ((mut visit, tour), mut track) = (play_sample(), Vec::new());
    while visit
        .app
        .world()
        .entity(visit.camera)
        .contains::<IfcTourPlayer>()
    {
        visit.app.update();
        track.push(*visit.get::<Transform>());
    }
    for viewpoint in &tour.viewpoints {
        let view = viewpoint.transform(visit.app.world().resource());
        let is_there = |it: &Transform| {
            it.translation.distance(view.translation) < 0.1
                && it.rotation.angle_between(view.rotation) < 0.05
        };
        assert!(track.iter().any(is_there), "{viewpoint:?}");
    }
    for three in track.windows(3) {
        let [a, b, c] = [0, 1, 2].map(|index| three[index].translation);
        assert!(
            (a + c - 2.0 * b).length() < 0.02
                && three[0].rotation.angle_between(three[1].rotation) < 0.1
        );
    }
    let first_obstacle = move |spatial: IfcSpatial, tree: IfcTree| {
        track.windows(2).find_map(|pair| {
            let (direction, length) =
                Dir3::new_and_length(pair[1].translation - pair[0].translation).ok()?;
            let is_solid = |part| {
                tree.product(part)
                    .is_some_and(|(_, product)| !product.class.is_a("IfcDoor"))
            };
            spatial.cast_ray(
                Ray3d::new(pair[0].translation, direction),
                length + 0.1,
                |hit| is_solid(hit.part),
            )
        })
    };
    assert_eq!(
        visit
            .app
            .world_mut()
            .run_system_once(first_obstacle)
            .unwrap(),
        None
    );
}

#[test]
fn steering_stops_a_tour() {
    let (mut visit, _) = play_sample();
    visit.edit::<IfcMovement>().direction = Vec2::X;
    visit.wait(0.1);
    assert!(
        !visit
            .app
            .world()
            .entity(visit.camera)
            .contains::<IfcTourPlayer>()
    );
}

#[test]
fn viewpoints_are_saved_in_the_coordinates_of_the_model() {
    let (folder, far) = (
        tempfile::tempdir().unwrap(),
        DVec3::new(500_000.0, 5_000_000.0, 100.0),
    );
    let (path, mut tour) = (folder.path().join("a.tour.ron"), IfcTour::default());
    let view = Transform::from_xyz(1.0, 2.0, 3.0).looking_at(Vec3::ZERO, Vec3::Y);
    for _ in 0..2 {
        tour.viewpoints.push(Viewpoint::new(
            "Caf\u{e9} \"A\"",
            &view,
            &IfcOrigin::fixed(far),
        ));
        tour.save(&path).unwrap();
        assert_eq!(IfcTour::load(&path).unwrap(), tour);
    }
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    assert_eq!(tour.viewpoints[0].eye, far + DVec3::new(1.0, -3.0, 2.0));
    let again = tour.viewpoints[0].transform(&IfcOrigin::fixed(far + DVec3::X));
    assert!(
        again
            .translation
            .abs_diff_eq(Vec3::new(0.0, 2.0, 3.0), 1e-4)
            && again.rotation.abs_diff_eq(view.rotation, 1e-4)
    );
}

#[test]
fn a_broken_or_newer_file_names_its_line_and_is_never_overwritten() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.tour.ron");
    for (good, bad, line) in [
        ("version: 1", "version: 3, future: true", 3),
        ("pause: 1.5", "pause: -1.5", 5),
        ("pause: 1.5", "paws: 1.5", 5),
        ("(6.0, -4.5, 1.6)", "(6.0, NaN, 1.6)", 6),
        ("\"Hall\",", "\"Hall\"", 7),
    ] {
        let text = TOUR.replacen(good, bad, 1);
        fs::write(&path, &text).unwrap();
        for error in [
            IfcTour::load(&path).unwrap_err(),
            IfcTour::default().save(&path).unwrap_err(),
        ] {
            assert!(
                error.to_string().starts_with(&format!("line {line}: ")),
                "{error}"
            );
            assert_eq!(matches!(error, FormatError::Newer { .. }), line == 3);
        }
        assert_eq!(fs::read_to_string(&path).unwrap(), text);
    }
}
