// Darkens corners and edges, and clears the marks in the alpha channel.

#import bevy_ifc::{
    lines::{line_at, profile_at},
    marks::{mark_of, FIRST_PRODUCT, OTHER},
    picture::{
        color_at, colors, depth_at, effects, likeness, linear_sampler, occlusions, pack_distance, point_at, within_view,
    },
}

fn occlusion_at(pixel: vec2<i32>, depth: f32, is_flat: bool) -> f32 {
    let size = textureDimensions(occlusions);
    // The blur is off centre by half a cell.
    let at = 0.5 * vec2<f32>(pixel) + 1.0;
    let own = pack_distance(point_at(pixel, depth));
    let mixed = textureSampleLevel(occlusions, linear_sampler, at / vec2<f32>(size), 0.0);
    if is_flat && likeness(own, mixed.gb) > 0.5 {
        return mixed.r;
    }
    // At an edge, the cells that show something else are left out.
    var sum = vec2(0.0);
    for (var index = 0; index < 4; index++) {
        let cell = min(pixel / 2 + vec2(index & 1, index >> 1u), vec2<i32>(size) - 1);
        let other = textureLoad(occlusions, cell, 0);
        sum += vec2(other.r, 1.0) * likeness(own, other.gb);
    }
    return sum.x / sum.y;
}

fn is_other_product(own: u32, pixel: vec2<i32>) -> bool {
    let mark = mark_of(color_at(pixel));
    return mark != own && mark >= FIRST_PRODUCT && mark != OTHER;
}

@fragment
fn shade(@builtin(position) position: vec4<f32>) -> @location(0) vec4<f32> {
    let pixel = vec2<i32>(position.xy);
    let color = textureLoad(colors, pixel, 0);
    let mark = mark_of(color);
    if mark == OTHER || any(within_view(pixel) != pixel) {
        return color;
    }
#ifdef NO_DEPTH
    // Only a transparent background has no mark.
    return vec4(color.rgb, f32(mark != 0u));
#else
    let depth = depth_at(pixel);
    if depth == 0.0 {
        return color;
    }

    let profile = profile_at(pixel, depth);
    var light = 1.0;
    if effects.occlusion > 0.0 {
        light -= effects.occlusion * occlusion_at(pixel, depth, profile.is_flat);
    }
    if effects.creases > 0.0 && mark >= FIRST_PRODUCT {
        var ink = 0.0;
        if !profile.is_flat {
            ink = effects.creases * line_at(pixel, profile);
        }
        if profile.is_flush && (is_other_product(mark, pixel + vec2(1, 0)) || is_other_product(mark, pixel + vec2(0, 1))) {
            ink = max(ink, effects.seams);
        }
        light *= 1.0 - ink;
    }
    return vec4(color.rgb * light, 1.0);
#endif
}
