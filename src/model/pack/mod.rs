//! The format of a pack. `docs/shipping.md` describes it.
//!
//! A header is followed by the core, which holds all but the meshes, the routes and the light, and then by [`chunk`]s. Each of these
//! is a struct of columns, in `postcard` and then Brotli. A column holds small numbers that repeat, such as differences,
//! which is what makes a pack small. **Any change to a stored struct needs a new [`VERSION`].**

mod chunk;
mod meshes;
mod nodes;
mod poses;
mod records;
mod styles;

use std::{ops::Range, sync::OnceLock};

use glam::{DAffine3, DVec3};
use serde::{Deserialize, Serialize};

use super::{Checksum, MapConversion, Model, Records, Units};
use crate::{
    diagnostic::StepId,
    geometry::{Bounds, Style},
    limits::Limits,
    schema::{Schema, classify},
    step::{LoadError, StepFile},
};
pub(crate) use chunk::{Chunk, Label};
pub(crate) use meshes::StoredMeshes;
pub(crate) use styles::StyleTable;

const MAGIC: &[u8] = b"IFCPACK\0";
pub(crate) const VERSION: u32 = 1;

/// The pack says something that cannot be.
#[derive(Debug)]
pub(crate) struct Damaged;

impl From<Damaged> for LoadError {
    fn from(_: Damaged) -> Self {
        Self::Pack("it is damaged".into())
    }
}

type Read<T> = Result<T, Damaged>;

/// The next value of a column.
fn next<T>(column: &mut impl Iterator<Item = T>) -> Read<T> {
    column.next().ok_or(Damaged)
}

fn at<T>(table: &[T], index: impl TryInto<usize>) -> Read<&T> {
    index
        .try_into()
        .ok()
        .and_then(|index| table.get(index))
        .ok_or(Damaged)
}

/// What a model from a pack has in place of shapes.
#[derive(Default)]
pub(crate) struct Baked {
    pub items: Vec<BakedItem>,
    pub instances: Vec<Instance>,
    pub styles: Vec<Style>,
    /// A checksum of each mesh. They are numbered through all banks.
    pub digests: Vec<u32>,
    pub banks: Vec<Bank>,
    pub cells: Vec<Cell>,
    /// It is empty, or in a form that `render` knows.
    pub light: Vec<u8>,
    /// It is empty, or in a form that `walk` knows.
    pub routes: Vec<u8>,
}

pub(crate) struct BakedItem {
    pub node: u32,
    pub cell: u32,
    pub instances: Range<usize>,
    /// Equal for items that look the same, in whichever pack.
    pub digest: u64,
}

/// A mesh in its place within an item.
pub(crate) struct Instance {
    pub mesh: u32,
    pub style: u32,
    /// The node of the item that held its shape.
    pub source: u32,
    pub pose: DAffine3,
}

/// Meshes that arrive together.
pub(crate) struct Bank {
    pub meshes: Range<u32>,
    pub label: Label,
    /// `None` if it is a file beside the pack.
    pub chunk: Option<Chunk>,
}

/// Items that come and go together.
#[derive(Serialize, Deserialize)]
pub(crate) struct Cell {
    /// Its corners, in the file's coordinates.
    pub corners: [[f64; 3]; 2],
    /// About how much memory it takes while it is loaded.
    pub bytes: u64,
    /// The mesh that stands for it from afar, and where that goes.
    pub distant: Option<(u32, [f64; 3])>,
}

impl Cell {
    pub fn bounds(&self) -> Bounds {
        let [min, max] = self.corners.map(DVec3::from);
        Bounds { min, max }
    }
}

impl Baked {
    pub fn bank_of(&self, mesh: u32) -> usize {
        self.banks.partition_point(|bank| bank.meshes.end <= mesh)
    }
}

#[derive(Serialize, Deserialize)]
struct Core {
    schema: String,
    centre: [f64; 3],
    world: [f64; 12],
    map: Option<StoredMap>,
    records: records::StoredRecords,
    nodes: nodes::StoredNodes,
    styles: styles::StoredStyles,
    digests: Vec<[u8; 4]>,
    /// Each with the number of its meshes.
    banks: Vec<(Label, u32)>,
    cells: Vec<Cell>,
    light: Option<Label>,
}

#[derive(Serialize, Deserialize)]
struct StoredMap {
    id: u64,
    crs: Option<String>,
    origin: [f64; 3],
    x_axis: [f64; 2],
    stretch: [f64; 3],
}

/// A pack as it is written.
pub(crate) struct Chunks {
    core: Chunk,
    light: Option<Chunk>,
    /// They are found in a scene of the other chunks, so the header has their label, and not the core.
    pub routes: Chunk,
    pub banks: Vec<Chunk>,
}

impl Chunks {
    /// `model` is abridged, and has [`Baked`] items. Each of its banks has its chunk.
    pub fn of(model: &Model, baked: Baked, mut styles: StyleTable) -> Self {
        let mut ids = model.file.ids(|_| true);
        ids.sort_unstable();
        let light = (!baked.light.is_empty()).then(|| Chunk::new(&baked.light, 0));
        let core = Core {
            schema: model.schema.to_string(),
            centre: model.centre.into(),
            world: model.world.to_cols_array(),
            map: model.map_conversion.clone().map(|map| StoredMap {
                id: map.id.0,
                crs: map.crs,
                origin: map.origin.into(),
                x_axis: map.x_axis.into(),
                stretch: map.stretch.into(),
            }),
            records: records::StoredRecords::of(model.records(), &ids),
            nodes: nodes::StoredNodes::of(model, &baked, &ids, &mut styles),
            styles: styles.stored(),
            digests: baked.digests.iter().map(|own| own.to_le_bytes()).collect(),
            banks: (baked
                .banks
                .iter()
                .map(|own| (own.label, own.meshes.len() as u32)))
            .collect(),
            cells: baked.cells,
            light: light.as_ref().map(|own| own.label),
        };
        Self {
            core: Chunk::new(&core, model.file.text().len()),
            light,
            routes: Chunk::new(&baked.routes, 0),
            banks: baked
                .banks
                .into_iter()
                .filter_map(|own| own.chunk)
                .collect(),
        }
    }

    /// The pack's own file, with so many of the banks in it.
    pub fn file(&self, banks: usize) -> Vec<u8> {
        let header = [VERSION, banks as u32]
            .into_iter()
            .chain(self.core.label.words())
            .chain(self.routes.label.words());
        let mut bytes = MAGIC.to_vec();
        bytes.extend(header.flat_map(u32::to_le_bytes));
        for chunk in [&self.core, &self.routes]
            .into_iter()
            .chain(&self.light)
            .chain(&self.banks[..banks])
        {
            bytes.extend(&*chunk.bytes);
        }
        bytes
    }
}

pub(crate) fn is_pack(bytes: &[u8]) -> bool {
    bytes.starts_with(MAGIC)
}

fn take<'a>(rest: &mut &'a [u8], length: usize) -> Result<&'a [u8], LoadError> {
    let taken = rest.split_off(..length);
    taken.ok_or_else(|| LoadError::Pack("it ends too soon".into()))
}

fn take_word(rest: &mut &[u8]) -> Result<u32, LoadError> {
    let bytes = take(rest, 4)?.try_into().map_err(|_| Damaged)?;
    Ok(u32::from_le_bytes(bytes))
}

fn take_label(rest: &mut &[u8]) -> Result<Label, LoadError> {
    Ok(Label::from_words([
        take_word(rest)?,
        take_word(rest)?,
        take_word(rest)?,
    ]))
}

fn take_chunk(rest: &mut &[u8], label: Label) -> Result<Chunk, LoadError> {
    Ok(Chunk::checked(
        label,
        take(rest, label.stored_length())?.into(),
    )?)
}

impl Model {
    pub async fn read_pack(bytes: &[u8], limits: &Limits) -> Result<Self, LoadError> {
        let rest = &mut &bytes[MAGIC.len()..];
        let version = take_word(rest)?;
        if version != VERSION {
            let reason =
                format!("it has version {version}, and this program reads version {VERSION}");
            return Err(LoadError::Pack(reason));
        }
        let banks_within = take_word(rest)? as usize;
        let (label, routes) = (take_label(rest)?, take_label(rest)?);
        let core: Core = take_chunk(rest, label)?.open(limits)?;

        let mut baked = Baked {
            digests: core.digests.into_iter().map(u32::from_le_bytes).collect(),
            cells: core.cells,
            routes: take_chunk(rest, routes)?.open(limits)?,
            ..Default::default()
        };
        if let Some(light) = core.light {
            baked.light = take_chunk(rest, light)?.open(limits)?;
        }
        let mut first = 0u32;
        for (index, (label, count)) in core.banks.into_iter().enumerate() {
            let meshes = first..first.checked_add(count).ok_or(Damaged)?;
            first = meshes.end;
            let chunk = (index < banks_within)
                .then(|| take_chunk(rest, label))
                .transpose()?;
            baked.banks.push(Bank {
                meshes,
                label,
                chunk,
            });
        }
        let is_sound = |cell: &Cell| {
            let (mesh, place) = cell.distant.unwrap_or_default();
            let mut numbers = cell.corners.as_flattened().iter().chain(&place);
            numbers.all(|own| own.is_finite()) && (cell.distant.is_none() || mesh < first)
        };
        let mut numbers = core.centre.iter().chain(&core.world);
        if !rest.is_empty()
            || banks_within > baked.banks.len()
            || first as usize != baked.digests.len()
            || !baked.cells.iter().all(is_sound)
            || !numbers.all(|own| own.is_finite())
        {
            return Err(Damaged.into());
        }

        let images;
        (baked.styles, images) = core.styles.read()?;
        let (text, ids) = core.records.read(label.most_text(limits)).await?;
        let (file, _) = StepFile::new(text, limits, classify).await;
        let records = Records(&file);
        let project = records.project();
        let units = Units::read(records, project, &mut Vec::new());
        let (nodes, fillings) = core
            .nodes
            .read(records, &units, &ids, &mut baked, limits)
            .await?;
        Ok(Self {
            path: None,
            checksum: Checksum::default(),
            original: Default::default(),
            schema: Schema::nearest(&core.schema).ok_or(Damaged)?.0,
            units,
            name: project.and_then(|project| project.text(2)),
            map_conversion: core.map.map(|map| MapConversion {
                id: StepId(map.id),
                crs: map.crs,
                origin: map.origin.into(),
                x_axis: map.x_axis.into(),
                stretch: map.stretch.into(),
            }),
            world: DAffine3::from_cols_array(&core.world),
            diagnostics: Vec::new(),
            nodes,
            fillings,
            shapes: Vec::new(),
            centre: core.centre.into(),
            shapes_without_body: Vec::new(),
            images,
            properties: OnceLock::new(),
            is_abridged: true,
            baked: Some(baked),
            file,
        })
    }
}
