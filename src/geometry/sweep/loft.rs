//! The skin and the caps over a row of placed outlines. Every sweep ends here.

use glam::{DAffine3, DVec2, DVec3, Vec2};

use crate::geometry::{
    Mesher, TriMesh,
    error::{Result, ShapeError},
    mesh::{Tag, Vertex},
    profile::{Node, Outline, Region},
};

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
        self.directions[0].dot(self.directions[1]) < 0.999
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
    let (mut whole, mut face) = (TriMesh::default(), 1);
    for index in 0..outlines[0].len() {
        let region_at = |station: &Station| &outlines[station.outline][index];
        let region = region_at(&stations[0]);
        let count = region.rings.points.len();
        mesher.spend(2 * count * stations.len())?;
        let mut grid = Vec::<DVec3>::with_capacity(count * stations.len());
        for (row, station) in stations.iter().enumerate() {
            for (column, node) in region_at(station).rings.points.iter().enumerate() {
                let point = station.place(node.point);
                grid.push(
                    match row
                        .checked_sub(1)
                        .map(|previous| grid[previous * count + column])
                    {
                        Some(_) if looped && row == stations.len() - 1 => grid[column],
                        // A point on the axis of a revolution must stay one point.
                        Some(previous) if previous.distance_squared(point) < 1e-16 => previous,
                        _ => point,
                    },
                );
            }
        }

        let vertices = 2 * count * (stations.len() + 1);
        let mut mesh = TriMesh::with_capacity(vertices, 2 * count * stations.len());
        let skin = Skin {
            stations,
            grid: &grid,
            count,
            region_at: &region_at,
            tapers: outlines.len() > 1,
        };
        for (start, end) in [0].iter().chain(&region.rings.ends).zip(&region.rings.ends) {
            skin.add_ring(*start..*end, region.open, &mut face, &mut mesh);
        }
        let solid = !region.cap.is_empty();
        for (face, row) in [(0, 0), (1, stations.len() - 1)]
            .into_iter()
            .filter(|_| solid && !looped)
        {
            add_cap(
                region_at(&stations[row]),
                &stations[row],
                &grid[row * count..][..count],
                face,
                &mut mesh,
            );
        }
        let backwards = if let [first, last] = stations {
            first
                .frame
                .x_axis
                .cross(first.frame.y_axis)
                .dot(last.place(region.rings.points[0].point) - grid[0])
                < 0.0
        } else {
            mesh.measure().volume < 0.0
        };
        if solid && backwards {
            mesh.invert();
        }
        whole.append(mesh);
    }
    Ok(whole)
}

fn add_cap(region: &Region, station: &Station, points: &[DVec3], face: u32, mesh: &mut TriMesh) {
    let ahead = station
        .frame
        .x_axis
        .cross(station.frame.y_axis)
        .normalize_or(DVec3::Z)
        .as_vec3();
    let (base, normal) = (
        mesh.vertices.len() as u32,
        if face == 0 { -ahead } else { ahead },
    );
    let nodes = region.rings.points.iter().zip(points);
    mesh.vertices.extend(nodes.map(|(node, position)| Vertex {
        position: *position,
        normal,
        uv: node.point.as_vec2(),
    }));
    for [a, b, c] in &region.cap {
        mesh.push(
            if face == 0 { [a, c, b] } else { [a, b, c] }.map(|index| base + index),
            Tag::plain(face),
        );
    }
}

struct Skin<'a, F> {
    stations: &'a [Station],
    /// The placed nodes, station by station.
    grid: &'a [DVec3],
    count: usize,
    region_at: &'a F,
    tapers: bool,
}

impl<'a, F: Fn(&Station) -> &'a Region> Skin<'a, F> {
    fn add_ring(
        &self,
        ring: std::ops::Range<usize>,
        open: bool,
        face: &mut u32,
        mesh: &mut TriMesh,
    ) {
        let nodes = &(self.region_at)(&self.stations[0]).rings.points;
        let is_smooth = |node: usize| {
            let ends = [&self.stations[0], &self.stations[self.stations.len() - 1]];
            ends.iter()
                .all(|station| (self.region_at)(station).rings.points[node].is_smooth())
        };
        // A column of vertices is a node, the side of it whose tangent counts, and its distance round the ring.
        let mut columns = smallvec::SmallVec::<[(usize, bool, f32); 16]>::new();
        let mut around = 0.0;
        for node in ring.start..ring.end - usize::from(open) {
            let next = if node + 1 == ring.end {
                ring.start
            } else {
                node + 1
            };
            if node == ring.start || !is_smooth(node) {
                columns.push((node, true, around));
            }
            around += nodes[node].point.distance(nodes[next].point) as f32;
            columns.push((next, false, around));
        }

        let (width, last) = (columns.len() as u32, self.stations.len() - 1);
        let mut along = 0.0;
        for (row, station) in self.stations.iter().enumerate() {
            if row > 0 {
                along +=
                    self.grid[row * self.count].distance(self.grid[(row - 1) * self.count]) as f32;
                let base = mesh.vertices.len() as u32 - width;
                self.add_row(row, 0, &columns, along, mesh);
                let mut side = *face;
                for (column, pair) in (base..).zip(columns.windows(2)) {
                    side += u32::from(pair[0].1);
                    if !pair[1].1 {
                        mesh.push([column, column + 1, column + 1 + width], Tag::plain(side));
                        mesh.push(
                            [column, column + 1 + width, column + width],
                            Tag::plain(side),
                        );
                    }
                }
            }
            if row == 0 || row < last && station.is_corner() {
                self.add_row(row, 1, &columns, along, mesh);
            }
        }
        *face += columns.iter().filter(|column| column.1).count() as u32;
    }

    fn add_row(
        &self,
        row: usize,
        side: usize,
        columns: &[(usize, bool, f32)],
        along: f32,
        mesh: &mut TriMesh,
    ) {
        let station = &self.stations[row];
        let nodes = &(self.region_at)(station).rings.points;
        let one_sided = station.is_corner();
        let behind = if side == 1 && one_sided {
            row
        } else {
            row.saturating_sub(1)
        };
        let ahead = if side == 0 && one_sided {
            row
        } else {
            (row + 1).min(self.stations.len() - 1)
        };
        mesh.vertices
            .extend(columns.iter().map(|&(index, leaving, around)| {
                let Node { before, after, .. } = nodes[index];
                let tangent =
                    station.frame.matrix3 * if leaving { after } else { before }.extend(0.0);
                let chord = || {
                    self.grid[ahead * self.count + index] - self.grid[behind * self.count + index]
                };
                let travel = if self.tapers {
                    chord().normalize_or(station.directions[side])
                } else {
                    station.directions[side]
                };
                let normal = tangent.cross(travel).normalize_or(DVec3::Z).as_vec3();
                Vertex {
                    position: self.grid[row * self.count + index],
                    normal,
                    uv: Vec2::new(around, along),
                }
            }));
    }
}
