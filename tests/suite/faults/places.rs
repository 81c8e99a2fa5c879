//! Where products are drawn.

use bevy::{math::DVec3, prelude::*};
use bevy_ifc::{
    IfcOrigin,
    export::{IfcSaved, SaveIfc},
};

use super::{Draft, Opened, add};
use crate::support::{named, settle};

impl Draft {
    fn placed(&self, within: &str, origin: [f64; 3]) -> String {
        add!(self, "IFCLOCALPLACEMENT({within},{})", self.at(origin))
    }
}

/// Two cubes in a world coordinate system that is at (100, 200, 10), with its X along Y.
fn in_a_turned_world() -> String {
    let draft = Draft::default();
    let origin = draft.point(&[100.0, 200.0, 10.0]);
    let world = add!(draft, "IFCAXIS2PLACEMENT3D({origin},#4,#3)");
    draft.marker("Placed", &draft.placed("$", [5.0, 0.0, 0.0]));
    draft.marker("Unplaced", "$");
    draft
        .text()
        .replace("1.E-05,#5", &format!("1.E-05,{world}"))
}

#[test]
fn the_world_coordinate_system_moves_and_turns_the_model() {
    let mut opened = Opened::new(in_a_turned_world());
    opened.assert_bounds("Placed", [99.0, 205.0, 10.0], [100.0, 206.0, 11.0]);
    opened.assert_bounds("Unplaced", [99.0, 200.0, 10.0], [100.0, 201.0, 11.0]);
}

#[test]
fn a_move_is_saved_within_the_world_coordinate_system() {
    #[derive(Resource)]
    struct Saved(Vec<u8>);

    for save in [SaveIfc::to_bytes, |root| SaveIfc::to_bytes(root).anew()] {
        let Opened { mut app, root } = Opened::new(in_a_turned_world());
        app.add_observer(|saved: On<IfcSaved>, mut commands: Commands| {
            commands.insert_resource(Saved(saved.bytes.clone()));
        });
        for name in ["Placed", "Unplaced"] {
            let cube = named(&mut app, name);
            let mut transform = app.world_mut().get_mut::<Transform>(cube).unwrap();
            transform.translation.x += 2.0;
        }
        save(root).apply(app.world_mut());
        settle(&mut app);

        let mut saved = Opened::new(app.world().resource::<Saved>().0.clone());
        saved.assert_bounds("Placed", [101.0, 205.0, 10.0], [102.0, 206.0, 11.0]);
        saved.assert_bounds("Unplaced", [101.0, 200.0, 10.0], [102.0, 201.0, 11.0]);
    }
}

/// Places on a map, which no `f32` can hold.
const FAR_OUT: [[f64; 3]; 2] = [
    [500_012.345, 5_700_067.891, 100.25],
    [-2_500_012.345, -1_200_067.891, 0.0],
];

impl Opened {
    #[track_caller]
    fn assert_drawn_exactly_at(&mut self, name: &str, corner: [f64; 3]) {
        let [low, _] = self.drawn(name).bounds();
        assert!(low.abs_diff_eq(corner.into(), 1e-4), "{name}: {low}");
        let origin = self.app.world().resource::<IfcOrigin>().point();
        assert!(origin.distance(low) < 1000.0, "the origin is at {origin}");
    }
}

#[test]
fn a_marker_at_zero_on_a_turned_site_does_not_spoil_what_stands_on_the_site() {
    for corner in FAR_OUT {
        let draft = Draft::default();
        let turned = add!(
            draft,
            "IFCAXIS2PLACEMENT3D(#1,#4,{})",
            draft.direction(&[0.6, 0.8, 0.0])
        );
        let placement = add!(draft, "IFCLOCALPLACEMENT($,{turned})");
        let marker = draft.representation("Body", &draft.cube());
        let site = draft.product("IFCSITE", "Site", &placement, &marker);
        let post = draft.marker("Post", &draft.placed("$", corner));
        add!(
            draft,
            "IFCRELCONTAINEDINSPATIALSTRUCTURE('',$,$,$,({post}),{site})"
        );
        let mut opened = draft.open();
        opened.assert_drawn_exactly_at("Post", corner);
        let [low, _] = opened.drawn("Site").bounds();
        assert!(low.distance(DVec3::ZERO) < 2.0, "{low}");
    }
}

#[test]
fn lines_near_zero_do_not_draw_the_origin_away_from_the_bodies() {
    for class in ["IFCALIGNMENTSEGMENT", "IFCANNOTATION"] {
        let draft = Draft::default();
        for start in [0.0, 100.0, 200.0] {
            let line = draft.polyline(&[[start, 100.0], [start + 100.0, 100.0]]);
            draft.product(class, "Line", "$", &draft.representation("Axis", &line));
        }
        draft.marker("Post", &draft.placed("$", FAR_OUT[0]));
        draft.open().assert_drawn_exactly_at("Post", FAR_OUT[0]);
    }
}
