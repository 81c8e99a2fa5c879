//! Axis-aligned boxes.

use glam::{DAffine3, DVec3};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Bounds {
    pub min: DVec3,
    pub max: DVec3,
}

impl FromIterator<DVec3> for Bounds {
    #[inline]
    fn from_iter<I: IntoIterator<Item = DVec3>>(points: I) -> Self {
        let empty = Self {
            min: DVec3::INFINITY,
            max: DVec3::NEG_INFINITY,
        };
        points.into_iter().fold(empty, |bounds, point| Self {
            min: bounds.min.min(point),
            max: bounds.max.max(point),
        })
    }
}

impl Bounds {
    pub fn centre(self) -> DVec3 {
        self.min.midpoint(self.max)
    }

    pub fn diagonal(self) -> f64 {
        (self.max - self.min).max(DVec3::ZERO).length()
    }

    /// Whether the boxes come within `margin` of each other. A negative margin asks for that much overlap.
    #[inline]
    pub fn meets(self, other: Self, margin: f64) -> bool {
        self.min.cmplt(other.max + margin).all() && other.min.cmplt(self.max + margin).all()
    }

    pub fn corners(self) -> [DVec3; 8] {
        std::array::from_fn(|bits| {
            DVec3::select(
                [bits & 1 != 0, bits & 2 != 0, bits & 4 != 0].into(),
                self.max,
                self.min,
            )
        })
    }

    pub fn transformed(self, transform: DAffine3) -> Self {
        self.corners()
            .into_iter()
            .map(|corner| transform.transform_point3(corner))
            .collect()
    }
}
