//! The skin and the caps over a row of placed outlines. Every sweep ends here.
//!
//! Each station places an outline in space, and the nodes of neighbouring stations are joined by quads. Vertices are
//! doubled at creases of the profile and at corners of the path, so that those stay sharp. A profile with an area gets
//! caps, unless the path is a loop, and the solid is flipped if it faces inward.
//!
//! All outlines must have the same rings and numbers of nodes, which `blend` sees to. Nothing checks whether the skin
//! passes through itself, as it does where a path bends more tightly than the profile is wide.

use std::ops::Range;

use glam::{DAffine3, DVec2, DVec3, Vec2};
use smallvec::SmallVec;

use crate::geometry::{
    Mesher, TriMesh,
    error::{Result, ShapeError},
    mesh::{Tag, Vertex, ring_ranges},
    profile::{Node, Outline, Region},
};

/// The path has a corner where its directions have a smaller dot product.
const NO_CORNER: f64 = 0.999;
/// A node that moves less than the root of this between two stations stays where it is.
const UNMOVED_SQUARED: f64 = 1e-16;

const START_CAP: u32 = 0;
const END_CAP: u32 = 1;

/// A place of the profile.
#[derive(Clone, Copy)]
pub(in crate::geometry) struct Station {
    /// Takes the profile's XY plane to its place. At a mitre it is sheared.
    pub frame: DAffine3,
    /// The direction of travel on either side. They differ at a corner.
    pub directions: [DVec3; 2],
    /// An index into the outlines, which all have the same rings and numbers of nodes.
    pub outline: usize,
}

impl Station {
    pub fn new(frame: DAffine3, direction: DVec3) -> Self {
        Self {
            frame,
            directions: [direction; 2],
            outline: 0,
        }
    }

    fn is_corner(&self) -> bool {
        self.directions[0].dot(self.directions[1]) < NO_CORNER
    }

    /// The direction to which the profile's plane faces. It has no set length.
    fn facing(&self) -> DVec3 {
        self.frame.x_axis.cross(self.frame.y_axis)
    }

    fn place(&self, point: DVec2) -> DVec3 {
        self.frame.translation + self.frame.x_axis * point.x + self.frame.y_axis * point.y
    }
}

/// Faces 0 and 1 are the caps, and each smooth side is a further face. A `looped` row ends where it starts.
pub(in crate::geometry) fn loft(
    outlines: &[Outline],
    stations: &[Station],
    looped: bool,
    mesher: &mut Mesher,
) -> Result<TriMesh> {
    if stations.len() < 2 {
        return Err(ShapeError::Degenerate("the sweep has no length"));
    }
    let mut whole = TriMesh::default();
    let mut last_face = END_CAP;
    for (index, region) in outlines[stations[0].outline].iter().enumerate() {
        let columns = region.rings.points.len();
        let triangles = 2 * columns * stations.len();
        mesher.spend(triangles)?;
        let skin = Skin::new(outlines, index, stations, looped);

        let mut mesh = TriMesh::with_capacity(triangles + 2 * columns, triangles);
        for ring in ring_ranges(&region.rings.ends) {
            skin.add_ring(ring, &mut last_face, &mut mesh);
        }
        let is_solid = !region.cap.is_empty();
        if is_solid && !looped {
            skin.add_cap(START_CAP, 0, &mut mesh);
            skin.add_cap(END_CAP, skin.last_row(), &mut mesh);
        }
        if is_solid && skin.faces_inward(&mesh) {
            mesh.invert();
        }
        whole.append(mesh);
    }
    Ok(whole)
}

/// One region of the profile, placed at every station. A station is a row.
struct Skin<'a> {
    outlines: &'a [Outline],
    /// Which region of each outline it is.
    region: usize,
    stations: &'a [Station],
    /// The placed nodes, row by row.
    grid: Vec<DVec3>,
    nodes_per_row: usize,
}

/// A line of vertices along the sweep. A node at a crease has two.
#[derive(Clone, Copy)]
struct Column {
    node: usize,
    /// Whether a smooth side of the ring begins here. The tangent after the node counts then, and else that before it.
    begins_side: bool,
    /// The distance round the ring.
    around: f32,
}

/// The two rows of vertices that a station at a corner has.
#[derive(Clone, Copy, PartialEq)]
enum Leg {
    Arriving = 0,
    Leaving = 1,
}

impl<'a> Skin<'a> {
    fn new(outlines: &'a [Outline], region: usize, stations: &'a [Station], looped: bool) -> Self {
        let nodes_at = |station: &Station| &outlines[station.outline][region].rings.points;
        let nodes_per_row = nodes_at(&stations[0]).len();
        let mut grid = Vec::with_capacity(nodes_per_row * stations.len());
        for (row, station) in stations.iter().enumerate() {
            if looped && row == stations.len() - 1 {
                grid.extend_from_within(..nodes_per_row);
                break;
            }
            for node in nodes_at(station) {
                let point = station.place(node.point);
                // A point on the axis of a revolution must stay one point.
                let previous = (row > 0).then(|| grid[grid.len() - nodes_per_row]);
                let is_same = |previous: &DVec3| previous.distance_squared(point) < UNMOVED_SQUARED;
                grid.push(previous.filter(is_same).unwrap_or(point));
            }
        }
        Self {
            outlines,
            region,
            stations,
            grid,
            nodes_per_row,
        }
    }

    fn last_row(&self) -> usize {
        self.stations.len() - 1
    }

    fn region_at(&self, row: usize) -> &'a Region {
        &self.outlines[self.stations[row].outline][self.region]
    }

    fn point(&self, row: usize, node: usize) -> DVec3 {
        self.grid[row * self.nodes_per_row + node]
    }

    fn faces_inward(&self, mesh: &TriMesh) -> bool {
        let [first, last] = self.stations else {
            return mesh.measure().volume < 0.0;
        };
        let travel = last.place(self.region_at(0).rings.points[0].point) - self.grid[0];
        first.facing().dot(travel) < 0.0
    }

    fn add_cap(&self, face: u32, row: usize, mesh: &mut TriMesh) {
        let region = self.region_at(row);
        let ahead = self.stations[row].facing().normalize_or(DVec3::Z).as_vec3();
        let looks_back = face == START_CAP;
        let normal = if looks_back { -ahead } else { ahead };

        let base = mesh.vertices.len() as u32;
        let nodes = region.rings.points.iter().enumerate();
        mesh.vertices.extend(nodes.map(|(index, node)| Vertex {
            position: self.point(row, index),
            normal,
            uv: node.point.as_vec2(),
        }));
        for &[a, b, c] in &region.cap {
            let [b, c] = if looks_back { [c, b] } else { [b, c] };
            mesh.push([base + a, base + b, base + c], Tag::plain(face));
        }
    }

    fn columns_of(&self, ring: Range<usize>) -> SmallVec<[Column; 16]> {
        let region = self.region_at(0);
        let nodes = &region.rings.points;
        let end_nodes = &self.region_at(self.last_row()).rings.points;
        let is_smooth = |node: usize| nodes[node].is_smooth() && end_nodes[node].is_smooth();

        let mut columns = SmallVec::new();
        let mut around = 0.0;
        for node in ring.start..ring.end - usize::from(region.open) {
            if node == ring.start || !is_smooth(node) {
                columns.push(Column {
                    node,
                    begins_side: true,
                    around,
                });
            }
            let next = if node + 1 == ring.end {
                ring.start
            } else {
                node + 1
            };
            around += nodes[node].point.distance(nodes[next].point) as f32;
            columns.push(Column {
                node: next,
                begins_side: false,
                around,
            });
        }
        columns
    }

    /// Adds the sides over one ring, as faces that are numbered on from `last_face`.
    fn add_ring(&self, ring: Range<usize>, last_face: &mut u32, mesh: &mut TriMesh) {
        let columns = self.columns_of(ring);
        let mut along = 0.0;
        self.add_row(0, Leg::Leaving, &columns, along, mesh);
        for row in 1..=self.last_row() {
            along += self.point(row, 0).distance(self.point(row - 1, 0)) as f32;
            self.add_row(row, Leg::Arriving, &columns, along, mesh);
            join_last_rows(&columns, *last_face, mesh);
            if row < self.last_row() && self.stations[row].is_corner() {
                self.add_row(row, Leg::Leaving, &columns, along, mesh);
            }
        }
        *last_face += columns.iter().filter(|column| column.begins_side).count() as u32;
    }

    fn add_row(&self, row: usize, leg: Leg, columns: &[Column], along: f32, mesh: &mut TriMesh) {
        let station = &self.stations[row];
        let nodes = &self.region_at(row).rings.points;
        let direction = station.directions[leg as usize];
        // Where the profile tapers, each node travels its own way, from one neighbouring row to the other.
        let tapers = self.outlines.len() > 1;
        let [behind, ahead] = self.neighbours(row, leg);

        mesh.vertices.extend(columns.iter().map(|column| {
            let Node { before, after, .. } = nodes[column.node];
            let tangent = if column.begins_side { after } else { before };
            let tangent = station.frame.matrix3 * tangent.extend(0.0);
            let travel = if tapers {
                let chord = self.point(ahead, column.node) - self.point(behind, column.node);
                chord.normalize_or(direction)
            } else {
                direction
            };
            Vertex {
                position: self.point(row, column.node),
                normal: tangent.cross(travel).normalize_or(DVec3::Z).as_vec3(),
                uv: Vec2::new(column.around, along),
            }
        }));
    }

    /// The rows before and after one, as far as there are any on this leg.
    fn neighbours(&self, row: usize, leg: Leg) -> [usize; 2] {
        let behind = row.saturating_sub(1);
        let ahead = (row + 1).min(self.last_row());
        match leg {
            _ if !self.stations[row].is_corner() => [behind, ahead],
            Leg::Arriving => [behind, row],
            Leg::Leaving => [row, ahead],
        }
    }
}

/// Adds the quads between the last two rows of vertices.
fn join_last_rows(columns: &[Column], mut face: u32, mesh: &mut TriMesh) {
    let width = columns.len() as u32;
    let first = mesh.vertices.len() as u32 - 2 * width;
    for (here, [column, next]) in (first..).zip(columns.array_windows()) {
        face += u32::from(column.begins_side);
        if !next.begins_side {
            let ahead = here + width;
            mesh.push([here, here + 1, ahead + 1], Tag::plain(face));
            mesh.push([here, ahead + 1, ahead], Tag::plain(face));
        }
    }
}
