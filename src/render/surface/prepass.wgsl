// The look material in the prepass and in shadow maps. What the section cuts away casts no shadow.

#import bevy_pbr::{
    pbr_bindings::material,
    pbr_prepass_functions,
    pbr_types::{STANDARD_MATERIAL_FLAGS_ALPHA_MODE_BLEND, STANDARD_MATERIAL_FLAGS_ALPHA_MODE_RESERVED_BITS},
    prepass_io,
}
#import bevy_ifc::globals::is_cut_away

fn clip(in: prepass_io::VertexOutput) {
#ifdef MAY_DISCARD
    let alpha_mode = material.flags & STANDARD_MATERIAL_FLAGS_ALPHA_MODE_RESERVED_BITS;
    if alpha_mode == STANDARD_MATERIAL_FLAGS_ALPHA_MODE_BLEND || is_cut_away(in.world_position.xyz) {
        discard;
    }
    pbr_prepass_functions::prepass_alpha_discard(in);
#endif
}

#ifdef PREPASS_FRAGMENT
@fragment
fn fragment(in: prepass_io::VertexOutput, @builtin(front_facing) is_front: bool) -> prepass_io::FragmentOutput {
    clip(in);
    var out: prepass_io::FragmentOutput;
#ifdef UNCLIPPED_DEPTH_ORTHO_EMULATION
    out.frag_depth = in.unclipped_depth;
#endif
#ifdef NORMAL_PREPASS
    out.normal = vec4(normalize(in.world_normal) * select(-0.5, 0.5, is_front) + 0.5, 1.0);
#endif
#ifdef MOTION_VECTOR_PREPASS
    out.motion_vector = pbr_prepass_functions::calculate_motion_vector(in.world_position, in.previous_world_position);
#endif
    return out;
}
#else
@fragment
fn fragment(in: prepass_io::VertexOutput) {
    clip(in);
}
#endif
