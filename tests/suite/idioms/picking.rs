//! Pointers on a scene.

use bevy::{
    camera::{RenderTarget, RenderTargetInfo, visibility::RenderLayers},
    math::DVec3,
    picking::{
        InteractionPlugin, PickingPlugin,
        pointer::{Location, PointerAction, PointerId, PointerInput},
    },
    window::{PrimaryWindow, WindowRef},
};

use super::*;
use crate::drawn::parts;

#[derive(Resource, Default)]
struct Clicks(Vec<Entity>);

fn note_click(click: On<Pointer<Click>>, mut clicks: ResMut<Clicks>) {
    clicks.0.push(click.entity);
}

/// Adds a window, a mouse and a camera, and returns the camera.
fn add_pointer(app: &mut App) -> Entity {
    app.add_plugins((PickingPlugin, InteractionPlugin, IfcPickingPlugin))
        .init_resource::<Clicks>();
    let mut camera = Camera::default();
    // With no renderer, nothing else works these out.
    camera.computed.target_info = Some(RenderTargetInfo {
        physical_size: UVec2::splat(200),
        scale_factor: 1.0,
    });
    camera.computed.clip_from_view = Mat4::perspective_infinite_reverse_rh(1.0, 1.0, 0.1);
    let world = app.world_mut();
    world.spawn((Window::default(), PrimaryWindow));
    world.spawn(PointerId::Mouse);
    world.spawn(camera).id()
}

/// Clicks in the middle of a view from `eye` to `target`, and returns who heard it.
fn click(app: &mut App, camera: Entity, eye: Vec3, target: Vec3) -> Vec<Entity> {
    let view = Transform::from_translation(eye).looking_at(target, Vec3::X);
    app.world_mut().entity_mut(camera).insert(view);
    settle(app);
    let window = all::<PrimaryWindow>(app)[0];
    let location = Location {
        target: RenderTarget::Window(WindowRef::Primary)
            .normalize(Some(window))
            .unwrap(),
        position: Vec2::splat(100.0),
    };
    for action in [
        PointerAction::Move { delta: Vec2::ONE },
        PointerAction::Press(PointerButton::Primary),
        PointerAction::Release(PointerButton::Primary),
    ] {
        app.world_mut().write_message(PointerInput::new(
            PointerId::Mouse,
            location.clone(),
            action,
        ));
        app.update();
        app.update();
    }
    std::mem::take(&mut app.world_mut().resource_mut::<Clicks>().0)
}

#[test]
fn a_click_reaches_the_product_and_the_root_on_the_cameras_layers() {
    with_each_budget(|app| {
        let camera = add_pointer(app);
        let root = load(app, cube_at(0.0));
        let product = named(app, "Shape");
        app.world_mut().entity_mut(root).observe(note_click);
        app.world_mut().entity_mut(product).observe(note_click);
        let middle = Vec3::new(0.5, 0.5, -0.5);
        let eye = middle + Vec3::Z * 5.0;
        assert_eq!(click(app, camera, eye, middle), [product, root]);

        let part = parts(app, root)[0];
        app.world_mut()
            .entity_mut(part)
            .insert(RenderLayers::layer(1));
        assert_eq!(click(app, camera, eye, middle), []);
        app.world_mut()
            .entity_mut(camera)
            .insert(RenderLayers::layer(1));
        assert_eq!(click(app, camera, eye, middle), [product, root]);

        app.world_mut().entity_mut(product).insert(Pickable::IGNORE);
        assert_eq!(click(app, camera, eye, middle), []);
    });
}

#[test]
fn a_pickable_above_a_part_decides_whether_it_is_hovered_and_whether_it_blocks() {
    with_each_budget(|app| {
        let camera = add_pointer(app);
        let [far, near] = [0.0, 3.0].map(|x| load(app, cube_at(x)));
        for root in [far, near] {
            app.world_mut().entity_mut(root).observe(note_click);
        }
        for (is_hoverable, should_block_lower, mut expected) in [
            (true, false, vec![far, near]),
            (true, true, vec![near]),
            (false, false, vec![far]),
            (false, true, vec![]),
        ] {
            app.world_mut().entity_mut(near).insert(Pickable {
                is_hoverable,
                should_block_lower,
            });
            let mut heard = click(app, camera, vec3(8.0, 0.5, -0.4), vec3(0.0, 0.6, -0.4));
            heard.sort();
            expected.sort();
            assert_eq!(heard, expected);
            assert_eq!(all::<Pickable>(app), [near]);
        }
    });
}

#[test]
fn a_sheet_is_clicked_from_both_sides() {
    with_each_budget(|app| {
        let camera = add_pointer(app);
        let sheet = with_body(
            "#100=IFCTRIANGULATEDFACESET(#21,$,.F.,((1,2,3)),$);\
             #21=IFCCARTESIANPOINTLIST3D(((-2.,-2.,0.),(2.,-2.,0.),(0.,2.,0.)));",
        );
        let root = load(app, sheet);
        app.world_mut().entity_mut(root).observe(note_click);
        let middle = app.world().resource::<IfcOrigin>().to_world(DVec3::ZERO);
        for side in [Vec3::Y, Vec3::NEG_Y] {
            assert_eq!(click(app, camera, middle + side * 4.0, middle), [root]);
        }
    });
}

#[cfg(feature = "render")]
#[test]
fn a_click_passes_through_what_the_section_cuts_away_and_lands_on_the_cut_face() {
    use bevy::picking::hover::HoverMap;
    use bevy_ifc::render::IfcSection;

    with_each_budget(|app| {
        let camera = add_pointer(app);
        let [far, near] = [0.0, 3.0].map(|x| load(app, cube_at(x)));
        for root in [far, near] {
            app.world_mut().entity_mut(root).observe(note_click);
        }
        let eye = vec3(8.0, 0.5, -0.4);
        let target = vec3(0.0, 0.6, -0.4);
        assert_eq!(click(app, camera, eye, target), [near]);

        app.insert_resource(IfcSection::new(Vec3::X * 0.75, Dir3::X));
        assert_eq!(click(app, camera, eye, target), [far]);
        let hits = &app.world().resource::<HoverMap>()[&PointerId::Mouse];
        let hit = hits.values().next().unwrap();
        assert!((hit.position.unwrap().x - 0.75).abs() < 1e-4, "{hit:?}");
        assert_eq!(hit.normal, Some(Vec3::X));
    });
}
