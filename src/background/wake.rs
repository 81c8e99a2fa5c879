//! Runs a frame of an app that only updates on input, when work on another thread needs one.

use bevy::prelude::*;

/// A function that any thread can call to make the app run a frame.
#[cfg(feature = "viewer")]
pub(crate) fn waker(world: &World) -> impl Fn() + Send + Sync + use<> {
    use bevy::winit::{EventLoopProxyWrapper, WinitUserEvent};
    let proxy = world
        .get_resource::<EventLoopProxyWrapper>()
        .map(|proxy| (**proxy).clone());
    move || {
        proxy
            .iter()
            .for_each(|proxy| _ = proxy.send_event(WinitUserEvent::WakeUp))
    }
}

#[cfg(not(feature = "viewer"))]
pub(crate) fn waker(_: &World) -> impl Fn() + Send + Sync + use<> {
    || ()
}

/// Bevy draws nothing with a pipeline that is still compiling, and asks for no frame when it is done.
#[cfg(feature = "viewer")]
pub(crate) fn while_pipelines_compile(app: &mut App) {
    use bevy::render::{Render, RenderApp, RenderSystems, render_resource::PipelineCache};
    let wake = waker(app.world());
    let watch = move |pipelines: Res<PipelineCache>, mut was_waiting: Local<bool>| {
        let is_waiting = pipelines.waiting_pipelines().next().is_some();
        if std::mem::replace(&mut *was_waiting, is_waiting) || is_waiting {
            wake();
        }
    };
    if let Some(render_app) = app.get_sub_app_mut(RenderApp) {
        render_app.add_systems(Render, watch.in_set(RenderSystems::Cleanup));
    }
}
