// What the screen passes read.

#define_import_path bevy_ifc::picture

#import bevy_render::view::View

struct Effects {
    creases: f32,
    seams: f32,
    occlusion: f32,
    occlusion_samples: u32,
}

@group(0) @binding(0) var<uniform> view: View;
@group(0) @binding(1) var<uniform> effects: Effects;
@group(0) @binding(2) var colors: texture_2d<f32>;
#ifdef MULTISAMPLED
@group(0) @binding(3) var depths: texture_multisampled_2d<f32>;
#else
@group(0) @binding(3) var depths: texture_2d<f32>;
#endif
@group(0) @binding(4) var occlusions: texture_2d<f32>;
@group(0) @binding(5) var linear_sampler: sampler;
@group(0) @binding(6) var nearest_sampler: sampler;

// The nearest pixel of the camera's viewport.
fn within_view(pixel: vec2<i32>) -> vec2<i32> {
    let corner = vec2<i32>(view.viewport.xy);
    return clamp(pixel, corner, corner + vec2<i32>(view.viewport.zw) - 1);
}

fn color_at(pixel: vec2<i32>) -> vec4<f32> {
    return textureLoad(colors, within_view(pixel), 0);
}

// It is greater for what is nearer, and 0 for the sky. Over a flat face it changes evenly from pixel to pixel.
fn depth_at(pixel: vec2<i32>) -> f32 {
#ifdef DEPTH_NEEDS_SAMPLER
    let uv = (vec2<f32>(within_view(pixel)) + 0.5) / vec2<f32>(textureDimensions(depths));
    return textureSampleLevel(depths, nearest_sampler, uv, 0.0).r;
#else
    return textureLoad(depths, within_view(pixel), 0).r;
#endif
}

// A point in the camera's space.
fn point_at(pixel: vec2<i32>, depth: f32) -> vec3<f32> {
    let uv = (vec2<f32>(pixel) + 0.5 - view.viewport.xy) / view.viewport.zw;
    let point = view.view_from_clip * vec4(2.0 * uv.x - 1.0, 1.0 - 2.0 * uv.y, max(depth, 1e-9), 1.0);
    return point.xyz / point.w;
}

fn is_orthographic() -> bool {
    return view.clip_from_view[3].w == 1.0;
}

// The height of a pixel at a point, in metres.
fn pixel_size(point: vec3<f32>) -> f32 {
    return 2.0 * select(-point.z, 1.0, is_orthographic()) / (view.clip_from_view[1].y * view.viewport.w);
}

// The logarithm of a point's distance, in two bytes.
fn pack_distance(point: vec3<f32>) -> vec2<f32> {
    let scaled = saturate(log2(1.0 + abs(point.z)) / 16.0) * 255.0;
    return vec2(floor(scaled) / 255.0, fract(scaled));
}

// Distances are alike within so many doublings.
const LIKE: f32 = 0.07;

// From 1 for two packed distances that are equal, to almost 0 for those of different things.
fn likeness(own: vec2<f32>, other: vec2<f32>) -> f32 {
    let doublings = 16.0 * dot(own - other, vec2(1.0, 1.0 / 255.0));
    let squared = doublings * doublings / (LIKE * LIKE);
    return 1.0 / (1.0 + squared * squared);
}
