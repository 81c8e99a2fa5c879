//! Area, volume and closedness.

use bevy::reflect::Reflect;
use glam::DVec3;

use super::{TriMesh, keys::edge_term, point_key};

/// The size of a mesh, in metres.
#[derive(Clone, Copy, Debug, Default, PartialEq, Reflect)]
#[non_exhaustive]
pub struct Measure {
    /// The number of triangles.
    pub triangles: usize,
    /// Their area.
    pub area: f64,
    /// The volume that they enclose. It means something only if the mesh is closed.
    pub volume: f64,
    /// Whether there are triangles, and each of their edges is walked equally often in both directions.
    pub closed: bool,
}

impl std::ops::Add for Measure {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let triangles = self.triangles + other.triangles;
        let closed = triangles > 0
            && [self, other]
                .iter()
                .all(|part| part.closed || part.triangles == 0);
        Self {
            triangles,
            area: self.area + other.area,
            volume: self.volume + other.volume,
            closed,
        }
    }
}

impl TriMesh {
    pub fn measure(&self) -> Measure {
        self.measure_from(0)
    }

    /// Measures the triangles from index `first` on.
    pub(in crate::geometry) fn measure_from(&self, first: usize) -> Measure {
        let triangles = &self.triangles[first..];
        let origin = triangles
            .first()
            .map_or(DVec3::ZERO, |triangle| self.corners(*triangle)[0]);
        let mut area = 0.0;
        let mut volume = 0.0;
        let mut balance = 0u64;
        for triangle in triangles {
            let [a, b, c] = self.corners(*triangle);
            let normal = (b - a).cross(c - a);
            area += normal.length();
            volume += (a - origin).dot(normal);
            let [a, b, c] = [point_key(a), point_key(b), point_key(c)];
            balance = balance
                .wrapping_add(edge_term(a, b))
                .wrapping_add(edge_term(b, c))
                .wrapping_add(edge_term(c, a));
        }
        let closed = balance == 0 && !triangles.is_empty();
        Measure {
            triangles: triangles.len(),
            area: area / 2.0,
            volume: volume / 6.0,
            closed,
        }
    }
}
