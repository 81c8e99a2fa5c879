//! A finish as the shader draws it.

use std::sync::Arc;

use bevy::prelude::*;
use serde::Deserialize;

/// The functions of `patterns.wgsl`, in the order of its constants.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
pub(crate) enum Pattern {
    #[default]
    Plain,
    Brick,
    Tile,
    Stone,
    RoofTile,
    Parquet,
    Wood,
    Concrete,
    Plaster,
    Metal,
    Carpet,
    Fabric,
    Grass,
    Gravel,
    Asphalt,
    Water,
    Glass,
}

impl Pattern {
    /// Whether it is laid in rows, which must be level and line up from one part to the next.
    pub fn has_courses(self) -> bool {
        use Pattern::*;
        matches!(self, Brick | Tile | Stone | RoofTile | Parquet)
    }

    /// Whether it covers land, which does not move whatever its class is.
    pub fn is_land(self) -> bool {
        use Pattern::*;
        matches!(self, Grass | Gravel | Asphalt | Water)
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct SurfaceFinish {
    pub pattern: Pattern,
    /// Takes the pattern's place.
    pub texture: Option<Handle<Image>>,
    pub color: Srgba,
    /// How far the colour goes towards that of the part, from 0 to 1.
    pub tint: f32,
    pub scale: f32,
    pub roughness: f32,
    pub metallic: f32,
    pub relief: f32,
}

/// The finish of most faces, and that of the faces which look towards [`PartFinish::side`].
pub(crate) type SideFinishes = [SurfaceFinish; 2];

/// On a part: its finishes, and how they lie on it.
#[derive(Component, Clone, Default)]
pub(crate) struct PartFinish {
    pub finishes: Option<Arc<SideFinishes>>,
    /// In the part's own space. Zero if all faces are alike.
    pub side: Vec3,
    /// Whether the pattern runs along the part and moves with it. If not, it is fixed to the site.
    pub follows_part: bool,
}
