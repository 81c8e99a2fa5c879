//! What the world tells of a part and its product, for the choice of a finish.

use std::sync::Arc;

use bevy::{camera::primitives::Aabb, ecs::system::SystemParam, prelude::*};

use super::{
    choose::WindowPiece,
    makeup::{Makeup, Makeups},
    pane::{is_frame, is_pane},
};
use crate::{
    meshing::{IfcAppearance, IfcMeshPart, IfcTree},
    render::materials::is_glass,
    scene::{IfcBody, IfcProduct, IfcRepresentation, IfcStyle, IfcTypeProduct, OccurrenceOf},
};

#[derive(SystemParam)]
pub(super) struct Parts<'w, 's> {
    pub tree: IfcTree<'w, 's>,
    pub parts: Query<'w, 's, (&'static IfcMeshPart, &'static IfcAppearance)>,
    nodes: Query<'w, 's, (&'static Transform, &'static ChildOf)>,
    pub names: Query<'w, 's, &'static Name>,
    shapes: Query<'w, 's, (&'static Mesh3d, &'static Aabb)>,
    meshes: Res<'w, Assets<Mesh>>,
    styled: Query<'w, 's, (), With<IfcStyle>>,
    overlays: Query<'w, 's, (), (With<IfcRepresentation>, Without<IfcBody>)>,
    occurrences: Query<'w, 's, &'static OccurrenceOf>,
    types: Query<'w, 's, &'static IfcTypeProduct>,
}

impl Parts<'_, '_> {
    /// How a part is turned within its product. `None` if it is not of the product's body.
    pub fn turn_within(&self, part: Entity, product: Entity) -> Option<Quat> {
        let mut turn = Quat::IDENTITY;
        let mut entity = part;
        while entity != product {
            if self.overlays.contains(entity) {
                return None;
            }
            let (transform, parent) = self.nodes.get(entity).ok()?;
            turn = transform.rotation * turn;
            entity = parent.parent();
        }
        Some(turn)
    }

    /// A file may give no part of a window a style, or all of them that of the glass.
    pub fn window_piece(&self, part: Entity, window: Entity) -> WindowPiece {
        /// A curtain wall that calls itself a window must not cost the square of its parts.
        const MOST_LOOKED_AT: usize = 64;
        let has_shape = |part: Entity, test: fn(&Mesh, &Aabb) -> bool| {
            let shape = self.shapes.get(part).ok();
            shape.is_some_and(|(mesh, bounds)| {
                self.meshes.get(mesh).is_some_and(|mesh| test(mesh, bounds))
            })
        };
        let is_bare = |part: Entity| {
            (self.parts.get(part)).is_ok_and(|(shape, _)| !self.styled.contains(shape.source()))
        };
        let is_clear =
            |part: Entity| (self.parts.get(part)).is_ok_and(|(_, own)| is_glass(own.style.color));
        let siblings = || self.tree.body_parts(window).take(MOST_LOOKED_AT);
        if is_bare(part) && has_shape(part, is_pane) {
            WindowPiece::Pane
        } else if siblings().all(is_clear)
            && has_shape(part, is_frame)
            && siblings().any(|own| has_shape(own, is_pane))
        {
            WindowPiece::Frame
        } else {
            WindowPiece::Unknown
        }
    }

    pub fn makeup<'a>(
        &self,
        product: (Entity, &IfcProduct),
        of: &'a Makeups,
    ) -> Option<&'a Makeup> {
        let of_type = || {
            let occurrence = self.occurrences.get(product.0).ok()?;
            of.get(&self.types.get(occurrence.0).ok()?.id)
        };
        of.get(&product.1.id).or_else(of_type).map(Arc::as_ref)
    }

    /// The predefined type. A slab of a roof is a roof slab, whatever it says.
    pub fn kind(&self, product: Entity, stated: Option<&[u8]>) -> String {
        let parent = self.nodes.get(product).map(|(_, parent)| parent.parent());
        let whole = parent.ok().and_then(|parent| self.tree.product(parent));
        if whole.is_some_and(|(_, whole)| whole.class.is_a("IfcRoof")) {
            return "ROOF".into();
        }
        String::from_utf8_lossy(stated.unwrap_or_default()).to_uppercase()
    }
}
