//! Puts the highlight, its outline and the legend's colours on the meshes.

use bevy::{
    ecs::entity::{EntityHashMap, EntityHashSet, EntityIndexSet},
    prelude::*,
};

use super::{IfcInspector, IfcLegend, IfcSelection, lookup, revision::Revision};
use crate::{
    background::FrameClock,
    meshing::{IfcAppearance, IfcTint, IfcTree},
    render::IfcOutlined,
    scene::{IfcProduct, IfcScene},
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

/// What the products are to look like, and which of them do not yet.
#[derive(Resource, Default)]
pub(super) struct Paintwork {
    colors: EntityHashMap<Srgba>,
    highlighted: EntityHashSet,
    had_context: bool,
    stale: EntityIndexSet,
}

impl Paintwork {
    pub fn backlog(&self) -> usize {
        self.stale.len()
    }
}

pub(super) fn note_changes(
    world: &World,
    selection: Res<IfcSelection>,
    legend: Res<IfcLegend>,
    revision: Res<Revision>,
    settings: Res<IfcInspector>,
    mut commands: Commands,
) {
    let has_context = settings.context && !selection.entities().is_empty();
    let highlighted = selection
        .is_changed()
        .then(|| highlights(world, &selection));
    if legend.is_changed()
        || revision.is_changed()
        || settings.is_changed()
        || highlighted.is_some()
    {
        commands.run_system_cached_with(mark_stale, (highlighted, has_context));
    }
}

fn mark_stale(
    In((new_highlights, has_context)): In<(Option<EntityHashSet>, bool)>,
    legend: Res<IfcLegend>,
    revision: Res<Revision>,
    products: Query<Entity, With<IfcProduct>>,
    tree: IfcTree,
    mut paintwork: ResMut<Paintwork>,
) {
    let Paintwork {
        colors,
        highlighted,
        had_context,
        stale,
    } = &mut *paintwork;
    let has_new_selection = new_highlights.is_some();
    if legend.is_changed() {
        stale.extend(colors.drain().map(|(product, _)| product));
        colors.extend(
            legend
                .iter()
                .flat_map(|entry| entry.products.iter().map(|product| (*product, entry.color))),
        );
        stale.extend(colors.keys().copied());
    }
    if let Some(new) = new_highlights {
        let before = std::mem::replace(highlighted, new);
        stale.extend(before.symmetric_difference(highlighted).copied());
    }
    if std::mem::replace(had_context, has_context) != has_context
        || (has_context && has_new_selection)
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
}

/// Paints for as long as the frame has time.
pub(super) fn paint(world: &mut World) {
    let turn = world.resource::<FrameClock>().start();
    while world.resource::<Paintwork>().backlog() > 0 {
        if world.run_system_cached(paint_portion).is_err() || turn.has_passed() {
            break;
        }
    }
}

fn paint_portion(
    selection: Res<IfcSelection>,
    tree: IfcTree,
    parents: Query<&ChildOf>,
    parts: Query<(&IfcAppearance, Option<&IfcTint>, Option<&Tinted>)>,
    outlines: Query<Has<Outlined>, With<IfcOutlined>>,
    mut paintwork: ResMut<Paintwork>,
    mut commands: Commands,
) {
    const PRODUCTS: usize = 256;

    let paintwork = &mut *paintwork;
    let has_context = paintwork.had_context;
    for product in std::iter::from_fn(|| paintwork.stale.pop()).take(PRODUCTS) {
        let is_highlighted = paintwork.highlighted.contains(&product);
        let is_selected = || {
            is_highlighted
                || parents
                    .iter_ancestors(product)
                    .chain([product])
                    .any(|own| selection.contains(own))
        };
        // Within the context the selection stands out by itself, and keeps its colours.
        let color = if has_context && !is_selected() {
            Some(CONTEXT)
        } else if is_highlighted && !has_context {
            Some(HIGHLIGHT)
        } else {
            paintwork.colors.get(&product).copied()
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
