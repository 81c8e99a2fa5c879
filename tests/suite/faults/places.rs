//! Where products are drawn.

use bevy::prelude::*;
use bevy_ifc::export::{IfcSaved, SaveIfc};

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
