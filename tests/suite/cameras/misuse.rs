//! Set-ups that cannot work.

use std::sync::{Arc, Mutex};

use bevy::{
    ecs::schedule::SingleThreadedExecutor,
    log::{
        Level,
        tracing::{self, Event, Subscriber, field::Field},
        tracing_subscriber::{Layer, Registry, layer::Context, prelude::*},
    },
};

use super::*;

#[derive(Clone, Default)]
struct Errors(Arc<Mutex<Vec<String>>>);

impl<S: Subscriber> Layer<S> for Errors {
    fn on_event(&self, event: &Event, _: Context<S>) {
        if *event.metadata().level() == Level::ERROR {
            event.record(&mut |_: &Field, value: &dyn std::fmt::Debug| {
                self.0.lock().unwrap().push(format!("{value:?}"));
            });
        }
    }
}

/// The errors that are logged over some frames, each of which begins with `step`.
fn errors(app: &mut App, step: impl Fn(&mut World)) -> Vec<String> {
    app.edit_schedule(Update, |schedule| {
        schedule.set_executor(SingleThreadedExecutor::new());
    });
    let errors = Errors::default();
    tracing::subscriber::with_default(Registry::default().with(errors.clone()), || {
        for _ in 0..4 {
            step(app.world_mut());
            app.update();
        }
    });
    errors.0.lock().unwrap().clone()
}

#[track_caller]
fn assert_one(errors: &[String], remedy: &str) {
    assert!(
        errors.len() == 1 && errors[0].contains(remedy),
        "{errors:?}"
    );
}

#[test]
fn what_is_missing_is_named_once() {
    let mut app = support::app();
    let spawn = |world: &mut World| _ = world.spawn(IfcCamera::default());
    assert_one(&errors(&mut app, spawn), "Add `IfcCameraPlugin`");

    let mut app = support::app();
    app.add_plugins(IfcCameraPlugin);
    let send = |world: &mut World| _ = world.write_message(GoTo::Point(Vec3::ZERO));
    assert_one(&errors(&mut app, send), "Add `IfcCamera` to");
    app.world_mut().spawn(IfcCamera::default());
    assert_one(&errors(&mut app, send), "Add `IfcWalkPlugin`");
}
