//! A small game in any building. You are the night watch: collect the token in each room, and the key to the one that
//! is locked. Guards make their own rounds. The last token sets off the alarm, and everyone has to get out.
//!
//! `cargo run --example night_watch --features avian -- [FILE]`
//!
//! `W` and `S` walk, `A` and `D` turn, and `Shift` runs. The window's title says what is left to do.

mod character;
mod game;

use avian3d::prelude::*;
use bevy::prelude::*;
use bevy_ifc::prelude::*;

use character::Stride;
use game::{Guard, Night, Pickup, Player};

fn main() -> AppExit {
    App::new()
        .add_plugins((DefaultPlugins, PhysicsPlugins::default()))
        .add_plugins((
            IfcPlugin::default(),
            IfcGamePlugins,
            IfcLookPlugins,
            game::plugin,
        ))
        .insert_resource(IfcSun::at(6, 21, 19.5))
        .add_systems(Startup, load)
        .add_systems(Update, (steer, tell))
        .add_observer(give_eyes)
        .add_observer(show_guard)
        .add_observer(show_pickup)
        .run()
}

fn load(mut commands: Commands, assets: Res<AssetServer>) {
    match std::env::args_os().nth(1) {
        Some(path) => commands.spawn(IfcFile(path.into())),
        None => commands.spawn(IfcScene(assets.load("sample.ifc"))),
    };
}

fn steer(
    player: Single<(&mut Transform, &mut Stride), With<Player>>,
    keys: Res<ButtonInput<KeyCode>>,
    time: Res<Time>,
) {
    let (mut transform, mut stride) = player.into_inner();
    let axis = |plus, minus| f32::from(keys.pressed(plus)) - f32::from(keys.pressed(minus));
    let speed = if keys.pressed(KeyCode::ShiftLeft) {
        4.0
    } else {
        1.8
    };
    transform.rotate_y(2.0 * axis(KeyCode::KeyA, KeyCode::KeyD) * time.delta_secs());
    stride.0 = transform.forward() * speed * axis(KeyCode::KeyW, KeyCode::KeyS);
}

fn tell(
    mut window: Single<&mut Window>,
    player: Query<(&IfcWhereabouts, Has<IfcDoorKeys>), With<Player>>,
    night: Res<Night>,
) {
    let title = match (*night, player.single()) {
        (Night::OnRounds(tokens), Ok((whereabouts, has_key))) => {
            let room = whereabouts.room.as_deref().unwrap_or("Outside");
            let key = if has_key {
                "You have the key"
            } else {
                "Find the key"
            };
            format!("{room}. Tokens left: {tokens}. {key}.")
        }
        (Night::Alarm, _) => "Alarm! Get out.".into(),
        (Night::Over, _) => "Everyone is out. Good night.".into(),
        _ => "Loading".into(),
    };
    if window.title != title {
        window.title = title;
    }
}

fn give_eyes(player: On<Add, Player>, mut commands: Commands) {
    let lens = PerspectiveProjection {
        fov: 65f32.to_radians(),
        ..default()
    };
    let eyes = (
        Camera3d::default(),
        Projection::from(lens),
        Transform::from_xyz(0.0, 1.6, 0.0),
    );
    commands
        .entity(player.entity)
        .insert((Visibility::default(), TranslationInterpolation))
        .with_child(eyes);
}

/// A glowing shape at a height above an entity's origin.
fn figure(shape: impl Into<Mesh>, color: Color, height: f32, assets: &AssetServer) -> impl Bundle {
    let material = StandardMaterial {
        emissive: color.to_linear() * 0.3,
        ..color.into()
    };
    let shape = (
        Mesh3d(assets.add(shape.into())),
        MeshMaterial3d(assets.add(material)),
    );
    (
        Visibility::default(),
        children![(shape, Transform::from_xyz(0.0, height, 0.0))],
    )
}

fn show_guard(guard: On<Add, Guard>, assets: Res<AssetServer>, mut commands: Commands) {
    let uniform = Color::srgb(0.15, 0.25, 0.7);
    commands.entity(guard.entity).insert(figure(
        Capsule3d::new(0.22, 1.28),
        uniform,
        0.86,
        &assets,
    ));
}

fn show_pickup(
    added: On<Add, Pickup>,
    pickups: Query<&Pickup>,
    assets: Res<AssetServer>,
    mut commands: Commands,
) -> Result {
    let (shape, color) = match pickups.get(added.entity)? {
        Pickup::Token => (Mesh::from(Sphere::new(0.1)), Color::srgb(1.0, 0.75, 0.1)),
        Pickup::Key => (Torus::new(0.08, 0.13).into(), Color::srgb(0.9, 0.1, 0.1)),
    };
    commands
        .entity(added.entity)
        .insert(figure(shape, color, 1.0, &assets));
    Ok(())
}
