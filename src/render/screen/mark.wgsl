// Marks the pixels of an outlined part. Only the alpha channel is written.

#import bevy_ifc::marks::OUTLINED

@fragment
fn fragment() -> @location(0) vec4<f32> {
    return vec4(f32(OUTLINED) / 255.0);
}
