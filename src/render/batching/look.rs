//! What parts must have in common to share a draw.

use bevy::{
    asset::UntypedAssetId,
    camera::visibility::{NoFrustumCulling, RenderLayers, VisibilityRange},
    light::{NotShadowCaster, NotShadowReceiver},
    mesh::MeshTag,
    prelude::*,
    render::batching::NoAutomaticBatching,
};

use crate::{
    meshing::IfcMeshPart,
    render::surface::{BATCH_TAG, IfcLookMaterial},
};

/// The components that keep a part out of batches.
pub(super) type Unbatchable = (NoAutomaticBatching, NoFrustumCulling, VisibilityRange);

/// A material whose shader is known to draw a merged mesh as it draws the parts.
#[derive(Clone, PartialEq)]
pub(super) enum Paint {
    Standard(Handle<StandardMaterial>),
    Look(Handle<IfcLookMaterial>),
}

impl Paint {
    pub fn id(&self) -> UntypedAssetId {
        match self {
            Self::Standard(handle) => handle.id().untyped(),
            Self::Look(handle) => handle.id().untyped(),
        }
    }

    pub fn base<'a>(
        &self,
        standard: Option<&'a Assets<StandardMaterial>>,
        look_materials: Option<&'a Assets<IfcLookMaterial>>,
    ) -> Option<&'a StandardMaterial> {
        match self {
            Self::Standard(handle) => standard?.get(handle),
            Self::Look(handle) => Some(&look_materials?.get(handle)?.base),
        }
    }
}

#[derive(Clone, PartialEq)]
pub(super) struct Look {
    pub paint: Paint,
    pub layers: RenderLayers,
    pub casts_shadow: bool,
    receives_shadow: bool,
    /// Whether the shader reads each part's `MeshTag`. In a batch, that takes the place of the texture coordinates.
    pub is_tagged: bool,
}

impl Look {
    /// `None` for a part that cannot be in a batch, or is hidden.
    pub fn of(world: &World, part: EntityRef) -> Option<Self> {
        let is_visible = part.get::<InheritedVisibility>()?.get();
        let is_kept_out = part.contains::<NoAutomaticBatching>()
            || part.contains::<NoFrustumCulling>()
            || part.contains::<VisibilityRange>();
        if !is_visible || is_kept_out || part.get::<IfcMeshPart>()?.is_lines() {
            return None;
        }
        let paint = match part.get::<MeshMaterial3d<IfcLookMaterial>>() {
            Some(material) => Paint::Look(material.0.clone()),
            None => Paint::Standard(part.get::<MeshMaterial3d<StandardMaterial>>()?.0.clone()),
        };
        let is_tagged = matches!(paint, Paint::Look(_)) && part.contains::<MeshTag>();
        if is_tagged {
            let base = paint.base(None, world.get_resource())?;
            if base.base_color_texture.is_some() {
                return None;
            }
        }
        Some(Self {
            paint,
            layers: part.get::<RenderLayers>().cloned().unwrap_or_default(),
            casts_shadow: !part.contains::<NotShadowCaster>(),
            receives_shadow: !part.contains::<NotShadowReceiver>(),
            is_tagged,
        })
    }

    pub fn give_to(&self, batch: &mut EntityWorldMut) {
        match &self.paint {
            Paint::Standard(handle) => batch.insert(MeshMaterial3d(handle.clone())),
            Paint::Look(handle) => batch.insert(MeshMaterial3d(handle.clone())),
        };
        if self.layers != RenderLayers::default() {
            batch.insert(self.layers.clone());
        }
        if !self.casts_shadow {
            batch.insert(NotShadowCaster);
        }
        if !self.receives_shadow {
            batch.insert(NotShadowReceiver);
        }
        if self.is_tagged {
            batch.insert(BATCH_TAG);
        }
    }
}
