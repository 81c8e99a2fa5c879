//! The plan, divided into square columns.

use bevy::prelude::*;

use super::Site;

/// The walker's radius in columns. A doorway must be five columns wide for it to pass.
const COLUMNS_PER_RADIUS: f32 = 2.75;

/// Bounds the time and the memory for a very small walker, in metres.
const FINEST: f32 = 0.04;

/// How far the map reaches beyond the building, in metres.
const MARGIN: f32 = 9.0;

/// At the default radius, this is a square of 280 m.
const MOST_COLUMNS: f32 = 12e6;

/// The four ways to a neighbour, each a quarter turn from the last.
pub(super) const DIRECTIONS: [IVec2; 4] = [IVec2::X, IVec2::Y, IVec2::NEG_X, IVec2::NEG_Y];

#[derive(Clone, Copy, Debug)]
pub(super) struct Grid {
    /// The world's X and Z at the first corner.
    pub origin: Vec2,
    pub cell_size: f32,
    pub size: IVec2,
}

impl Grid {
    /// Also returns whether the building had to be cropped.
    pub fn around(site: &Site) -> (Self, bool) {
        let cell_size = (site.build.radius / COLUMNS_PER_RADIUS).max(FINEST);
        let mut area =
            Rect::from_corners(site.bounds.min.xz(), site.bounds.max.xz()).inflate(MARGIN);
        let is_cropped = (area.size() / cell_size).element_product() > MOST_COLUMNS;
        if is_cropped {
            // The median is not drawn away by stray objects.
            let mut places: Vec<Vec2> = site
                .obstacles
                .iter()
                .map(|part| part.placed.to_world.translation.xz())
                .collect();
            let mut median = |axis: usize| {
                places.sort_by(|a, b| a[axis].total_cmp(&b[axis]));
                places
                    .get(places.len() / 2)
                    .map_or(0.0, |place| place[axis])
            };
            let middle = Vec2::new(median(0), median(1));
            let side = Vec2::splat(MOST_COLUMNS.sqrt() * cell_size);
            area = area.intersect(Rect::from_center_size(middle, side));
        }
        // An odd offset keeps walls at round coordinates off the borders between columns.
        let origin = area.min - 0.37 * cell_size;
        let size = (area.size() / cell_size).ceil().as_ivec2().max(IVec2::ONE);
        (
            Self {
                origin,
                cell_size,
                size,
            },
            is_cropped,
        )
    }

    pub fn len(&self) -> usize {
        self.size.element_product() as usize
    }

    /// A point of the plan, in columns from the first corner.
    pub fn to_grid(self, point: Vec2) -> Vec2 {
        (point - self.origin) / self.cell_size
    }

    pub fn place_at(&self, point: Vec2) -> IVec2 {
        // The limit leaves room to add to a place that is far off the grid.
        self.to_grid(point)
            .floor()
            .clamp(Vec2::splat(-1e8), Vec2::splat(1e8))
            .as_ivec2()
    }

    pub fn column_at(&self, point: Vec2) -> Option<usize> {
        self.column(self.place_at(point))
    }

    pub fn column(&self, place: IVec2) -> Option<usize> {
        let is_inside = place.cmpge(IVec2::ZERO).all() && place.cmplt(self.size).all();
        is_inside.then(|| (place.y * self.size.x + place.x) as usize)
    }

    pub fn place(&self, column: usize) -> IVec2 {
        IVec2::new(column as i32 % self.size.x, column as i32 / self.size.x)
    }

    pub fn centre(&self, place: IVec2) -> Vec2 {
        self.origin + (place.as_vec2() + 0.5) * self.cell_size
    }

    /// The places within a rectangle of the plan, each with its column.
    pub fn within(&self, area: Rect) -> impl Iterator<Item = (IVec2, usize)> + use<> {
        let min = self.place_at(area.min).max(IVec2::ZERO);
        let max = self.place_at(area.max).min(self.size - 1);
        let width = self.size.x;
        (min.y..=max.y).flat_map(move |y| {
            (min.x..=max.x).map(move |x| (IVec2::new(x, y), (y * width + x) as usize))
        })
    }
}
