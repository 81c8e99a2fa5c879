//! Which parts are solid.

use super::*;
use crate::drawn::*;

#[test]
fn bodies_are_solid_and_spaces_are_not() {
    with_each_budget(|app| {
        load(app, SAMPLE);
        let check = |parts: Query<(Entity, Has<IfcSolid>), With<IfcMeshPart>>, tree: IfcTree| {
            let mut spaces = 0;
            for (part, is_solid) in &parts {
                let class = &tree.product(part).unwrap().1.class;
                assert_eq!(is_solid, !class.is_a("IfcSpace"), "{class}");
                spaces += usize::from(!is_solid);
            }
            assert!(spaces >= 3);
        };
        app.world_mut().run_system_once(check).unwrap();
    });
}

#[test]
fn the_marker_follows_the_class_and_the_identifier() {
    with_each_budget(|app| {
        let root = load(app, cube_at(0.0));
        let product = named(app, "Shape");
        let representation = all::<IfcRepresentation>(app)[0];
        for (class, identifier, is_solid) in [
            ("IfcSpace", RepresentationIdentifier::Body, false),
            ("IfcSlab", RepresentationIdentifier::Body, true),
            ("IfcSlab", RepresentationIdentifier::Clearance, false),
            ("IfcSlab", RepresentationIdentifier::Body, true),
        ] {
            let world = app.world_mut();
            world.get_mut::<IfcProduct>(product).unwrap().class = class.into();
            world
                .get_mut::<IfcRepresentation>(representation)
                .unwrap()
                .identifier = identifier;
            settle(app);
            let part = parts(app, root)[0];
            assert_eq!(
                app.world().entity(part).contains::<IfcSolid>(),
                is_solid,
                "{class}"
            );
        }
    });
}
