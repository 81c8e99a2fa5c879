//! Keeps egui's primary context on a camera that draws.
//!
//! bevy_egui gives it to the first camera, once. If that is despawned or switched off, as a menu's camera is, all
//! panels would go with it. A context that the app has placed itself is left where it is.

use bevy::{camera::RenderTarget, prelude::*, window::WindowRef};
use bevy_egui::{
    EguiContext, EguiGlobalSettings, EguiManagedTextures, EguiPreUpdateSet, PrimaryEguiContext,
    egui,
};

/// On a camera that was given the context here.
#[derive(Component)]
struct StandIn;

pub(super) fn plugin(app: &mut App) {
    app.add_observer(give_way).add_systems(
        PreUpdate,
        follow_cameras
            .run_if(is_automatic)
            .before(EguiPreUpdateSet::InitContexts),
    );
}

fn is_automatic(settings: Option<Res<EguiGlobalSettings>>) -> bool {
    settings.is_some_and(|settings| settings.auto_create_primary_context)
}

fn follow_cameras(
    mut hosts: Query<(
        Entity,
        Ref<Camera>,
        Ref<PrimaryEguiContext>,
        &mut EguiContext,
    )>,
    others: Query<(Entity, &Camera, &RenderTarget), Without<EguiContext>>,
    textures: Option<ResMut<EguiManagedTextures>>,
    mut last: Local<Option<(Entity, egui::Context)>>,
    mut commands: Commands,
) {
    let host = hosts.iter_mut().next();
    let has_host = host.is_some();
    if let Some((entity, camera, primary, mut context)) = host {
        *last = Some((entity, context.get_mut().clone()));
        let is_placed_by_app = camera.added() == primary.added();
        if camera.is_active || is_placed_by_app {
            return;
        }
    }
    // The first context is bevy_egui's to make.
    let Some((old_host, old_context)) = &*last else {
        return;
    };
    // The camera that draws last draws over the others.
    let heir = others
        .iter()
        .filter(|(_, camera, target)| {
            camera.is_active && matches!(target, RenderTarget::Window(WindowRef::Primary))
        })
        .max_by_key(|(_, camera, _)| (camera.viewport.is_none(), camera.order));
    let Some((heir, ..)) = heir else {
        return;
    };
    if has_host {
        commands
            .entity(*old_host)
            .remove_with_requires::<(PrimaryEguiContext, StandIn)>();
    }
    if let Some(mut textures) = textures {
        textures.retain(|(owner, _), _| owner != old_host);
    }
    commands
        .entity(heir)
        .insert((StandIn, PrimaryEguiContext, successor(old_context)));
}

/// A context with the styles, the fonts and the layout of another. Its textures belong to its camera, and are new.
fn successor(old: &egui::Context) -> EguiContext {
    let mut context = EguiContext::default();
    let memory = old.memory(Clone::clone);
    context.get_mut().memory_mut(|new| *new = memory);
    if old.cumulative_pass_nr() > 0 {
        let fonts = old.fonts(|fonts| fonts.definitions().clone());
        context.get_mut().set_fonts(fonts);
    }
    context
}

/// bevy_egui panics on two primary contexts, so ours goes when the app brings its own.
fn give_way(
    added: On<Add, PrimaryEguiContext>,
    stand_ins: Query<Entity, With<StandIn>>,
    mut commands: Commands,
) {
    for stand_in in stand_ins.iter().filter(|entity| *entity != added.entity) {
        commands
            .entity(stand_in)
            .remove_with_requires::<(PrimaryEguiContext, StandIn)>();
    }
}
