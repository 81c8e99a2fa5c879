//! Checks that each door and window is in the wall that it has an opening in. Unlike the other rules, it goes by the meshes.

use bevy::{
    camera::primitives::Aabb,
    ecs::entity::{EntityHashMap, EntityIndexSet},
    math::bounding::{Aabb3d, BoundingVolume, IntersectsVolume},
    prelude::*,
};

use super::{Finding, IfcFindings, Rule, finding::Report};
use crate::{
    background::{FrameClock, IfcActivity, Redraw},
    meshing::{IfcSolid, IfcTree},
    scene::{Change, Fillings, FillsOpening, IfcProduct, Openings, VoidsElement},
};

/// In metres. A sliding door may hang just before its wall.
const SLACK: f32 = 0.1;

#[derive(Default)]
pub(super) struct State {
    due: EntityIndexSet,
    /// By the door or the window, each with the root of its scene.
    findings: EntityHashMap<(Entity, Finding)>,
}

type Solids<'w, 's> = Query<'w, 's, (&'static Aabb, &'static GlobalTransform), With<IfcSolid>>;

pub(super) fn check(
    mut state: Local<State>,
    mut feed: MessageReader<Change>,
    mut scenes: Query<(Entity, &mut IfcFindings)>,
    tree: IfcTree,
    (fills, voids): (Query<&FillsOpening>, Query<&VoidsElement>),
    (openings, fillings): (Query<&Openings>, Query<&Fillings>),
    products: Query<(&IfcProduct, &GlobalTransform)>,
    solids: Solids,
    (activity, clock): (Res<IfcActivity>, Res<FrameClock>),
    mut redraw: Redraw,
) {
    let State { due, findings } = &mut *state;
    for change in feed.read() {
        let (Change::Part(node) | Change::Moved(node) | Change::Edited(node)) = *change else {
            continue;
        };
        if let Some((product, _)) = tree.product(node) {
            let own = openings.get(product).into_iter().flat_map(|own| own.iter());
            due.extend(fillings.iter_many(own).flat_map(|own| own.iter()));
            due.extend(Some(product).filter(|own| fills.contains(*own)));
        }
    }
    let count = findings.len();
    findings.retain(|filling, _| {
        fills
            .get(*filling)
            .is_ok_and(|opening| voids.contains(opening.0))
    });
    let mut has_news = findings.len() != count;

    let check = |filling: Entity| {
        let host = voids.get(fills.get(filling).ok()?.0).ok()?.0;
        let ((own, _), (wall, frame)) = products.get(filling).ok().zip(products.get(host).ok())?;
        let in_filling: Vec<Entity> = tree.parts(filling).collect();
        let of_host = tree.parts(host).filter(|part| !in_filling.contains(part));
        let host_bounds = bounds_within(frame, of_host, &solids)?.grow(Vec3::splat(SLACK));
        if bounds_within(frame, in_filling.into_iter(), &solids)?.intersects(&host_bounds) {
            return None;
        }
        let mut report = Report::new(own.id);
        let message = format!(
            "this {} is outside the {} {} that it has an opening in",
            own.class, wall.class, wall.id
        );
        report.add(Rule::FillsItsHost, message);
        let entity = Some(filling);
        Some((
            tree.scene(filling)?.0,
            Finding {
                entity,
                ..report.finish().next()?
            },
        ))
    };
    let turn = clock.start();
    while !activity.is_meshing()
        && let Some(filling) = due.pop()
    {
        let finding = check(filling);
        has_news |= findings.remove(&filling) != finding;
        findings.extend(finding.map(|finding| (filling, finding)));
        if due.len() % 64 == 63 && turn.has_passed() {
            redraw.request();
            break;
        }
    }

    for (root, mut all) in &mut scenes {
        if has_news || (all.is_changed() && !findings.is_empty()) {
            let others = all.iter().filter(|own| own.rule != Rule::FillsItsHost);
            let own = findings
                .values()
                .filter(|(scene, _)| *scene == root)
                .map(|(_, own)| own);
            let mut merged: Vec<Finding> = others.chain(own).cloned().collect();
            merged.sort_by_key(|finding| (finding.id, finding.rule));
            all.set_if_neq(IfcFindings(merged.into()));
        }
    }
}

/// The box around some parts, along the axes of a product. Around a wall that is askew, the world's would be far too large.
fn bounds_within(
    frame: &GlobalTransform,
    parts: impl Iterator<Item = Entity>,
    solids: &Solids,
) -> Option<Aabb3d> {
    let from_world = frame.affine().inverse();
    let boxes = solids.iter_many(parts).map(|(bounds, place)| {
        let transform = from_world * place.affine();
        let half_size = transform.matrix3.abs() * bounds.half_extents;
        let centre = transform.transform_point3a(bounds.center);
        Aabb3d {
            min: centre - half_size,
            max: centre + half_size,
        }
    });
    boxes.reduce(|a, b| a.merge(&b))
}
