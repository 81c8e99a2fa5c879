//! The floors of a map as a pack holds them, which spares drawing the building into its tiles again.
//!
//! Each tile is stored with a digest of all that it was made from: the solids, the doors, the ground and the walker's
//! size. It serves only while those are the same. So a scene that the app has moved or changed, or an agent of another
//! size, gets its tiles in the usual way, and only takes longer.

use bevy::prelude::*;
use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use super::{
    Build, Site, WalkMap,
    floors::{self, COMFORT_REACH, Surface, Walkable},
    grid::Window,
    mask::Mask,
    site::{ALL_HEIGHTS, column},
};
use crate::{slices, spatial::IfcGround};

/// Raise this when [`floors`] finds other floors than it did, so that those of older packs are passed over.
const METHOD: f32 = 1.0;

/// A digest rounds to this many steps in a metre, so that it is the same on machines that round differently.
const STEPS: f32 = 257.3;

/// It is a part of the format of packs.
#[derive(Serialize, Deserialize)]
struct StoredFloor {
    height: f32,
    /// Whether it is a stair, is sloped, and is a ramp.
    kind: [bool; 3],
    /// The outlines of its furnished, grazing and clear cells.
    masks: [Vec<i16>; 3],
}

/// The place of each tile, its digest, and its floors, which are decoded only if they serve.
type StoredTiles<Floors> = Vec<([i32; 2], [u8; 8], Floors)>;

#[derive(Default)]
pub(super) struct BakedTiles<'a>(HashMap<IVec2, (u64, &'a [u8])>);

impl<'a> BakedTiles<'a> {
    /// It has no tiles if the bytes hold none.
    pub fn new(bytes: &'a [u8]) -> Self {
        let tiles: StoredTiles<&[u8]> = postcard::from_bytes(bytes).unwrap_or_default();
        let tiles = tiles.into_iter();
        let entry =
            |(key, digest, floors)| (IVec2::from(key), (u64::from_le_bytes(digest), floors));
        Self(tiles.map(entry).collect())
    }

    /// What [`floors::find`] would give, if that is known.
    pub fn floors(
        &self,
        site: &Site,
        ground: &IfcGround,
        tile: IVec2,
        build: Build,
    ) -> Option<Vec<Walkable>> {
        let &(expected, bytes) = self.0.get(&tile)?;
        (digest(site, ground, build.grid().window(tile), build) == expected).then_some(())?;
        let stored: Vec<StoredFloor> = postcard::from_bytes(bytes).ok()?;
        let surface_of = |floor: &StoredFloor| Surface {
            height: floor.height,
            is_stair: floor.kind[0],
            is_sloped: floor.kind[1],
            is_ramp: floor.kind[2],
        };
        floors::could_be_found(stored.iter().map(surface_of)).then_some(())?;
        let walkable = |floor: &StoredFloor| {
            let [furnished, grazing, clear] =
                floor.masks.each_ref().map(|own| Mask::from_outline(own));
            Some(Walkable::new(
                surface_of(floor),
                [furnished?, grazing?, clear?],
            ))
        };
        stored.iter().map(walkable).collect()
    }
}

impl WalkMap {
    pub async fn bake(&self) -> Vec<u8> {
        let (site, ground, build) = (&self.site, &self.layout.ground, self.build);
        let store = |floor: Walkable| StoredFloor {
            height: floor.surface.height,
            kind: [
                floor.surface.is_stair,
                floor.surface.is_sloped,
                floor.surface.is_ramp,
            ],
            masks: [
                floor.furnished.outline(0),
                floor.grazing.outline(0),
                floor.clear[0].outline(COMFORT_REACH),
            ],
        };
        let tile = |key: &IVec2| {
            let window = build.grid().window(*key);
            let floors = floors::find(site, ground, window, build).into_iter();
            let floors: Vec<StoredFloor> = floors
                .map(store)
                .filter(|own| own.masks.iter().any(|mask| !mask.is_empty()))
                .collect();
            let floors = postcard::to_extend(&floors, Vec::new()).unwrap_or_default();
            let digest = digest(site, ground, window, build).to_le_bytes();
            (key.to_array(), digest, floors)
        };
        let mut keys = self.layout.coverage.tiles(build.grid());
        // Bare ground takes no time.
        let region = |key: IVec2| column(build.grid().window(key).area, ALL_HEIGHTS);
        keys.retain(|key| site.solids.within(region(*key)).next().is_some());
        keys.sort_by_key(IVec2::to_array);
        let tiles: StoredTiles<Vec<u8>> = slices::map(&keys, 1, tile).await;
        postcard::to_extend(&tiles, Vec::new()).unwrap_or_default()
    }
}

/// It is a sum, since the order of the solids differs from load to load.
fn digest(site: &Site, ground: &IfcGround, window: Window, build: Build) -> u64 {
    let region = column(window.area, ALL_HEIGHTS);
    let solids = site.solids.within(region).map(|solid| {
        let (placed, role) = (&solid.placed, solid.role as u8);
        let kind = [
            role.into(),
            solid.is_sheet.into(),
            placed.triangle_count() as f32,
        ];
        let [min, max] = [placed.bounds.min, placed.bounds.max].map(|own| own.to_array());
        hash(
            [kind, min, max]
                .into_iter()
                .flatten()
                .chain(placed.to_world.to_cols_array()),
        )
    });
    let doors = site.doors.within(region).map(|door| {
        let ends = door
            .open_leaves()
            .flatten()
            .chain([door.on_threshold(0.5, 0.0)]);
        hash(ends.flat_map(|end| end.to_array()))
    });
    let pads = ground.pads_within(window.area);
    let pads = pads.map(|(Rect { min, max }, height)| hash([min.x, min.y, max.x, max.y, height]));
    let Build {
        radius,
        step,
        riser,
        height,
        upright,
    } = build;
    let walker = hash([METHOD, radius, step, riser, height, upright]);
    solids
        .chain(doors)
        .chain(pads)
        .fold(walker, u64::wrapping_add)
}

/// Unlike the hashers of maps, this is the same in every build.
fn hash(numbers: impl IntoIterator<Item = f32>) -> u64 {
    const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
    numbers.into_iter().fold(ODD, |hash, number| {
        let mixed = (hash ^ (number * STEPS).round() as i64 as u64).wrapping_mul(ODD);
        mixed ^ mixed >> 29
    })
}
