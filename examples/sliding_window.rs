//! Slides a window and its opening along a wall. Moving the opening is all it takes to cut the wall again.

use bevy::prelude::*;
use bevy_ifc::{FillsOpening, prelude::*};

/// Where the file has the product.
#[derive(Component)]
struct Rest(Transform);

fn main() {
    App::new()
        .add_plugins((
            DefaultPlugins,
            IfcPlugin::default(),
            IfcCameraPlugin,
            IfcDaylightPlugin,
        ))
        .add_systems(Startup, setup)
        .add_systems(Update, slide)
        .run();
}

fn setup(mut commands: Commands, assets: Res<AssetServer>) {
    commands
        .spawn(IfcScene(assets.load("sample.ifc")))
        .observe(find_window);
    let view = Transform::from_xyz(18.5, 2.0, -5.5).looking_at(Vec3::new(12.0, 1.8, -4.0), Vec3::Y);
    commands.spawn((Camera3d::default(), IfcCamera::default(), view));
}

/// The window is in the storey and its opening is in the wall, so each has to be moved.
fn find_window(
    _: On<IfcSceneReady>,
    fillings: Query<(Entity, &Name, &FillsOpening)>,
    transforms: Query<&Transform>,
    mut commands: Commands,
) -> Result {
    for (window, _, opening) in fillings
        .iter()
        .filter(|(_, name, _)| name.as_str() == "Kitchen side window")
    {
        for product in [window, opening.0] {
            commands
                .entity(product)
                .insert(Rest(*transforms.get(product)?));
        }
    }
    Ok(())
}

/// In this house, windows and openings have their X axis along the wall.
fn slide(mut products: Query<(&mut Transform, &Rest)>, time: Res<Time>) {
    let distance = 1.5 * (1.0 - time.elapsed_secs().cos());
    for (mut transform, Rest(rest)) in &mut products {
        transform.translation = rest.translation + rest.local_x() * distance;
    }
}
