//! A small game in a building: find every room. It gives walls and floors materials of its own.
//!
//! `walkthrough [FILE]`

use bevy::{platform::collections::HashSet, prelude::*};
use bevy_ifc::{camera::*, prelude::*};

fn main() -> AppExit {
    App::new()
        .add_plugins((
            DefaultPlugins,
            IfcPlugin::default(),
            IfcWalkPlugin,
            IfcLightingPlugin,
            IfcHudPlugin,
        ))
        .add_systems(Startup, setup)
        .add_observer(redecorate)
        .add_observer(count_rooms)
        .run()
}

fn setup(mut commands: Commands, assets: Res<AssetServer>) {
    match std::env::args_os().nth(1) {
        Some(path) => commands.spawn(IfcFile(path.into())),
        None => commands.spawn(IfcScene(assets.load("sample.ifc"))),
    };
    let lens = PerspectiveProjection {
        fov: 65f32.to_radians(),
        ..default()
    };
    commands.spawn((
        Camera3d::default(),
        Projection::from(lens),
        IfcCamera::new(CameraMode::Walk),
    ));
}

/// The plugin leaves a material of ours alone, even when it meshes the part again.
fn redecorate(
    ready: On<IfcSceneReady>,
    tree: IfcTree,
    mut materials: ResMut<Assets<StandardMaterial>>,
    mut commands: Commands,
) {
    let finishes = [
        ("IfcWall", Color::srgb(0.75, 0.85, 0.8), 0.9),
        ("IfcSlab", Color::srgb(0.3, 0.22, 0.18), 0.3),
    ];
    for (class, base_color, perceptual_roughness) in finishes {
        let material = materials.add(StandardMaterial {
            base_color,
            perceptual_roughness,
            ..default()
        });
        for part in tree.parts(ready.entity) {
            if tree
                .product(part)
                .is_some_and(|(_, product)| product.class.is_a(class))
            {
                commands
                    .entity(part)
                    .insert(MeshMaterial3d(material.clone()));
            }
        }
    }
}

fn count_rooms(
    mut entered: On<IfcSpaceEntered>,
    players: Query<&IfcWhereabouts>,
    products: Query<&IfcProduct>,
    mut window: Single<&mut Window>,
    mut found: Local<HashSet<Entity>>,
) -> Result {
    entered.propagate(false);
    found.insert(entered.space);
    let room = players
        .get(entered.camera)?
        .room
        .as_deref()
        .unwrap_or("A room");
    let all = products
        .iter()
        .filter(|product| product.class.is_a("IfcSpace"))
        .count();
    window.title = format!("{room}: {} of {all} rooms found", found.len());
    Ok(())
}
