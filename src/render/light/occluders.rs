//! Keeps a copy of what light needs to know of each part, and notes where that has changed.
//!
//! A door counts as shut, and what physics moves does not count. So playing a level costs no rays.

use std::sync::Arc;

use bevy::{
    camera::primitives::Aabb,
    ecs::{
        entity::{EntityHashMap, EntityIndexSet},
        system::SystemParam,
    },
    math::Affine3A,
    prelude::*,
};

use super::{lamps::Fixtures, probes::Probes, trace::Bounds};
use crate::{
    background::{FrameClock, Redraw},
    meshing::{IfcAppearance, IfcMeshPart},
    render::{
        materials::is_glass,
        surface::{PartFinish, SurfaceGlobals},
    },
    scene::{Change, IfcSceneIndex},
    spatial::{Loose, MeshTree, Surroundings, transformed},
    walk::LeafPart,
};

/// These part rooms, whatever their size.
const ENCLOSING: &[&str] = &[
    "IfcWall",
    "IfcSlab",
    "IfcRoof",
    "IfcCovering",
    "IfcCurtainWall",
    "IfcPlate",
    "IfcDoor",
    "IfcWindow",
    "IfcBuildingElementPart",
];
/// Light goes around these, whatever their size. A part of any other class encloses if it is large.
const FREE_STANDING: &[&str] = &[
    "IfcFurnishingElement",
    "IfcDistributionElement",
    "IfcStair",
    "IfcStairFlight",
    "IfcRailing",
    "IfcGeographicElement",
];
/// In metres, in two directions: the size from which a part is large, and below which it keeps out no light.
const LARGE: f32 = 0.8;
const SMALL: f32 = 0.1;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Matter(Matter),
    /// The body of a space.
    Room(Entity),
    /// The body of a light fixture, which must not shade its own lamp.
    Fixture(Entity),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Matter {
    /// Of most faces, of those that look towards `side`, and of those that look down.
    pub reflectances: [Vec3A; 2],
    pub underside: Option<Vec3A>,
    /// In the part's own space.
    pub side: Vec3,
    pub is_glass: bool,
    pub is_solid: bool,
    pub encloses: bool,
}

#[derive(Clone)]
pub(super) struct Occluder {
    pub role: Role,
    pub mesh: Arc<MeshTree>,
    pub site_from_part: Affine3A,
    pub local_bounds: Aabb,
}

impl Occluder {
    pub fn bounds(&self, from_site: Affine3A) -> Bounds {
        let Aabb {
            center,
            half_extents,
        } = self.local_bounds;
        let transform = from_site * self.site_from_part;
        let bounds = transformed(&transform, center.into(), half_extents.into());
        Bounds::new(bounds.mins.into(), bounds.maxs.into())
    }

    fn is_like(&self, other: &Self) -> bool {
        self.role == other.role
            && Arc::ptr_eq(&self.mesh, &other.mesh)
            && self.site_from_part.abs_diff_eq(other.site_from_part, 1e-3)
    }
}

#[derive(Resource, Default)]
pub(super) struct Occluders {
    pub parts: EntityHashMap<Occluder>,
    /// Parts as they were before a change, and as they are after it.
    pub changed: Vec<Occluder>,
    /// Whether anything changed in this frame, or is yet to be looked at.
    pub is_changing: bool,
    unread: EntityIndexSet,
    is_following: bool,
}

#[derive(SystemParam)]
pub(super) struct Reader<'w, 's> {
    around: Surroundings<'w, 's>,
    parts: Query<'w, 's, (&'static IfcMeshPart, &'static IfcAppearance, &'static Aabb)>,
    finishes: Query<'w, 's, &'static PartFinish>,
    leaves: Query<'w, 's, (&'static LeafPart, &'static ChildOf)>,
    loose: Query<'w, 's, (), With<Loose>>,
    fixtures: Fixtures<'w, 's>,
}

impl Reader<'_, '_> {
    fn read(&self, part: Entity, site_from_world: Affine3A) -> Option<Occluder> {
        let Surroundings { spatial, tree, .. } = &self.around;
        let (shape, appearance, bounds) = self.parts.get(part).ok()?;
        let (entity, product) = tree.product(part).filter(|_| !shape.is_lines())?;
        let role = if product.class.is_a("IfcSpace") {
            spatial.is_visible(entity).then_some(Role::Room(entity))?
        } else if !self.around.is_tangible(part) || self.loose.contains(entity) {
            return None;
        } else if self.fixtures.contains(entity, product) {
            Role::Fixture(entity)
        } else {
            Role::Matter(self.matter(part, appearance, bounds)?)
        };
        let world_from_part = match self.leaves.get(part) {
            Ok((leaf, holder)) => {
                spatial.transform_of(holder.parent())? * leaf.shut.compute_affine()
            }
            Err(_) => spatial.transform_of(part)?,
        };
        Some(Occluder {
            role,
            mesh: spatial.mesh_of(part)?.clone(),
            site_from_part: Some(site_from_world * world_from_part).filter(Affine3A::is_finite)?,
            local_bounds: *bounds,
        })
    }

    fn matter(&self, part: Entity, appearance: &IfcAppearance, bounds: &Aabb) -> Option<Matter> {
        let is_over = |size: f32| {
            let sides = (2.0 * bounds.half_extents).cmpge(Vec3A::splat(size));
            sides.bitmask().count_ones() >= 2
        };
        let is_a = |classes| self.around.is_a(part, classes);
        let encloses = is_a(ENCLOSING) || (is_over(LARGE) && !is_a(FREE_STANDING));
        if !encloses && !is_over(SMALL) {
            return None;
        }
        let own = appearance.style.color;
        let finish = self.finishes.get(part).ok();
        let sides = finish.and_then(|finish| finish.finishes.as_deref());
        let linear = |color: Color| Vec3A::from(color.to_linear().to_vec3());
        let colors = sides.map_or([own.into(); 2], |sides| {
            sides.each_ref().map(|side| side.mean_color(own))
        });
        Some(Matter {
            reflectances: colors.map(linear),
            underside: sides.and_then(|sides| sides[0].underside()).map(linear),
            side: finish.map_or(Vec3::ZERO, |finish| finish.side),
            is_glass: sides.map_or(is_glass(own), |sides| sides[0].opacity(own) < 1.0),
            is_solid: !appearance.double_sided,
            encloses,
        })
    }
}

pub(super) fn follow_parts(
    mut occluders: ResMut<Occluders>,
    probes: Res<Probes>,
    mut feed: MessageReader<Change>,
    restyled: Query<Entity, Or<(Changed<PartFinish>, Changed<IfcAppearance>)>>,
    // The feed does not tell of the app's own entities above a root.
    switched_roots: Query<Entity, (With<IfcSceneIndex>, Changed<InheritedVisibility>)>,
    reader: Reader,
    globals: Res<SurfaceGlobals>,
    clock: Res<FrameClock>,
    mut last_site: Local<Affine3A>,
    mut redraw: Redraw,
) {
    const PORTION: usize = 64;
    if !probes.is_wanted() {
        return feed.clear();
    }
    let Surroundings { spatial, tree, .. } = &reader.around;
    let Occluders {
        parts,
        changed,
        is_changing,
        unread,
        is_following,
    } = &mut *occluders;
    if !std::mem::replace(is_following, true) {
        unread.extend(spatial.all_parts().map(|(part, _)| part));
    }
    // The probes move with the site.
    let is_site_still = std::mem::replace(&mut *last_site, globals.site_from_world) == *last_site;
    for change in feed.read() {
        match *change {
            Change::Part(part) => _ = unread.insert(part),
            Change::Moved(part) if is_site_still => _ = unread.insert(part),
            Change::Visibility(node) | Change::Solidity(node) => {
                let is_part = reader.parts.contains(node);
                unread.extend(tree.parts(node).chain(is_part.then_some(node)));
            }
            _ => {}
        }
    }
    unread.extend(&restyled);
    unread.extend(switched_roots.iter().flat_map(|root| tree.parts(root)));

    let deadline = clock.start();
    let earlier_changes = changed.len();
    while spatial.is_current()
        && let Some(part) = unread.pop()
    {
        let new = reader.read(part, globals.site_from_world);
        let is_same =
            (new.as_ref().zip(parts.get(&part))).is_some_and(|(new, old)| new.is_like(old));
        if !is_same {
            changed.extend(parts.remove(&part).into_iter().chain(new.clone()));
            parts.extend(new.map(|new| (part, new)));
        }
        if unread.len() % PORTION == 0 && deadline.has_passed() {
            break;
        }
    }
    *is_changing = !unread.is_empty() || changed.len() > earlier_changes;
    if *is_changing {
        redraw.request();
    }
}
