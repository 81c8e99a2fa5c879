//! Walks from outside into every room, with the real walker.

use std::{
    error::Error,
    fmt::Write,
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

use bevy::{ecs::schedule::SingleThreadedExecutor, prelude::*, time::TimeUpdateStrategy};
use bevy_ifc::{IfcActivity, IfcOrigin, camera::*, prelude::*};

use super::print_times;

const FRAME: Duration = Duration::from_micros(16_667);

/// How the last walk ended.
#[derive(Resource)]
struct Ended(Result<(), RouteError>);

struct Visitor {
    app: App,
    camera: Entity,
    trace: String,
    frames: Vec<Duration>,
}

pub fn run(file: PathBuf, trace: &Path, rate: u32) -> Result<(), Box<dyn Error>> {
    let mut visitor = Visitor::load(file, rate)?;
    let mut rooms = visitor.app.world_mut().run_system_cached(list_rooms)?;
    let count = rooms.len();
    let mut queries = Vec::new();
    let mut reached = 0;

    let mut is_outside = true;
    while !rooms.is_empty() {
        let from = RouteEnd::Point(visitor.feet());
        let (room, route) = visitor.take_nearest(&mut rooms, from, &mut queries)?;
        let route = match route {
            Ok(route) => Ok(route),
            // It may have an entrance of its own.
            Err(_) => visitor
                .route(RouteEnd::Outside, room, &mut queries)?
                .inspect(|route| {
                    visitor.start_again(route.points()[0], is_outside);
                }),
        };
        match route.and_then(|_| visitor.walk_to(room)) {
            Ok(()) => reached += 1,
            Err(reason) => println!("{}: {reason}", visitor.describe(room, reason)),
        }
        is_outside &= visitor.trace.is_empty();
    }
    println!("{reached} of {count} rooms reached");
    print_times("route", queries);
    print_times("walking frame", visitor.frames);
    Ok(std::fs::write(trace, visitor.trace)?)
}

fn list_rooms(routes: IfcRoutes) -> Vec<Entity> {
    routes.rooms().map(|(room, _)| room).collect()
}

type Found = Result<IfcRoute, RouteError>;

fn find_route(In((from, to)): In<(RouteEnd, Entity)>, routes: IfcRoutes) -> (Found, Duration) {
    let began = Instant::now();
    (routes.between(from, to), began.elapsed())
}

impl Visitor {
    /// Loads at 60 Hz within the default budget, as a game would.
    fn load(file: PathBuf, rate: u32) -> Result<Self, Box<dyn Error>> {
        let mut app = App::new();
        let assets = AssetPlugin {
            watch_for_changes_override: Some(false),
            ..default()
        };
        app.add_plugins((MinimalPlugins, assets, TransformPlugin))
            .add_plugins((IfcPlugin::default(), IfcDoorsPlugin, IfcRoutesPlugin))
            .add_plugins((IfcCameraPlugin, IfcWalkPlugin))
            .insert_resource(TimeUpdateStrategy::ManualDuration(
                Duration::from_secs(1) / rate,
            ))
            .add_observer(|ended: On<IfcWalkEnded>, mut commands: Commands| {
                commands.insert_resource(Ended(ended.result));
            });
        // Handing systems to other threads would take longer than a step.
        for (_, schedule) in app.world_mut().resource_mut::<Schedules>().iter_mut() {
            schedule.set_executor(SingleThreadedExecutor::new());
        }
        let root = app.world_mut().spawn(IfcFile(file)).id();
        let camera = app.world_mut().spawn(IfcCamera::new(CameraMode::Walk)).id();

        run_frame(&mut app);
        while !app.world().resource::<IfcActivity>().is_idle() {
            run_frame(&mut app);
        }
        if let Some(IfcSceneStatus::Failed(reason)) = app.world().get(root) {
            return Err(reason.as_str().into());
        }
        let meshed = Instant::now();
        let mut frames = Vec::new();
        while !app.world_mut().run_system_cached(are_routes_current)? {
            frames.push(run_frame(&mut app));
        }
        println!(
            "the routes are ready {:.2?} after the meshes",
            meshed.elapsed()
        );
        print_times("waiting frame", frames);
        app.update();
        Ok(Self {
            app,
            camera,
            trace: String::new(),
            frames: Vec::new(),
        })
    }

    fn feet(&self) -> Vec3 {
        let (eye, walker) = self
            .app
            .world()
            .entity(self.camera)
            .components::<(&Transform, &IfcWalker)>();
        eye.translation - Vec3::Y * walker.eye_height()
    }

    fn route(
        &mut self,
        from: RouteEnd,
        room: Entity,
        times: &mut Vec<Duration>,
    ) -> Result<Found, Box<dyn Error>> {
        let (route, time) = self
            .app
            .world_mut()
            .run_system_cached_with(find_route, (from, room))?;
        times.push(time);
        Ok(route)
    }

    /// Takes out the room with the shortest route, or any if none has one.
    fn take_nearest(
        &mut self,
        rooms: &mut Vec<Entity>,
        from: RouteEnd,
        times: &mut Vec<Duration>,
    ) -> Result<(Entity, Found), Box<dyn Error>> {
        let mut routes = Vec::new();
        for room in rooms.iter() {
            routes.push(self.route(from, *room, times)?);
        }
        let length = |index: &usize| routes[*index].as_ref().map_or(f32::MAX, IfcRoute::length);
        let nearest = (0..rooms.len())
            .min_by(|a, b| length(a).total_cmp(&length(b)))
            .unwrap_or_default();
        Ok((rooms.remove(nearest), routes.swap_remove(nearest)))
    }

    fn start_again(&mut self, outside: Vec3, is_first: bool) {
        self.app.world_mut().write_message(GoTo::Point(outside));
        self.app.update();
        if !is_first {
            self.trace.push('\n');
        }
    }

    fn walk_to(&mut self, room: Entity) -> Result<(), RouteError> {
        self.app
            .world_mut()
            .entity_mut(self.camera)
            .insert(IfcWalkTo::new(room));
        loop {
            let began = Instant::now();
            self.app.update();
            self.frames.push(began.elapsed());
            let feet = self.app.world().resource::<IfcOrigin>().to_ifc(self.feet());
            writeln!(self.trace, "{:.4} {:.4} {:.4}", feet.x, feet.y, feet.z).ok();
            if let Some(Ended(result)) = self.app.world_mut().remove_resource() {
                return result;
            }
        }
    }

    fn describe(&self, room: Entity, reason: RouteError) -> String {
        let (product, name) = self
            .app
            .world()
            .entity(room)
            .components::<(&IfcProduct, &Name)>();
        // A name must not break its line, or steer the terminal.
        let name = name.replace(char::is_control, " ");
        let feet = self.app.world().resource::<IfcOrigin>().to_ifc(self.feet());
        match reason {
            RouteError::Blocked => format!("{} {name}, from {feet:.2}", product.id),
            _ => format!("{} {name}", product.id),
        }
    }
}

fn are_routes_current(routes: IfcRoutes) -> bool {
    routes.is_current()
}

/// Returns the time that the frame took, and sleeps for the rest of it.
fn run_frame(app: &mut App) -> Duration {
    let began = Instant::now();
    app.update();
    let time = began.elapsed();
    std::thread::sleep(FRAME.saturating_sub(time));
    time
}
