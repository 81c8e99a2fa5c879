// The finishes' patterns, at their true size in metres. On a wall the second coordinate is up.
//
// Each varies a colour, and leaves its mean about as it is.

#define_import_path bevy_ifc::patterns

#import bevy_pbr::mesh_view_bindings::globals
#import bevy_ifc::noise::{Spot, blots, noise, piece, random, sharpness, stripes}

const PLAIN: u32 = 0u;
const BRICK: u32 = 1u;
const TILE: u32 = 2u;
const STONE: u32 = 3u;
const ROOF_TILE: u32 = 4u;
const PARQUET: u32 = 5u;
const WOOD: u32 = 6u;
const CONCRETE: u32 = 7u;
const PLASTER: u32 = 8u;
const METAL: u32 = 9u;
const CARPET: u32 = 10u;
const FABRIC: u32 = 11u;
const GRASS: u32 = 12u;
const GRAVEL: u32 = 13u;
const ASPHALT: u32 = 14u;
const WATER: u32 = 15u;
const GLASS: u32 = 16u;

struct Texel {
    color: vec3<f32>,
    // How the relief rises, across and up.
    slope: vec2<f32>,
    // Added to the finish's roughness.
    roughness: f32,
}

// Makes a colour lighter or darker, and warmer or cooler.
fn vary(color: vec3<f32>, lighter: f32, warmer: f32) -> vec3<f32> {
    return color * (1.0 + lighter) * (1.0 + warmer * vec3(1.0, 0.0, -1.0));
}

fn brick(spot: Spot, color: vec3<f32>) -> Texel {
    let unit = piece(spot, vec2(0.225, 0.075), 0.01, 0.5, 0.0);
    let grit = blots(spot, 0.007);
    let mottle = blots(spot, 0.045);
    let weather = blots(spot, 1.3).x;
    let shade = 0.26 * unit.chance.x + 0.1 * grit.x + 0.12 * mottle.x + 0.06 * weather;
    let clay = vary(color, shade, 0.08 * unit.chance.y);
    let mortar = mix(vec3(0.42, 0.4, 0.36), color, 0.25) * (1.0 + 0.1 * grit.x);
    return Texel(mix(clay, mortar, unit.joint), 0.45 * unit.slope + 0.12 * grit.yz + 0.06 * mottle.yz, 0.0);
}

fn tile(spot: Spot, color: vec3<f32>) -> Texel {
    let unit = piece(spot, vec2(0.3), 0.004, 0.0, 0.0);
    let cloud = blots(Spot(spot.at + 3.7 * unit.cell, spot.pixel), 0.11).x;
    let glaze = vary(color, 0.04 * unit.chance.x + 0.025 * cloud, 0.0);
    let grout = 0.45 * color + 0.03;
    return Texel(mix(glaze, grout, unit.joint), 0.25 * unit.slope + 0.008 * unit.chance, 0.5 * unit.joint);
}

fn stone(spot: Spot, color: vec3<f32>) -> Texel {
    let unit = piece(spot, vec2(0.75, 0.375), 0.005, 0.5, 0.12);
    let own = Spot(spot.at + 5.3 * unit.cell, spot.pixel);
    let grit = blots(spot, 0.006);
    let mottle = blots(own, 0.05);
    let bed = noise(own, vec2(0.45, 0.09)).x;
    let shade = 0.09 * unit.chance.x + 0.07 * grit.x + 0.05 * mottle.x + 0.06 * bed;
    let face = vary(color, shade, 0.025 * unit.chance.y);
    return Texel(mix(face, 0.5 * color, unit.joint), 0.3 * unit.slope + 0.05 * grit.yz + 0.03 * mottle.yz, 0.0);
}

fn roof_tile(spot: Spot, color: vec3<f32>) -> Texel {
    let size = vec2(0.22, 0.32);
    let unit = piece(spot, size, 0.006, 0.0, 0.0);
    let roll = 6.2832 * unit.within.x;
    let rolls = sharpness(spot, vec2(0.5 * size.x, 10.0));
    // Each row lies in the shadow of the one above, whose edge follows the rolls.
    let wave = 0.06 * cos(roll) * rolls;
    let overlap = stripes(spot.at / size + 0.16 + wave, spot.pixel / size, vec2(0.16)).y;
    let shade = 0.16 * unit.chance.x + 0.08 * blots(spot, 1.1).x + 0.06 * blots(spot, 0.03).x;
    let clay = vary(color, 0.1 + shade - 0.14 * cos(roll) * rolls, 0.05 * unit.chance.y);
    return Texel(clay * (1.0 - 0.68 * overlap), vec2(0.4 * sin(roll) * rolls, -0.08), 0.0);
}

// From -1 to 1, with the fibres along the second coordinate.
fn grain(spot: Spot) -> f32 {
    let figure = noise(spot, vec2(0.07, 0.9)).x;
    let bent = Spot(spot.at + vec2(0.022 * figure, 0.0), spot.pixel);
    return 0.3 * figure + 0.45 * noise(bent, vec2(0.011, 0.8)).x + 0.3 * noise(bent, vec2(0.0022, 0.09)).x;
}

fn parquet(spot: Spot, color: vec3<f32>) -> Texel {
    let unit = piece(spot, vec2(1.2, 0.12), 0.0018, 0.37, 0.2);
    let figure = grain(Spot(spot.at.yx + 3.1 * unit.cell, spot.pixel.yx));
    let board = vary(color, 0.14 * unit.chance.x + 0.2 * figure, 0.035 * unit.chance.y - 0.05 * figure);
    return Texel(board * (1.0 - 0.7 * unit.joint), 0.15 * unit.slope, 0.05 * figure);
}

fn wood(spot: Spot, color: vec3<f32>) -> Texel {
    let width = vec2(0.14, 100.0);
    let board = vec2(floor(spot.at.x / width.x), 0.0);
    let figure = grain(Spot(spot.at + 3.1 * board.x, spot.pixel));
    // Wood that is not brown has been painted, and shows little of its grain.
    let bare = mix(0.15, 1.0, smoothstep(0.05, 0.3, (color.r - color.b) / (color.r + 0.01)));
    let shade = 0.24 * figure + 0.07 * random(board) * sharpness(spot, width);
    return Texel(vary(color, bare * shade, -0.06 * bare * figure), vec2(0.03 * figure, 0.0), 0.05 * figure);
}

fn concrete(spot: Spot, color: vec3<f32>) -> Texel {
    let sand = blots(spot, 0.006);
    let pores = smoothstep(0.78, 0.92, blots(spot, 0.013).x);
    let clouds = 0.05 * blots(spot, 1.4).x + 0.04 * blots(spot, 0.31).x + 0.03 * blots(spot, 0.055).x;
    return Texel(vary(color, clouds + 0.05 * sand.x - 0.2 * pores, 0.0), 0.05 * sand.yz, clouds);
}

fn plaster(spot: Spot, color: vec3<f32>) -> Texel {
    let sand = blots(spot, 0.005);
    let trowel = blots(spot, 0.16);
    return Texel(vary(color, 0.018 * sand.x + 0.006 * trowel.x, 0.0), 0.07 * sand.yz + 0.012 * trowel.yz, 0.0);
}

fn metal(spot: Spot, color: vec3<f32>) -> Texel {
    let brushing = noise(spot, vec2(0.0015, 0.25));
    let sheen = blots(spot, 0.6).x;
    return Texel(vary(color, 0.04 * brushing.x + 0.03 * sheen, 0.0), 0.015 * brushing.yz, 0.05 * sheen);
}

fn carpet(spot: Spot, color: vec3<f32>) -> Texel {
    let pile = blots(spot, 0.005);
    let shade = 0.22 * pile.x + 0.09 * blots(spot, 0.018).x + 0.04 * blots(spot, 0.35).x;
    return Texel(vary(color, shade, 0.0), 0.25 * pile.yz, 0.0);
}

fn fabric(spot: Spot, color: vec3<f32>) -> Texel {
    let warp = noise(spot, vec2(0.0025, 0.03));
    let weft = noise(spot, vec2(0.03, 0.0025));
    let folds = blots(spot, 0.22);
    let slope = 0.12 * vec2(warp.y, weft.z) + 0.05 * folds.yz;
    return Texel(vary(color, 0.1 * (warp.x + weft.x) + 0.02 * folds.x, 0.0), slope, 0.0);
}

fn grass(spot: Spot, color: vec3<f32>) -> Texel {
    let blades = blots(spot, 0.014);
    let tufts = blots(spot, 0.075);
    let patches = 0.5 * blots(spot, 0.47).x + 0.5 * blots(spot, 2.3).x + 0.6 * blots(spot, 13.0).x;
    let shade = 0.3 * blades.x + 0.17 * tufts.x + 0.11 * patches;
    return Texel(vary(color, shade, 0.08 * patches + 0.06 * tufts.x), 0.2 * blades.yz + 0.1 * tufts.yz, 0.0);
}

fn gravel(spot: Spot, color: vec3<f32>) -> Texel {
    let stones = blots(spot, 0.024);
    let gaps = 0.4 * (abs(stones.x) - 0.37 * sharpness(spot, vec2(0.024)));
    let shade = gaps + 0.3 * stones.x + 0.12 * blots(spot, 0.07).x + 0.05 * blots(spot, 0.9).x;
    return Texel(vary(color, shade, 0.05 * blots(spot, 0.031).x), 0.45 * sign(stones.x) * stones.yz, 0.0);
}

fn asphalt(spot: Spot, color: vec3<f32>) -> Texel {
    let chips = blots(spot, 0.008);
    let wear = 0.07 * blots(spot, 2.1).x + 0.05 * blots(spot, 0.06).x;
    return Texel(vary(color, 0.3 * chips.x + wear, 0.0), 0.18 * chips.yz, wear);
}

fn water(spot: Spot, color: vec3<f32>) -> Texel {
    let swell = blots(Spot(spot.at + 0.08 * globals.time, spot.pixel), 0.7);
    let ripples = blots(Spot(spot.at - 0.05 * globals.time, spot.pixel), 0.17);
    return Texel(vary(color, 0.08 * swell.x, 0.0), 0.07 * swell.yz + 0.05 * ripples.yz, 0.0);
}

// `pitch` is the upward part of the face's normal.
fn draw(pattern: u32, spot: Spot, pitch: f32, color: vec3<f32>) -> Texel {
    switch pattern {
        case BRICK: { return brick(spot, color); }
        case TILE: { return tile(spot, color); }
        case STONE: { return stone(spot, color); }
        case ROOF_TILE: {
            // Tiles lie only on slopes. A flat roof has gravel, with a trace of the colour.
            if pitch >= 0.99 {
                return gravel(spot, mix(vec3(0.3, 0.29, 0.26), color, 0.15));
            }
            if pitch > 0.1 {
                return roof_tile(spot, color);
            }
        }
        case PARQUET: { return parquet(spot, color); }
        case WOOD: { return wood(spot, color); }
        case CONCRETE: { return concrete(spot, color); }
        case PLASTER: { return plaster(spot, color); }
        case METAL: { return metal(spot, color); }
        case CARPET: { return carpet(spot, color); }
        case FABRIC: { return fabric(spot, color); }
        case GRASS: { return grass(spot, color); }
        case GRAVEL: { return gravel(spot, color); }
        case ASPHALT: { return asphalt(spot, color); }
        case WATER: { return water(spot, color); }
        default: {}
    }
    return Texel(color, vec2(0.0), 0.0);
}
