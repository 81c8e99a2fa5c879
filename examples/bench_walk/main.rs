//! Walks through a file in an app with no window, and times the steps and some picks.
//!
//! `bench_walk FILE [X,Y,Z X,Y ...] [--rate STEPS_A_SECOND]`
//!
//! The walker starts on the floor at the first point and heads for each of the others, in the model's own
//! coordinates. With none it starts where the viewer does, and roams for two minutes.
//! The exit status is 1 if it did not get to a point.
//!
//! `bench_walk FILE --every-room TRACE`
//!
//! It follows the routes from outside into every room, and times them. `TRACE` gets the place of the feet after
//! each step, as `x y z`. An empty line begins another walk from outside.
//!
//! `bench_walk FILE --evacuate COUNT`
//!
//! It spreads so many agents over the rooms, sends them to the nearest exit, and times the frames. The exit status is 1
//! unless all get out, through no wall, and with under 1% of them overlapping in any second.
//!
//! `bench_walk FILE --capsule`
//!
//! With the feature `avian`: physics moves a capsule along the route into each room. The exit status is 1 if it misses one.

#[cfg(feature = "avian")]
mod capsule;
mod evacuate;
mod every_room;
mod level;

use std::{
    error::Error,
    process::ExitCode,
    time::{Duration, Instant},
};

use bevy::{ecs::system::RunSystemOnce, math::DVec3, prelude::*, time::TimeUpdateStrategy};
use bevy_ifc::{
    IfcActivity, IfcBudget, IfcOrigin, IfcSceneStatus, camera::*, prelude::*, spatial::IfcSpatial,
    walk::IfcWalker,
};
use lexopt::prelude::*;

const USAGE: &str = "usage: bench_walk FILE [X,Y,Z X,Y ...] [--rate STEPS_A_SECOND] | FILE --every-room TRACE | FILE --evacuate COUNT | FILE --capsule";

/// The time that the cameras' systems took in each frame.
#[derive(Resource, Default)]
struct Timings {
    began: Option<Instant>,
    steps: Vec<Duration>,
}

struct Walk {
    app: App,
    camera: Entity,
    rate: u32,
}

fn main() -> Result<ExitCode, Box<dyn Error>> {
    let mut arguments = lexopt::Parser::from_env();
    let mut rate = 60u32;
    let mut points = Vec::new();
    let file = arguments.value().map_err(|_| USAGE)?;
    // A negative coordinate is not a flag.
    while let Ok(argument) = arguments.value() {
        if argument == "--every-room" {
            every_room::run(file.into(), arguments.value()?.as_ref(), rate)?;
            return Ok(ExitCode::SUCCESS);
        }
        if argument == "--evacuate" {
            return evacuate::run(file.into(), arguments.value()?.parse()?, rate).map(exit_code);
        }
        #[cfg(feature = "avian")]
        if argument == "--capsule" {
            return capsule::run(file.into(), rate).map(exit_code);
        }
        if argument == "--rate" {
            rate = arguments.value()?.parse::<u32>()?.max(1);
            continue;
        }
        points.push(
            match argument
                .string()?
                .split(',')
                .map(str::parse)
                .collect::<Result<Vec<f64>, _>>()
                .as_deref()
            {
                Ok(&[x, y]) => DVec3::new(x, y, 0.0),
                Ok(&[x, y, z]) => DVec3::new(x, y, z),
                _ => return Err(USAGE.into()),
            },
        );
    }
    let mut walk = Walk::new(IfcFile(file.into()), rate)?;
    let origin = *walk.app.world().resource::<IfcOrigin>();
    if let Some(start) = points.first() {
        walk.app
            .world_mut()
            .write_message(GoTo::Point(origin.to_world(*start)));
    }
    walk.app.update();
    if let Some(notice) = walk
        .app
        .world()
        .get::<IfcCamera>(walk.camera)
        .and_then(|camera| camera.notice.clone())
    {
        return Err(notice.into());
    }
    walk.report("started");
    walk.app.insert_resource(Timings::default());

    let arrived = points.iter().skip(1).all(|point| {
        let arrived = walk.head_for(origin.to_world(*point), 60);
        walk.report(if arrived { "arrived" } else { "stopped" });
        arrived
    });
    if points.len() < 2 {
        let mut random = fastrand::Rng::with_seed(1);
        while walk.app.world().resource::<Timings>().steps.len() < 120 * rate as usize {
            let goal =
                walk.eye().translation + Quat::from_rotation_y(random.f32() * 6.3) * Vec3::X * 10.0;
            walk.head_for(goal, 6);
        }
        walk.report("ended");
    }
    print_times(
        "step",
        std::mem::take(&mut walk.app.world_mut().resource_mut::<Timings>().steps),
    );
    print_times(
        "pick",
        walk.app
            .world_mut()
            .run_system_once(time_picks)
            .map_err(|error| error.to_string())?,
    );
    Ok(exit_code(arrived))
}

fn exit_code(has_passed: bool) -> ExitCode {
    ExitCode::from(u8::from(!has_passed))
}

impl Walk {
    fn new(file: IfcFile, rate: u32) -> Result<Self, String> {
        let mut app = App::new();
        let assets = AssetPlugin {
            watch_for_changes_override: Some(false),
            ..default()
        };
        let begin = |mut timings: ResMut<Timings>| timings.began = Some(Instant::now());
        let end = |mut timings: ResMut<Timings>| {
            let step = timings.began.map(|began| began.elapsed());
            timings.steps.extend(step);
        };
        app.add_plugins((
            MinimalPlugins,
            assets,
            TransformPlugin,
            IfcPlugin::default(),
            IfcCameraPlugin,
            IfcWalkPlugin,
        ))
        .insert_resource(IfcBudget::BLOCKING)
        .insert_resource(TimeUpdateStrategy::ManualDuration(
            Duration::from_secs(1) / rate,
        ))
        .init_resource::<Timings>()
        .add_systems(
            Update,
            (
                begin.before(IfcCameraSystems::Input),
                end.after(IfcCameraSystems::Locate),
            ),
        )
        // Handing systems to other threads would take longer than the step itself.
        .edit_schedule(Update, |schedule| {
            _ = schedule.set_executor(bevy::ecs::schedule::SingleThreadedExecutor::new())
        });
        let root = app.world_mut().spawn(file).id();
        let camera = app.world_mut().spawn(IfcCamera::new(CameraMode::Walk)).id();
        app.update();
        while !app.world().resource::<IfcActivity>().is_idle() {
            app.update();
        }
        match app.world().get(root) {
            Some(IfcSceneStatus::Failed(reason)) => Err(reason.clone()),
            _ => Ok(Self { app, camera, rate }),
        }
    }

    fn eye(&self) -> Transform {
        self.app
            .world()
            .get(self.camera)
            .copied()
            .unwrap_or_default()
    }

    /// Gives up after some seconds, or after one with no progress.
    fn head_for(&mut self, goal: Vec3, seconds: u32) -> bool {
        let mut last = f32::MAX;
        for step in 0..seconds * self.rate {
            let way = (goal - self.eye().translation).with_y(0.0);
            if way.length() < 0.1 {
                return true;
            } else if step % self.rate == 0
                && way.length() > std::mem::replace(&mut last, way.length()) - 0.05
            {
                break;
            }
            let mut cameras = self
                .app
                .world_mut()
                .query::<(&mut Transform, &mut IfcMovement)>();
            for (mut transform, mut movement) in cameras.iter_mut(self.app.world_mut()) {
                transform.look_to(way, Vec3::Y);
                movement.direction = Vec2::Y;
            }
            self.app.update();
        }
        false
    }

    fn report(&self, what: &str) {
        let world = self.app.world();
        let (walker, whereabouts) = world
            .entity(self.camera)
            .components::<(&IfcWalker, &IfcWhereabouts)>();
        let feet = world
            .resource::<IfcOrigin>()
            .to_ifc(self.eye().translation - Vec3::Y * walker.eye_height());
        let [storey, ahead] = [whereabouts.storey, whereabouts.looking_at].map(|place| {
            place
                .and_then(|entity| world.get(entity))
                .map_or("-", Name::as_str)
        });
        println!(
            "{what} at {feet:.2}: storey {storey}, room {}, facing {ahead}",
            whereabouts.room.as_deref().unwrap_or("-")
        );
    }
}

/// Rays from all around the model to points within it.
fn time_picks(spatial: IfcSpatial) -> Vec<Duration> {
    let (Some(all), mut random) = (spatial.bounds(|_| true), fastrand::Rng::with_seed(1)) else {
        return Vec::new();
    };
    let mut point = |spread: f32| {
        let share = (Vec3A::new(random.f32(), random.f32(), random.f32()) - 0.5) * spread + 0.5;
        Vec3::from(all.min + (all.max - all.min) * share)
    };
    let rays = (0..2000)
        .map(|_| (point(3.0), point(1.0)))
        .filter_map(|(from, to)| Some(Ray3d::new(from, Dir3::new(to - from).ok()?)));
    let time = |ray| {
        let began = Instant::now();
        std::hint::black_box(spatial.cast_ray(ray, f32::MAX, |_| true));
        began.elapsed()
    };
    rays.map(time).collect()
}

fn print_times(what: &str, mut times: Vec<Duration>) {
    times.sort();
    if let Some(longest) = times.last() {
        let count = times.len();
        let mean = times.iter().sum::<Duration>() / times.len() as u32;
        let [median, most] = [50, 99].map(|percent| times[count * percent / 100]);
        println!(
            "{count} {what}s: mean {mean:.1?}, median {median:.1?}, 99% {most:.1?}, longest {longest:.1?}"
        );
    }
}
