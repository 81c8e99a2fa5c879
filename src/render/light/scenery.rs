//! Makes a ray tracer of the occluders, and finds the lamps among them, in the background.

use std::{sync::Arc, time::Duration};

use bevy::{math::Affine3A, prelude::*};

use super::{
    IfcDaylightStudy,
    lamps::{Lamp, LightSources, Room, hang_lamps},
    occluders::{Occluder, Occluders, Role},
    probes::Probes,
    trace::{Bounds, Face, Surface, Tracer},
};
use crate::{
    background::{IfcActivity, IfcBudget, Redraw, Task, TaskState, Work, drop_in_background},
    camera::main_camera,
    render::surface::{Site, SurfaceGlobals},
    slices::yield_every,
};

/// Of a model with more, the parts that look smallest from the camera are left out.
const MOST_TRIANGLES: usize = 2_000_000;
/// In metres: how far around the camera rooms get lamps.
pub(super) const LAMP_REACH: f32 = 100.0;
/// Brighter paint does not exist, and would make the bounces run away.
const MOST_REFLECTANCE: f32 = 0.85;
/// That of double glazing.
const TRANSMITTANCE: f32 = 0.75;
/// Models have round coordinates, and a probe exactly in a surface is on neither side of it.
const LATTICE_SHIFT: Vec3 = vec3(0.137, 0.193, 0.113);
/// While parts never come to rest, the light follows them this often.
const PATIENCE: Duration = Duration::from_secs(2);

/// All is in the space of the probes' lattice, which is the site's, turned to line up with most walls.
pub(super) struct Scenery {
    pub lattice_from_site: Affine3A,
    pub tracer: Arc<Tracer>,
    pub rooms: Vec<Room>,
    pub lamps: Vec<Lamp>,
    /// If it holds only what is near a point of a large model, that point.
    centre: Option<Vec3A>,
}

#[derive(Resource, Default)]
pub(super) struct CurrentScenery {
    pub scenery: Option<Arc<Scenery>>,
    /// The lattice that the light of a pack is in.
    pub baked_lattice: Option<Affine3A>,
    /// The site and the study that it was made for.
    made_for: (Option<Entity>, Option<IfcDaylightStudy>),
    /// With the boxes that have changed, unless all has.
    task: Option<Task<(Scenery, Option<Vec<Bounds>>)>>,
    stale_since: Option<Duration>,
}

impl CurrentScenery {
    pub fn is_current(&self) -> bool {
        self.task.is_none() && self.stale_since.is_none()
    }
}

pub(super) fn rebuild(
    mut current: ResMut<CurrentScenery>,
    mut occluders: ResMut<Occluders>,
    mut probes: ResMut<Probes>,
    sources: LightSources,
    study: Option<Res<IfcDaylightStudy>>,
    (site, mut globals): (Res<Site>, ResMut<SurfaceGlobals>),
    cameras: Query<(&GlobalTransform, Option<&Camera>), With<Camera3d>>,
    (activity, budget, time): (Res<IfcActivity>, Res<IfcBudget>, Res<Time<Real>>),
    mut redraw: Redraw,
) {
    let state = current.bypass_change_detection();
    if let Some(task) = state.task.take() {
        redraw.request();
        match task.poll(&budget) {
            TaskState::Running => state.task = Some(task),
            TaskState::Finished((scenery, changes)) if state.made_for.0 == site.0 => {
                probes.set_tracer(scenery.tracer.clone(), changes);
                globals.lattice_from_site = scenery.lattice_from_site;
                drop_in_background(current.scenery.replace(Arc::new(scenery)));
            }
            _ => {}
        }
        return;
    }
    if !probes.is_wanted() {
        return;
    }
    let wanted = (site.0, study.as_deref().copied());
    if state.made_for.0 != site.0 && state.scenery.is_some() {
        drop_in_background(state.scenery.take());
        probes.clear();
    }
    let eye = main_camera(cameras).map(GlobalTransform::translation);
    let eye = eye.map(|eye| globals.site_from_world.transform_point3a(eye.into()));
    let centre = state.scenery.as_ref().and_then(|scenery| scenery.centre);
    let has_left = eye
        .zip(centre)
        .is_some_and(|(eye, centre)| eye.distance(centre) > 0.4 * LAMP_REACH);
    let has_changed = occluders.is_changing || !occluders.changed.is_empty() || sources.are_new();
    if has_changed || has_left || state.made_for != wanted {
        state.stale_since.get_or_insert(time.elapsed());
    }
    let Some(since) = state.stale_since else {
        return;
    };
    redraw.request();
    let is_loading = activity.is_building() || activity.has_pending(Work::Doors);
    let is_overdue = state.scenery.is_some() && time.elapsed() > since + PATIENCE;
    if (is_loading || occluders.is_changing) && !is_overdue {
        return;
    }
    let plan = Plan {
        parts: occluders
            .parts
            .iter()
            .map(|(part, own)| (*part, own.clone()))
            .collect(),
        sources: sources.find(globals.site_from_world),
        lattice_from_site: (state.scenery.as_ref().map(|own| own.lattice_from_site))
            .or(state.baked_lattice),
        eye: eye.unwrap_or_default(),
        study: wanted.1,
    };
    let changed = std::mem::take(&mut occluders.changed);
    let is_all_new = std::mem::replace(&mut state.made_for, wanted) != wanted;
    state.stale_since = None;
    state.task = Some(Task::spawn_long(async move || {
        let scenery = plan.build().await;
        let matter = changed
            .iter()
            .filter(|own| matches!(own.role, Role::Matter(_)));
        let boxes = matter.map(|own| own.bounds(scenery.lattice_from_site));
        let boxes = (!is_all_new).then(|| boxes.collect());
        (scenery, boxes)
    }));
}

/// All is in the site's space.
struct Plan {
    parts: Vec<(Entity, Occluder)>,
    sources: Vec<Lamp>,
    lattice_from_site: Option<Affine3A>,
    eye: Vec3A,
    study: Option<IfcDaylightStudy>,
}

impl Plan {
    async fn build(mut self) -> Scenery {
        // In a fixed order, so that a rebuild gives the same light where nothing has changed.
        self.parts.sort_unstable_by_key(|(part, _)| *part);
        let mut parts: Vec<Occluder> = self.parts.into_iter().map(|(_, own)| own).collect();
        let is_cut_short = keep_largest(&mut parts, self.eye);
        let lattice_from_site = match self.lattice_from_site {
            Some(known) => known,
            None => Affine3A::from_rotation_translation(heading(&parts).await, LATTICE_SHIFT),
        };
        let tracer = tracer(&parts, lattice_from_site, self.study).await;
        let eye = lattice_from_site.transform_point3a(self.eye);
        let bounds = tracer.bounds().unwrap_or(Bounds::from_point(eye));
        let focus = eye.clamp(bounds.min, bounds.max);
        let rooms = Room::all(&parts, lattice_from_site);
        let lamps = match self.study {
            Some(_) => Vec::new(),
            None => {
                hang_lamps(
                    &tracer,
                    &parts,
                    &rooms,
                    self.sources,
                    lattice_from_site,
                    focus,
                )
                .await
            }
        };
        let is_partial = is_cut_short || bounds.diagonal().max_element() > LAMP_REACH;
        Scenery {
            lattice_from_site,
            tracer: Arc::new(tracer),
            rooms,
            lamps,
            centre: is_partial.then_some(self.eye),
        }
    }
}

/// Returns whether any part had to go.
fn keep_largest(parts: &mut Vec<Occluder>, eye: Vec3A) -> bool {
    let triangles = |part: &Occluder| part.mesh.triangles().len();
    if parts.iter().map(triangles).sum::<usize>() <= MOST_TRIANGLES {
        return false;
    }
    // The bits of positive floats are in their order.
    parts.sort_by_cached_key(|part| {
        let bounds = part.bounds(Affine3A::IDENTITY);
        let distance = eye.clamp(bounds.min, bounds.max).distance(eye) + 10.0;
        let cost = triangles(part) as f32 * distance * distance;
        (cost / (bounds.half_area() + 1e-3)).to_bits()
    });
    let mut total = 0;
    parts.retain(|part| {
        total += triangles(part);
        total <= MOST_TRIANGLES
    });
    true
}

/// The turn that lines the most wall area up with the axes. Probes measure best on surfaces that face along one.
async fn heading(parts: &[Occluder]) -> Quat {
    const BINS: usize = 90;
    // For each degree of a quarter turn: the sum of the walls' directions, at four times their angle.
    let mut sums = [Vec2::ZERO; BINS];
    let encloses = |part: &&Occluder| matches!(part.role, Role::Matter(own) if own.encloses);
    for (index, part) in parts.iter().filter(encloses).enumerate() {
        yield_every(64, index).await;
        for triangle in part.mesh.triangles() {
            let [a, b, c] = triangle.map(|corner| part.site_from_part.transform_vector3(corner));
            let level = (b - a).cross(c - a).xz();
            let angle = 4.0 * level.to_angle();
            let bin = (angle / std::f32::consts::TAU * BINS as f32).round() as i32;
            sums[bin.rem_euclid(BINS as i32) as usize] += level.length() * Vec2::from_angle(angle);
        }
    }
    let sums = sums.into_iter().filter(|sum| sum.is_finite());
    let most = sums.max_by(|a, b| a.length().total_cmp(&b.length()));
    Quat::from_rotation_y(most.unwrap_or(Vec2::X).to_angle() / 4.0)
}

async fn tracer(
    parts: &[Occluder],
    from_site: Affine3A,
    study: Option<IfcDaylightStudy>,
) -> Tracer {
    let (mut faces, mut surfaces) = (Vec::new(), Vec::new());
    for (index, part) in parts.iter().enumerate() {
        yield_every(64, index).await;
        let Role::Matter(matter) = part.role else {
            continue;
        };
        let first = surfaces.len() as u32;
        let [most, other] = matter.reflectances;
        surfaces.extend([most, other, matter.underside.unwrap_or(most)].map(|own| {
            let reflectance = study.map_or(own, |study| Vec3A::splat(study.reflectance));
            Surface {
                reflectance: reflectance
                    .max(Vec3A::ZERO)
                    .min(Vec3A::splat(MOST_REFLECTANCE)),
                is_glass: matter.is_glass,
                is_solid: matter.is_solid && !matter.is_glass,
                encloses: matter.encloses,
            }
        }));
        let transform = from_site * part.site_from_part;
        let is_mirrored = transform.matrix3.determinant() < 0.0;
        for [a, b, c] in part.mesh.triangles() {
            let normal = (b - a).cross(c - a).normalize_or_zero();
            let side = match normal {
                _ if matter.is_glass => 0,
                _ if normal.dot(matter.side) > 0.3 => 1,
                _ if transform.transform_vector3(normal).y < -0.05 => 2,
                _ => 0,
            };
            let corners = if is_mirrored { [a, c, b] } else { [a, b, c] };
            faces.push(Face {
                corners: corners.map(|corner| transform.transform_point3a(corner.into())),
                surface: first + side,
            });
        }
    }
    let transmittance = study.map_or(TRANSMITTANCE, |_| 1.0);
    Tracer::new(faces, surfaces, transmittance).await
}
