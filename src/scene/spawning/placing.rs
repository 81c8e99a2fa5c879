//! Where a model stands within the root of its scene.

use bevy::prelude::*;
use glam::DAffine3;

use super::SceneNode;
use crate::{
    background::query_with_disabled,
    model::{IfcModel, Model, NodeKind},
    scene::{
        IfcOrigin, IfcSceneIndex, IfcScenePlacement, IfcSceneSettings, Placement, children_of,
        frame_of,
    },
};

/// On the root of a scene: from the file's coordinates to the root's, in IFC's axes.
#[derive(Component, Clone, Copy, Debug, Reflect)]
#[reflect(Component)]
pub(crate) struct SceneFrame(pub DAffine3);

/// On the root of a scene: the setting that its [`SceneFrame`] was chosen by.
#[derive(Component)]
pub(super) struct PlacedBy(IfcScenePlacement);

/// Places anew the scenes whose settings have changed.
pub(super) fn follow_settings(
    world: &mut World,
    scenes: &mut QueryState<(Entity, &IfcSceneIndex, &PlacedBy)>,
) {
    let outdated: Vec<(Entity, IfcModel)> = scenes
        .iter(world)
        .filter(|(root, _, placed_by)| placed_by.0 != wanted_placement(world, *root))
        .map(|(root, index, _)| (root, index.model.clone()))
        .collect();
    for (root, model) in outdated {
        place(world, root, &model);
    }
}

/// Gives a root its [`SceneFrame`], and moves the products that it already has to match.
pub(in crate::scene) fn place(world: &mut World, root: Entity, IfcModel(model): &IfcModel) {
    let placement = wanted_placement(world, root);
    let frame = match placement {
        IfcScenePlacement::OnMap => shared_frame(world, root, model),
        IfcScenePlacement::Centred => {
            let level = ground_floor(model).map_or(model.centre.z, |(_, level)| level);
            DAffine3::from_translation(-model.centre.with_z(level))
        }
    };
    if let Some(&SceneFrame(old)) = world.get(root)
        && old != frame
    {
        move_products(world, root, frame * old.inverse());
    }
    world
        .entity_mut(root)
        .insert((SceneFrame(frame), PlacedBy(placement)));
}

/// The first scene chooses the origin, and the first with a place on the map ties the origin to that.
fn shared_frame(world: &mut World, root: Entity, model: &Model) -> DAffine3 {
    // A disabled scene still stands where it was put, so the origin must not move from under it.
    let mut scenes = query_with_disabled::<(Entity, &IfcSceneIndex, &PlacedBy), ()>(world);
    let mut is_in_use = false;
    let mut of_neighbour = None;
    for (other, index, placed_by) in scenes.iter(world) {
        if other != root && placed_by.0 != IfcScenePlacement::Centred {
            is_in_use = true;
            of_neighbour = of_neighbour.or_else(|| index.model.0.to_map());
        }
    }
    let mut origin = world.resource_mut::<IfcOrigin>();
    if !is_in_use {
        origin.untie();
        origin.centre_on(model.centre);
    }
    let frame = DAffine3::from_translation(-origin.point());
    let Some(own) = model.to_map() else {
        return frame;
    };
    match origin.tie_to_map(of_neighbour.unwrap_or(own)) {
        shared if shared == own => frame,
        shared => frame * shared.inverse() * own,
    }
}

fn wanted_placement(world: &World, root: Entity) -> IfcScenePlacement {
    let settings = world.get::<IfcSceneSettings>(root);
    settings
        .map(|settings| settings.placement)
        .unwrap_or_default()
}

fn move_products(world: &mut World, root: Entity, motion: DAffine3) {
    for child in children_of(world, root).to_vec() {
        let Ok(entity) = world.get_entity(child) else {
            continue;
        };
        let Ok((old, transform, _)) =
            entity.get_components::<(&Placement, &Transform, &SceneNode)>()
        else {
            continue;
        };
        // A scale that the app has set is kept apart from the placement.
        let scale = transform.scale / old.transform().scale;
        let unscaled = frame_of(entity) * DAffine3::from_scale(scale.xzy().as_dvec3().recip());
        let placement = Placement::new(motion * unscaled, old.anchor);
        let mut transform = placement.transform();
        transform.scale *= scale;
        world.entity_mut(child).insert((placement, transform));
    }
}

impl IfcSceneIndex {
    /// The storey that is nearest to its building's own level.
    pub(crate) fn ground_floor(&self) -> Option<Entity> {
        let (node, _) = ground_floor(&self.model.0)?;
        self.entities.get(node).copied()
    }
}

/// The node of [`IfcSceneIndex::ground_floor`], and its height in the file.
fn ground_floor(model: &Model) -> Option<(usize, f64)> {
    // Each storey's distance from its building's level, with its node and its height.
    let mut storeys = Vec::new();
    for (index, node) in model.nodes.iter().enumerate() {
        if let NodeKind::Product(product) = &node.kind
            && product.object.class.is_a("IfcBuildingStorey")
        {
            let level = placement_height(model, index);
            let building = node
                .parent
                .map_or(0.0, |parent| placement_height(model, parent as usize));
            storeys.push(((level - building).abs(), (index, level)));
        }
    }
    let nearest = storeys.into_iter().min_by(|a, b| a.0.total_cmp(&b.0));
    // Some files leave every storey at zero, far below what is in it.
    let is_among_products = |(_, level): &(_, f64)| (level - model.centre.z).abs() < HIGHEST_MIDDLE;
    nearest.map(|(_, storey)| storey).filter(is_among_products)
}

/// How far above its ground floor the middle of a building is believed to be, in metres.
const HIGHEST_MIDDLE: f64 = 150.0;

fn placement_height(model: &Model, index: usize) -> f64 {
    let mut point = None;
    let mut next = Some(index);
    while let Some(node) = next.map(|index| &model.nodes[index]) {
        if let NodeKind::Product(product) = &node.kind {
            point = Some(
                product
                    .frame
                    .transform_point3(point.unwrap_or(-product.anchor)),
            );
        }
        next = node.parent.map(|parent| parent as usize);
    }
    point.unwrap_or_default().z
}
