// What is the same for all parts. See `globals.rs`.

#define_import_path bevy_ifc::globals

struct SurfaceGlobals {
    cuts: array<vec4<f32>, 6>,
    site_from_world: mat4x4<f32>,
    volume_from_world: mat4x4<f32>,
    sun: vec3<f32>,
    dusk: f32,
    look: u32,
    flags: u32,
    ground: f32,
    cell: f32,
}

@group(#{MATERIAL_BIND_GROUP}) @binding(100) var<uniform> globals: SurfaceGlobals;

const REALISTIC: u32 = 0u;
const COLORS: u32 = 1u;
const DRAWING: u32 = 2u;

const IS_CUT: u32 = 1u;
const LEAVES_MARKS: u32 = 2u;
const HAS_DAYLIGHT: u32 = 4u;
const HAS_VOLUME: u32 = 8u;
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
