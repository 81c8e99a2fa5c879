// The sky, and the light that comes from all around, outdoors and indoors.
//
// A level of 1 shows as white under Bevy's default exposure.

#define_import_path bevy_ifc::light

#import bevy_pbr::mesh_view_bindings::view
#import bevy_ifc::{
    globals::{globals, is_set, DRAWING, HDR_IS_NEUTRAL, IS_CUT, REALISTIC},
    probes,
    probes::Place,
}

const LUMINANCE: vec3<f32> = vec3(0.2126, 0.7152, 0.0722);
// As in `light/sky.rs` and `light/eye.rs`.
const WHITE_LUX: f32 = 60000.0;
const MOST_TINT: f32 = 0.28;
const LEAST_GAIN: f32 = 3.5;
// In lux. By day some light gets through the cracks of any place.
const LEAST_DAYLIGHT: f32 = 8.0;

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

// How a light in lux shows to this view's eye. As `Adaptation::shown`.
fn adapted(lux: vec3<f32>) -> vec3<f32> {
    let eye_gain = max(abs(probes::eye()), LEAST_GAIN);
    let openness = saturate(log2(eye_gain / LEAST_GAIN) / 4.0);
    let level = lux / WHITE_LUX * eye_gain;
    let grey = dot(level, LUMINANCE);
    let tint = length(level - grey) / max(grey, 1e-6);
    let discount = tint / (tint + MOST_TINT) * saturate(2.0 - tint);
    return mix(level, vec3(grey), openness * discount) / (1.0 + grey / mix(0.75, 1.3, openness));
}

fn false_color(place: Place) -> vec3<f32> {
    let factor = dot(place.daylight, LUMINANCE);
    var color = globals.bands[0].rgb;
    for (var index = 1; index < 7; index++) {
        color = select(color, globals.bands[index].rgb, factor >= globals.bands[index].w);
    }
    return color;
}

// The light on a face from all but the sun itself and the app's lights.
fn ambient(normal: vec3<f32>, place: Place) -> vec3<f32> {
    // The section lays the rooms open to the sky.
    let daylight = select(place.daylight, probes::in_the_open(normal).daylight, is_set(IS_CUT));
    let lux = max(daylight * globals.sky + place.lamplight, vec3(LEAST_DAYLIGHT * day()));
    let light = adapted(lux) * gain();
    if globals.look == DRAWING {
        // Paper is white all over, and only hints at the light.
        let paper = mix(dot(light, LUMINANCE), 0.9, 0.55);
        return mix(light, vec3(paper), day());
    }
    return light;
}

// What a drawing shows of the sun and the app's lights.
fn on_paper(direct: vec3<f32>) -> vec3<f32> {
    return mix(direct, vec3(1.2 * dot(direct, LUMINANCE)), day());
}

// What a mirror would show in a direction. A rough one shows a blur.
fn reflection(direction: vec3<f32>, roughness: f32, blurred: vec3<f32>, place: Place) -> vec3<f32> {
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
