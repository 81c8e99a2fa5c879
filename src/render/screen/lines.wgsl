// Finds creases and outlines in the depth.
//
// Over a flat face the depth changes evenly, so its second difference, the bend, is zero. A crease shares its bend
// between the two pixels beside it by how near it is to each, which gives a smooth line. A step bends the two in
// opposite ways, and its line goes on the nearer one.

#define_import_path bevy_ifc::lines

#import bevy_ifc::picture::{depth_at, is_orthographic, pixel_size, point_at, within_view}

// The cosines of the angles between faces at which a crease begins to show and shows fully: 24° and 34°.
const CREASE: vec2<f32> = vec2(0.914, 0.829);
// The heights, in pixels, at which a step begins to show and shows fully.
const STEP: vec2<f32> = vec2(0.4, 1.2);

// The depth around a pixel, along the axis on which it bends most.
struct Profile {
    axis: vec2<i32>,
    before: f32,
    depth: f32,
    after: f32,
    bend: f32,
    is_flat: bool,
    // Also true where products share a plane, and one has been nudged before the other.
    is_flush: bool,
}

fn profile_along(pixel: vec2<i32>, depth: f32, axis: vec2<i32>) -> Profile {
    let before = depth_at(pixel - axis);
    let after = depth_at(pixel + axis);
    let is_inner = all(within_view(pixel - axis) + 2 * axis == within_view(pixel + axis));
    return Profile(axis, before, depth, after, select(0.0, before + after - 2.0 * depth, is_inner), false, false);
}

fn profile_at(pixel: vec2<i32>, depth: f32) -> Profile {
    var profile = profile_along(pixel, depth, vec2(1, 0));
    let upright = profile_along(pixel, depth, vec2(0, 1));
    if abs(upright.bend) > abs(profile.bend) {
        profile = upright;
    }
    let point = point_at(pixel, depth);
    let off_plane = distance(point, point_at(pixel, depth + abs(profile.bend)));
    let is_rounding = abs(profile.bend) < 4e-7 * depth;
    profile.is_flat = is_rounding || off_plane < 0.08 * pixel_size(point);
    profile.is_flush = is_rounding || off_plane < 0.5 * pixel_size(point);
    return profile;
}

// The normal of the face through an outer pixel, its inner neighbour, and one beside it.
fn normal_at(outer: vec2<i32>, inner: vec2<i32>, depths: vec2<f32>, beside: vec2<i32>) -> vec3<f32> {
    let point = point_at(outer, depths.x);
    let along = point_at(inner, depths.y) - point;
    let across = point_at(outer + beside, depth_at(outer + beside)) - point;
    return normalize(cross(normalize(along), normalize(across)));
}

// How much of a pixel a line covers.
fn line_at(pixel: vec2<i32>, profile: Profile) -> f32 {
    if min(profile.before, profile.after) == 0.0 {
        return 1.0;
    }
    let axis = profile.axis;
    let first = depth_at(pixel - 2 * axis);
    let last = depth_at(pixel + 2 * axis);
    let beside = vec2(first - 2.0 * profile.before + profile.depth, last - 2.0 * profile.after + profile.depth);
    let bend = abs(profile.bend);
    let with_own = beside * sign(profile.bend);
    let against = clamp(-min(with_own.x, with_own.y), 0.0, bend);

    let before = normal_at(pixel - 2 * axis, pixel - axis, vec2(first, profile.before), axis.yx);
    let after = -normal_at(pixel + 2 * axis, pixel + axis, vec2(last, profile.after), axis.yx);
    let share = bend / (bend + max(with_own.x, 0.0) + max(with_own.y, 0.0));
    let crease = saturate(1.2 * share) * (1.0 - smoothstep(CREASE.y, CREASE.x, dot(before, after)));

    // A step is measured across the face, or every seam of a floor would count when seen from low down.
    let point = point_at(pixel, profile.depth);
    let ray = select(normalize(point), vec3(0.0, 0.0, -1.0), is_orthographic());
    let facing = max(max(abs(dot(before, ray)), abs(dot(after, ray))), 0.05);
    let height = facing * distance(point, point_at(pixel, profile.depth + against)) / pixel_size(point);
    let step = smoothstep(STEP.x, STEP.y, height);
    if profile.bend > 0.0 {
        return crease * (1.0 - step * smoothstep(0.5, 0.8, against / bend));
    }
    return max(crease, step);
}
