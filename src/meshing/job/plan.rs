//! Gathers a job from the world.

use bevy::prelude::*;
use foldhash::HashMap;
use glam::{DAffine3, DVec3};
use smallvec::SmallVec;

use super::{Job, Leaf};
use crate::{
    geometry::{ShapeError, Style},
    meshing::{MeshState, quota::Quota},
    scene::{
        FillsOpening, IfcBody, IfcItem, IfcMappedItem, IfcProduct, IfcRepresentation,
        IfcRepresentationMap, IfcSettings, IfcStyle, IfcTypeProduct, InstanceOf, OccurrenceOf,
        Openings, Placement, VoidsElement, class_color, frame_of, overlay_color,
    },
    schema::IfcClass,
};

#[derive(Default)]
pub(in crate::meshing) struct Planner {
    pub settings: IfcSettings,
    class_colors: HashMap<Option<IfcClass>, Srgba>,
    triangles: Quota,
    instances: Quota,
}

fn parent<'w>(world: &'w World, entity: EntityRef) -> Option<EntityRef<'w>> {
    world.get_entity(entity.get::<ChildOf>()?.parent()).ok()
}

fn children<'w>(world: &'w World, entity: EntityRef<'w>) -> impl Iterator<Item = EntityRef<'w>> {
    entity
        .get::<Children>()
        .into_iter()
        .flatten()
        .filter_map(|child| world.get_entity(*child).ok())
}

/// Whether a product is a part that its parent's openings cut. A door in a wall is not, nor a wall in a storey.
pub(in crate::meshing) fn inherits_openings(world: &World, entity: Entity) -> bool {
    let is_element = |product: &IfcProduct| product.class.is_a("IfcElement");
    let Ok(entity) = world.get_entity(entity) else {
        return false;
    };
    parent(world, entity)
        .and_then(|whole| whole.get())
        .is_some_and(is_element)
        && !entity.contains::<VoidsElement>()
        && !entity.contains::<FillsOpening>()
        && entity.get::<IfcProduct>().is_some_and(|it| {
            !["IfcDoor", "IfcWindow", "IfcFeatureElement"]
                .iter()
                .any(|class| it.class.is_a(class))
        })
}

/// From the frame of one entity to that of another. It goes only as far up as it must, to stay exact.
fn frame_between(world: &World, from: EntityRef, to: EntityRef) -> DAffine3 {
    let line = |entity: EntityRef| -> SmallVec<[Entity; 12]> {
        std::iter::successors(Some(entity.id()), |it| {
            world.get::<ChildOf>(*it).map(ChildOf::parent)
        })
        .collect()
    };
    let (mut from, mut to) = (line(from), line(to));
    while !from.is_empty() && from.last() == to.last() {
        from.pop();
        to.pop();
    }
    let downwards = |line: &[Entity]| {
        line.iter()
            .rev()
            .filter_map(|it| world.get_entity(*it).ok())
            .map(frame_of)
            .fold(DAffine3::IDENTITY, |outer, inner| outer * inner)
    };
    downwards(&to).inverse() * downwards(&from)
}

/// From the coordinates of a product's shapes to those of their entities.
fn unanchor(product: Option<EntityRef>) -> DAffine3 {
    DAffine3::from_translation(
        -product
            .and_then(|it| it.get::<Placement>())
            .map_or(DVec3::ZERO, |it| it.anchor),
    )
}

impl Planner {
    /// Returns the settings that it had before.
    pub fn adopt(&mut self, settings: IfcSettings) -> IfcSettings {
        self.class_colors.clear();
        std::mem::replace(&mut self.settings, settings)
    }

    /// The job for an item, or `None` if it is in a representation that is not drawn.
    pub fn plan(&mut self, world: &World, item: Entity) -> Option<Job> {
        let entity = world.get_entity(item).ok()?;
        let holder = parent(world, entity);
        let representation = holder.filter(EntityRef::contains::<IfcRepresentation>);
        let owner = representation.map_or(holder, |it| parent(world, it));
        let is_body = representation.is_none_or(|it| it.contains::<IfcBody>());
        if representation.is_some_and(|it| it.get() == Some(&Visibility::Hidden)) {
            let is_opening = |it: EntityRef| {
                it.contains::<VoidsElement>()
                    || it
                        .get::<IfcProduct>()
                        .is_some_and(|it| it.class.is_a("IfcFeatureElementSubtraction"))
            };
            (is_body && !owner.is_some_and(is_opening)).then_some(())?;
        }

        let IfcSettings {
            tolerance, limits, ..
        } = self.settings;
        let (alive, leaves, cutters, problems) = default();
        let style = self.fallback_style(world, representation.filter(|_| !is_body), owner);
        let mut job = Job {
            item,
            alive,
            tolerance,
            limits,
            leaves,
            cutters,
            style,
            problems,
            triangles: self.triangles.clone(),
            claim: None,
        };
        let mut room = self.instances.left(limits.instances_in_all);
        job.leaves = expand(world, entity, unanchor(owner), &mut room, &mut job);

        let whole =
            |part: &EntityRef| parent(world, *part).filter(|_| inherits_openings(world, part.id()));
        let hosts = std::iter::successors(owner.filter(|_| is_body), whole);
        let openings = hosts
            .filter_map(|host| host.get::<Openings>())
            .flat_map(|it| it.iter())
            .filter_map(|it| world.get_entity(it).ok());
        for opening in openings {
            for cutter in children(world, opening)
                .filter(EntityRef::contains::<IfcBody>)
                .flat_map(|body| children(world, body))
            {
                let cutters = expand(
                    world,
                    cutter,
                    frame_between(world, cutter, entity) * unanchor(Some(opening)),
                    &mut room,
                    &mut job,
                );
                job.cutters.extend(cutters);
            }
        }
        job.claim = Some(self.instances.claim(job.leaves.len() + job.cutters.len()));
        Some(job)
    }

    fn fallback_style(
        &mut self,
        world: &World,
        overlay: Option<EntityRef>,
        owner: Option<EntityRef>,
    ) -> Style {
        let overlay = overlay
            .filter(|it| !it.contains::<IfcRepresentationMap>())
            .and_then(|it| it.get::<IfcRepresentation>());
        if let Some(representation) = overlay {
            return overlay_color(&representation.identifier).into();
        }
        let of_type = || world.get::<IfcStyle>(owner?.get::<OccurrenceOf>()?.0);
        if let Some(style) = owner.and_then(|it| it.get::<IfcStyle>()).or_else(of_type) {
            return style.0.clone();
        }
        let class = owner.and_then(|it| {
            it.get::<IfcProduct>()
                .map(|it| &it.class)
                .or_else(|| Some(&it.get::<IfcTypeProduct>()?.class))
        });
        (*self
            .class_colors
            .entry(class.cloned())
            .or_insert_with(|| class_color(class, &self.settings)))
        .into()
    }
}

/// The shapes that an item draws. If there is no end to them, there are none, and the job has a problem.
fn expand(
    world: &World,
    item: EntityRef,
    transform: DAffine3,
    room: &mut u32,
    job: &mut Job,
) -> SmallVec<[Leaf; 1]> {
    let mut expansion = Expansion {
        world,
        leaves: default(),
        maps: default(),
        room: job.limits.instances.min(*room),
        depth: job.limits.reference_depth,
    };
    let result = if *room == 0 {
        Err(ShapeError::Limit("instances"))
    } else {
        expansion.visit(item, transform, None)
    };
    if let Err(mut error) = result {
        if error == ShapeError::Limit("instances") && *room < job.limits.instances {
            error = ShapeError::Limit("instances_in_all");
        }
        let id = item.get::<IfcItem>().map_or(default(), |item| item.id);
        job.problems.push((id, error));
        return default();
    }
    *room -= expansion.leaves.len() as u32;
    expansion.leaves
}

struct Expansion<'w> {
    world: &'w World,
    leaves: SmallVec<[Leaf; 1]>,
    /// The maps that are being expanded.
    maps: SmallVec<[Entity; 4]>,
    room: u32,
    depth: u32,
}

impl<'w> Expansion<'w> {
    fn visit(
        &mut self,
        item: EntityRef<'w>,
        transform: DAffine3,
        outer: Option<&'w IfcStyle>,
    ) -> Result<(), ShapeError> {
        let style = item.get::<IfcStyle>().or(outer);
        if let Some(source) = item
            .get::<MeshState>()
            .and_then(|state| state.source.clone())
        {
            self.leaves.push(Leaf {
                entity: item.id(),
                source,
                transform,
                style: style.map(|style| style.0.clone()),
            });
        } else if let Some((mapped, map)) = item
            .get::<IfcMappedItem>()
            .and_then(|it| Some((it, self.world.get_entity(item.get::<InstanceOf>()?.0).ok()?)))
        {
            if self.maps.contains(&map.id()) {
                return Err(ShapeError::Degenerate(
                    "its map is defined by a cycle of references",
                ));
            } else if self.maps.len() >= self.depth as usize {
                return Err(ShapeError::Limit("reference_depth"));
            }
            self.maps.push(map.id());
            let placed = transform * mapped.transform;
            for member in children(self.world, map) {
                self.room = self
                    .room
                    .checked_sub(1)
                    .ok_or(ShapeError::Limit("instances"))?;
                self.visit(member, placed * frame_of(member), style)?;
            }
            self.maps.pop();
        }
        Ok(())
    }
}
