//! Loads a building from the asset folder, and shows it in daylight with a camera that orbits it.

use bevy::prelude::*;
use bevy_ifc::prelude::*;

fn main() {
    App::new()
        .add_plugins((
            DefaultPlugins,
            IfcPlugin::default(),
            IfcCameraPlugin,
            IfcDaylightPlugin,
        ))
        .add_systems(Startup, setup)
        .run();
}

fn setup(mut commands: Commands, assets: Res<AssetServer>) {
    commands.spawn(IfcScene(assets.load("sample.ifc")));
    commands.spawn((Camera3d::default(), IfcCamera::default()));
}
