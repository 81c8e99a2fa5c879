//! Finds the corner, the edge or the face that a click of the ruler means.
//!
//! Only the triangles near the click are looked at. An edge is where their normals differ, or where the section crosses
//! them. A corner is where two such edges meet at an angle. Corners come before edges, and the cut before what is behind it.

use bevy::{ecs::system::SystemParam, math::bounding::Aabb3d, prelude::*};
use bevy_egui::egui::{self, Pos2};
use foldhash::{HashMap, HashSet};

use super::view::Lens;
use crate::{
    meshing::IfcAppearance,
    render::IfcSection,
    spatial::{IfcSpatial, RayHit, Triangle, crossing},
    ui::inspector::ruler::Mark,
};

/// In points: how near a click must be.
pub const REACH: f32 = 10.0;
/// The cosine of the least angle at an edge or a corner. The facets of a curve meet at less.
const SHARP: f32 = 0.94;
const MOST_TRIANGLES: usize = 20_000;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Snap {
    Corner,
    Edge,
    Face,
}

struct Edge {
    ends: [Vec3; 2],
    /// Of the faces at it.
    normals: [Vec3; 2],
    is_cut: bool,
}

#[derive(SystemParam)]
pub struct Snapper<'w, 's> {
    spatial: IfcSpatial<'w, 's>,
    section: Res<'w, IfcSection>,
    appearances: Query<'w, 's, &'static IfcAppearance>,
}

fn key(point: Vec3) -> [u32; 3] {
    (point + 0.0).to_array().map(f32::to_bits)
}

impl Snapper<'_, '_> {
    /// What is seen along a ray.
    pub fn hit(&self, ray: Ray3d) -> Option<RayHit> {
        let is_solid = |part| {
            self.appearances
                .get(part)
                .is_ok_and(|own| !own.double_sided)
        };
        self.section
            .cast_ray(&self.spatial, ray, is_solid, |_| true)
    }

    /// With `wants_face`, an edge counts only in an orthographic view, as a face that is seen edge on.
    pub fn snap(&self, lens: &Lens, click: Pos2, wants_face: bool) -> Option<(Mark, Snap)> {
        let ray = lens.ray(click)?;
        let view = lens.flat_direction();
        let edges = match wants_face && view.is_none() {
            true => Vec::new(),
            false => self.edges(&self.triangles_near(lens, click)),
        };
        let is_edge_on = |normal: &Vec3| normal.dot(*ray.direction).abs() < 0.05;
        let on_edges = edges.iter().filter_map(|edge| {
            let normal = edge
                .normals
                .into_iter()
                .find(|own| !wants_face || is_edge_on(own))?;
            let point = nearest_to_ray(edge.ends, ray);
            Some((Snap::Edge, edge.is_cut, Mark { point, normal }))
        });
        let corners = corners(&edges).filter(|_| !wants_face);
        let mut candidates: Vec<_> = on_edges
            .chain(corners.map(|(is_cut, mark)| (Snap::Corner, is_cut, mark)))
            .filter_map(|(snap, is_cut, mark)| {
                Some((
                    !is_cut,
                    snap,
                    lens.project(mark.point)?.distance(click),
                    mark,
                ))
            })
            .filter(|(.., distance, mark)| *distance < REACH && !self.section.removes(mark.point))
            .collect();
        candidates.sort_by(|a, b| (a.1, a.0).cmp(&(b.1, b.0)).then(a.2.total_cmp(&b.2)));
        if let Some((_, snap, _, mark)) = candidates
            .into_iter()
            .take(32)
            .find(|own| self.is_seen(lens, own.3.point))
        {
            return Some((mark, snap));
        }
        let RayHit { point, normal, .. } = self.hit(ray)?;
        // From a face that an orthographic view looks straight at, all would be at a distance of nothing.
        let is_useless = wants_face && view.is_some_and(|view| view.dot(normal).abs() > 0.99);
        (!is_useless).then_some((Mark { point, normal }, Snap::Face))
    }

    fn is_seen(&self, lens: &Lens, point: Vec3) -> bool {
        let Some(ray) = lens.project(point).and_then(|position| lens.ray(position)) else {
            return false;
        };
        let slack = 0.005 + 3.0 * lens.metres_per_point(point);
        (self.hit(ray)).is_none_or(|hit| hit.distance + slack > point.distance(ray.origin))
    }

    /// Around what is seen at the click and beside it, and around where the click passes the section.
    fn triangles_near(&self, lens: &Lens, click: Pos2) -> Vec<Triangle> {
        let around = (0..8)
            .map(|eighth| REACH * egui::Vec2::angled(eighth as f32 * std::f32::consts::FRAC_PI_4));
        let rays = around
            .chain([egui::Vec2::ZERO])
            .filter_map(|step| lens.ray(click + step));
        let seen = rays.filter_map(|ray| self.hit(ray)).map(|hit| hit.point);
        let on_cut = lens.ray(click).into_iter().flat_map(|ray| {
            let distances = self
                .section
                .planes()
                .map(|plane| -plane.dot(ray.origin.extend(1.0)) / plane.xyz().dot(*ray.direction));
            distances
                .into_iter()
                .filter(|own| own.is_finite() && *own > 0.0)
                .map(move |own| ray.get_point(own))
        });
        let mut known = HashSet::default();
        let mut triangles = Vec::new();
        for centre in seen.chain(on_cut) {
            let region = Aabb3d::new(
                centre,
                Vec3::splat(2.0 * REACH * lens.metres_per_point(centre)),
            );
            let is_visible = |part| self.spatial.is_visible(part);
            self.spatial
                .visit_triangles(region, is_visible, |triangle| {
                    if triangles.len() < MOST_TRIANGLES && known.insert(triangle.map(key)) {
                        triangles.push(triangle);
                    }
                });
        }
        triangles
    }

    fn edges(&self, triangles: &[Triangle]) -> Vec<Edge> {
        let mut edges = Vec::new();
        let mut by_ends = HashMap::<_, (Edge, bool)>::default();
        for &[a, b, c] in triangles {
            let Some(normal) = (b - a).cross(c - a).try_normalize() else {
                continue;
            };
            for plane in self
                .section
                .planes()
                .into_iter()
                .filter(|plane| *plane != Vec4::ZERO)
            {
                let normals = [normal.reject_from(plane.xyz()).normalize_or(normal); 2];
                let is_cut = true;
                edges.extend(crossing([a, b, c], plane).map(|ends| Edge {
                    ends,
                    normals,
                    is_cut,
                }));
            }
            for ends in [[a, b], [b, c], [c, a]] {
                let [from, to] = ends.map(key);
                let new = Edge {
                    ends,
                    normals: [normal; 2],
                    is_cut: false,
                };
                let entry = by_ends.entry([from.min(to), from.max(to)]);
                let entry = entry.and_modify(|(edge, is_shared)| {
                    *is_shared = true;
                    if edge.normals[0].dot(normal).abs() < SHARP {
                        edge.normals[1] = normal;
                    }
                });
                entry.or_insert((new, false));
            }
        }
        let sharp = by_ends
            .into_values()
            .filter(|(edge, is_shared)| !is_shared || edge.normals[0] != edge.normals[1]);
        edges.extend(sharp.map(|(edge, _)| edge));
        edges
    }
}

/// Each with whether it is one of the cut.
fn corners(edges: &[Edge]) -> impl Iterator<Item = (bool, Mark)> {
    let mut directions = HashMap::default();
    let ends = edges
        .iter()
        .flat_map(|edge| edge.ends.map(|point| (edge, point)));
    ends.filter_map(move |(edge, point)| {
        let direction = (edge.ends[1] - edge.ends[0]).normalize_or_zero();
        let first = *directions.entry(key(point)).or_insert(direction);
        let normal = edge.normals[0];
        (first.dot(direction).abs() < SHARP).then_some((edge.is_cut, Mark { point, normal }))
    })
}

fn nearest_to_ray([start, end]: [Vec3; 2], ray: Ray3d) -> Vec3 {
    let along = (end - start).reject_from_normalized(*ray.direction);
    let share = (ray.origin - start).dot(along) / along.length_squared().max(1e-12);
    start.lerp(end, share.clamp(0.0, 1.0))
}
