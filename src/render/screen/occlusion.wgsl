// Ambient occlusion, at half the size of the picture.
//
// Each pixel looks at a spiral of points around it, and is the darker the higher they rise above its plane. The spiral
// turns from pixel to pixel within squares of four by four, and a blur of that size takes the noise out again.

#import bevy_ifc::picture::{
    depth_at, effects, likeness, occlusions, pack_distance, pixel_size, point_at, view, within_view,
}

// In metres.
const RADIUS: f32 = 0.8;
// The least and the most that this may be of the picture's height.
const RADIUS_ON_SCREEN: vec2<f32> = vec2(0.022, 0.2);
// Points that rise less than this sine do not count, so that the facets of a curve stay clean.
const FLAT: f32 = 0.12;
const GOLDEN_ANGLE: f32 = 2.3999632;

// The step to the neighbour along an axis that is more likely on the same face.
fn tangent(pixel: vec2<i32>, depth: f32, axis: vec2<i32>) -> vec3<f32> {
    let before = depth_at(pixel - axis);
    let after = depth_at(pixel + axis);
    let has_before = all(within_view(pixel - axis) == pixel - axis);
    let has_after = all(within_view(pixel + axis) == pixel + axis);
    let use_before = has_before && (!has_after || abs(before - depth) < abs(after - depth));
    return point_at(pixel + axis, select(after, 2.0 * depth - before, use_before)) - point_at(pixel, depth);
}

@fragment
fn occlude(@builtin(position) position: vec4<f32>) -> @location(0) vec4<f32> {
    let cell = vec2<i32>(position.xy);
    let pixel = within_view(2 * cell);
    let depth = depth_at(pixel);
    if depth == 0.0 {
        return vec4(0.0, 1.0, 1.0, 1.0);
    }
    let point = point_at(pixel, depth);
    let normal = normalize(cross(tangent(pixel, depth, vec2(0, 1)), tangent(pixel, depth, vec2(1, 0))));
    let limits = RADIUS_ON_SCREEN * view.viewport.w;
    let reach = clamp(RADIUS / pixel_size(point), limits.x, limits.y);
    let radius = reach * pixel_size(point);

    // Each row and each column of a square has all four quarters of the circle.
    let turn = 4 * ((cell.x + cell.y) & 3) + 2 * (cell.x & 1) + ((cell.x >> 1u) & 1);
    let offset = (f32((turn * 5 + 3) & 15) + 0.5) / 16.0;
    let count = f32(effects.occlusion_samples);
    let spin = mat2x2(cos(GOLDEN_ANGLE), sin(GOLDEN_ANGLE), -sin(GOLDEN_ANGLE), cos(GOLDEN_ANGLE));
    var direction = vec2(cos(f32(turn) * 0.3927), sin(f32(turn) * 0.3927));
    var sum = 0.0;
    for (var index = 0.0; index < count; index += 1.0) {
        direction = spin * direction;
        let other = within_view(pixel + vec2<i32>(round(direction * (1.5 + reach * (index + offset) / count))));
        let towards = point_at(other, depth_at(other)) - point;
        let distance = length(towards) + 1e-4;
        let rise = max(dot(towards, normal) / distance - FLAT, 0.0);
        sum += rise * (1.0 - smoothstep(0.6 * radius, 2.0 * radius, distance));
    }
    return vec4(1.0 - exp(-3.4 * sum / count), pack_distance(point), 1.0);
}

@fragment
fn blur(@builtin(position) position: vec4<f32>) -> @location(0) vec4<f32> {
    let cell = vec2<i32>(position.xy);
    let own = textureLoad(occlusions, cell, 0);
    if own.g == 1.0 {
        return own;
    }
    let last = vec2<i32>(textureDimensions(occlusions)) - 1;
    var sum = vec2(0.0);
    for (var index = 0; index < 16; index++) {
        let other = textureLoad(occlusions, clamp(cell + vec2(index & 3, index >> 2u) - 2, vec2(0), last), 0);
        sum += vec2(other.r, 1.0) * likeness(own.gb, other.gb);
    }
    return vec4(sum.x / sum.y, own.gba);
}
