// The sky, and the light that comes from all around, outdoors and indoors.
//
// A level of 1 shows as white under Bevy's default exposure.

#define_import_path bevy_ifc::light

#import bevy_pbr::mesh_view_bindings::view
#import bevy_ifc::globals::{globals, is_set, DRAWING, HAS_VOLUME, HDR_IS_NEUTRAL, IS_CUT, REALISTIC}

@group(#{MATERIAL_BIND_GROUP}) @binding(101) var volume: texture_3d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(102) var shared_sampler: sampler;

const LUMINANCE: vec3<f32> = vec3(0.2126, 0.7152, 0.0722);
const LAMPLIGHT: vec3<f32> = vec3(0.3, 0.265, 0.215);

struct Place {
    // The share of the open sky's light that gets here.
    daylight: f32,
    indoors: f32,
}

fn place_at(position: vec3<f32>) -> Place {
    if !is_set(HAS_VOLUME) {
        return Place(1.0, 0.0);
    }
    let at = (globals.volume_from_world * vec4(position, 1.0)).xyz;
    // The sampler may be that of a finish, which repeats.
    let margin = 0.5 / vec3<f32>(textureDimensions(volume));
    // Cells within walls have almost no weight, so that light does not leak through them.
    let cell = textureSampleLevel(volume, shared_sampler, clamp(at, margin, 1.0 - margin), 0.0);
    let values = cell.rg / cell.a;
    let to_border = min(at.xz, 1.0 - at.xz) * vec2<f32>(textureDimensions(volume).xz) * globals.cell;
    let within = smoothstep(0.0, 2.5, min(to_border.x, to_border.y));
    return Place(mix(1.0, values.x, within), values.y);
}

// How much more the eye takes in than it does outdoors by day.
fn gain() -> f32 {
    return 1000.0 * view.exposure;
}

// From 0 at night to 1 by day.
fn day() -> f32 {
    let twilight = smoothstep(-0.17, 0.06, globals.sun.y);
    return twilight * twilight * mix(0.5, 1.0, smoothstep(0.0, 0.4, globals.sun.y));
}

// 1 while the sun is at the horizon.
fn sunset() -> f32 {
    return smoothstep(-0.18, -0.02, globals.sun.y) * (1.0 - smoothstep(0.02, 0.3, globals.sun.y));
}

// The sky with no clouds. Below the horizon it is the haze over the ground.
fn sky(direction: vec3<f32>) -> vec3<f32> {
    let height = 1.0 - pow(1.0 - saturate(direction.y), 4.0);
    let by_night = mix(vec3(0.022, 0.03, 0.055), vec3(0.003, 0.007, 0.024), height);
    if globals.look == DRAWING {
        return mix(by_night, vec3(2.5), day() * day());
    }
    var by_day = mix(vec3(0.86, 0.88, 0.9), vec3(0.56, 0.66, 0.8), height);
    if globals.look == REALISTIC {
        by_day = mix(vec3(0.72, 0.81, 0.9), vec3(0.17, 0.36, 0.76), height);
    }
    let towards_sun = 0.5 + 0.5 * dot(direction, globals.sun);
    let glow = sunset() * (1.0 - height) * (0.15 + 0.85 * towards_sun * towards_sun);
    return mix(mix(by_night, by_day, day()), vec3(0.95, 0.5, 0.22), 0.6 * glow * glow);
}

fn outdoor_light(normal: vec3<f32>, daylight: f32) -> vec3<f32> {
    let upward = 0.5 + 0.5 * normal.y;
    let sides = 1.0 + 0.14 * dot(normal.xz, globals.sun.xz);
    let by_day = mix(vec3(0.4, 0.385, 0.34), vec3(0.47, 0.53, 0.63), upward) * sides;
    let by_night = vec3(0.03, 0.038, 0.06) * (0.5 + 0.7 * upward + 0.2 * normal.x);
    let warmth = mix(vec3(1.0), vec3(1.15, 0.97, 0.88), sunset());
    return mix(by_night, by_day * warmth, day()) * mix(0.55, 1.05, daylight);
}

fn indoor_light(normal: vec3<f32>, daylight: f32) -> vec3<f32> {
    // It differs on every side, so that walls and ceiling can be told apart where the sun does not reach.
    let sides = 1.0 + dot(normal, vec3(0.07, 0.1, 0.11));
    let from_windows = vec3(0.97, 0.99, 1.02) * 0.42 * sqrt(daylight);
    let by_day = vec3(0.265, 0.26, 0.25) + from_windows;
    let from_floor = mix(vec3(1.04, 1.0, 0.95), vec3(1.0), saturate(1.0 + normal.y));
    return (by_day * day() + LAMPLIGHT * globals.dusk) * sides * from_floor;
}

// The light on a face from all but the sun and the lamps.
fn ambient(normal: vec3<f32>, place: Place) -> vec3<f32> {
    var light: vec3<f32>;
    if is_set(IS_CUT) {
        // The section lays the rooms open to the sky.
        light = outdoor_light(normal, 1.0) + LAMPLIGHT * globals.dusk * place.indoors;
    } else {
        light = mix(outdoor_light(normal, place.daylight), indoor_light(normal, place.daylight), place.indoors);
    }
    light *= gain();
    if globals.look == DRAWING {
        // Paper is white all over, and only hints at the light.
        let paper = mix(dot(light, LUMINANCE), 0.9, 0.55);
        return mix(light, vec3(paper), day());
    }
    return light;
}

// What a drawing shows of the sun and the lamps.
fn on_paper(direct: vec3<f32>) -> vec3<f32> {
    return mix(direct, vec3(1.2 * dot(direct, LUMINANCE)), day());
}

// What a mirror would show in a direction. A rough one shows a blur.
fn reflection(direction: vec3<f32>, roughness: f32, place: Place) -> vec3<f32> {
    let blurred = ambient(direction, place);
    let overhead = mix(sky(direction) * gain(), 1.3 * blurred, saturate(1.8 * roughness));
    let above_horizon = smoothstep(-0.05 - roughness, 0.02 + roughness, direction.y);
    let outdoors = mix(0.45 * blurred, overhead, above_horizon);
    let indoors = blurred * mix(0.6, 1.1, above_horizon);
    return mix(outdoors, indoors, place.indoors);
}

// Khronos's tone mapping takes a gloss off every colour. From a matte one, that would make shade black and garish.
fn keep_shade(color: vec3<f32>) -> vec3<f32> {
#ifdef TONEMAP_METHOD_PBR_NEUTRAL
    let is_neutral = true;
#else ifdef TONEMAP_IN_SHADER
    let is_neutral = false;
#else
    let is_neutral = is_set(HDR_IS_NEUTRAL);
#endif
    let least = clamp(min(color.r, min(color.g, color.b)), 0.0, 0.04);
    return color + select(0.0, 0.7 * (0.4 * sqrt(least) - least), is_neutral);
}
