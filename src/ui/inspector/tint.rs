//! Puts the highlight, its outline and the legend's colours on the meshes.

use bevy::{
    ecs::entity::{EntityHashMap, EntityHashSet},
    prelude::*,
};

use super::{IfcInspector, IfcLegend, IfcSelection, lookup, revision::Revision};
use crate::{
    meshing::{IfcAppearance, IfcTint, IfcTree},
    render::IfcOutlined,
    scene::{IfcProduct, IfcScene, lineage},
};

pub(super) const HIGHLIGHT: Srgba = Srgba::rgb(0.16, 0.56, 1.0);
/// What is not selected, in the see-through context.
const CONTEXT: Srgba = Srgba::new(0.75, 0.77, 0.8, 0.12);

/// On a part that the inspector has tinted: the tint that the app had given it.
#[derive(Component)]
pub(super) struct Tinted(Option<IfcTint>);

/// On a part whose outline is the inspector's, and not the app's.
#[derive(Component)]
pub(super) struct Outlined;

pub(super) fn paint(
    world: &World,
    selection: Res<IfcSelection>,
    legend: Res<IfcLegend>,
    revision: Res<Revision>,
    settings: Res<IfcInspector>,
    products: Query<Entity, With<IfcProduct>>,
    mut had_context: Local<bool>,
    tree: IfcTree,
    parts: Query<(&IfcAppearance, Option<&IfcTint>, Option<&Tinted>)>,
    outlines: Query<Has<Outlined>, With<IfcOutlined>>,
    mut colors: Local<EntityHashMap<Srgba>>,
    mut highlighted: Local<EntityHashSet>,
    mut commands: Commands,
) {
    let mut stale = EntityHashSet::new();
    if legend.is_changed() {
        stale.extend(colors.drain().map(|(product, _)| product));
        colors.extend(
            legend
                .iter()
                .flat_map(|entry| entry.products.iter().map(|product| (*product, entry.color))),
        );
        stale.extend(colors.keys().copied());
    }
    if selection.is_changed() {
        let before = std::mem::replace(&mut *highlighted, highlights(world, &selection));
        stale.extend(before.symmetric_difference(&highlighted).copied());
    }
    let has_context = settings.context && !selection.entities().is_empty();
    if std::mem::replace(&mut *had_context, has_context) != has_context
        || (has_context && selection.is_changed())
    {
        stale.extend(&products);
    }
    if revision.is_changed() && (has_context || !colors.is_empty() || !highlighted.is_empty()) {
        stale.extend(
            revision
                .meshed
                .iter()
                .filter_map(|item| tree.product(*item))
                .map(|(product, _)| product),
        );
    }
    for product in stale {
        let is_highlighted = highlighted.contains(&product);
        let is_selected =
            || is_highlighted || lineage(world, product).any(|own| selection.contains(own.id()));
        // Within the context the selection stands out by itself, and keeps its colours.
        let color = if has_context && !is_selected() {
            Some(CONTEXT)
        } else if is_highlighted && !has_context {
            Some(HIGHLIGHT)
        } else {
            colors.get(&product).copied()
        };
        for part in tree.body_parts(product) {
            let Ok((appearance, tint, tinted)) = parts.get(part) else {
                continue;
            };
            let has_our_outline = outlines.get(part).ok();
            let mut part = commands.entity(part);
            set_outline(&mut part, is_highlighted, has_our_outline);
            match (color, tinted) {
                (Some(color), _) => put_tint(&mut part, color, appearance, tint),
                (None, Some(tinted)) => tinted.undo(&mut part),
                (None, None) => {}
            }
        }
    }
}

/// `is_ours` is `None` for a part with no outline. One that the app has set is left alone.
fn set_outline(part: &mut EntityCommands, is_wanted: bool, is_ours: Option<bool>) {
    if is_wanted && is_ours.is_none() {
        part.try_insert((IfcOutlined, Outlined));
    } else if !is_wanted && is_ours == Some(true) {
        part.try_remove::<(IfcOutlined, Outlined)>();
    }
}

fn put_tint(
    part: &mut EntityCommands,
    color: Srgba,
    appearance: &IfcAppearance,
    current: Option<&IfcTint>,
) {
    /// Glass stays glass, but enough of it must show to tell its colour.
    const LEAST_OPACITY: f32 = 0.5;

    let opacity = appearance
        .style
        .color
        .alpha
        .max(LEAST_OPACITY)
        .min(color.alpha);
    let wanted = IfcTint(color.with_alpha(opacity).into());
    if current != Some(&wanted) {
        part.try_insert_if_new(Tinted(current.cloned()));
        part.try_insert(wanted);
    }
}

impl Tinted {
    fn undo(&self, part: &mut EntityCommands) {
        match &self.0 {
            Some(of_app) => part.try_insert(of_app.clone()),
            None => part.try_remove::<IfcTint>(),
        };
        part.try_remove::<Self>();
    }
}

/// An assembly or a model is highlighted through its parts. A storey is not, or all that is in view would be.
fn highlights(world: &World, selection: &IfcSelection) -> EntityHashSet {
    let mut open = lookup::placed(world, selection.entities());
    let mut found = EntityHashSet::new();
    while let Some(entity) = open.pop() {
        if world.get::<IfcScene>(entity).is_some() {
            let mut below = vec![entity];
            while let Some(own) = below.pop() {
                below.extend(
                    lookup::children_with::<IfcProduct>(world, own).map(|(child, _)| child),
                );
                found.extend(Some(own).filter(|own| lookup::has_body(world, *own)));
            }
        } else if lookup::has_body(world, entity) {
            found.insert(entity);
        } else if world.get::<IfcProduct>(entity).is_some() && !lookup::is_place(world, entity) {
            open.extend(lookup::children_with::<IfcProduct>(world, entity).map(|(child, _)| child));
        }
    }
    found
}
