// The standard material, with a finish, daylight and the section.
//
// A pattern needs no texture coordinates. It is projected onto each face from a frame whose Y axis is up, or runs
// along the part.

#import bevy_pbr::{
    decal::clustered::apply_decals,
    forward_io::{Vertex, VertexOutput},
    mesh_functions,
    mesh_view_bindings::view,
    pbr_fragment::pbr_input_from_standard_material,
    pbr_functions,
    pbr_types,
    pbr_types::PbrInput,
    view_transformations::position_world_to_clip,
}
#import bevy_ifc::{
    light,
    marks::FIRST_PRODUCT,
    noise::Spot,
    patterns,
    patterns::Texel,
    probes,
    globals::{globals, alpha_for, is_cut_away, is_set, DAYLIGHT_FACTOR, DRAWING, HAS_DAYLIGHT, IS_STUDY},
}

#ifdef OIT_ENABLED
#import bevy_core_pipeline::oit::oit_draw
#endif

struct Finish {
    color: vec4<f32>,
    pattern: u32,
    has_texture: u32,
    scale: f32,
    roughness: f32,
    metallic: f32,
    relief: f32,
}

struct Paint {
    finishes: array<Finish, 2>,
    back: vec4<f32>,
    has_finishes: u32,
    keeps_color: u32,
}

@group(#{MATERIAL_BIND_GROUP}) @binding(102) var shared_sampler: sampler;
@group(#{MATERIAL_BIND_GROUP}) @binding(103) var<uniform> paint: Paint;
@group(#{MATERIAL_BIND_GROUP}) @binding(104) var first_texture: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(105) var second_texture: texture_2d<f32>;

// Products often share a plane. Each mark is nearer than the last by this share, so that one of them wins all over.
const NUDGE: f32 = 6e-7;
// What stands for the distance in an orthographic view, in metres.
const USUAL_DISTANCE: f32 = 50.0;
// Curved faces take their pattern from this many directions around.
const DIRECTIONS: f32 = 16.0;
// As in `tag.rs`.
const BATCH_TAG: u32 = 0x1000000u;

struct Varyings {
    @builtin(position) position: vec4<f32>,
    @location(0) world_position: vec3<f32>,
    @location(1) world_normal: vec3<f32>,
    @location(2) uv: vec2<f32>,
    // In the pattern's frame. The last number is above zero where the second finish lies.
    @location(3) on_frame: vec4<f32>,
    @location(4) @interpolate(flat) frame_x: vec3<f32>,
    @location(5) @interpolate(flat) frame_y: vec3<f32>,
    @location(6) @interpolate(flat) instance_and_mark: vec2<u32>,
#ifdef VISIBILITY_RANGE_DITHER
    @location(7) @interpolate(flat) dither: i32,
#endif
}

// The direction in the world of an axis as `tag.rs` numbers them.
fn axis(world_from_local: mat4x4<f32>, number: u32) -> vec3<f32> {
    let local = vec3<f32>(vec3((number + 2u) % 3u) == vec3(0u, 1u, 2u));
    return normalize((world_from_local * vec4(local, 0.0)).xyz) * select(1.0, -1.0, number > 3u);
}

// How the pattern lies on a part. Directions are in the world.
struct Lay {
    mark: u32,
    follows_part: bool,
    // What the pattern runs along if it follows the part, and else what floors are laid along.
    axis: vec3<f32>,
    // At right angles to that.
    across: vec3<f32>,
    // Above zero where the second finish lies.
    second_finish: f32,
}

fn lay_of_part(tag: u32, world_from_local: mat4x4<f32>, normal: vec3<f32>, up: vec3<f32>) -> Lay {
    let along = (tag >> 8u) & 0xFFu;
    let side = (tag >> 16u) & 0xFFu;
    // Floors are laid along whichever of the part's axes is the more level.
    let level = select(1u, 3u, abs(dot(axis(world_from_local, 1u), up)) > 0.7);
    return Lay(
        // A part that has a look material only for the section has no tag of ours.
        max(tag & 0xFFu, FIRST_PRODUCT),
        along != 0u,
        axis(world_from_local, select(along, level, along == 0u)),
        axis(world_from_local, along % 3u + 1u),
        select(dot(normal, axis(world_from_local, side)) - 0.3, -1.0, side == 0u),
    );
}

// See `VertexTag` in `tag.rs`.
fn lay_in_batch(uv: vec2<f32>, world_from_local: mat4x4<f32>) -> Lay {
    let bits = u32(uv.x);
    let pitch = f32(bits >> 10u) * 3.14159265 / 16382.0;
    let along = vec4(sin(pitch) * cos(uv.y), cos(pitch), sin(pitch) * sin(uv.y), 0.0);
    let across = vec4(-sin(uv.y), 0.0, cos(uv.y), 0.0);
    return Lay(
        bits & 0xFFu,
        (bits & 0x100u) != 0u,
        normalize((world_from_local * along).xyz),
        normalize((world_from_local * across).xyz),
        select(-1.0, 1.0, (bits & 0x200u) != 0u),
    );
}

@vertex
fn vertex(in: Vertex) -> Varyings {
    let world_from_local = mesh_functions::get_world_from_local(in.instance_index);
    let site = globals.site_from_world;
    let site_from_world = mat3x3(site[0].xyz, site[1].xyz, site[2].xyz);
    let up = normalize(vec3(0.0, 1.0, 0.0) * site_from_world);

    var out: Varyings;
    out.world_position = (world_from_local * vec4(in.position, 1.0)).xyz;
    out.world_normal = mesh_functions::mesh_normal_local_to_world(in.normal, in.instance_index);
    let tag = mesh_functions::get_tag(in.instance_index);
    var lay = lay_of_part(tag, world_from_local, out.world_normal, up);
#ifdef VERTEX_UVS_A
    out.uv = in.uv;
    if tag == BATCH_TAG {
        lay = lay_in_batch(in.uv, world_from_local);
    }
#endif
    let mark = lay.mark;
    out.instance_and_mark = vec2(in.instance_index, mark);
    out.position = position_world_to_clip(out.world_position);
    let is_orthographic = view.clip_from_view[3].w == 1.0;
    let depth = select(out.position.z, USUAL_DISTANCE * view.clip_from_view[2].z, is_orthographic);
    out.position.z += f32(mark) * NUDGE * depth;
#ifdef VISIBILITY_RANGE_DITHER
    out.dither = mesh_functions::get_visibility_range_dither_level(in.instance_index, world_from_local[3]);
#endif

    var from_origin = (site * vec4(out.world_position, 1.0)).xyz;
    if !lay.follows_part {
        out.frame_y = up;
        out.frame_x = normalize(lay.axis - up * dot(lay.axis, up));
    } else {
        out.frame_y = lay.axis;
        out.frame_x = lay.across;
        // Equal parts of different products show different pieces of the pattern.
        let shift = (out.frame_x + out.frame_y + cross(out.frame_x, out.frame_y)) * 0.37 * f32(mark);
        from_origin = site_from_world * (out.world_position - world_from_local[3].xyz + shift);
    }
    let frame = mat3x3(out.frame_x, out.frame_y, cross(out.frame_x, out.frame_y));
    let on_frame = from_origin * (site_from_world * frame) / length(site[0].xyz);
    out.on_frame = vec4(on_frame, lay.second_finish);
    return out;
}

// The directions across and up a face, in the pattern's frame.
fn directions_on(normal: vec3<f32>, is_curved: bool, is_land: bool) -> mat2x3<f32> {
    var around = atan2(normal.x, normal.z + 1e-9);
    var pitch = asin(clamp(normal.y, -1.0, 1.0));
    if is_curved {
        // A direction that turned with the normal would smear the pattern.
        let step = 6.2831853 / DIRECTIONS;
        around = round(around / step) * step;
        pitch = round(pitch / step) * step;
    }
    if abs(sin(pitch)) > select(0.996, 0.5, is_land) {
        return mat2x3(vec3(1.0, 0.0, 0.0), vec3(0.0, 0.0, -1.0));
    }
    let up = vec3(-sin(pitch) * sin(around), cos(pitch), -sin(pitch) * cos(around));
    return mat2x3(vec3(cos(around), 0.0, -sin(around)), up);
}

fn sample_texture(is_second: bool, uv: vec2<f32>, steps: mat2x2<f32>) -> vec3<f32> {
    if is_second {
        return textureSampleGrad(second_texture, shared_sampler, uv, steps[0], steps[1]).rgb;
    }
    return textureSampleGrad(first_texture, shared_sampler, uv, steps[0], steps[1]).rgb;
}

// An image that is a unit wide. What is lighter in it stands out.
fn draw_texture(is_second: bool, at: vec2<f32>, steps: mat2x2<f32>, color: vec3<f32>) -> Texel {
    let size = vec2<f32>(select(textureDimensions(first_texture), textureDimensions(second_texture), is_second));
    let uv = at * vec2(1.0, -size.x / size.y);
    let here = sample_texture(is_second, uv, steps);
    let right = sample_texture(is_second, uv + vec2(1.0 / size.x, 0.0), steps);
    let above = sample_texture(is_second, uv - vec2(0.0, 1.0 / size.y), steps);
    return Texel(color * here, vec2(right.g, above.g) - here.g, 0.0);
}

// `steps` is how the place on the frame changes from one pixel to the next.
fn apply_finish(input: ptr<function, PbrInput>, in: Varyings, steps: mat2x3<f32>, is_curved: bool) {
    let is_second = in.on_frame.w > 0.0;
    var finish = paint.finishes[0];
    if is_second {
        finish = paint.finishes[1];
    }
    let frame = mat3x3(in.frame_x, in.frame_y, cross(in.frame_x, in.frame_y));
    let normal = (*input).N * frame;
    // As `SurfaceFinish::underside`.
    let is_roofing = finish.pattern == patterns::ROOF_TILE || finish.pattern == patterns::GRAVEL || finish.pattern == patterns::ASPHALT;
    if is_roofing && normal.y < -0.05 {
        finish = Finish(vec4(0.78, 0.75, 0.69, 1.0), patterns::PLASTER, 0u, 1.0, 0.9, 0.0, 1.0);
    }
    let is_land = finish.pattern >= patterns::GRASS;
    let directions = directions_on(normal, is_curved, is_land);
    let at = in.on_frame.xyz * directions / finish.scale;
    let steps_on_face = transpose(directions) * steps * (1.0 / finish.scale);

    var texel: Texel;
    if finish.has_texture != 0u {
        texel = draw_texture(is_second, at, steps_on_face, finish.color.rgb);
    } else {
        let pixel = sqrt(steps_on_face[0] * steps_on_face[0] + steps_on_face[1] * steps_on_face[1]);
        texel = patterns::draw(finish.pattern, Spot(at, pixel), normal.y, finish.color.rgb);
    }
    (*input).material.base_color = vec4(saturate(texel.color), finish.color.a);
    (*input).material.perceptual_roughness = clamp(finish.roughness + texel.roughness, 0.09, 1.0);
    (*input).material.metallic = finish.metallic;
    (*input).material.reflectance = vec3(select(0.45, 0.8, finish.pattern >= patterns::WATER));
    (*input).N = normalize((*input).N - frame * (directions * texel.slope) * finish.relief);
}

// Adds the light from all around to that of the sun and the app's lights.
fn add_daylight(surface: PbrInput, place: probes::Place, from_lights: vec3<f32>, is_paper: bool) -> vec4<f32> {
    let direct = select(from_lights, light::on_paper(from_lights), is_paper);
    let material = surface.material;
    let ambient = light::ambient(surface.world_normal, place);
    // The probes are read for the flat face. Its relief is lit a little from above and from one side.
    let relief = 1.0 + dot(surface.N - surface.world_normal, vec3(0.2, 0.45, 0.15));
    let scattered = material.base_color.rgb * (1.0 - material.metallic) * ambient * relief;
    let roughness = material.perceptual_roughness;
    let head_on = pbr_functions::calculate_F0(material.base_color.rgb, material.metallic, material.reflectance);
    let glancing = pow(1.0 - saturate(dot(surface.N, surface.V)), 5.0);
    let smoothness = (1.0 - roughness) * (1.0 - roughness);
    let mirrored = mix(head_on, max(head_on, vec3(smoothness)), glancing);
    let reflected = mirrored * light::reflection(reflect(-surface.V, surface.N), roughness, ambient, place);

    // Glass mirrors as much however clear it is.
    let opacity = material.base_color.a;
    let cover = mix(opacity, 1.0, mirrored.g);
    let color = ((direct + scattered) * opacity + reflected) / max(cover, 1e-3);
    return vec4(light::keep_shade(color), cover);
}

fn standard_input(in: Varyings, is_front: bool) -> PbrInput {
    var standard: VertexOutput;
    standard.position = in.position;
    standard.world_position = vec4(in.world_position, 1.0);
    standard.world_normal = in.world_normal;
    standard.instance_index = in.instance_and_mark.x;
#ifdef VERTEX_UVS_A
    standard.uv = in.uv;
#endif
#ifdef VERTEX_COLORS
    standard.color = vec4(1.0);
#endif
    var input = pbr_input_from_standard_material(standard, is_front);
    input.material.base_color = pbr_functions::alpha_discard(input.material, input.material.base_color);
    input.world_normal = normalize(input.world_normal);
    return input;
}

struct Output {
    @location(0) color: vec4<f32>,
}

@fragment
fn fragment(in: Varyings, @builtin(front_facing) is_front: bool) -> Output {
    let steps = mat2x3(dpdx(in.on_frame.xyz), dpdy(in.on_frame.xyz));
    let is_curved = any(fwidth(in.world_normal) > vec3(4e-6));
    var input = standard_input(in, is_front);
#ifdef VISIBILITY_RANGE_DITHER
    pbr_functions::visibility_range_dither(in.position, in.dither);
#endif

    var out: Output;
    let mark = in.instance_and_mark.y;
    let is_lit = (input.material.flags & pbr_types::STANDARD_MATERIAL_FLAGS_UNLIT_BIT) == 0u;
    let is_painted_back = !is_front && paint.back.a > 0.0;
    if is_painted_back {
        input.material.base_color = vec4(paint.back.rgb, input.material.base_color.a);
    }
    let is_paper = globals.look == DRAWING && paint.keeps_color == 0u;
    if is_paper {
        let opacity = input.material.base_color.a;
        input.material.base_color = vec4(vec3(select(0.02, 0.92, is_lit)), opacity * opacity);
        input.material.reflectance = vec3(0.0);
        input.material.perceptual_roughness = 1.0;
    }
#ifdef SECTION
    if is_cut_away(in.world_position) {
        discard;
    }
#endif

    if is_lit && paint.has_finishes != 0u && !is_painted_back {
        apply_finish(&input, in, steps, is_curved);
    }
    apply_decals(&input);
    out.color = input.material.base_color;
    if is_lit {
        if is_set(HAS_DAYLIGHT) {
            // Bevy's ambient light is the same indoors and out, and is left to the app's own meshes.
            input.diffuse_occlusion = vec3(0.0);
            input.specular_occlusion = 0.0;
        }
        out.color = pbr_functions::apply_pbr_lighting(input);
        if is_set(HAS_DAYLIGHT) {
            let place = probes::place_at(in.world_position, input.world_normal, input.V);
            out.color = add_daylight(input, place, out.color.rgb, is_paper);
            let is_opaque = f32(input.material.base_color.a > 0.99);
            if is_set(IS_STUDY) {
                out.color = vec4(globals.reflectance * place.daylight, is_opaque);
            } else if globals.look == DAYLIGHT_FACTOR && paint.keeps_color == 0u {
                out.color = vec4(light::keep_shade(light::false_color(place)), is_opaque);
            }
        }
    }
    out.color = pbr_functions::main_pass_post_lighting_processing(input, out.color);

    let alpha_mode = input.material.flags & pbr_types::STANDARD_MATERIAL_FLAGS_ALPHA_MODE_RESERVED_BITS;
    if alpha_mode <= pbr_types::STANDARD_MATERIAL_FLAGS_ALPHA_MODE_MASK {
        out.color.a = alpha_for(mark);
    }
#ifdef OIT_ENABLED
    // Bevy defines this for blended materials only, and blends what is handed in here in a pass of its own.
    if alpha_mode != pbr_types::STANDARD_MATERIAL_FLAGS_ALPHA_MODE_OPAQUE {
        oit_draw(in.position, out.color);
        discard;
    }
#endif
    return out;
}
