//! Which material a part gets, and what of the app's is left alone. None of this needs a renderer.

use std::sync::Arc;

use bevy::{
    ecs::entity_disabling::Disabled, light::NotShadowCaster, prelude::*,
    render::render_resource::AsBindGroup,
};
use bevy_ifc::{geometry::*, *};

use crate::{drawn::parts, live::with_body, support::*};

const CLEAR_RED: Srgba = Srgba::new(1.0, 0.0, 0.0, 0.5);

#[derive(Asset, AsBindGroup, TypePath, Clone)]
struct Toon {}

impl Material for Toon {}

/// One app for each budget.
fn apps() -> [App; 2] {
    [IfcBudget::default(), IfcBudget::BLOCKING].map(|budget| {
        let mut app = app();
        app.init_asset::<StandardMaterial>()
            .init_asset::<Image>()
            .add_plugins(MaterialPlugin::<Toon>::default())
            .insert_resource(budget);
        app
    })
}

/// Loads one block, and returns its part.
fn block(app: &mut App) -> Entity {
    let root = load(app, with_body("#100=IFCBLOCK(#5,1.,1.,1.);"));
    parts(app, root)[0]
}

fn material(app: &App, part: Entity) -> Option<&StandardMaterial> {
    let handle = app.world().get::<MeshMaterial3d<StandardMaterial>>(part)?;
    app.world().resource::<Assets<_>>().get(handle)
}

fn color(app: &App, part: Entity) -> Srgba {
    material(app, part).unwrap().base_color.into()
}

fn casts_shadow(app: &App, part: Entity) -> bool {
    app.world().get::<NotShadowCaster>(part).is_none()
}

fn tint(app: &mut App, part: Entity, style: impl Into<Style>) {
    let tint = IfcTint(style.into());
    app.world_mut().entity_mut(part).insert(tint);
    settle(app);
}

#[test]
fn a_material_of_another_type_gets_no_standard_one_beside_it() {
    for mut app in apps() {
        app.add_observer(|added: On<Add, IfcMeshPart>, mut commands: Commands| {
            let toon = MeshMaterial3d::<Toon>::default();
            commands.entity(added.entity).insert(toon);
        });
        let part = block(&mut app);
        assert!(material(&app, part).is_none());
        tint(&mut app, part, Srgba::RED);
        assert!(material(&app, part).is_none());
    }
}

#[test]
fn a_material_of_another_type_that_comes_later_takes_the_place_of_ours() {
    for mut app in apps() {
        let part = block(&mut app);
        tint(&mut app, part, CLEAR_RED);
        let toon = MeshMaterial3d::<Toon>::default();
        app.world_mut().entity_mut(part).insert(toon);
        app.update();
        assert!(material(&app, part).is_none());
        assert!(casts_shadow(&app, part));
    }
}

#[test]
fn the_apps_standard_material_outlasts_a_tint() {
    for mut app in apps() {
        let part = block(&mut app);
        let own = StandardMaterial::from(Color::from(Srgba::BLUE));
        let own = MeshMaterial3d::<StandardMaterial>(app.world_mut().add_asset(own));
        app.world_mut().entity_mut(part).insert(own);
        tint(&mut app, part, Srgba::RED);
        assert_eq!(color(&app, part), Srgba::BLUE);
    }
}

#[test]
fn glass_casts_no_shadow_and_the_apps_own_flag_stays() {
    for mut app in apps() {
        let part = block(&mut app);
        for alpha in [0.3, 0.95, 1.0] {
            tint(&mut app, part, Srgba::RED.with_alpha(alpha));
            let is_blended = material(&app, part).unwrap().alpha_mode == AlphaMode::Blend;
            assert_eq!(is_blended, alpha < 1.0);
            assert_eq!(casts_shadow(&app, part), !is_blended);
        }
        app.world_mut().entity_mut(part).insert(NotShadowCaster);
        for color in [Srgba::GREEN, CLEAR_RED, Srgba::BLUE] {
            tint(&mut app, part, color);
            assert!(!casts_shadow(&app, part));
        }
    }
}

#[test]
fn a_cloned_part_keeps_its_material_and_takes_tints() {
    for mut app in apps() {
        let part = block(&mut app);
        let own = color(&app, part);
        let wall = named(&mut app, "Shape");
        let mut wall = app.world_mut().entity_mut(wall);
        let copy = wall.clone_and_spawn_with_opt_out(|builder| {
            builder.linked_cloning(true);
        });
        settle(&mut app);
        for copy in parts(&mut app, copy) {
            assert_eq!(color(&app, copy), own);
            tint(&mut app, copy, Srgba::RED);
            assert_eq!(color(&app, copy), Srgba::RED);
        }
        assert_eq!(color(&app, part), own);
    }
}

/// A saved world keeps only what reflects, and through a file a handle becomes the default one.
#[test]
fn a_restored_part_gets_its_material_again_and_takes_tints() {
    for mut app in apps() {
        let part = block(&mut app);
        tint(&mut app, part, CLEAR_RED);
        let saved = app.world().entity(part);
        let shape = saved.get::<IfcMeshPart>().unwrap().clone();
        let appearance = saved.get::<IfcAppearance>().unwrap().clone();
        let in_memory = saved.get::<MeshMaterial3d<StandardMaterial>>().unwrap();
        for handle in [in_memory.clone(), default()] {
            let look = (handle, IfcTint(CLEAR_RED.into()), NotShadowCaster);
            let restored = (shape.clone(), appearance.clone(), look);
            let restored = app.world_mut().spawn(restored).id();
            app.update();
            assert_eq!(color(&app, restored), CLEAR_RED);
            tint(&mut app, restored, Srgba::GREEN);
            assert_eq!(color(&app, restored), Srgba::GREEN);
            assert!(casts_shadow(&app, restored));
        }
    }
}

#[test]
fn a_disabled_part_is_painted_and_tinted() {
    #[derive(Component)]
    struct Prefab;

    for mut app in apps() {
        app.world_mut().register_disabling_component::<Prefab>();
        app.add_observer(|added: On<Add, IfcMeshPart>, mut commands: Commands| {
            commands.entity(added.entity).insert((Disabled, Prefab));
        });
        load(&mut app, with_body("#100=IFCBLOCK(#5,1.,1.,1.);"));
        let mut parts = app
            .world_mut()
            .query_filtered::<Entity, (With<IfcMeshPart>, With<Disabled>, With<Prefab>)>();
        let part = parts.single(app.world()).unwrap();
        assert!(material(&app, part).is_some());
        tint(&mut app, part, Srgba::RED);
        assert_eq!(color(&app, part), Srgba::RED);

        app.world_mut().entity_mut(part).remove::<Prefab>();
        app.world_mut().get_mut::<IfcTint>(part).unwrap().0 = Srgba::BLUE.into();
        app.update();
        assert_eq!(color(&app, part), Srgba::BLUE);
    }
}

#[test]
fn black_and_white_fade_to_half_the_light() {
    let [mut app, _] = apps();
    let part = block(&mut app);
    let texture = "(repeat: (true, true), transform: (1., 0., 0., 1., 0., 0.), \
        from_above: false, pixels: Some((2, 1, [0, 0, 0, 255, 255, 255, 255, 255])))";
    let mut style = Style::from(Srgba::WHITE);
    style.texture = Some(Arc::new(ron::from_str(texture).unwrap()));
    tint(&mut app, part, style);

    let handle = material(&app, part).unwrap().base_color_texture.as_ref();
    let images = app.world().resource::<Assets<Image>>();
    let image = images.get(handle.unwrap()).unwrap();
    assert_eq!(image.texture_descriptor.mip_level_count, 2);
    assert_eq!(image.data.as_ref().unwrap()[8..], [188, 188, 188, 255]);
}

#[test]
fn a_tint_on_a_product_goes_for_its_parts_unless_they_have_their_own() {
    for mut app in apps() {
        let part = block(&mut app);
        let own = color(&app, part);
        let mut products = app.world_mut().query_filtered::<Entity, With<IfcProduct>>();
        let product = products.iter(app.world()).last().unwrap();
        tint(&mut app, product, CLEAR_RED);
        assert_eq!(color(&app, part), CLEAR_RED);
        tint(&mut app, part, Srgba::BLUE);
        assert_eq!(color(&app, part), Srgba::BLUE);
        for tinted in [part, product] {
            app.world_mut().entity_mut(tinted).remove::<IfcTint>();
        }
        settle(&mut app);
        assert_eq!(color(&app, part), own);
    }
}
