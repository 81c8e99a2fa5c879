//! Sorts products into coloured groups.

use std::collections::BTreeMap;

use bevy::prelude::*;

use super::{
    comparison::{Comparison, Kind},
    jobs::Job,
    lookup,
    revision::Revision,
};
use crate::{
    background::FrameClock,
    diagnostic::DiagnosticKind,
    meshing::IfcMeshInfo,
    scene::{IfcBody, IfcItem, IfcProduct, children_of, scene_of},
};

/// What the colours of the products stand for. [`IfcLegend`] follows it.
#[derive(Resource, Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum IfcColoring {
    /// Nothing: they are those of the file.
    #[default]
    Original,
    /// The type of the body, or of the map that it draws.
    RepresentationType,
    /// The class.
    Class,
    /// The storey.
    Storey,
    /// The model.
    Model,
    /// The system, such as a circuit of ducts or pipes.
    System,
    /// The worst diagnostic of the body.
    Diagnostics,
    /// What the last reload or [comparison](super::IfcAction::Compare) has added or changed. Ghosts show what it has removed.
    Changes,
    /// The value of the property or quantity with this name, in whichever set has it.
    Property(String),
}

/// The groups that [`IfcColoring`] sorts the products with a body into, by label.
#[derive(Resource, Clone, Debug, Default, PartialEq, Deref)]
pub struct IfcLegend(Vec<LegendEntry>);

/// One colour of an [`IfcLegend`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LegendEntry {
    /// What the products have in common.
    pub label: String,
    /// Their colour.
    pub color: Srgba,
    /// The products.
    pub products: Vec<Entity>,
}

const NEUTRAL: Srgba = Srgba::rgb(0.72, 0.72, 0.72);

/// The products that are being sorted.
pub(super) struct Sorting {
    job: Entity,
    products: Vec<Entity>,
    sorted: usize,
    groups: Groups,
}

type Groups = BTreeMap<Option<String>, Vec<Entity>>;

/// Sorts for as long as the frame has time. The old legend stays until the new one is whole.
pub(super) fn classify(
    world: &mut World,
    products: &mut QueryState<Entity, With<IfcProduct>>,
    mut seen: Local<(IfcColoring, u64)>,
    mut current: Local<Option<Sorting>>,
) {
    /// The clock is read after so many products.
    const PORTION: usize = 64;

    if current
        .take_if(|own| world.get::<Job>(own.job).is_none())
        .is_some()
    {
        world.insert_resource(IfcColoring::Original);
    }
    let (coloring, revision) = (
        world.resource_ref::<IfcColoring>(),
        world.resource::<Revision>(),
    );
    let count = match *coloring {
        IfcColoring::Original => 0,
        IfcColoring::Diagnostics => revision.geometry,
        _ => revision.structure,
    };
    // A scene that changes in every frame must not keep the sorting from ending.
    if coloring.is_changed() || current.is_none() && seen.1 != count {
        *seen = (IfcColoring::clone(&coloring), count);
        let products = products
            .iter(world)
            .filter(|_| seen.0 != IfcColoring::Original);
        let products = products.collect();
        let job = current.take().map(|old| old.job);
        *current = Some(Sorting {
            job: job.unwrap_or_else(|| world.spawn(Job::new("Colouring")).id()),
            products,
            sorted: 0,
            groups: default(),
        });
    }
    let (Some(sorting), (coloring, _)) = (&mut *current, &*seen) else {
        return;
    };
    let turn = world.resource::<FrameClock>().start();
    for &entity in &sorting.products[sorting.sorted..] {
        if let Some(product) = world
            .get(entity)
            .filter(|_| lookup::has_body(world, entity))
        {
            let label = coloring.label(world, entity, product);
            sorting.groups.entry(label).or_default().push(entity);
        }
        sorting.sorted += 1;
        if sorting.sorted % PORTION == 0 && turn.has_passed() {
            break;
        }
    }
    if let Some(mut job) = world.get_mut::<Job>(sorting.job) {
        job.share = Some(sorting.sorted as f32 / sorting.products.len() as f32);
    }
    if let Some(done) = current.take_if(|own| own.sorted == own.products.len()) {
        world.despawn(done.job);
        world.insert_resource(legend_of(coloring, done.groups));
    }
}

fn legend_of(coloring: &IfcColoring, mut groups: Groups) -> IfcLegend {
    let rest = groups.remove(&None).map(|products| {
        let (label, color) = match *coloring {
            IfcColoring::Diagnostics => ("no diagnostics", NEUTRAL),
            // What has changed indoors must show through.
            IfcColoring::Changes => ("unchanged", NEUTRAL.with_alpha(0.12)),
            _ => ("(none)", NEUTRAL),
        };
        LegendEntry {
            label: label.into(),
            color,
            products,
        }
    });
    let entries = groups
        .into_iter()
        .zip(0..)
        .map(|((label, products), index)| {
            let label = label.unwrap_or_default();
            LegendEntry {
                color: coloring.color(&label, index),
                label,
                products,
            }
        });
    IfcLegend(entries.chain(rest).collect())
}

impl IfcColoring {
    /// Those that need no name, each with what a menu calls it.
    pub(super) const CHOICES: [(Self, &str); 8] = [
        (Self::Original, "The file's styles"),
        (Self::RepresentationType, "Representation type"),
        (Self::Class, "Class"),
        (Self::Storey, "Storey"),
        (Self::Model, "Model"),
        (Self::System, "System"),
        (Self::Diagnostics, "Diagnostics"),
        (Self::Changes, "Changes"),
    ];

    /// What a saved view calls it.
    pub(super) fn name(&self) -> String {
        match self {
            Self::Original => String::new(),
            Self::Property(name) => format!("Property:{name}"),
            other => format!("{other:?}"),
        }
    }

    pub(super) fn named(name: &str) -> Self {
        let property = name
            .strip_prefix("Property:")
            .map(|name| Self::Property(name.into()));
        let mut others = Self::CHOICES.into_iter().map(|(own, _)| own);
        property
            .or_else(|| others.find(|own| own.name() == name))
            .unwrap_or_default()
    }

    fn label(&self, world: &World, entity: Entity, product: &IfcProduct) -> Option<String> {
        let mut bodies = lookup::children_with::<IfcBody>(world, entity).map(|(body, _)| body);
        match self {
            Self::Original => None,
            Self::RepresentationType => {
                let body =
                    bodies.find_map(|body| lookup::map_of(world, body).or(world.get(body)))?;
                Some(body.representation_type.to_string())
            }
            Self::Changes => Some(
                world
                    .get_resource::<Comparison>()?
                    .kind_of(entity)?
                    .label()
                    .into(),
            ),
            Self::Class => Some(product.class.to_string()),
            Self::Storey => {
                let storey = lookup::storey(world, entity)?;
                Some(lookup::name(world, storey).into())
            }
            Self::Model => Some(lookup::name(world, scene_of(world, entity)?).into()),
            Self::System => {
                let groups = lookup::model(world, entity)?.groups(product.id);
                groups
                    .iter()
                    .find(|group| group.is_system())
                    .map(ToString::to_string)
            }
            Self::Diagnostics => {
                let worst = |item: &Entity| {
                    let unreadable = world
                        .get::<IfcItem>(*item)
                        .is_some_and(|item| item.unreadable);
                    let noted = world
                        .get::<IfcMeshInfo>(*item)
                        .into_iter()
                        .flat_map(|info| &info.diagnostics);
                    noted
                        .map(|diagnostic| diagnostic.kind)
                        .chain(unreadable.then_some(DiagnosticKind::Skipped))
                        .max()
                };
                bodies
                    .flat_map(|body| children_of(world, body))
                    .filter_map(worst)
                    .max()
                    .map(|kind| kind.to_string())
            }
            Self::Property(name) => {
                let mut properties = lookup::properties(world, entity).into_iter();
                properties
                    .find(|property| property.name.eq_ignore_ascii_case(name.trim()))
                    .map(|property| property.value.to_string())
            }
        }
    }

    fn color(&self, label: &str, index: u32) -> Srgba {
        let hue = match (self, label) {
            (Self::Diagnostics, "warning") => 55.0,
            (Self::Diagnostics, "repaired") => 150.0,
            (Self::Diagnostics, "approximated") => 28.0,
            (Self::Diagnostics, "skipped") => 0.0,
            (Self::Diagnostics, _) => 310.0,
            (Self::Changes, "added") => return Kind::Added.color(),
            (Self::Changes, _) => return Kind::Changed.color(),
            // The golden angle keeps any number of hues apart.
            _ => (index as f32 * 137.508 + 25.0) % 360.0,
        };
        Hsla::hsl(hue, 0.65, [0.56, 0.44, 0.68][index as usize / 5 % 3]).into()
    }
}
