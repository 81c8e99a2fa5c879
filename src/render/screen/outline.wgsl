// Draws the border of the pixels that are marked as outlined, and clears the mark.

#import bevy_ifc::{
    marks::{mark_of, OUTLINED},
    picture::{color_at, colors, view},
}

const BLUE: vec3<f32> = vec3(0.02, 0.3, 1.0);
// How much of the blue lies over all that is within the outline.
const VEIL: f32 = 0.1;

@fragment
fn outline(@builtin(position) position: vec4<f32>) -> @location(0) vec4<f32> {
    let pixel = vec2<i32>(position.xy);
    let color = textureLoad(colors, pixel, 0);
    let width = max(2, i32(view.viewport.w) / 500);
    var marked = 0.0;
    for (var index = 0; index < 9; index++) {
        let other = pixel + width * (vec2(index % 3, index / 3) - 1);
        marked += f32(mark_of(color_at(other)) == OUTLINED);
    }
    if marked == 0.0 {
        return color;
    }
    let is_inside = mark_of(color) == OUTLINED;
    let cover = select(saturate(marked / 2.0), select(0.55, VEIL, marked == 9.0), is_inside);
    return vec4(mix(color.rgb, BLUE, cover), 1.0);
}
