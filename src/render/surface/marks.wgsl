// What the alpha channel says of a pixel until the screen passes have run, in 255ths.

#define_import_path bevy_ifc::marks

const OUTLINED: u32 = 1u;
const GROUND: u32 = 3u;
// Marks from here to `OTHER` tell products apart.
const FIRST_PRODUCT: u32 = 8u;
// Whatever is not drawn by this crate.
const OTHER: u32 = 255u;

fn mark_of(color: vec4<f32>) -> u32 {
    return u32(round(saturate(color.a) * 255.0));
}
