// Noise and grids that fade to their mean as they get smaller than a pixel, so that they never shimmer.

#define_import_path bevy_ifc::noise

// A place on a face, and the size of a pixel there, both in metres.
struct Spot {
    at: vec2<f32>,
    pixel: vec2<f32>,
}

// From -1 to 1, for a cell with whole coordinates.
fn random(cell: vec2<f32>) -> f32 {
    let whole = bitcast<vec2<u32>>(vec2<i32>(cell));
    var bits = (whole.x * 0x9E3779B1u) ^ (whole.y * 0x85EBCA77u);
    bits = (bits ^ (bits >> 15u)) * 0x2C1B3C6Du;
    bits = (bits ^ (bits >> 13u)) * 0x297A2D39u;
    return f32(bits >> 8u) / 8388608.0 - 1.0;
}

// 1 if things of this size can be seen, and 0 if they are too small.
fn sharpness(spot: Spot, size: vec2<f32>) -> f32 {
    let pixel = spot.pixel / size;
    return 1.0 - smoothstep(0.4, 1.3, max(pixel.x, pixel.y));
}

// Smooth noise with blots of a size: its value from -1 to 1, and then its slope across and up.
fn noise(spot: Spot, size: vec2<f32>) -> vec3<f32> {
    let at = spot.at / size;
    let cell = floor(at);
    let within = at - cell;
    let eased = within * within * (3.0 - 2.0 * within);
    let low = vec2(random(cell), random(cell + vec2(1.0, 0.0)));
    let high = vec2(random(cell + vec2(0.0, 1.0)), random(cell + 1.0));
    let sides = mix(low, high, eased.y);
    let rise = vec2(sides.y - sides.x, mix(high.x - low.x, high.y - low.y, eased.x));
    let slope = rise * 3.0 * within * (1.0 - within);
    return vec3(mix(sides.x, sides.y, eased.x), slope) * sharpness(spot, size);
}

// The same with round blots. Each size is turned its own way, which hides the grid.
fn blots(spot: Spot, size: f32) -> vec3<f32> {
    let axis = normalize(vec2(0.4 + fract(size * 731.3), 0.3 + fract(size * 377.7)));
    let turn = mat2x2(axis, vec2(-axis.y, axis.x));
    let pixel = vec2(mix(sqrt(spot.pixel.x * spot.pixel.y), max(spot.pixel.x, spot.pixel.y), 0.4));
    let found = noise(Spot(turn * spot.at, pixel), vec2(size));
    return vec3(found.x, found.yz * turn);
}

// The share of a pixel that lines cover, which begin at each whole number and have a width below 1.
fn stripes(at: vec2<f32>, pixel: vec2<f32>, width: vec2<f32>) -> vec2<f32> {
    let span = max(pixel, vec2(1e-3));
    let start = fract(at) - 0.5 * span;
    let end = start + span;
    let covered = (floor(end) - floor(start)) * width + min(fract(end), width) - min(fract(start), width);
    return mix(covered / span, width, smoothstep(vec2(0.35), vec2(0.8), span));
}

// One brick, tile or board of many.
struct Piece {
    cell: vec2<f32>,
    // From 0 to 1.
    within: vec2<f32>,
    // The share of the pixel that is joint.
    joint: f32,
    // How the edges fall away into the joints.
    slope: vec2<f32>,
    // Two numbers from -1 to 1 that are its own.
    chance: vec2<f32>,
}

// Pieces in rows. Each row is shifted by `stagger` against the last, and by up to `scatter` at random.
fn piece(spot: Spot, size: vec2<f32>, joint: f32, stagger: f32, scatter: f32) -> Piece {
    var at = spot.at / size;
    let row = floor(at.y);
    at.x += fract(row * stagger) + scatter * random(vec2(row, 7.0));
    let cell = floor(at);
    let pixel = spot.pixel / size;
    let width = joint / size;
    let joints = stripes(at, pixel, width);
    let slope = stripes(at - 0.5 * width, pixel, width) - stripes(at + 0.5 * width, pixel, width);
    let chance = vec2(random(cell), random(cell + 91.0)) * sharpness(spot, 1.5 * size);
    return Piece(cell, at - cell, joints.x + joints.y - joints.x * joints.y, slope, chance);
}
