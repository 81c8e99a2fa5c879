//! A level in an app with no window, on a stepped clock.

use std::{error::Error, path::PathBuf, time::Duration};

use bevy::{
    app::Plugins, ecs::schedule::SingleThreadedExecutor, prelude::*, time::TimeUpdateStrategy,
};
use bevy_ifc::prelude::*;

/// The walks that have ended since this was last emptied.
#[derive(Resource, Default)]
pub struct Endings(pub Vec<IfcWalkEnded>);

/// Loads a file with doors and routes. From then on the app has the default budget, and all runs on the main thread.
pub fn load<M>(file: PathBuf, rate: u32, plugins: impl Plugins<M>) -> Result<App, Box<dyn Error>> {
    let mut app = bevy_ifc::headless();
    app.add_plugins((IfcDoorsPlugin, IfcRoutesPlugin))
        .add_plugins(plugins)
        .insert_resource(TimeUpdateStrategy::ManualDuration(
            Duration::from_secs(1) / rate,
        ))
        .init_resource::<Endings>()
        .add_observer(|ended: On<IfcWalkEnded>, mut endings: ResMut<Endings>| {
            endings.0.push(ended.clone())
        });
    for (_, schedule) in app.world_mut().resource_mut::<Schedules>().iter_mut() {
        schedule.set_executor(SingleThreadedExecutor::new());
    }
    app.load_ifc(file)?;
    app.insert_resource(IfcBudget::default());
    Ok(app)
}

/// A point of the world in the model's own coordinates.
pub fn in_model(app: &App, point: Vec3) -> String {
    format!("{:.2}", app.world().resource::<IfcOrigin>().to_ifc(point))
}
