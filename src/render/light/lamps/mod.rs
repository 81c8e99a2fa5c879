//! Lamps: where they hang, which room they belong to, and whether they are on.
//!
//! They are not Bevy's lights. Their light is traced into the probes, so any number of them costs a frame nothing, and
//! walls stop it.

mod hanging;
mod rooms;
mod sources;

use std::sync::Arc;

use bevy::prelude::*;
pub(super) use hanging::hang_lamps;
pub(super) use rooms::Room;
pub(super) use sources::{Fixtures, LightSources};

use super::{
    Sky,
    probes::Probes,
    scenery::CurrentScenery,
    trace::{Emitter, luminance},
};
use crate::{
    render::surface::{Site, SurfaceGlobals},
    walk::IfcRooms,
};

/// In lux: a room with less daylight than this has its lamps on.
const TOO_LITTLE_DAYLIGHT: f32 = 150.0;
/// That of a light fixture, and of a light source with an intensity of 1.
const USUAL_LUMENS: f32 = 1500.0;
const WARM_WHITE: Vec3A = vec3a(1.0, 0.84, 0.6);

/// On a room: sets its lamps. It also works on a light fixture, or on a storey or a scene for all the rooms in it.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_ifc::{prelude::*, render::IfcLamps};
/// fn sound_the_alarm(entered: On<IfcSpaceEntered>, mut commands: Commands) {
///     commands.entity(entered.space).insert(IfcLamps::ON.with_color(Color::srgb(1.0, 0.1, 0.0)));
/// }
/// ```
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component, Default)]
#[non_exhaustive]
pub struct IfcLamps {
    /// Whether they shine.
    pub switch: LampSwitch,
    /// If `None`, the file's colour, or else warm white.
    pub color: Option<Color>,
    /// Multiplies their flux.
    pub strength: f32,
}

/// Whether [`IfcLamps`] shine.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Reflect)]
pub enum LampSwitch {
    /// At night, and while their room has less than 150 lux of daylight.
    #[default]
    Automatic,
    /// Always.
    On,
    /// Never.
    Off,
}

impl IfcLamps {
    /// Lamps that are switched on.
    pub const ON: Self = Self::new(LampSwitch::On);
    /// Lamps that are switched off.
    pub const OFF: Self = Self::new(LampSwitch::Off);

    const fn new(switch: LampSwitch) -> Self {
        Self {
            switch,
            color: None,
            strength: 1.0,
        }
    }

    /// The same, in a colour.
    pub fn with_color(self, color: impl Into<Color>) -> Self {
        let color = Some(color.into());
        Self { color, ..self }
    }

    /// The same, so many times as strong as usual.
    pub fn with_strength(self, strength: f32) -> Self {
        Self { strength, ..self }
    }
}

impl Default for IfcLamps {
    fn default() -> Self {
        Self::new(LampSwitch::Automatic)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Lamp {
    /// At its usual strength.
    emitter: Emitter,
    /// The product that it is a part of, unless it is assumed.
    fixture: Option<Entity>,
    space: Option<Entity>,
    /// A point of the air below it, which is in its room even if the lamp is let into the ceiling.
    below: Vec3A,
    /// A rough daylight factor of its room, as a share.
    daylight: f32,
}

impl Lamp {
    fn new(emitter: Emitter, fixture: Option<Entity>) -> Self {
        Self {
            emitter,
            fixture,
            space: None,
            below: emitter.position,
            daylight: 0.0,
        }
    }

    fn shining(&self, settings: IfcLamps, sky: &Sky, dusk: f32) -> Option<Emitter> {
        let is_on = match settings.switch {
            LampSwitch::Automatic => {
                dusk > 0.5 || self.daylight * luminance(sky.diffuse) < TOO_LITTLE_DAYLIGHT
            }
            switch => switch == LampSwitch::On,
        };
        let own = self.emitter.flux;
        let color = settings
            .color
            .map(|color| Vec3A::from(color.to_linear().to_vec3()));
        let flux = color.map_or(own, |color| color * luminance(own)) * settings.strength;
        let flux = flux.max(Vec3A::ZERO);
        (is_on && flux.is_finite() && flux != Vec3A::ZERO).then_some(Emitter {
            flux,
            ..self.emitter
        })
    }
}

pub(super) fn switch_lamps(
    current: Res<CurrentScenery>,
    probes: Res<Probes>,
    (sky, globals, site): (Res<Sky>, Res<SurfaceGlobals>, Res<Site>),
    settings: Query<Ref<IfcLamps>>,
    mut removed: RemovedComponents<IfcLamps>,
    parents: Query<&ChildOf>,
    inferred_rooms: Option<IfcRooms>,
    mut shining: Local<Arc<[Emitter]>>,
) {
    let is_switched = removed.read().count() > 0 || settings.iter().any(|own| own.is_changed());
    let is_stale = is_switched || current.is_changed() || sky.is_changed();
    let Some(scenery) = current.scenery.as_ref().filter(|_| is_stale) else {
        return;
    };
    let world_from_lattice = globals.lattice_from_world().inverse();
    let settings_of = |lamp: &Lamp| {
        let inferred = || {
            inferred_rooms
                .as_ref()?
                .at(world_from_lattice.transform_point3(lamp.below.into()))
        };
        let lineage = |own: Entity| [own].into_iter().chain(parents.iter_ancestors(own));
        let owners = [lamp.space.or_else(inferred), lamp.fixture, site.0]
            .into_iter()
            .flatten();
        let mut owners = lamp.fixture.into_iter().chain(owners.flat_map(lineage));
        owners.find_map(|owner| settings.get(owner).ok().map(|own| *own))
    };
    let lamps = scenery.lamps.iter().filter_map(|lamp| {
        let settings = (!settings.is_empty()).then(|| settings_of(lamp)).flatten();
        lamp.shining(settings.unwrap_or_default(), &sky, globals.dusk)
    });
    let lamps: Arc<[Emitter]> = lamps.collect();
    if lamps != *shining || current.is_changed() {
        probes.set_lamps(lamps.clone());
        *shining = lamps;
    }
}
