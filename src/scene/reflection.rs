//! Registers the components, so that a world with a model in it can be saved and loaded again.

use std::{ops::Range, sync::Arc};

use bevy::{prelude::*, reflect::TypePath};
use glam::DVec3;
use serde::{Serialize, de::DeserializeOwned};

use super::{
    Fillings, FillsOpening, IfcBody, IfcBoolean, IfcBrep, IfcCurves, IfcDisplay, IfcFaceSet,
    IfcFile, IfcHoldReload, IfcItem, IfcLoaderSettings, IfcMappedItem, IfcOrigin, IfcProduct,
    IfcPropertyEdits, IfcRepresentation, IfcRepresentationMap, IfcScene, IfcSceneSettings,
    IfcSceneStatus, IfcStyle, IfcSweep, IfcTypeProduct, InstanceOf, Instances, LeftOutOfInstances,
    Nested, OccurrenceOf, Occurrences, Openings, Placement, Provision, VoidsElement,
    display::LastShown,
    spawning::{FullySpawned, SceneFrame, SceneNode},
};
use crate::{
    geometry::{CurveShape, PolygonalFace, Profile, Style, Surface, Texture},
    model::RepresentationContext,
};

pub(super) fn plugin(app: &mut App) {
    app.register_type::<(
        IfcScene,
        IfcFile,
        IfcSceneStatus,
        IfcSceneSettings,
        IfcOrigin,
    )>()
    .register_type::<(IfcProduct, IfcTypeProduct, IfcDisplay, IfcStyle)>()
    .register_type::<(IfcRepresentation, IfcRepresentationMap, IfcBody)>()
    .register_type::<(
        IfcItem,
        IfcSweep,
        IfcBrep,
        IfcFaceSet,
        IfcBoolean,
        IfcCurves,
    )>()
    .register_type::<(
        IfcMappedItem,
        InstanceOf,
        Instances,
        OccurrenceOf,
        Occurrences,
    )>()
    .register_type::<(VoidsElement, Openings, FillsOpening, Fillings)>()
    .register_type::<(Placement, LastShown, SceneNode, SceneFrame, FullySpawned)>()
    .register_type::<(IfcPropertyEdits, IfcHoldReload, IfcLoaderSettings)>()
    .register_type::<(Nested, Provision, LeftOutOfInstances)>();

    // A `Range` does not register that it has serde.
    app.register_type::<Range<u32>>()
        .register_type_data::<Range<u32>, ReflectSerialize>()
        .register_type_data::<Range<u32>, ReflectDeserialize>();
    register_shared::<CurveShape>(app);
    register_shared::<Profile>(app);
    register_shared::<Surface>(app);
    register_shared::<Style>(app);
    register_shared::<Texture>(app);
    register_shared::<str>(app);
    register_shared::<RepresentationContext>(app);
    register_shared::<Vec<DVec3>>(app);
    register_shared::<Vec<Vec3>>(app);
    register_shared::<Vec<Vec2>>(app);
    register_shared::<Vec<u32>>(app);
    register_shared::<Vec<[u32; 3]>>(app);
    register_shared::<Vec<PolygonalFace>>(app);
}

/// Reflection cannot look into an `Arc`, so what is in one goes through serde.
fn register_shared<T: TypePath + Send + Sync + ?Sized>(app: &mut App)
where
    Arc<T>: Serialize + DeserializeOwned,
{
    app.register_type::<Arc<T>>()
        .register_type_data::<Arc<T>, ReflectSerialize>()
        .register_type_data::<Arc<T>, ReflectDeserialize>();
}
