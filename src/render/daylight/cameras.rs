//! What daylight needs of a camera: anti-aliasing, contact shadows, tone mapping, and an eye that adapts.

use bevy::{
    anti_alias::{fxaa::Fxaa, smaa::Smaa, taa::TemporalAntiAliasing},
    camera::Exposure,
    core_pipeline::{
        core_3d::DEPTH_PREPASS_TEXTURE_SUPPORTED, prepass::DepthPrepass, tonemapping::Tonemapping,
    },
    light::ShadowFilteringMethod,
    pbr::ContactShadows,
    prelude::*,
};

use super::IfcSunPosition;
use crate::render::{
    choice::Chooser,
    light::{Adaptation, LightSystems},
    look::IfcLook,
    quality::IfcQuality,
    screen::ScreenEffects,
};

/// How many stops the exposure opens in a room, and outdoors at night. The eye's gain does the rest.
const INDOOR_STOPS: f32 = 0.6;
const NIGHT_STOPS: f32 = 1.2;

pub(super) fn plugin(app: &mut App) {
    // Edges and occlusion are drawn for whole pixels, so the finished picture is smoothed instead. As a required
    // component this only replaces Bevy's default. It fails if there are cameras already, which keep their `Msaa`.
    app.try_register_required_components_with::<Camera3d, Msaa>(|| Msaa::Off)
        .ok();
    app.add_systems(
        PostUpdate,
        (
            (equip, choose_tone_mapping, choose_occlusion)
                .chain()
                .before(TransformSystems::Propagate),
            expose.after(LightSystems),
        ),
    );
}

/// On a camera: whether the plugin or the app decides each of these.
#[derive(Component, Default)]
struct Choosers {
    tone_mapping: Chooser,
    exposure: Chooser,
}

/// On a camera: the quality that it is equipped for, and how to take off again what it was given.
#[derive(Component, Clone)]
#[require(Choosers)]
struct Equipment {
    quality: IfcQuality,
    has_msaa: bool,
    removals: Vec<fn(&mut EntityWorldMut)>,
}

impl Equipment {
    /// Gives the camera a component, unless the app has.
    fn offer<C: Component>(&mut self, camera: &mut EntityWorldMut, component: C) {
        if !camera.contains::<C>() {
            camera.insert(component);
            self.removals.push(|camera| {
                camera.remove::<C>();
            });
        }
    }
}

fn equip(
    quality: Res<IfcQuality>,
    cameras: Query<(Entity, &Msaa, Option<&Equipment>), With<Camera3d>>,
    mut commands: Commands,
) {
    for (camera, msaa, current) in &cameras {
        let wanted = Equipment {
            quality: *quality,
            has_msaa: *msaa != Msaa::Off,
            removals: Vec::new(),
        };
        if current.is_none_or(|own| own.quality != *quality || own.has_msaa != wanted.has_msaa) {
            let equip = |camera: EntityWorldMut| equip_camera(camera, wanted);
            commands.entity(camera).queue_silenced(equip);
        }
    }
}

fn equip_camera(mut camera: EntityWorldMut, mut equipment: Equipment) {
    let before = camera.take::<Equipment>();
    for remove in before.into_iter().flat_map(|before| before.removals) {
        remove(&mut camera);
    }
    let is_low = equipment.quality == IfcQuality::Low;
    // With the depth known, hidden faces are not shaded. That pays most on a software adapter.
    // WebGL2 can neither copy that depth nor read it, which contact shadows need too.
    if DEPTH_PREPASS_TEXTURE_SUPPORTED {
        equipment.offer(&mut camera, DepthPrepass);
    }
    if is_low {
        equipment.offer(&mut camera, ShadowFilteringMethod::Hardware2x2);
    } else if DEPTH_PREPASS_TEXTURE_SUPPORTED {
        equipment.offer(&mut camera, ContactShadows::default());
    }
    let is_smooth = equipment.has_msaa
        || camera.contains::<Fxaa>()
        || camera.contains::<Smaa>()
        || camera.contains::<TemporalAntiAliasing>();
    // SMAA needs tables that only the `viewer` feature asks Bevy for.
    if !is_smooth && !is_low && cfg!(feature = "viewer") {
        equipment.offer(&mut camera, Smaa::default());
    } else if !is_smooth {
        equipment.offer(&mut camera, Fxaa::default());
    }
    camera.insert(equipment);
}

/// Bevy's default greys what is white and fades colours. Khronos's neutral one shows them as they are.
fn choose_tone_mapping(mut cameras: Query<(&mut Tonemapping, &mut Choosers)>) {
    for (mut mapping, mut choosers) in &mut cameras {
        if choosers
            .tone_mapping
            .is_plugin(&mapping, *mapping == Tonemapping::default())
        {
            mapping.set_if_neq(Tonemapping::KhronosPbrNeutral);
        }
    }
}

fn choose_occlusion(
    quality: Res<IfcQuality>,
    look: Res<IfcLook>,
    mut effects: ResMut<ScreenEffects>,
) {
    effects.occlusion = match *look {
        IfcLook::Drawing => 0.55,
        IfcLook::DaylightFactor => 0.25,
        // The probes darken what is wider than their spacing.
        _ => 0.5,
    };
    effects.occlusion_samples = match *quality {
        IfcQuality::Low => 6,
        IfcQuality::Medium => 14,
        IfcQuality::High => 24,
    };
}

fn expose(
    mut cameras: Query<(&Adaptation, &mut Exposure, &mut Choosers)>,
    sun: Res<IfcSunPosition>,
) {
    let usual = Exposure::default().ev100;
    for (eye, mut exposure, mut choosers) in &mut cameras {
        if choosers
            .exposure
            .is_plugin(&exposure, exposure.ev100 == usual)
        {
            let indoors = INDOOR_STOPS * eye.openness();
            exposure.ev100 = usual - (NIGHT_STOPS * sun.night()).lerp(indoors, eye.indoors);
        }
    }
}
