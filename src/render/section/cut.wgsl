// The standard material, less what the section plane cuts away.

#import bevy_pbr::{
    forward_io::VertexOutput,
    pbr_fragment::pbr_input_from_standard_material,
    pbr_functions::{alpha_discard, apply_pbr_lighting, main_pass_post_lighting_processing},
    pbr_types::STANDARD_MATERIAL_FLAGS_UNLIT_BIT,
}

struct Cut {
    plane: vec4<f32>,
    cap: vec4<f32>,
}

@group(#{MATERIAL_BIND_GROUP}) @binding(100) var<uniform> cut: Cut;

struct Output {
    @location(0) color: vec4<f32>,
    @builtin(frag_depth) depth: f32,
}

@fragment
fn fragment(in: VertexOutput, @builtin(front_facing) is_front: bool) -> Output {
    var input = pbr_input_from_standard_material(in, is_front);
    input.material.base_color = alpha_discard(input.material, input.material.base_color);

    var out = Output(input.material.base_color, in.position.z);
    if (input.material.flags & STANDARD_MATERIAL_FLAGS_UNLIT_BIT) == 0u {
        out.color = apply_pbr_lighting(input);
    }
    if !is_front && cut.cap.a > 0.0 {
        // A little nearer, so that the inside of a wall wins over the floor that it stands on.
        out = Output(cut.cap, in.position.z * 1.00003);
    }
    out.color = main_pass_post_lighting_processing(input, out.color);

    if dot(cut.plane, vec4(in.world_position.xyz, 1.0)) > 0.0 {
        discard;
    }
    return out;
}
