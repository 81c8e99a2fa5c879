//! Every kind of shape is written as its own class, or as the nearest that the schema has.

use std::sync::Arc;

use bevy::math::{DAffine3, DVec3};

use super::*;
use crate::drawn::{assert_near, drawn_named};

/// Has every shape written anew.
fn move_all_items(app: &mut App) {
    let motion = Transform::from_xyz(0.5, 0.25, -1.0).with_rotation(Quat::from_rotation_y(0.3));
    for item in all::<IfcMeshInfo>(app) {
        app.world_mut().entity_mut(item).insert(motion);
    }
}

#[test]
fn every_kind_of_shape_is_written_in_any_units_and_any_schema() {
    let degrees = "#8=IFCCONVERSIONBASEDUNIT($,.PLANEANGLEUNIT.,'DEGREE',#99998);
#99998=IFCMEASUREWITHUNIT(IFCPLANEANGLEMEASURE(0.0174532925199433),#99999);
#99999=IFCSIUNIT";
    let (mut kinds, _) = open(KINDS);
    // The shapes of one file, put in another that is empty.
    let empty = file("").replace("'IFC4'", "'IFC4X3_ADD2'");
    for file in [
        empty
            .replace("$,.METRE.", ".MILLI.,.METRE.")
            .replace("#8=IFCSIUNIT", degrees),
        empty.replace("IFC4X3_ADD2", "IFC4"),
        empty.replace("IFC4X3_ADD2", "IFC2X3"),
    ] {
        let (mut app, root) = open(file);
        copy_shapes::<IfcSweep>(&mut kinds, &mut app, root);
        copy_shapes::<IfcBrep>(&mut kinds, &mut app, root);
        copy_shapes::<IfcBoolean>(&mut kinds, &mut app, root);
        let text = save(&mut app, root);
        assert_whole(&text);
        assert!(summary::assert_same_shapes(&mut app, &mut open(text).0) > 50);
    }
}

fn copy_shapes<T: Component + Clone>(from: &mut App, to: &mut App, root: Entity) {
    for item in all::<T>(from) {
        let shape = from.world().get::<T>(item).unwrap().clone();
        let name = format!("{:?}", from.world().get::<IfcItem>(item).unwrap());
        let product = (IfcProduct::new("IfcBuildingElementProxy"), Name::new(name));
        let body =
            IfcRepresentation::new(RepresentationIdentifier::Body, RepresentationType::Unset);
        to.world_mut()
            .spawn((product, ChildOf(root), children![(body, children![shape])]));
    }
}

#[test]
fn shapes_keep_their_classes_and_are_not_approximated() {
    for file in [sample(), KINDS] {
        let (mut app, root) = open(file);
        move_all_items(&mut app);
        let text = round_trip(&mut app, root);
        for class in [
            "IfcAdvancedBrep",
            "IfcTriangulatedFaceSet",
            "IfcPolygonalFaceSet",
            "IfcSweptDiskSolid",
        ] {
            assert!(count(&text, class) >= count(file, class).min(1), "{class}");
        }
        let saved = try_save(&mut app, SaveIfc::to_bytes(root)).unwrap();
        // A composite curve cannot have a curve on a surface as a segment, which this sheet's edge is.
        let notes = saved.diagnostics.iter();
        // Openings now cut their hosts elsewhere, which costs some quantities.
        let mut notes = notes.filter(|it| !it.message.contains("its shape has changed"));
        assert!(
            notes.all(|it| it.message.starts_with("bounded cylinder")),
            "{:?}",
            saved.diagnostics
        );
    }
}

#[test]
fn a_control_point_of_a_types_brep_is_saved_in_place() {
    let (mut app, root) = open(SAMPLE);
    let item = crate::live::source(&mut app, "Terrace vase");
    let mut brep = app.world_mut().get_mut::<IfcBrep>(item).unwrap();
    let Surface::BSpline(surface) = &mut brep.surfaces[0] else {
        panic!("the vase has B-spline faces");
    };
    surface.control_points[1][1] += DVec3::X * 0.125;
    let edited = surface.control_points[1][1];
    let id = app.world().get::<IfcItem>(item).unwrap().id;

    let (reloaded, new_root) = open(round_trip(&mut app, root));
    let twin = reloaded.world().entity(by_id(&reloaded, new_root, id.0));
    assert_eq!(
        twin.get::<IfcItem>().unwrap().class.name(),
        "IfcAdvancedBrep"
    );
    let Surface::BSpline(saved) = &twin.get::<IfcBrep>().unwrap().surfaces[0] else {
        panic!("the face is no B-spline any more");
    };
    assert!(saved.control_points[1][1].abs_diff_eq(edited, 1e-12));
}

#[test]
fn a_face_set_in_ifc2x3_becomes_a_brep_with_a_diagnostic() {
    let (mut app, root) = open(twins().replace("'IFC4'", "'IFC2X3'"));
    let corners = vec![DVec3::ZERO, DVec3::X, DVec3::Y, DVec3::Z];
    let triangles = Arc::new(vec![[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]]);
    let tetrahedron = IfcFaceSet(FaceSet::new(corners, Faces::Triangles(triangles)));
    let item = by_id(&app, root, 22);
    app.world_mut()
        .entity_mut(item)
        .remove::<IfcSweep>()
        .insert(tetrahedron);

    let saved = try_save(&mut app, SaveIfc::to_bytes(root)).unwrap();
    let [diagnostic] = &saved.diagnostics[..] else {
        panic!("{:?}", saved.diagnostics);
    };
    assert_eq!(
        (diagnostic.id, diagnostic.kind),
        (StepId(22), DiagnosticKind::Approximated)
    );
    let text = round_trip(&mut app, root);
    assert!(count(&text, "IfcFacetedBrep") == 1 && text.contains("'Body','Brep'"));
}

#[test]
fn a_sheared_item_is_written_exactly() {
    let (mut app, root) = open(twins());
    let item = by_id(&app, root, 22);
    let shear = DAffine3::from_cols(DVec3::X, DVec3::Y, DVec3::new(0.7, 0.2, 1.0), DVec3::ZERO);
    app.world_mut().get_mut::<IfcSweep>(item).unwrap().position = shear;
    let text = round_trip(&mut app, root);
    assert_eq!(count(&text, "IfcTriangulatedFaceSet"), 0);
    assert_near(
        drawn_named(&mut open(text).0, "First").bounds()[1].x,
        1.9,
        1e-5,
    );
}

#[test]
fn a_shape_that_makes_no_sense_fails_the_save_with_its_name() {
    for depth in [-1.0, f64::NAN] {
        let (mut app, root) = open(twins());
        let item = by_id(&app, root, 22);
        let broken = IfcSweep(Sweep::extrusion(Profile::circle(1.0), depth));
        app.world_mut().entity_mut(item).insert(broken);
        let error = try_save(&mut app, SaveIfc::to_bytes(root)).unwrap_err();
        assert!(error.starts_with("First cannot be saved: "), "{error}");
    }
    let (mut app, root) = open(twins());
    let second = by_id(&app, root, 31);
    app.world_mut()
        .entity_mut(second)
        .insert(Transform::from_scale(Vec3::ZERO));
    let error = try_save(&mut app, SaveIfc::to_bytes(root)).unwrap_err();
    assert!(error.starts_with("Second cannot be saved: "), "{error}");
}
