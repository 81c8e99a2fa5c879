//! A small game in a building: the front door is locked until you have met the caretaker, who then
//! leads you from room to room.
//!
//! `walkthrough [FILE]`

use bevy::prelude::*;
use bevy_ifc::prelude::*;

/// How near you must be for the caretaker to go on, in metres.
const EARSHOT: f32 = 2.5;

#[derive(Component, Default)]
struct Caretaker {
    rooms_shown: usize,
}

fn main() -> AppExit {
    App::new()
        .add_plugins((DefaultPlugins, IfcPlugin::default(), IfcDaylightPlugin))
        .add_plugins((
            IfcDoorsPlugin,
            IfcRoutesPlugin,
            IfcCameraPlugin,
            IfcWalkPlugin,
            IfcHudPlugin,
        ))
        .add_systems(Startup, setup)
        .add_systems(Update, (place_caretaker, lead_on))
        .add_observer(lock_doors)
        .add_observer(rattle)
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

fn lock_doors(_: On<IfcSceneReady>, mut doors: Query<&mut IfcDoor>) {
    for mut door in &mut doors {
        door.is_locked = true;
    }
}

fn rattle(event: On<IfcDoorEvent>, mut player: Single<&mut IfcCamera>) {
    if event.kind == DoorEventKind::Refused {
        player.notice = Some("It is locked. The caretaker has the keys.".into());
    }
}

/// The caretaker waits a little to the side of where the player arrives.
fn place_caretaker(
    player: Single<(&Transform, &IfcWalker)>,
    caretakers: Query<(), With<Caretaker>>,
    routes: IfcRoutes,
    mut meshes: ResMut<Assets<Mesh>>,
    mut materials: ResMut<Assets<StandardMaterial>>,
    mut commands: Commands,
) {
    let Ok(arrival) = routes.between(RouteEnd::Outside, RouteEnd::Outside) else {
        return;
    };
    let (view, walker) = *player;
    let feet = view.translation - Vec3::Y * walker.eye_height();
    if !caretakers.is_empty() || feet.distance(arrival.points()[0]) > EARSHOT {
        return;
    }
    let figure = (
        Mesh3d(meshes.add(Capsule3d::new(0.2, 1.2))),
        MeshMaterial3d(materials.add(Color::srgb(0.9, 0.35, 0.1))),
        Transform::from_xyz(0.0, 0.8, 0.0),
    );
    let place = Transform::from_translation(feet + view.forward() * 3.5 + view.left() * 1.2);
    commands.spawn((
        Caretaker::default(),
        place,
        Visibility::default(),
        children![figure],
    ));
}

fn lead_on(
    caretaker: Single<(Entity, &mut Caretaker, &Transform), Without<IfcWalkTo>>,
    player: Single<(&mut IfcCamera, &Transform)>,
    mut building: ParamSet<(IfcRoutes, Query<&mut IfcDoor>)>,
    mut commands: Commands,
) {
    let (entity, mut caretaker, place) = caretaker.into_inner();
    let (mut camera, view) = player.into_inner();
    if view.translation.distance(place.translation) > EARSHOT {
        return;
    }
    for mut door in &mut building.p1() {
        door.is_locked = false;
    }
    if let Some((room, name)) = building.p0().rooms().nth(caretaker.rooms_shown) {
        camera.notice = Some(format!("\"Follow me. Next: {name}.\""));
        caretaker.rooms_shown += 1;
        commands.entity(entity).insert(IfcWalkTo::new(room));
    }
}
