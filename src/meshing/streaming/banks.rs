//! Fetches and decodes the banks of meshes that are needed, and drops the others.

use std::{io, path::PathBuf, sync::Arc, time::Duration};

use bevy::{asset::AssetPath, platform::time::Instant, prelude::*, tasks::IoTaskPool};
use crossbeam_channel::{Receiver, TryRecvError};
use glam::DMat3;

use super::baked;
use crate::{
    background::{drop_in_background, spawn, waker},
    diagnostic::StepId,
    geometry::Mesher,
    limits::Limits,
    meshing::{parts::ShapeMeshes, quota::Quota},
    model::{
        IfcModel,
        pack::{Chunk, Damaged, Label, StoredMeshes},
    },
    scene::{IfcScene, IfcSettings, read_beside},
    step::LoadError,
};

const MOST_AT_ONCE: usize = 6;
/// A scene waits for so many tries, and then goes on without. Later tries are less frequent.
const QUICK_TRIES: u32 = 3;
const QUICK_PAUSE: Duration = Duration::from_millis(100);
const SLOW_PAUSE: Duration = Duration::from_secs(2);

type Meshes = Arc<[Arc<ShapeMeshes>]>;

#[derive(Default)]
pub(super) struct Banks(Vec<Bank>);

#[derive(Default)]
struct Bank {
    meshes: Option<Meshes>,
    coming: Option<Receiver<Result<Meshes, LoadError>>>,
    failures: u32,
    /// The last one, and when to try again.
    error: Option<(String, Instant)>,
}

impl Banks {
    pub fn new(count: usize) -> Self {
        Self((0..count).map(|_| default()).collect())
    }

    pub fn has(&self, bank: usize) -> bool {
        self.0[bank].meshes.is_some()
    }

    pub fn has_failed(&self, bank: usize) -> bool {
        self.0[bank].failures >= QUICK_TRIES
    }

    pub fn errors(&self) -> Vec<String> {
        let errors = self.0.iter().filter_map(|bank| bank.error.as_ref());
        errors.map(|(error, _)| error.clone()).collect()
    }

    pub fn mesh(&self, model: &IfcModel, mesh: u32) -> Option<&Arc<ShapeMeshes>> {
        let (baked, bank) = (baked(model), baked(model).bank_of(mesh));
        self.0[bank]
            .meshes
            .as_ref()?
            .get((mesh - baked.banks[bank].meshes.start) as usize)
    }

    /// `needed` has the most urgent first.
    pub fn update(&mut self, world: &World, root: Entity, model: &IfcModel, needed: &[usize]) {
        let mut is_needed = vec![false; self.0.len()];
        needed.iter().for_each(|bank| is_needed[*bank] = true);
        for ((bank, stored), is_needed) in self.0.iter_mut().zip(&baked(model).banks).zip(is_needed)
        {
            if is_needed {
                bank.receive(stored.label);
            } else if let Some(meshes) = std::mem::take(bank).meshes {
                drop_in_background(meshes);
            }
        }
        let mut room =
            MOST_AT_ONCE.saturating_sub(self.0.iter().filter(|own| own.coming.is_some()).count());
        for &index in needed {
            let bank = &mut self.0[index];
            let is_due = bank
                .error
                .as_ref()
                .is_none_or(|(_, next)| Instant::now() >= *next);
            if room > 0 && bank.meshes.is_none() && bank.coming.is_none() && is_due {
                bank.coming = Some(request(world, root, model.clone(), index));
                room -= 1;
            }
        }
    }
}

impl Bank {
    fn receive(&mut self, label: Label) {
        let error = match self.coming.as_ref().map(Receiver::try_recv) {
            None | Some(Err(TryRecvError::Empty)) => return,
            Some(Ok(Ok(meshes))) => {
                return *self = Self {
                    meshes: Some(meshes),
                    ..default()
                };
            }
            Some(Ok(Err(error))) => error,
            Some(Err(TryRecvError::Disconnected)) => LoadError::Internal("it panicked".into()),
        };
        let error = format!("the chunk {} did not load: {error}", label.file_name());
        self.coming = None;
        self.failures += 1;
        if self.failures == QUICK_TRIES {
            warn!("{error}");
        }
        let pause = if self.failures < QUICK_TRIES {
            QUICK_PAUSE
        } else {
            SLOW_PAUSE
        };
        self.error = Some((error, Instant::now() + pause));
    }
}

fn request(
    world: &World,
    root: Entity,
    model: IfcModel,
    index: usize,
) -> Receiver<Result<Meshes, LoadError>> {
    let (sender, receiver) = crossbeam_channel::bounded(1);
    let (limits, wake) = (world.resource::<IfcSettings>().limits, waker(world));
    let bank = &baked(&model).banks[index];
    let (label, within, path) = (bank.label, bank.chunk.clone(), model.0.path.clone());
    let finish = move |chunk: Result<Chunk, LoadError>| {
        spawn(async move || {
            sender
                .send(async { decode(chunk?, &model, index, limits).await }.await)
                .ok();
            wake();
        });
    };
    if let Some(chunk) = within {
        finish(Ok(chunk));
        return receiver;
    }
    let server = world.resource::<AssetServer>().clone();
    let asset = world
        .get::<IfcScene>(root)
        .and_then(|own| server.get_path(own.id()));
    let asset = asset.map(AssetPath::into_owned);
    let fetching = async move {
        let bytes = fetch(&server, asset, path, label)
            .await
            .map_err(LoadError::from);
        finish(bytes.and_then(|bytes| Ok(Chunk::checked(label, bytes.into())?)));
    };
    IoTaskPool::get().spawn(fetching).detach();
    receiver
}

/// A chunk comes the way that its pack did.
async fn fetch(
    server: &AssetServer,
    asset: Option<AssetPath<'static>>,
    path: Option<PathBuf>,
    label: Label,
) -> io::Result<Vec<u8>> {
    let Some(asset) = asset else {
        let path = path.ok_or_else(|| io::Error::other("the pack is in no folder"))?;
        return read_beside(&path, &label.file_name(), label.stored_length() as u64).await;
    };
    let source = server
        .get_source(asset.source())
        .map_err(io::Error::other)?;
    let path = asset.path().with_file_name(label.file_name());
    let reader = source.processed_reader().unwrap_or(source.reader());
    let mut bytes = Vec::new();
    reader
        .read(&path)
        .await
        .map_err(io::Error::other)?
        .read_to_end(&mut bytes)
        .await?;
    Ok(bytes)
}

async fn decode(
    chunk: Chunk,
    model: &IfcModel,
    index: usize,
    limits: Limits,
) -> Result<Meshes, LoadError> {
    let (baked, stored) = (baked(model), chunk.open::<StoredMeshes>(&limits)?);
    let finish = |mesh| {
        let mesher = Mesher::new(default(), limits, StepId(0));
        Arc::new(ShapeMeshes::new(
            Ok(mesh),
            DMat3::IDENTITY,
            mesher,
            &Quota::default(),
        ))
    };
    let meshes = stored.read(&baked.styles, finish).await?;
    match meshes.len() == baked.banks[index].meshes.len() {
        true => Ok(meshes),
        false => Err(Damaged.into()),
    }
}
