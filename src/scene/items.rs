//! The components that hold shapes.

use bevy::prelude::*;
use glam::DAffine3;

use super::changes::{item_removed, style_removed};
use crate::{
    diagnostic::StepId,
    geometry::{Boolean, Brep, Curves, FaceSet, Shape, Style, Sweep},
    schema::IfcClass,
};

/// Marks an item of a map that is on a layer that is off. The map's instances do not draw it.
#[derive(Component, Clone, Copy, Debug, Default, Reflect)]
#[reflect(Component, Default)]
pub(crate) struct LeftOutOfInstances;

/// Which record an item was read from. An item that draws nothing, or could not be read, has only this.
#[derive(Component, Clone, Debug, PartialEq, Reflect)]
#[reflect(Component)]
#[non_exhaustive]
pub struct IfcItem {
    /// Its record in the file.
    pub id: StepId,
    /// Its class.
    pub class: IfcClass,
    /// Whether it could not be read. The model's diagnostics say why.
    pub unreadable: bool,
}

/// On every item that holds a shape or maps some, or once did.
#[derive(Component, Clone, Copy, Default)]
pub(crate) struct Drawable;

/// On an item of a pack, whose parts come and go.
#[derive(Component, Clone, Copy, Default)]
#[require(Transform, Visibility)]
pub(crate) struct PackedItem;

/// On an item whose shape could not be made. A body with such an item gives way to its fallback.
#[derive(Component, Clone, Copy)]
pub(crate) struct Failed;

macro_rules! shape_components {
    ($($(#[$doc:meta])* $name:ident($shape:ident);)*) => {
        $(
            $(#[$doc])*
            ///
            /// Change it, and it is meshed again in the background. Its meshes are children of its entity.
            #[derive(Component, Clone, Debug, PartialEq, Deref, DerefMut, Reflect)]
            #[reflect(Component)]
            #[require(Transform, Visibility, Drawable)]
            #[component(on_remove = item_removed)]
            pub struct $name(pub $shape);
        )*

        /// A copy of the shape that an entity holds.
        pub(crate) fn shape_of(entity: EntityRef) -> Option<Shape> {
            $(
                if let Some($name(shape)) = entity.get() {
                    return Some(Shape::$shape(shape.clone()));
                }
            )*
            None
        }

        /// Spawns `bundle` with the component that holds `shape`.
        pub(super) fn spawn_shape(world: &mut World, shape: Shape, bundle: impl Bundle) -> Entity {
            match shape {
                $(Shape::$shape(shape) => world.spawn(($name(shape), bundle)).id(),)*
            }
        }

        /// Gives an entity another shape, or none. One of another kind makes way.
        pub(super) fn set_shape(entity: &mut EntityWorldMut, shape: Option<Shape>) {
            $(
                if !matches!(shape, Some(Shape::$shape(_))) {
                    entity.remove::<$name>();
                }
            )*
            match shape {
                $(Some(Shape::$shape(shape)) => _ = entity.insert($name(shape)),)*
                None => {}
            }
        }

        /// Gives an entity a shape that differs from its own only in its ids, which is no change.
        pub(super) fn renumber_shape(entity: &mut EntityWorldMut, shape: &Shape) {
            match shape {
                $(Shape::$shape(shape) => if let Some(mut own) = entity.get_mut::<$name>() {
                    own.bypass_change_detection().0.clone_from(shape);
                })*
            }
        }

        /// Whether an entity's shape has been written to since it was added.
        pub(super) fn is_edited(entity: EntityRef) -> bool {
            $(entity.get_ref::<$name>().is_some_and(|shape| shape.last_changed() != shape.added()))||*
        }
    };
}

shape_components! {
    /// An item that is a profile moved through space, or a primitive.
    IfcSweep(Sweep);
    /// An item that is a faceted or advanced B-rep, a surface model or a bounded surface.
    IfcBrep(Brep);
    /// An item that is a triangulated or polygonal face set.
    IfcFaceSet(FaceSet);
    /// An item that is a tree of boolean operations.
    IfcBoolean(Boolean);
    /// An item that is curves or points.
    IfcCurves(Curves);
}

/// An item that draws the representation map named by its [`InstanceOf`](crate::InstanceOf), sharing its meshes.
#[derive(Component, Clone, Debug, Default, PartialEq, Reflect)]
#[reflect(Component, Default)]
#[require(Transform, Visibility, Drawable)]
#[component(on_remove = item_removed)]
#[non_exhaustive]
pub struct IfcMappedItem {
    /// Places the map, in IFC's axes. Unlike a `Transform` it may mirror and shear.
    pub transform: DAffine3,
}

impl IfcMappedItem {
    /// An instance placed by `transform`.
    pub fn new(transform: DAffine3) -> Self {
        Self { transform }
    }
}

/// The look of an item, a product or a type.
///
/// The first of these counts: the style of the face, of the item, of the mapped items around it, of the product,
/// of its type, and the colour of its class.
#[derive(Component, Clone, Debug, PartialEq, Deref, DerefMut, Reflect)]
#[reflect(Component)]
#[component(on_remove = style_removed)]
pub struct IfcStyle(pub Style);
