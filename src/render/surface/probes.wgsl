// Reads the traced light. `light/trace/mod.rs` has the method, and `light/atlas.rs` writes the texture:
//
// - Row 0: the focus and the number of eyes, then each eye's place and gain.
// - From row 1, four rows for each level: for the 16 × 16 × 16 places around the focus, the corner of the finest brick
//   there, its level, and 1.
// - A brick: a row of probes for each axis, with daylight and lamplight on both faces. Then two rows of cells.

#define_import_path bevy_ifc::probes

#import bevy_pbr::mesh_view_bindings::view
#import bevy_ifc::globals::globals

@group(#{MATERIAL_BIND_GROUP}) @binding(101) var atlas: texture_2d<u32>;

const FINEST_BRICK: f32 = 4.0;
const LEVELS: f32 = 12.0;

struct Place {
    // As a share of the sky's light on level ground in the open.
    daylight: vec3<f32>,
    // In lux.
    lamplight: vec3<f32>,
    indoors: f32,
}

fn texel(x: u32, y: u32) -> vec4<u32> {
    return textureLoad(atlas, vec2(x, y), 0);
}

fn header() -> vec4<f32> {
    return bitcast<vec4<f32>>(texel(0u, 0u));
}

// The gain of this view's eye. It is negative indoors, and zero if the eye is not known yet.
fn eye() -> f32 {
    var nearest = vec2(1e30, 0.0);
    for (var index = u32(header().w); index > 0u; index--) {
        let own = bitcast<vec4<f32>>(texel(index, 0u));
        let away = own.xyz - view.world_position;
        nearest = select(nearest, vec2(dot(away, away), own.w), dot(away, away) < nearest.x);
    }
    return nearest.y;
}

fn unpack_light(word: u32) -> vec3<f32> {
    let digits = (vec3(word) >> vec3(0u, 9u, 18u)) & vec3(511u);
    return vec3<f32>(digits) * bitcast<f32>(((word >> 27u) + 103u) << 23u);
}

fn is_in_front(plane: u32, point: vec3<f32>) -> u32 {
    let bytes = (vec4(plane) >> vec4(0u, 8u, 16u, 24u)) & vec4(255u);
    return u32(dot(vec4<f32>(bytes) - 128.0, vec4(point, -1.0)) > 0.0);
}

// As `Light::in_the_open`.
fn in_the_open(normal: vec3<f32>) -> Place {
    let sky = 0.497 + normal.y * (0.4 + 0.103 * normal.y);
    let from_ground = vec3(0.21, 0.21, 0.16) * max(globals.sun.y, 0.0) * 0.5 * (1.0 - normal.y);
    return Place(sky + from_ground * globals.sun_over_sky, vec3(0.0), 0.0);
}

// The light on a surface that is seen from the side `back`. As `Field::sample`.
fn place_at(position: vec3<f32>, world_normal: vec3<f32>, world_back: vec3<f32>) -> Place {
    let to_lattice = globals.lattice_from_world;
    let normal = normalize((to_lattice * vec4(world_normal, 0.0)).xyz);
    let back = normalize((to_lattice * vec4(world_back, 0.0)).xyz);
    let clear = (to_lattice * vec4(position, 1.0)).xyz + 0.02 * normal;
    let focus = header().xyz;

    var brick: vec4<u32>;
    var cell: vec3<u32>;
    var within: vec3<f32>;
    var flags: u32;
    var mask = 0u;
    for (var retreat = 0.02; retreat < 0.7 && mask == 0u; retreat += 0.29) {
        let point = clear + back * retreat;
        let away = abs(point - focus);
        let level = max(ceil(log2(max(away.x, max(away.y, away.z)) / (7.0 * FINEST_BRICK) + 1e-6)), 0.0);
        let size = FINEST_BRICK * f32(1u << u32(min(level, LEVELS)));
        let at = vec3<u32>(clamp(floor(point / size) - floor(focus / size) + 8.0, vec3(0.0), vec3(15.0)));
        let entry = at.x + 16u * (at.y + 16u * at.z);
        brick = texel(entry & 1023u, 1u + 4u * u32(min(level, LEVELS - 1.0)) + (entry >> 10u));
        if brick.w == 0u || level >= LEVELS {
            return in_the_open(world_normal);
        }
        let in_cells = 8.0 * fract(point / (FINEST_BRICK * f32(1u << brick.z)));
        cell = min(vec3<u32>(in_cells), vec3(7u));
        within = clamp(in_cells - vec3<f32>(cell), vec3(0.001), vec3(0.999));
        let column = brick.x + cell.x + 8u * (cell.y + 8u * cell.z);
        let planes = texel(column, brick.y + 3u);
        let masks = texel(column, brick.y + 4u);
        let shift = 8u * is_in_front(planes.x, within - 0.5) + 16u * is_in_front(planes.y, within - 0.5);
        mask = (select(masks.x, masks.y, is_in_front(planes.z, within - 0.5) == 1u) >> shift) & 255u;
        flags = planes.w;
    }
    if mask == 0u {
        mask = flags & 255u;
    }

    // Most surfaces face along one axis, and have four probes ahead of them. The loops skip the rest.
    let first = brick.x + cell.x + 9u * (cell.y + 9u * cell.z);
    let shares = normal * normal;
    let axes = u32(shares.x > 0.002) | (u32(shares.y > 0.002) << 1u) | (u32(shares.z > 0.002) << 2u);
    let lowest = 1.0 - 10.0 * dot(within, normal);
    var ahead = 0u;
    for (var corner = 0u; corner < 8u; corner++) {
        ahead |= u32(lowest + 10.0 * dot(vec3<f32>(offset_of(corner)), normal) > 0.0) << corner;
    }
    var sum = Place(vec3(0.0), vec3(0.0), 0.0);
    var total = 1e-20;
    for (var left = select(mask, mask & ahead, (mask & ahead) != 0u); left != 0u; left &= left - 1u) {
        let corner = lowest_bit(left);
        let offset = offset_of(corner);
        let nearness = 1.0 - abs(vec3<f32>(offset) - within);
        let facing = saturate(lowest + 10.0 * dot(vec3<f32>(offset), normal));
        let weight = nearness.x * nearness.y * nearness.z * (facing * facing + 1e-5);
        total += weight;
        sum.indoors += weight * f32((flags >> (8u + corner)) & 1u);
        for (var axes_left = axes; axes_left != 0u; axes_left &= axes_left - 1u) {
            let axis = lowest_bit(axes_left);
            let along = select(select(normal.x, normal.y, axis == 1u), normal.z, axis == 2u);
            let faces = texel(first + offset.x + 9u * offset.y + 81u * offset.z, brick.y + axis);
            let face = select(faces.xy, faces.zw, along < 0.0);
            sum.daylight += weight * along * along * unpack_light(face.x);
            sum.lamplight += weight * along * along * unpack_light(face.y);
        }
    }
    return Place(sum.daylight / total, sum.lamplight / total, sum.indoors / total);
}

fn offset_of(corner: u32) -> vec3<u32> {
    return (vec3(corner) >> vec3(0u, 1u, 2u)) & vec3(1u);
}

// WebGL2 cannot count bits, but the exponent of a float says which one is set.
fn lowest_bit(bits: u32) -> u32 {
    return (bitcast<u32>(f32(bits & (~bits + 1u))) >> 23u) - 127u;
}
