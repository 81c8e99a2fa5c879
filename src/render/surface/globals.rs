//! What is the same for all parts: the look, the section and the light.

use bevy::{
    camera::Hdr, core_pipeline::tonemapping::Tonemapping, math::Affine3A, prelude::*,
    render::render_resource::ShaderType,
};

use crate::{
    render::{
        light::Sky,
        look::{DAYLIGHT_BANDS, IfcLook},
    },
    scene::IfcSceneIndex,
    spatial::section::IfcSection,
};

/// Each plugin writes its own fields.
#[derive(Resource, Clone, Default, PartialEq)]
pub(crate) struct SurfaceGlobals {
    /// Whether parts have look materials even with no section.
    pub is_for_all_parts: bool,
    /// Whether parts leave their product's mark in the alpha channel, for a pass that clears it again.
    pub leaves_marks: bool,
    /// Whether `Hdr` cameras have Khronos's tone mapping. They apply it in a later pass, so Bevy tells the shader nothing.
    pub hdr_is_neutral: bool,
    pub look: IfcLook,
    pub section: IfcSection,
    pub site_from_world: Affine3A,
    /// The direction to the sun, if there is daylight.
    pub sun: Option<Dir3>,
    /// How far the sun has set, from 0 to 1.
    pub dusk: f32,
    /// The height of the ground in the world.
    pub ground: Option<f32>,
    pub sky: Sky,
    /// From the site to the space of the probes.
    pub lattice_from_site: Affine3A,
    /// The reflectance of all surfaces, in a daylight study.
    pub study: Option<f32>,
}

/// As in `globals.wgsl`.
#[derive(ShaderType, Clone, Default)]
pub(crate) struct SurfaceGlobalsUniform {
    cuts: [Vec4; 6],
    site_from_world: Mat4,
    lattice_from_world: Mat4,
    /// Each is a false colour, and the daylight factor from which it is used.
    bands: [Vec4; DAYLIGHT_BANDS.len()],
    sun: Vec3,
    look: u32,
    sky: Vec3,
    flags: u32,
    sun_over_sky: Vec3,
    ground: f32,
    reflectance: f32,
}

impl SurfaceGlobals {
    pub fn lattice_from_world(&self) -> Affine3A {
        self.lattice_from_site * self.site_from_world
    }

    pub fn uniform(&self) -> SurfaceGlobalsUniform {
        let flags = [
            self.section.enabled,
            self.leaves_marks,
            self.sun.is_some(),
            self.study.is_some(),
            self.ground.is_some(),
            self.hdr_is_neutral,
        ];
        let bits = (0..)
            .zip(flags)
            .map(|(bit, is_set)| u32::from(is_set) << bit);
        let band = |(percent, color): (f32, Srgba)| {
            LinearRgba::from(color).to_vec3().extend(percent / 100.0)
        };
        let has_sun = self.look != IfcLook::DaylightFactor;
        SurfaceGlobalsUniform {
            cuts: self.section.planes(),
            site_from_world: self.site_from_world.into(),
            lattice_from_world: self.lattice_from_world().into(),
            bands: DAYLIGHT_BANDS.map(band),
            sky: self.sky.diffuse.into(),
            sun_over_sky: (self.sky.sun_over_sky() * f32::from(has_sun)).into(),
            sun: self.sun.map_or(Vec3::Y, Vec3::from),
            look: self.look as u32,
            flags: bits.sum(),
            ground: self.ground.unwrap_or_default(),
            reflectance: self.study.unwrap_or_default(),
        }
    }
}

/// The root of the first scene. Patterns, north and the probes move with it.
#[derive(Resource, Default, PartialEq)]
pub(crate) struct Site(pub Option<Entity>);

pub(super) fn follow_site(
    roots: Query<(Entity, &GlobalTransform), With<IfcSceneIndex>>,
    mut site: ResMut<Site>,
    mut globals: ResMut<SurfaceGlobals>,
) {
    let root = site.0.and_then(|root| roots.get(root).ok());
    let root = root.or_else(|| roots.iter().next());
    site.set_if_neq(Site(root.map(|(root, _)| root)));
    let inverse = root.map(|(_, transform)| transform.affine().inverse());
    // The section alone has no use for it, and its materials need not be made anew when a scene moves.
    if globals.is_for_all_parts {
        globals.site_from_world = inverse.filter(Affine3A::is_finite).unwrap_or_default();
    }
}

pub(super) fn follow_resources(
    look: Option<Res<IfcLook>>,
    section: Option<Res<IfcSection>>,
    hdr_cameras: Query<&Tonemapping, (With<Hdr>, With<Camera3d>)>,
    mut globals: ResMut<SurfaceGlobals>,
) {
    let is_neutral = |own: &Tonemapping| *own == Tonemapping::KhronosPbrNeutral;
    globals.hdr_is_neutral = hdr_cameras.iter().any(is_neutral);
    globals.look = look.map_or_else(default, |look| *look);
    globals.section = section.map_or_else(default, |section| *section);
}
