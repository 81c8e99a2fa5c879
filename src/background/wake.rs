//! Keeps an app that only updates on input running while there is work.

use bevy::{ecs::system::SystemParam, prelude::*};

use super::IfcActivity;

/// A function that any thread can call to make the app run a frame.
#[cfg(feature = "viewer")]
pub(crate) fn waker(world: &World) -> impl Fn() + Send + Sync + use<> {
    use bevy::winit::{EventLoopProxyWrapper, WinitUserEvent};

    let proxy = world.get_resource::<EventLoopProxyWrapper>();
    let proxy = proxy.map(|proxy| (**proxy).clone());
    move || {
        if let Some(proxy) = &proxy {
            proxy.send_event(WinitUserEvent::WakeUp).ok();
        }
    }
}

#[cfg(not(feature = "viewer"))]
pub(crate) fn waker(_: &World) -> impl Fn() + Send + Sync + use<> {
    || ()
}

/// Lets a system ask for another frame. In an app with no window it does nothing.
#[derive(SystemParam)]
pub(crate) struct Redraw<'w, 's> {
    commands: Commands<'w, 's>,
}

impl Redraw<'_, '_> {
    pub fn request(&mut self) {
        self.commands.queue(request_redraw);
    }
}

/// As [`Redraw::request`], for an exclusive system.
pub(crate) fn request_redraw(world: &mut World) {
    #[cfg(feature = "render")]
    if let Some(mut redraws) = world.get_resource_mut::<Messages<bevy::window::RequestRedraw>>() {
        redraws.write(bevy::window::RequestRedraw);
    }
    #[cfg(not(feature = "render"))]
    let _ = world;
}

/// One more frame follows the last work, to draw it.
pub(super) fn keep_awake(
    activity: Res<IfcActivity>,
    mut was_busy: Local<bool>,
    mut redraw: Redraw,
) {
    let is_busy = !activity.is_idle();
    if std::mem::replace(&mut *was_busy, is_busy) || is_busy {
        redraw.request();
    }
}

/// Bevy draws nothing with a pipeline that is still compiling, and asks for no frame when it is done.
#[cfg(feature = "viewer")]
pub(crate) fn while_pipelines_compile(app: &mut App) {
    use bevy::render::{Render, RenderApp, RenderSystems, render_resource::PipelineCache};

    let wake = waker(app.world());
    let watch = move |pipelines: Res<PipelineCache>, mut was_waiting: Local<bool>| {
        let is_waiting = pipelines.waiting_pipelines().next().is_some();
        if is_waiting || *was_waiting {
            wake();
        }
        *was_waiting = is_waiting;
    };
    if let Some(render_app) = app.get_sub_app_mut(RenderApp) {
        render_app.add_systems(Render, watch.in_set(RenderSystems::Cleanup));
    }
}
