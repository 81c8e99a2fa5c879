//! Moves are exact wherever a product is, and what was not moved is not rewritten.

use bevy::math::{DAffine3, DVec3};

use super::{works::*, *};
use crate::drawn::drawn_named;

const ON_THE_MAP: [f64; 3] = [500_012.345, 5_700_067.891, 120.0];

#[test]
fn a_small_step_is_saved_exactly_far_from_the_parent() {
    let file = works("IFC4", [0.0; 3]).replace("((8.0,0.0,0.0))", "((500012.345,5700067.891,0.))");
    let (mut app, root) = open(&*file);
    let beam = named(&mut app, "Beam");
    shift(&mut app, beam, Transform::from_xyz(0.05, 0.0, -0.2));
    let text = save(&mut app, root);
    assert!(text.contains("((500012.395,5700068.091,0.))"), "{text}");
    assert_eq!(changes(&file, &text)[0], [72]);
}

#[test]
fn steps_add_up_with_no_noise_in_any_unit_and_on_any_site() {
    for site in [[0.0; 3], ON_THE_MAP] {
        for (unit, step) in [("$", 0.015), (".MILLI.", 0.000_015)] {
            let file =
                works("IFC4", site).replace(".LENGTHUNIT.,$", &format!(".LENGTHUNIT.,{unit}"));
            let (mut app, root) = open(file);
            let wall = named(&mut app, "Long wall");
            for _ in 0..3 {
                shift(&mut app, wall, Transform::from_xyz(step, 0.0, 0.0));
            }
            let text = save(&mut app, root);
            assert!(text.contains("((1.045,0.,0.))"), "{text}");
        }
    }
}

#[test]
fn a_move_that_is_taken_back_leaves_the_file_as_it_was() {
    let file = works("IFC4", ON_THE_MAP);
    let (mut app, root) = open(&*file);
    let wall = named(&mut app, "Short wall");
    let motion = DAffine3::from_translation(DVec3::splat(0.1)) * DAffine3::from_rotation_y(0.3);
    let transform = *app.world().get::<Transform>(wall).unwrap();
    let pose = edit::Pose::of(app.world(), wall).unwrap();
    let ways_back: [&dyn Fn(&mut World); 3] = [
        &|world| edit::shift_exact(world, &[wall], motion.inverse()),
        &|world| assert!(pose.clone().swap(world, wall)),
        &|world| *world.get_mut(wall).unwrap() = transform,
    ];
    for way_back in ways_back {
        edit::shift_exact(app.world_mut(), &[wall], motion);
        assert!(save(&mut app, root) != file);
        way_back(app.world_mut());
        assert!(save(&mut app, root) == file);
    }
}

#[test]
fn a_column_stays_where_it_is_when_its_grid_is_deleted_or_moved() {
    for schema in SCHEMAS {
        for is_deleted in [true, false] {
            let (mut app, root) = open(works(schema, [0.0; 3]));
            let grid = named(&mut app, "Grid");
            match is_deleted {
                true => delete(&mut app, grid),
                false => shift(&mut app, grid, Transform::from_xyz(1.0, 0.0, 0.0)),
            }
            let text = round_trip(&mut app, root);
            assert_eq!(count(&text, "IfcGridAxis"), if is_deleted { 0 } else { 2 });
            let low = drawn_named(&mut open(text).0, "Column").bounds()[0];
            assert!(low.abs_diff_eq(DVec3::new(105.0, 56.0, 0.0), 1e-4), "{low}");
        }
    }
}

#[test]
fn a_column_that_moves_with_its_grid_stays_on_it() {
    for schema in SCHEMAS {
        let file = works(schema, ON_THE_MAP);
        let (mut app, root) = open(&*file);
        let building = named(&mut app, "Building");
        shift(&mut app, building, Transform::from_xyz(1.0, 0.5, 0.0));
        assert_eq!(changes(&file, &round_trip(&mut app, root))[0], [22]);
    }
}

#[test]
fn a_placement_outlives_its_product_only_where_the_schema_lets_it() {
    for (schema, placements) in [("IFC2X3", 0), ("IFC4", 1)] {
        let (mut app, root) = open(works(schema, [0.0; 3]));
        let column = named(&mut app, "Column");
        delete(&mut app, column);
        assert_eq!(
            count(&round_trip(&mut app, root), "IfcGridPlacement"),
            placements
        );
    }
}
