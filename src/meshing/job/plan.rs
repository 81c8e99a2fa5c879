//! Gathers a job from the world.

use std::sync::{Arc, Weak};

use async_lock::OnceCell;
use bevy::prelude::*;
use foldhash::HashMap;
use glam::DAffine3;
use smallvec::SmallVec;

use super::{
    ItemMeshes, Job, PlacedShapes, Role, SharedResult,
    expand::{Usage, expand},
};
use crate::{
    geometry::Style,
    meshing::{interner::WeakMap, quota::Quota},
    scene::{
        IfcBody, IfcItem, IfcProduct, IfcRepresentation, IfcRepresentationMap, IfcSettings,
        IfcStyle, IfcTypeProduct, OccurrenceOf, Openings, Placement, SettingsInEffect, children_of,
        class_color, frame_of, inherits_openings, lineage, overlay_color, parent_of,
    },
    schema::IfcClass,
};

#[derive(Default)]
pub(in crate::meshing) struct Planner {
    settings: IfcSettings,
    /// Whether any scene has settings of its own. If none has, no item needs to look for them.
    pub has_scene_settings: bool,
    class_colors: HashMap<Option<IfcClass>, Srgba>,
    cut_results: WeakMap<u64, OnceCell<ItemMeshes>>,
    triangles: Quota,
    instances: Quota,
}

impl Planner {
    pub fn follow_settings(&mut self, settings: &IfcSettings) {
        if self.settings != *settings {
            self.settings = settings.clone();
            self.class_colors.clear();
        }
    }

    pub fn plan(&mut self, world: &World, role: &Role) -> Job {
        let item = role.item;
        let scene_settings = self
            .has_scene_settings
            .then(|| SettingsInEffect::of(world, item.id()));
        let limits = self.settings.limits;
        let mut room = self.instances.left(limits.instances_in_all);
        let mut problems = Vec::new();
        let mut shapes_of = |item: EntityRef, transform, usage| {
            expand(world, item, transform, usage, &limits, &mut room).unwrap_or_else(|error| {
                let id = item.get::<IfcItem>().map(|item| item.id);
                problems.push((id.unwrap_or_default(), error));
                default()
            })
        };

        let shapes = shapes_of(item, from_shape_coordinates(role.owner), Usage::Drawing);
        let mut cutters = PlacedShapes::new();
        for opening in openings_of(world, role) {
            for cutter in body_items(world, opening) {
                let to_item = frame_between(world, cutter.id(), item.id());
                cutters.extend(shapes_of(
                    cutter,
                    to_item * from_shape_coordinates(Some(opening)),
                    Usage::Cutting,
                ));
            }
        }
        Job {
            item: item.id(),
            item_exists: Weak::new(),
            tolerance: scene_settings.map_or(self.settings.tolerance, SettingsInEffect::tolerance),
            limits,
            claim: Some(self.instances.claim(shapes.len() + cutters.len())),
            shapes,
            cutters,
            style: self.fallback_style(world, role, scene_settings),
            problems,
            triangles: self.triangles.clone(),
            shared_result: None,
        }
    }

    /// Lets a job with cuts share its result with equal ones. Uncut shapes share through their
    /// snapshots.
    pub fn share_result(&mut self, job: &mut Job) -> Option<SharedResult> {
        if job.cutters.is_empty() {
            return None;
        }
        let result = self
            .cut_results
            .get_or_insert_with(job.result_key(), Arc::default);
        job.shared_result = Some(result.clone());
        Some(result)
    }

    /// The style of what has none in the item itself.
    fn fallback_style(
        &mut self,
        world: &World,
        role: &Role,
        scene_settings: Option<SettingsInEffect>,
    ) -> Style {
        if !role.is_body
            && let Some(entity) = role.representation
            && !entity.contains::<IfcRepresentationMap>()
            && let Some(overlay) = entity.get::<IfcRepresentation>()
        {
            return overlay_color(&overlay.identifier).into();
        }
        if let Some(style) = role.owner.and_then(|owner| style_of_owner(world, owner)) {
            return style.0.clone();
        }
        let class = role.owner.and_then(class_of_owner);
        if let Some(colors) = scene_settings.and_then(SettingsInEffect::own_class_colors) {
            return class_color(class, colors).into();
        }
        let known = self.class_colors.entry(class.cloned());
        let color = *known.or_insert_with(|| class_color(class, &self.settings.class_colors));
        color.into()
    }
}

fn style_of_owner<'w>(world: &'w World, owner: EntityRef<'w>) -> Option<&'w IfcStyle> {
    let of_type = || world.get(owner.get::<OccurrenceOf>()?.0);
    owner.get().or_else(of_type)
}

fn class_of_owner(owner: EntityRef<'_>) -> Option<&IfcClass> {
    match owner.get::<IfcProduct>() {
        Some(product) => Some(&product.class),
        None => Some(&owner.get::<IfcTypeProduct>()?.class),
    }
}

/// The openings of an item's product, and of each whole that the product is a part of.
fn openings_of<'w>(world: &'w World, role: &Role) -> impl Iterator<Item = EntityRef<'w>> + use<'w> {
    let product = role.owner.filter(|_| role.is_body).map(|owner| owner.id());
    let whole_of =
        |part: &Entity| parent_of(world, *part).filter(|_| inherits_openings(world, *part));
    std::iter::successors(product, whole_of)
        .filter_map(|host| world.get::<Openings>(host))
        .flat_map(|openings| openings.iter())
        .filter_map(|opening| world.get_entity(opening).ok())
        .filter(|opening| !is_earthworks_cut(*opening))
}

/// The standard expects no boolean for these: the ground's own shape is already as it should be.
fn is_earthworks_cut(opening: EntityRef) -> bool {
    let product = opening.get::<IfcProduct>();
    product.is_some_and(|product| product.class.is_a("IfcEarthworksCut"))
}

fn body_items<'w>(
    world: &'w World,
    product: EntityRef,
) -> impl Iterator<Item = EntityRef<'w>> + use<'w> {
    children_of(world, product.id())
        .iter()
        .filter(|child| world.get::<IfcBody>(**child).is_some())
        .flat_map(|body| children_of(world, *body))
        .filter_map(|item| world.get_entity(*item).ok())
}

/// From the frame of one entity to that of another. It goes only as far up as it must, to stay
/// exact.
fn frame_between(world: &World, from: Entity, to: Entity) -> DAffine3 {
    type Lineage<'w> = SmallVec<[EntityRef<'w>; 12]>;

    let mut from: Lineage = lineage(world, from).collect();
    let mut to: Lineage = lineage(world, to).collect();
    while !from.is_empty() && from.last() == to.last() {
        from.pop();
        to.pop();
    }
    let combined = |lineage: Lineage| {
        let frames = lineage.into_iter().rev().map(frame_of);
        frames.fold(DAffine3::IDENTITY, |outer, inner| outer * inner)
    };
    combined(to).inverse() * combined(from)
}

/// From the coordinates of a product's shapes to those of their entities. They differ where the
/// shapes are far from the product's placement.
fn from_shape_coordinates(product: Option<EntityRef>) -> DAffine3 {
    let placement = product.and_then(|product| product.get::<Placement>());
    let anchor = placement
        .map(|placement| placement.anchor)
        .unwrap_or_default();
    DAffine3::from_translation(-anchor)
}
