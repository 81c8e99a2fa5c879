//! Grows the porch columns by changing the depth of their extrusions. The plugin meshes them again in the background.

use bevy::prelude::*;
use bevy_ifc::{geometry::SweepPath, prelude::*};

/// The depth that the file gives a column.
#[derive(Component)]
struct FullDepth(f64);

fn main() {
    App::new()
        .add_plugins((
            DefaultPlugins,
            IfcPlugin::default(),
            IfcCameraPlugin,
            IfcDaylightPlugin,
        ))
        .add_systems(Startup, setup)
        .add_systems(Update, grow)
        .run();
}

fn setup(mut commands: Commands, assets: Res<AssetServer>) {
    commands
        .spawn(IfcScene(assets.load("sample.ifc")))
        .observe(find_columns);
    let view = Transform::from_xyz(8.5, 1.8, 8.0).looking_at(Vec3::new(6.0, 1.4, 1.5), Vec3::Y);
    commands.spawn((Camera3d::default(), IfcCamera::default(), view));
}

/// A shape is on an item, which is below a representation, which is below its product.
fn find_columns(
    _: On<IfcSceneReady>,
    sweeps: Query<(Entity, &IfcSweep)>,
    tree: IfcTree,
    mut commands: Commands,
) {
    for (item, sweep) in &sweeps {
        if let SweepPath::Extrusion { depth, .. } = sweep.path
            && tree
                .product(item)
                .is_some_and(|(_, product)| product.class.is_a("IfcColumn"))
        {
            commands.entity(item).insert(FullDepth(depth));
        }
    }
}

fn grow(mut columns: Query<(&mut IfcSweep, &FullDepth)>, time: Res<Time>) {
    let share = 0.55 - 0.45 * time.elapsed_secs_f64().cos();
    for (mut sweep, full) in &mut columns {
        if let SweepPath::Extrusion { depth, .. } = &mut sweep.path {
            *depth = share * full.0;
        }
    }
}
