// What the section plane cuts away casts no shadow.

#import bevy_pbr::prepass_io

struct Cut {
    plane: vec4<f32>,
    cap: vec4<f32>,
}

@group(#{MATERIAL_BIND_GROUP}) @binding(100) var<uniform> cut: Cut;

fn clip(position: vec3<f32>) {
    if dot(cut.plane, vec4(position, 1.0)) > 0.0 {
        discard;
    }
}

#ifdef UNCLIPPED_DEPTH_ORTHO_EMULATION
@fragment
fn fragment(in: prepass_io::VertexOutput) -> @builtin(frag_depth) f32 {
    clip(in.world_position.xyz);
    return in.unclipped_depth;
}
#else
@fragment
fn fragment(in: prepass_io::VertexOutput) {
    clip(in.world_position.xyz);
}
#endif
