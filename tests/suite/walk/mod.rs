//! The spatial index, the cameras, walking, tours, rooms, agents and bodies, on a stepped clock.

mod agents;
#[cfg(feature = "avian")]
mod bodies;
mod cameras;
mod doors;
mod level;
mod made_tours;
mod navigation;
#[cfg(feature = "avian")]
mod night_watch;
mod picking;
mod rooms;
mod routes;
mod tours;
mod walking;

use std::time::Duration;

use bevy::{math::DVec3, prelude::*, time::TimeUpdateStrategy};
use bevy_ifc::{IfcOrigin, camera::*, walk::IfcWalker};

use crate::support::{self, SAMPLE};

/// A camera in a building. All points are in the model's own coordinates.
struct Visit {
    app: App,
    root: Entity,
    camera: Entity,
    rate: u32,
}

impl Visit {
    fn new(file: impl Into<Vec<u8>>, mode: CameraMode, rate: u32) -> Self {
        Self::in_app(support::stepped_app(), file, mode, rate)
    }

    fn with_plugin<M>(
        plugin: impl bevy::app::Plugins<M>,
        file: impl Into<Vec<u8>>,
        mode: CameraMode,
    ) -> Self {
        let mut app = support::stepped_app();
        app.add_plugins(plugin);
        let mut visit = Self::in_app(app, file, mode, 30);
        visit.app.update();
        visit
    }

    fn in_app(mut app: App, file: impl Into<Vec<u8>>, mode: CameraMode, rate: u32) -> Self {
        app.add_plugins((IfcCameraPlugin, IfcWalkPlugin))
            .insert_resource(TimeUpdateStrategy::ManualDuration(
                Duration::from_secs(1) / rate,
            ));
        let root = support::load(&mut app, file);
        let camera = app.world_mut().spawn(IfcCamera::new(mode)).id();
        app.update();
        Self {
            app,
            root,
            camera,
            rate,
        }
    }

    /// A walker in the sample house.
    fn at(start: [f64; 3], rate: u32) -> Self {
        let mut visit = Self::new(SAMPLE, CameraMode::Walk, rate);
        visit.send(GoTo::Point(visit.world_point(start)));
        visit
    }

    fn get<T: Component>(&self) -> &T {
        self.app.world().get(self.camera).unwrap()
    }

    fn edit<T: Component<Mutability = bevy::ecs::component::Mutable>>(&mut self) -> Mut<'_, T> {
        self.app.world_mut().get_mut(self.camera).unwrap()
    }

    fn send(&mut self, message: impl Message) {
        self.app.world_mut().write_message(message);
        self.app.update();
    }

    fn named(&mut self, name: &str) -> Entity {
        support::named(&mut self.app, name)
    }

    fn change<T: Component<Mutability = bevy::ecs::component::Mutable>>(
        &mut self,
        name: &str,
        change: impl FnOnce(&mut T),
    ) {
        let entity = self.named(name);
        change(&mut self.app.world_mut().get_mut(entity).unwrap());
        support::settle(&mut self.app);
    }

    fn world_point(&self, point: [f64; 3]) -> Vec3 {
        self.app
            .world()
            .resource::<IfcOrigin>()
            .to_world(point.into())
    }

    fn eye(&self) -> DVec3 {
        self.app
            .world()
            .resource::<IfcOrigin>()
            .to_ifc(self.get::<Transform>().translation)
    }

    fn feet(&self) -> DVec3 {
        self.eye() - DVec3::Z * f64::from(self.get::<IfcWalker>().eye_height())
    }

    /// Returns where the feet were after each step.
    fn wait(&mut self, seconds: f32) -> Vec<DVec3> {
        (0..(seconds * self.rate as f32).ceil() as u32)
            .map(|_| (self.app.update(), self.feet()).1)
            .collect()
    }

    /// Heads for each point until it is there or has had time enough, then rests. Returns the track of the feet.
    fn walk(&mut self, route: &[[f64; 2]]) -> Vec<DVec3> {
        let mut track = Vec::new();
        for &[x, y] in route {
            let goal = self.world_point([x, y, 0.0]);
            let way = |visit: &Self| (goal - visit.get::<Transform>().translation).with_y(0.0);
            for _ in 0..((1.0 + way(self).length()) * self.rate as f32) as u32 {
                let way = way(self);
                if way.length() < 0.12 {
                    break;
                }
                self.edit::<Transform>().look_to(way, Vec3::Y);
                self.edit::<IfcMovement>().direction = Vec2::Y;
                self.app.update();
                track.push(self.feet());
            }
        }
        self.edit::<IfcMovement>().direction = Vec2::ZERO;
        track.extend(self.wait(0.7));
        track
    }

    #[track_caller]
    fn assert_feet(&self, expected: [f64; 3], in_plan: f64) {
        let (feet, error) = (self.feet(), self.feet() - DVec3::from(expected));
        assert!(
            error.truncate().length() < in_plan && error.z.abs() < 0.02,
            "at {feet}, {} steps a second",
            self.rate
        );
    }
}

/// A file of boxes, each with its class and two corners. Each is named by its position in the list.
fn boxes(boxes: &[(&str, [f64; 3], [f64; 3])]) -> String {
    let records = boxes
        .iter()
        .enumerate()
        .map(|(index, (class, [x, y, z], max))| {
            let (id, [width, depth, height]) =
                (100 + 10 * index, [max[0] - x, max[1] - y, max[2] - z]);
            let [corner, item, representation, shape] = [1, 2, 3, 4].map(|offset| id + offset);
            format!(
                "#{corner}=IFCCARTESIANPOINT(({x:?},{y:?},{z:?}));\n\
             #{item}=IFCBOUNDINGBOX(#{corner},{width:?},{depth:?},{height:?});\n\
             #{representation}=IFCSHAPEREPRESENTATION(#6,'Body','BoundingBox',(#{item}));\n\
             #{shape}=IFCPRODUCTDEFINITIONSHAPE($,$,(#{representation}));\n\
             #{id}={class}('{id:022}',$,'{index}',$,$,$,#{shape},$,$);\n"
            )
        });
    support::file(&records.collect::<String>())
}
