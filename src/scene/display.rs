//! Which representations show, and which of them are a product's body.

use bevy::prelude::*;
use smallvec::SmallVec;

use super::{
    Failed, IfcBody, IfcItem, IfcProduct, IfcRepresentation, IfcRepresentationMap,
    IfcSceneSettings, SettingsInEffect, VoidsElement, changes::display_removed, children_of,
    lineage, parent_of,
};
use crate::{model::body_flags, schema::RepresentationIdentifier};

/// Switches identifiers on or off for a scene or a product, and all below it. The nearest one counts.
///
/// On a product of a hidden class, such as one space, switching the body on shows it.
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
    /// Switches the body on or off.
    pub fn body(shown: bool) -> Self {
        Self::default().with(RepresentationIdentifier::Body, shown)
    }

    /// Switches one more identifier on or off.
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

/// Whether the plugin last decided to show a representation, or `None` before it has decided.
/// Until the decision changes, the representation's `Visibility` is the app's to set.
#[derive(Component, Clone, Copy, Default, Reflect)]
#[reflect(Component)]
pub(crate) struct LastShown(pub Option<bool>);

/// The settings and switches that apply to the representations of one product.
pub(super) struct DisplayFilter<'w> {
    shown: &'w [RepresentationIdentifier],
    /// The nearest comes first.
    switches: SmallVec<[&'w IfcDisplay; 2]>,
    class_is_hidden: bool,
}

impl<'w> DisplayFilter<'w> {
    pub fn new(world: &'w World, owner: Entity) -> Self {
        let mut settings = SettingsInEffect::global(world);
        let mut switches = SmallVec::new();
        if was_ever_used::<IfcDisplay>(world) || was_ever_used::<IfcSceneSettings>(world) {
            for entity in lineage(world, owner) {
                switches.extend(entity.get::<IfcDisplay>());
                settings.meet(entity);
            }
        }

        let is_hidden = |class: &str| settings.hides(class);
        let product = world.get::<IfcProduct>(owner);
        let is_of_hidden_class =
            product.is_some_and(|product| product.class.lineage().any(is_hidden));
        // Whatever voids a host counts as an opening, of whichever class it is.
        let is_hidden_opening =
            world.get::<VoidsElement>(owner).is_some() && is_hidden("IfcFeatureElementSubtraction");
        let own_switch = || {
            world
                .get::<IfcDisplay>(owner)?
                .get(&RepresentationIdentifier::Body)
        };
        let is_singled_out = !switches.is_empty() && own_switch() == Some(true);
        Self {
            shown: settings.shown(),
            switches,
            class_is_hidden: (is_of_hidden_class || is_hidden_opening) && !is_singled_out,
        }
    }

    pub fn shows(&self, identifier: &RepresentationIdentifier, is_body: bool) -> bool {
        use RepresentationIdentifier::Body;

        // `Body` stands for whichever representation is the body, and for no other.
        if is_body {
            !self.class_is_hidden && self.is_switched_on(&Body)
        } else {
            *identifier != Body && self.is_switched_on(identifier)
        }
    }

    fn is_switched_on(&self, identifier: &RepresentationIdentifier) -> bool {
        let nearest = self
            .switches
            .iter()
            .find_map(|switches| switches.get(identifier));
        nearest.unwrap_or_else(|| self.shown.contains(identifier))
    }
}

/// Whether any entity has had the component. If none has, a load is spared many ways up the hierarchy.
fn was_ever_used<C: Component>(world: &World) -> bool {
    let archetypes = world.archetypes().component_index();
    let id = world.component_id::<C>();
    id.is_some_and(|id| archetypes.contains_key(&id))
}

/// What is to become of one representation.
struct Role {
    representation: Entity,
    is_body: bool,
    is_shown: bool,
}

/// Decides anew for a representation and its siblings. Returns those that changed.
pub(super) fn refresh_display(world: &mut World, representation: Entity) -> SmallVec<[Entity; 2]> {
    let mut changed = SmallVec::new();
    for role in choose_roles(world, representation) {
        if role.apply(world) {
            changed.push(role.representation);
        }
    }
    changed
}

fn choose_roles(world: &World, representation: Entity) -> Vec<Role> {
    let is_map = |entity: Entity| world.get::<IfcRepresentationMap>(entity).is_some();
    let owner = parent_of(world, representation);
    // The representations of one product compete to be its body.
    let rivals = match owner {
        Some(product) if !is_map(representation) && world.get::<IfcProduct>(product).is_some() => {
            children_of(world, product)
        }
        _ => std::slice::from_ref(&representation),
    };
    let rivals: Vec<(Entity, &IfcRepresentation)> = rivals
        .iter()
        .filter_map(|&entity| Some((entity, world.get(entity)?)))
        .collect();
    let candidates = rivals.iter().map(|(entity, rival)| {
        (
            &rival.identifier,
            &*rival.context,
            has_failed(world, *entity),
        )
    });
    let bodies = body_flags(candidates);

    let filter = DisplayFilter::new(world, owner.unwrap_or(representation));
    let role = |(&(entity, rival), is_body): (&(Entity, &IfcRepresentation), bool)| Role {
        representation: entity,
        is_body: is_body && !is_map(entity),
        is_shown: !is_map(entity) && filter.shows(&rival.identifier, is_body),
    };
    rivals.iter().zip(bodies).map(role).collect()
}

fn has_failed(world: &World, representation: Entity) -> bool {
    children_of(world, representation).iter().any(|&item| {
        let is_unreadable = world
            .get::<IfcItem>(item)
            .is_some_and(|item| item.unreadable);
        is_unreadable || world.get::<Failed>(item).is_some()
    })
}

impl Role {
    /// Returns whether that changed anything.
    fn apply(&self, world: &mut World) -> bool {
        // An observer of a sibling may have despawned it.
        let Ok(mut entity) = world.get_entity_mut(self.representation) else {
            return false;
        };
        let was_body = entity.contains::<IfcBody>();
        let was_shown = entity.get::<LastShown>().and_then(|last| last.0);

        let is_switched = was_shown != Some(self.is_shown);
        if is_switched {
            entity.insert(LastShown(Some(self.is_shown)));
        }
        // A new representation that the app spawned hidden stays so.
        let is_left_alone = was_shown.is_none() && self.is_shown;
        if is_switched
            && !is_left_alone
            && let Some(mut visibility) = entity.get_mut::<Visibility>()
        {
            visibility.set_if_neq(visibility_for(self.is_shown));
        }

        if self.is_body && !was_body {
            entity.insert(IfcBody);
        } else if was_body && !self.is_body {
            entity.remove::<IfcBody>();
        }
        is_switched || was_body != self.is_body
    }
}

pub(super) fn visibility_for(is_shown: bool) -> Visibility {
    if is_shown {
        Visibility::Inherited
    } else {
        Visibility::Hidden
    }
}
