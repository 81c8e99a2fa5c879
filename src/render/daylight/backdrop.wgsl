// The sky, and a ground that reaches to the horizon.
//
// Two triangles cover the picture. The first has the depth of the ground, which over a plane changes evenly, and
// hides what is buried. The second lies behind everything, and shows the sky and the ground wherever nothing else is.
// From indoors and with the section on, the first is left out, so the ground never cuts through a basement.

#import bevy_pbr::{
    mesh_view_bindings::{lights, view},
    mesh_view_types::DIRECTIONAL_LIGHT_FLAGS_SHADOWS_ENABLED_BIT,
    shadows::fetch_directional_shadow,
    view_transformations::{frag_coord_to_ndc, position_world_to_view},
}
#import bevy_core_pipeline::tonemapping::{screen_space_dither, tone_mapping}
#import bevy_ifc::{
    light,
    marks::GROUND,
    noise::{Spot, blots},
    patterns,
    probes,
    globals::{globals, alpha_for, is_set, DRAWING, HAS_GROUND, IS_CUT, IS_STUDY, REALISTIC},
}

struct Varyings {
    @builtin(position) position: vec4<f32>,
    @location(0) @interpolate(flat) has_depth: u32,
}

@vertex
fn vertex(@location(0) corner: vec3<f32>) -> Varyings {
    if corner.z == 0.0 {
        return Varyings(vec4(corner, 1.0), 0u);
    }
    let eye = view.world_position;
    let in_view = vec4(0.0, 1.0, 0.0, -globals.ground) * view.world_from_view;
    let plane = in_view * view.view_from_clip;
    let is_outdoors = eye.y > globals.ground && probes::eye() >= 0.0 && !is_set(IS_STUDY);
    if !is_set(HAS_GROUND) || is_set(IS_CUT) || !is_outdoors || abs(plane.z) < 1e-3 {
        return Varyings(vec4(0.0, 0.0, 0.0, 1.0), 1u);
    }
    return Varyings(vec4(corner.xy, -(dot(plane.xy, corner.xy) + plane.w) / plane.z, 1.0), 1u);
}

fn clouded_sky(direction: vec3<f32>, spot: Spot) -> vec3<f32> {
    let clear = light::sky(direction);
    if globals.look != REALISTIC || direction.y <= 0.0 {
        return clear * light::gain();
    }
    let heaps = 0.6 * blots(spot, 0.9).x + 0.3 * blots(spot, 0.33).x + 0.15 * blots(spot, 0.12).x + 0.07 * blots(spot, 0.047).x;
    let cover = smoothstep(0.05, 0.75, heaps) * smoothstep(0.0, 0.2, direction.y);
    let cloud = 1.08 * light::sky(normalize(vec3(direction.x, 0.0, direction.z) + 1e-4));
    let towards_sun = saturate(dot(direction, globals.sun));
    let glare = 0.3 * pow(towards_sun, 90.0) + 3.0 * smoothstep(0.99985, 0.99995, towards_sun);
    let sun = glare * vec3(1.0, 0.9, 0.7) * smoothstep(-0.05, 0.02, globals.sun.y);
    let grey = mix(cloud, vec3(cloud.b), 0.6 * light::day() * (1.0 - light::sunset()));
    return (mix(clear, grey, 0.85 * cover) + sun) * light::gain();
}

fn lit_ground(point: vec3<f32>, spot: Spot, place: probes::Place, pixel: vec2<f32>) -> vec3<f32> {
    let up = vec3(0.0, 1.0, 0.0);
    var direct = vec3(0.0);
    for (var index = 0u; index < lights.n_directional_lights; index++) {
        let lamp = &lights.directional_lights[index];
        var shadow = 1.0;
        if ((*lamp).flags & DIRECTIONAL_LIGHT_FLAGS_SHADOWS_ENABLED_BIT) != 0u {
            shadow = fetch_directional_shadow(index, vec4(point, 1.0), up, position_world_to_view(point).z, pixel);
        }
        direct += (*lamp).color.rgb * saturate((*lamp).direction_to_light.y) * shadow * view.exposure / 3.14159;
    }
    if globals.look == DRAWING {
        return 0.95 * (light::on_paper(direct) + light::ambient(up, place));
    }
    var color = vec3(0.55, 0.54, 0.5);
    if globals.look == REALISTIC {
        let grass = patterns::draw(patterns::GRASS, spot, 1.0, vec3(0.19, 0.25, 0.09)).color;
        // Some models have no ground slab, and no grass grows in their rooms.
        color = mix(grass, color, place.indoors);
    }
    return color * (direct + light::ambient(up, place));
}

@fragment
fn fragment(in: Varyings) -> @location(0) vec4<f32> {
    let ndc = frag_coord_to_ndc(in.position).xy;
    let near = view.view_from_clip * vec4(ndc, 1.0, 1.0);
    let is_orthographic = view.clip_from_view[3].w == 1.0;
    let origin = (view.world_from_view * vec4(select(vec3(0.0), near.xyz / near.w, is_orthographic), 1.0)).xyz;
    let ahead = select(near.xyz / near.w, vec3(0.0, 0.0, -1.0), is_orthographic);
    let ray = normalize((view.world_from_view * vec4(ahead, 0.0)).xyz);

    let height = origin.y - globals.ground;
    let distance = height / max(-ray.y, 1e-5);
    let point = origin + ray * distance;
    let is_ground = is_set(HAS_GROUND) && ray.y < -1e-5 && (height > 0.0 || is_orthographic);
    let on_clouds = ray.xz / (abs(ray.y) + 0.12);
    let cloud_spot = Spot(on_clouds, fwidth(on_clouds));
    let ground_spot = Spot(point.xz, fwidth(point.xz));

    var color: vec3<f32>;
    if is_set(IS_STUDY) {
        color = vec3(select(0.2, 3.0 / 7.0 * (1.0 + 2.0 * ray.y), ray.y > 0.0));
    } else if is_ground {
        var place = probes::place_at(point, vec3(0.0, 1.0, 0.0), -ray);
        if in.has_depth != 0u && place.indoors > 0.95 {
            discard;
        }
        // The haze begins the farther off the higher the eye is, so that the ground never ends near the model.
        let haze = select(1.0 - exp(-distance / (260.0 + 22.0 * height)), 0.0, is_orthographic);
        // Under a floor it is seen only where the section has taken that away.
        place.indoors *= f32(in.has_depth == 0u && !is_set(IS_CUT));
        let ground = lit_ground(point, ground_spot, place, in.position.xy);
        color = mix(ground, light::sky(ray) * light::gain(), haze * sqrt(haze));
    } else if is_orthographic {
        // Parallel rays all meet one point of the sky, which would make a flat colour.
        let is_buried = is_set(HAS_GROUND) && height < 0.0;
        let sky = light::sky(normalize(vec3(ray.x, 0.12 + 0.12 * ndc.y, ray.z))) * light::gain();
        color = select(sky, sky * 0.7, is_buried);
    } else {
        color = clouded_sky(ray, cloud_spot);
    }
    color = light::keep_shade(color);
#ifdef TONEMAP_IN_SHADER
    color = tone_mapping(vec4(color, 1.0), view.color_grading).rgb;
    let encoded = sqrt(max(color, vec3(0.0))) + screen_space_dither(in.position.xy);
    color = encoded * encoded;
#endif
    return vec4(color, select(1.0, alpha_for(GROUND), in.has_depth != 0u));
}
