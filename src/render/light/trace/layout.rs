//! Finds where the probes of a brick stand: inside a solid, near a surface, or behind a wall from their neighbours.

use glam::Vec3A;

use super::{
    CELLS, FACES, Key, PROBES, Tracer,
    brick::{Layout, SIDE, coordinates, face_normal, probe_index},
    cell::{Cell, Crossing, corner_offset, edges},
    tracer::Hit,
};
use crate::slices::yield_every;

/// In metres. A probe that sees no farther than this in any direction is inside furniture that is not a closed solid.
const CAVITY: f32 = 0.6;
/// In metres. Two faces that are farther apart belong to different walls.
const THICKEST_WALL: f32 = 0.7;
/// In metres: how far above its surface a face is measured.
const ANCHOR_HEIGHT: f32 = 0.01;

/// What a few rays tell of a probe.
#[derive(Clone, Copy, Default)]
pub(super) struct Survey {
    pub is_usable: bool,
    pub is_indoors: bool,
    /// Whether any surface may take its light from the probe.
    pub is_near_surface: bool,
    /// For each face, how far behind it the surface is that it is measured on.
    pub anchors: [Option<f32>; FACES],
    /// The wall between the probe and its neighbour on the side of each face.
    walls: [Option<Hit>; FACES],
    is_sunlit: bool,
}

impl Survey {
    fn new(tracer: &Tracer, position: Vec3A, spacing: f32, sun: Vec3A) -> Self {
        // These are flatter than a cube's diagonals, to find the sky from under a canopy.
        let diagonal = |corner| {
            let signs = 2.0 * corner_offset(corner).as_vec3a() - 1.0;
            (signs * Vec3A::new(0.64, 0.42, 0.64)).normalize()
        };
        let mut survey = Self::default();
        let (mut inside, mut open, mut near) = (0, 0, 0);
        let directions = (0..FACES).map(face_normal).chain((0..8).map(diagonal));
        for (index, direction) in directions.enumerate() {
            let cast = tracer.cast(position, direction, f32::INFINITY);
            let distance = cast.hit.map_or(f32::INFINITY, |hit| hit.distance);
            inside += u8::from(cast.hit.is_some_and(|hit| hit.is_from_inside));
            // The open sky overhead is enough, as in a courtyard.
            let proof = if direction == Vec3A::Y {
                2
            } else {
                u8::from(direction.y >= 0.0)
            };
            open += proof * u8::from(cast.is_open());
            near += u8::from(distance < CAVITY);
            survey.is_near_surface |= distance < 1.75 * spacing;
            if index >= FACES {
                continue;
            }
            if distance < spacing || cast.glass.is_some() {
                survey.walls[index] = tracer.cast_at_walls(position, direction, spacing);
            }
            let faces_probe = |hit: &Hit| hit.normal.dot(direction) < -0.95;
            if distance < spacing && cast.hit.as_ref().is_some_and(faces_probe) {
                survey.anchors[index ^ 1] = Some((distance - ANCHOR_HEIGHT).max(0.0));
            }
        }
        // One ray may slip through a crack, or meet a face that is turned the wrong way.
        survey.is_usable = inside < 2 && near < 14;
        survey.is_indoors = open < 2;
        survey.is_sunlit = sun.y > 0.0 && tracer.cast(position, sun, f32::INFINITY).is_open();
        survey
    }

    /// Whether light passes freely to the neighbour on the side of a face.
    pub fn is_open(&self, face: usize) -> bool {
        self.walls[face].is_none()
    }
}

pub(super) async fn lay_out(tracer: &Tracer, key: Key, sun: Vec3A) -> (Layout, Vec<Survey>) {
    let mut surveys = Vec::with_capacity(PROBES);
    for probe in 0..PROBES {
        yield_every(81, probe).await;
        let position = key.probe_position(probe);
        surveys.push(Survey::new(tracer, position, key.spacing(), sun));
    }
    let layout = Layout {
        cells: (0..CELLS).map(|own| cell(&surveys, own, key)).collect(),
        is_sunlit: surveys.iter().map(|survey| survey.is_sunlit).collect(),
    };
    (layout, surveys)
}

fn cell(surveys: &[Survey], index: usize, key: Key) -> Cell {
    let at = coordinates(index, SIDE);
    let corner = |corner| &surveys[probe_index(at + corner_offset(corner))];
    let mask =
        |test: fn(&Survey) -> bool| (0..8).map(|own| u8::from(test(corner(own))) << own).sum();
    let thickest = THICKEST_WALL / key.spacing();
    let mut blocked = [false; 12];
    let mut crossings = Vec::new();
    for ((from, to, axis), is_blocked) in edges().zip(&mut blocked) {
        // A wall that parts two usable probes matters most.
        let rank = f32::from(!(corner(from).is_usable && corner(to).is_usable));
        let ends = [(from, 2 * axis), (to, 2 * axis + 1)].map(|(own, face)| {
            let hit = corner(own).walls[face]?;
            let start = corner_offset(own).as_vec3a() - 0.5;
            Some(Crossing {
                point: start + face_normal(face) * hit.distance / key.spacing(),
                normal: hit.normal,
                rank: rank + 1.0,
            })
        });
        *is_blocked = ends.iter().any(Option::is_some);
        match ends {
            // The middle of a wall is clear of the surfaces on both its sides. A thin door or pane is clear of a reveal.
            [Some(a), Some(b)] if a.normal.dot(b.normal) < -0.98 && thickness(a, b) < thickest => {
                crossings.push(Crossing {
                    point: a.point.midpoint(b.point),
                    normal: a.normal,
                    rank: rank + thickness(a, b),
                });
            }
            _ => crossings.extend(ends.into_iter().flatten()),
        }
    }
    let usable = mask(|survey| survey.is_usable);
    let indoors = mask(|survey| survey.is_indoors);
    Cell::new(usable, indoors, blocked, &mut crossings, thickest)
}

fn thickness(a: Crossing, b: Crossing) -> f32 {
    (b.point - a.point).dot(a.normal).abs()
}
