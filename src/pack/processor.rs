//! Has Bevy's asset processor bake each IFC file.

use bevy::{
    asset::{
        AssetPath, AsyncWriteExt,
        io::Writer,
        processor::LoadTransformAndSave,
        saver::{AssetSaver, SavedAsset},
        transformer::IdentityAssetTransformer,
    },
    prelude::*,
    tasks::AsyncComputeTaskPool,
};

use super::{IfcPack, IfcPackSettings};
use crate::{
    model::IfcModel,
    scene::{IFC_EXTENSIONS, IfcLoader, IfcLoaderSettings},
};

/// The default processor of IFC files, under `AssetMode::Processed`.
pub type IfcPackProcessor =
    LoadTransformAndSave<IfcLoader, IdentityAssetTransformer<IfcModel>, IfcPackSaver>;

/// Saves a model as a pack of one file.
#[derive(Clone, Copy, Debug, Default, TypePath)]
pub struct IfcPackSaver;

impl AssetSaver for IfcPackSaver {
    type Asset = IfcModel;
    type Settings = IfcPackSettings;
    type OutputLoader = IfcLoader;
    type Error = BevyError;

    async fn save(
        &self,
        writer: &mut Writer,
        asset: SavedAsset<'_, '_, IfcModel>,
        settings: &IfcPackSettings,
        _: AssetPath<'_>,
    ) -> Result<IfcLoaderSettings> {
        let (model, settings) = (asset.get().clone(), settings.clone());
        // Baking blocks, and the threads that read files are few.
        let baking =
            AsyncComputeTaskPool::get().spawn(async move { IfcPack::bake(&model, &settings) });
        writer.write_all(&baking.await?.to_bytes()).await?;
        Ok(default())
    }
}

pub(crate) fn plugin(app: &mut App) {
    app.register_asset_processor(IfcPackProcessor::from(IfcPackSaver));
    for extension in IFC_EXTENSIONS {
        app.set_default_asset_processor::<IfcPackProcessor>(extension);
    }
}
