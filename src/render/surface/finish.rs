//! A finish as the shader draws it.

use std::sync::Arc;

use bevy::prelude::*;
use serde::Deserialize;

use crate::render::materials::is_glass;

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

impl SurfaceFinish {
    /// Files colour their bricks pure red. A finish that takes less than all of the colour gets little more vivid by it.
    pub fn mean_color(&self, own: Srgba) -> Color {
        /// That of the most vivid colours of sRGB.
        const FULL_CHROMA: f32 = 0.33;
        let mixed = Oklcha::from(self.color.mix(&own, self.tint));
        let limit = Oklcha::from(self.color).chroma + FULL_CHROMA * self.tint.powi(6);
        mixed.with_chroma(mixed.chroma.min(limit)).into()
    }

    pub fn opacity(&self, own: Srgba) -> f32 {
        match is_glass(self.color) || self.pattern == Pattern::Water {
            // Files make glass milky so that it shows without reflections, which it has here.
            true if is_glass(own) => own.alpha.powi(2),
            true => self.color.alpha,
            false => 1.0,
        }
    }

    /// What covers a roof is not on its underside. `surface.wgsl` draws plaster of this colour there.
    pub fn underside(&self) -> Option<Color> {
        use Pattern::*;
        matches!(self.pattern, RoofTile | Gravel | Asphalt)
            .then_some(Color::linear_rgb(0.78, 0.75, 0.69))
    }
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
