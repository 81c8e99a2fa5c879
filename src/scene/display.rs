//! Which representations show.

use bevy::prelude::*;
use smallvec::SmallVec;

use super::{
    IfcBody, IfcItem, IfcProduct, IfcRepresentation, IfcRepresentationMap, IfcSettings,
    VoidsElement,
};
use crate::{
    meshing::{IfcMeshInfo, display_removed},
    model::body_flags,
    schema::RepresentationIdentifier,
};

/// Switches identifiers on or off for a scene or a product, and all below it. The nearest one counts.
///
/// ```
/// # use bevy_ifc::{IfcDisplay, RepresentationIdentifier};
/// let axes_only = IfcDisplay::default().with(RepresentationIdentifier::Axis, true).with(RepresentationIdentifier::Body, false);
/// ```
#[derive(Component, Clone, Debug, Default, PartialEq, Reflect)]
#[reflect(Component, Default)]
#[component(on_remove = display_removed)]
pub struct IfcDisplay(Vec<(RepresentationIdentifier, bool)>);

impl IfcDisplay {
    /// The same, with one more identifier switched.
    pub fn with(mut self, identifier: RepresentationIdentifier, shown: bool) -> Self {
        self.set(identifier, Some(shown));
        self
    }

    /// Switches an identifier, or with `None` leaves it to the ancestors and the settings.
    pub fn set(&mut self, identifier: RepresentationIdentifier, shown: Option<bool>) {
        self.0.retain(|(other, _)| *other != identifier);
        self.0.extend(shown.map(|shown| (identifier, shown)));
    }

    /// How an identifier is switched here.
    pub fn get(&self, identifier: &RepresentationIdentifier) -> Option<bool> {
        self.0
            .iter()
            .find(|(other, _)| other == identifier)
            .map(|(_, shown)| *shown)
    }
}

/// Whether the plugin last decided to show a representation. Until that changes, its `Visibility` is the app's.
#[derive(Component, Default)]
pub(crate) struct Decision(pub Option<bool>);

/// What decides for the representations of one product.
pub(super) struct Rules<'w> {
    settings: &'w IfcSettings,
    switches: SmallVec<[&'w IfcDisplay; 2]>,
    class_is_hidden: bool,
    pub is_opening: bool,
}

impl<'w> Rules<'w> {
    pub fn new(world: &'w World, owner: Entity) -> Self {
        let settings = world.resource::<IfcSettings>();
        let line = std::iter::successors(world.get_entity(owner).ok(), |it| {
            world.get_entity(it.get::<ChildOf>()?.0).ok()
        });
        let class = world.get::<IfcProduct>(owner).map(|product| &product.class);
        let voids = world.get::<VoidsElement>(owner).is_some();
        let is_listed = |name: &str| {
            settings
                .hidden_classes
                .iter()
                .any(|hidden| hidden.eq_ignore_ascii_case(name))
        };
        let class_is_hidden = class.is_some_and(|class| class.lineage().any(is_listed))
            || voids && is_listed("IfcFeatureElementSubtraction");
        let is_opening =
            voids || class.is_some_and(|class| class.is_a("IfcFeatureElementSubtraction"));
        Self {
            settings,
            switches: line.filter_map(|entity| entity.get()).collect(),
            class_is_hidden,
            is_opening,
        }
    }

    pub fn shows(&self, identifier: &RepresentationIdentifier, is_body: bool) -> bool {
        let identifier = if is_body {
            &RepresentationIdentifier::Body
        } else {
            identifier
        };
        // `Body` stands for whichever representation is the body, and for no other.
        if *identifier == RepresentationIdentifier::Body && (!is_body || self.class_is_hidden) {
            return false;
        }
        self.switches
            .iter()
            .find_map(|switches| switches.get(identifier))
            .unwrap_or_else(|| self.settings.shown.contains(identifier))
    }
}

/// Decides anew for a representation and its siblings. Returns those that changed.
pub(crate) fn refresh_display(world: &mut World, member: Entity) -> SmallVec<[Entity; 2]> {
    let owner = world.get::<ChildOf>(member).map(ChildOf::parent);
    let is_plain = |entity: &Entity| world.get::<IfcRepresentationMap>(*entity).is_none();
    let siblings = owner
        .filter(|owner| is_plain(&member) && world.get::<IfcProduct>(*owner).is_some())
        .and_then(|it| world.get::<Children>(it));
    let members = siblings.map_or(std::slice::from_ref(&member), |children| children);
    let representations: Vec<(Entity, &IfcRepresentation)> = members
        .iter()
        .filter_map(|it| Some((*it, world.get(*it)?)))
        .collect();
    let has_failed = |item: Entity| {
        world.get::<IfcItem>(item).is_some_and(|it| it.unreadable)
            || world
                .get::<IfcMeshInfo>(item)
                .is_some_and(|it| it.error.is_some())
    };
    let failed = |entity: Entity| {
        world
            .get::<Children>(entity)
            .is_some_and(|items| items.iter().any(has_failed))
    };
    let bodies = body_flags(
        representations
            .iter()
            .map(|(entity, it)| (&it.identifier, &*it.context, failed(*entity))),
    );
    let rules = Rules::new(world, owner.unwrap_or(member));
    let decide = |((entity, representation), is_body): (&(Entity, &IfcRepresentation), bool)| {
        (
            *entity,
            is_body && is_plain(entity),
            is_plain(entity) && rules.shows(&representation.identifier, is_body),
        )
    };
    let decisions: Vec<_> = representations.iter().zip(bodies).map(decide).collect();
    drop(rules);

    let mut changed = SmallVec::new();
    for (id, is_body, shown) in decisions {
        let mut entity = world.entity_mut(id);
        let (was_body, before) = (
            entity.contains::<IfcBody>(),
            entity.get::<Decision>().and_then(|it| it.0),
        );
        if before != Some(shown) {
            entity.insert(Decision(Some(shown)));
            // A new representation that the app spawned hidden stays so.
            if let Some(mut visibility) = entity
                .get_mut::<Visibility>()
                .filter(|_| before.is_some() || !shown)
            {
                visibility.set_if_neq(if shown {
                    Visibility::Inherited
                } else {
                    Visibility::Hidden
                });
            }
        }
        match (was_body, is_body) {
            (false, true) => drop(entity.insert(IfcBody)),
            (true, false) => drop(entity.remove::<IfcBody>()),
            _ => {}
        }
        changed.extend((before != Some(shown) || was_body != is_body).then_some(id));
    }
    changed
}
