// What is the same for all parts. See `globals.rs`.

#define_import_path bevy_ifc::globals

struct SurfaceGlobals {
    cuts: array<vec4<f32>, 6>,
    site_from_world: mat4x4<f32>,
    lattice_from_world: mat4x4<f32>,
    bands: array<vec4<f32>, 7>,
    sun: vec3<f32>,
    look: u32,
    sky: vec3<f32>,
    flags: u32,
    sun_over_sky: vec3<f32>,
    ground: f32,
    reflectance: f32,
}

@group(#{MATERIAL_BIND_GROUP}) @binding(100) var<uniform> globals: SurfaceGlobals;

const REALISTIC: u32 = 0u;
const COLORS: u32 = 1u;
const DRAWING: u32 = 2u;
const DAYLIGHT_FACTOR: u32 = 3u;

const IS_CUT: u32 = 1u;
const LEAVES_MARKS: u32 = 2u;
const HAS_DAYLIGHT: u32 = 4u;
const IS_STUDY: u32 = 8u;
const HAS_GROUND: u32 = 16u;
const HDR_IS_NEUTRAL: u32 = 32u;

fn is_set(flag: u32) -> bool {
    return (globals.flags & flag) != 0u;
}

fn is_cut_away(position: vec3<f32>) -> bool {
    let point = vec4(position, 1.0);
    let near = vec3(dot(globals.cuts[0], point), dot(globals.cuts[1], point), dot(globals.cuts[2], point));
    let far = vec3(dot(globals.cuts[3], point), dot(globals.cuts[4], point), dot(globals.cuts[5], point));
    return any(max(near, far) > vec3(0.0));
}

// The alpha of an opaque pixel, which tells the screen passes what it shows.
fn alpha_for(mark: u32) -> f32 {
    return select(1.0, f32(mark) / 255.0, is_set(LEAVES_MARKS));
}
