//! Relationships beside the hierarchy.

use bevy::prelude::*;

macro_rules! links {
    ($($(#[$doc:meta])* $source:ident => $(#[$target_doc:meta])* $target:ident;)*) => {$(
        $(#[$doc])*
        #[derive(Component, Clone, Copy, Debug, PartialEq, Eq, Reflect)]
        #[reflect(Component)]
        #[relationship(relationship_target = $target)]
        pub struct $source(#[entities] pub Entity);

        $(#[$target_doc])*
        #[derive(Component, Debug, PartialEq, Eq, Deref, Reflect)]
        #[reflect(Component)]
        #[relationship_target(relationship = $source)]
        pub struct $target(Vec<Entity>);
    )*};
}

links! {
    /// On a product: its type.
    OccurrenceOf =>
    /// On a type: the products of that type.
    Occurrences;

    /// On a mapped item: the representation map that it draws.
    InstanceOf =>
    /// On a representation map: the mapped items that draw it.
    Instances;

    /// On an opening: the product that its body is cut out of.
    VoidsElement =>
    /// On a product: the openings that are cut out of it and of its parts.
    Openings;

    /// On a door or a window: the opening that it sits in.
    FillsOpening =>
    /// On an opening: the doors and windows that sit in it.
    Fillings;
}
