//! The tour that is made when there are no viewpoints.

use bevy::{math::DVec3, prelude::*};
use bevy_ifc::{IfcOrigin, camera::*};

use super::{
    Visit, boxes,
    doors::{REVOLVING_DOOR, door_records},
};
use crate::support::SAMPLE;

#[test]
fn the_tour_starts_outside_names_each_room_and_passes_through_nothing() {
    let mut visit = Visit::with_routes(SAMPLE);
    visit.send(PlayTour);
    visit.wait(0.2);
    assert_eq!(visit.get::<IfcWhereabouts>().space, None);
    let tour = visit.app.world().resource::<IfcViewpoints>().tour.clone();
    assert_eq!(IfcTour::from_ron(&tour.to_ron()).unwrap(), tour);

    let origin = *visit.app.world().resource::<IfcOrigin>();
    for (_, name) in visit.rooms() {
        // A room that is shown is panned across, and then the tour rests.
        let mut pans = tour.viewpoints.windows(2).filter(|pan| pan[1].pause > 0.0);
        let pan = pans.find(|pan| pan[0].name == name);
        let view = pan.unwrap_or_else(|| panic!("{name}"))[0].transform(&origin);
        assert!(
            !visit.is_obstructed(view.translation, view.translation + view.forward() * 1.5),
            "{name}"
        );
    }

    let mut last = visit.get::<Transform>().translation;
    while visit
        .app
        .world()
        .entity(visit.camera)
        .contains::<IfcTourPlayer>()
    {
        visit.edit::<IfcTourPlayer>().elapsed += 0.15;
        visit.app.update();
        let now = visit.get::<Transform>().translation;
        assert!(!visit.is_obstructed(last, now), "at {}", origin.to_ifc(now));
        last = now;
    }
    assert_eq!(visit.get::<IfcCamera>().mode, CameraMode::Walk);
}

/// Two huts with one room each, and a third that has no door.
fn huts() -> Visit {
    let mut blocks = vec![("IFCSLAB", [0.0, -3.0, -0.2], [22.0, 4.0, 0.0])];
    for x in [0.0, 9.0, 18.0] {
        blocks.push(("IFCSPACE", [x, 0.0, 0.0], [x + 4.0, 4.0, 2.5]));
        blocks.push(("IFCROOF", [x, 0.0, 2.5], [x + 4.0, 4.0, 2.7]));
        blocks.push(("IFCWALL", [x, 0.0, 0.0], [x + 0.1, 4.0, 2.5]));
        blocks.push(("IFCWALL", [x + 3.9, 0.0, 0.0], [x + 4.0, 4.0, 2.5]));
        blocks.push(("IFCWALL", [x, 3.9, 0.0], [x + 4.0, 4.0, 2.5]));
    }
    blocks.push(("IFCWALL", [18.0, 0.0, 0.0], [22.0, 0.1, 2.5]));
    let mut visit = Visit::with_routes(boxes(&blocks));
    visit.send(PlayTour);
    visit.wait(0.2);
    visit
}

#[test]
fn the_caption_follows_the_tour_out_of_a_room() {
    let visit = huts();
    let tour = &visit.app.world().resource::<IfcViewpoints>().tour;
    let mut caption = "";
    let mut between_huts = 0;
    for stop in &tour.viewpoints {
        if !stop.name.is_empty() {
            caption = &stop.name;
        }
        if (5.0..8.0).contains(&stop.eye.x) {
            assert_eq!(caption, "Outside", "at {}", stop.eye);
            between_huts += 1;
        }
    }
    assert!(between_huts >= 3);
}

#[test]
fn a_room_that_the_tour_leaves_out_is_named_at_its_start_only() {
    let mut visit = huts();
    let notice = visit.get::<IfcCamera>().notice.clone().unwrap();
    assert!(notice.starts_with("The tour leaves out"), "{notice}");
    visit.edit::<IfcTourPlayer>().elapsed = 11.0;
    visit.app.update();
    assert_eq!(visit.get::<IfcCamera>().notice, None);
}

#[test]
fn a_model_with_no_spaces_still_has_a_tour_of_what_is_under_its_roof() {
    let mut visit = Visit::with_routes(boxes(&[
        ("IFCSLAB", [0.0, 0.0, -0.2], [8.0, 6.0, 0.0]),
        ("IFCWALL", [3.9, 0.0, 0.0], [4.1, 5.0, 2.5]),
        ("IFCROOF", [0.0, 0.0, 2.5], [8.0, 6.0, 2.7]),
    ]));
    visit.send(PlayTour);
    let tour = &visit.app.world().resource::<IfcViewpoints>().tour;
    let stops: Vec<DVec3> = tour
        .viewpoints
        .iter()
        .filter(|stop| stop.pause > 0.0)
        .map(|stop| stop.eye)
        .collect();
    assert!(stops[0].y < -5.0);
    assert!(tour.viewpoints.iter().any(|stop| stop.name == "Inside"));
    assert!(
        stops[1..].iter().any(|eye| eye.x < 3.9) && stops[1..].iter().any(|eye| eye.x > 4.1),
        "{stops:?}"
    );
}

#[test]
fn the_tour_cuts_past_a_revolving_door() {
    let hall = boxes(&[
        ("IFCSLAB", [-3.0, -8.0, -0.2], [6.0, 8.0, 0.0]),
        ("IFCSPACE", [-3.0, 0.1, 0.0], [6.0, 8.0, 2.5]),
        ("IFCROOF", [-3.0, 0.0, 2.5], [6.0, 8.0, 2.7]),
        ("IFCWALL", [-3.0, 0.0, 0.0], [-1.1, 0.1, 2.5]),
        ("IFCWALL", [1.1, 0.0, 0.0], [6.0, 0.1, 2.5]),
        ("IFCWALL", [-3.0, 0.0, 0.0], [-2.9, 8.0, 2.5]),
        ("IFCWALL", [5.9, 0.0, 0.0], [6.0, 8.0, 2.5]),
        ("IFCWALL", [-3.0, 7.9, 0.0], [6.0, 8.0, 2.5]),
    ]);
    let doors = door_records(&REVOLVING_DOOR, "REVOLVING");
    let mut visit = Visit::with_routes(hall.replacen("#101=", &(doors + "#101="), 1));
    visit.send(PlayTour);

    let eyes = visit.wait(20.0);
    assert!(eyes[0].y < -3.0);
    assert!(eyes.iter().any(|eye| eye.y > 1.0));
    let in_drum = eyes.iter().filter(|eye| eye.y.abs() < 1.0).count();
    assert!(in_drum <= 1, "{in_drum} frames");
}

#[test]
fn the_tour_opens_before_a_tree_and_not_behind_it() {
    let opening_eye = |garden: &[(&'static str, [f64; 3], [f64; 3])]| {
        let mut blocks = vec![
            ("IFCSLAB", [0.0, 0.0, -0.2], [40.0, 6.0, 0.0]),
            ("IFCSPACE", [0.0, 0.0, 0.0], [40.0, 6.0, 2.5]),
            ("IFCROOF", [0.0, 0.0, 2.5], [40.0, 6.0, 2.7]),
            ("IFCWALL", [0.0, 5.9, 0.0], [40.0, 6.0, 2.5]),
            ("IFCWALL", [0.0, 0.0, 0.0], [0.1, 6.0, 2.5]),
            ("IFCWALL", [39.9, 0.0, 0.0], [40.0, 6.0, 2.5]),
            ("IFCWALL", [0.0, 0.0, 0.0], [19.5, 0.1, 2.5]),
            ("IFCWALL", [20.5, 0.0, 0.0], [40.0, 0.1, 2.5]),
            ("IFCDOOR", [19.5, 0.0, 0.0], [20.5, 0.05, 2.1]),
        ];
        blocks.extend(garden);
        let mut visit = Visit::with_routes(boxes(&blocks));
        visit.send(PlayTour);
        visit
            .app
            .world()
            .resource::<IfcViewpoints>()
            .tour
            .viewpoints[0]
            .eye
    };
    let in_the_open = opening_eye(&[]);
    assert!(in_the_open.y < -20.0, "{in_the_open}");

    let x = in_the_open.x;
    let crown = (
        "IFCBUILDINGELEMENTPROXY",
        [x - 2.0, -19.0, 3.0],
        [x + 2.0, -15.0, 8.0],
    );
    let before_tree = opening_eye(&[crown]);
    assert!((-15.0..-11.0).contains(&before_tree.y), "{before_tree}");
}

/// A hall of 12 by 8 m that is open to the south, with these things in it.
fn tour_of_hall(more: &[(&'static str, [f64; 3], [f64; 3])]) -> Vec<Viewpoint> {
    let mut blocks = vec![
        ("IFCSPACE", [0.0, 0.0, 0.0], [12.0, 8.0, 2.5]),
        ("IFCSLAB", [0.0, -3.0, -0.2], [15.0, 8.0, 0.0]),
        ("IFCROOF", [0.0, 0.0, 2.5], [12.0, 8.0, 2.7]),
    ];
    blocks.extend(more);
    let mut visit = Visit::with_routes(boxes(&blocks));
    visit.send(PlayTour);
    let viewpoints = visit.app.world().resource::<IfcViewpoints>();
    viewpoints.tour.viewpoints.clone()
}

#[test]
fn a_room_is_named_as_the_tour_enters_it() {
    let tour = tour_of_hall(&[]);
    let named = tour.iter().position(|stop| stop.name == "0").unwrap();
    assert!(named > 0);
    for stop in &tour[..named] {
        assert!(stop.eye.y < 1.0, "still outside at {}", stop.eye);
    }
}

#[test]
fn the_tour_stops_in_a_small_room_but_not_in_a_shaft_as_wide() {
    let stops_in_space_of_height = |height: f64| {
        let tour = tour_of_hall(&[("IFCSPACE", [12.0, 0.0, 0.0], [14.5, 2.5, height])]);
        tour.iter().any(|stop| stop.name == "3")
    };
    assert!(stops_in_space_of_height(2.5));
    assert!(!stops_in_space_of_height(9.0));
}

#[test]
fn a_tour_that_is_asked_for_while_the_file_is_read_waits_for_it() {
    let mut app = crate::support::stepped_app();
    app.add_plugins((
        IfcCameraPlugin,
        bevy_ifc::walk::IfcDoorsPlugin,
        bevy_ifc::walk::IfcRoutesPlugin,
        IfcWalkPlugin,
    ));
    let models = app.world().resource::<Assets<bevy_ifc::IfcModel>>();
    let handle = models.reserve_handle();
    app.world_mut().spawn(bevy_ifc::IfcScene(handle.clone()));
    app.world_mut().spawn(IfcCamera::default());
    app.update();
    app.world_mut().write_message(PlayTour);
    (0..5).for_each(|_| app.update());

    let model = bevy_ifc::IfcModel::from_bytes(SAMPLE, default()).unwrap();
    let mut models = app.world_mut().resource_mut::<Assets<_>>();
    models.insert(&handle, model).unwrap();
    let has_tour = (0..2000).any(|_| {
        app.update();
        !app.world()
            .resource::<IfcViewpoints>()
            .tour
            .viewpoints
            .is_empty()
    });
    assert!(has_tour);
}
