//! From records to a model: units, placements, products, types, representations, styles.

mod abridge;
mod alignment;
mod boolean;
mod brep;
mod by_id;
mod checksum;
mod curve;
mod departures;
mod face_maps;
mod face_set;
mod item;
mod map;
mod nodes;
pub(crate) mod pack;
mod parameter;
mod parameterised;
mod placement;
mod primitive;
mod profile;
pub mod properties;
mod reader;
mod record;
mod representation;
mod stations;
mod styles;
mod surface;
mod sweep;
mod tree;
mod units;
mod warnings;

use std::{
    fmt,
    path::PathBuf,
    sync::{Arc, OnceLock},
};

use bevy::{asset::Asset, reflect::TypePath};
use encoding_rs::Encoding;
use glam::{DAffine3, DVec3};

use crate::{
    diagnostic::{Diagnostic, DiagnosticKind, StepId},
    geometry::{Shape, Style},
    limits::Limits,
    schema::{IfcClass, RepresentationIdentifier, Schema, classify},
    slices::{self, yield_if_over_budget},
    step::{self, LoadError, Original, StepFile},
};
pub(crate) use checksum::Checksum;
pub use map::MapConversion;
pub(crate) use nodes::Children;
pub(crate) use record::{Record, Records};
pub(crate) use representation::{Representation, body_flags};
pub use representation::{RepresentationContext, TargetView};
pub(crate) use styles::textures::ImageSource;
use styles::textures::WantedImage;
pub(crate) use units::{Units, factor as unit_size};

/// A file that has been read: the asset behind an [`IfcScene`](crate::IfcScene).
///
/// It keeps the file's text, so that properties and records can be read on demand. Clones share everything.
#[derive(Asset, TypePath, Clone)]
pub struct IfcModel(pub(crate) Arc<Model>);

pub(crate) struct Model {
    /// Where the file lies, unless it came from memory.
    pub path: Option<PathBuf>,
    /// That of the file as it is stored.
    pub checksum: Checksum,
    pub file: StepFile,
    pub original: Original,
    pub schema: Schema,
    pub units: Units,
    pub name: Option<String>,
    pub map_conversion: Option<MapConversion>,
    /// The world coordinate system, in which absolute placements are given. The frames of the nodes include it.
    pub world: DAffine3,
    pub diagnostics: Vec<Diagnostic>,
    /// What becomes entities. A node comes after its parent, and after all that its mesh depends on.
    pub nodes: Vec<Node>,
    /// Doors and windows, each with the opening that it fills, as indices of nodes.
    pub fillings: Vec<(u32, u32)>,
    /// Each shape once, however many items use it.
    pub shapes: Vec<Arc<Shape>>,
    /// A point in the midst of the geometry.
    pub centre: DVec3,
    shapes_without_body: Vec<RepresentationIdentifier>,
    pub images: Vec<WantedImage>,
    /// Built when a property is first asked for.
    properties: OnceLock<properties::Index>,
    /// Whether it has lost its shapes, for a frozen scene.
    pub is_abridged: bool,
    /// The meshes of a pack.
    pub baked: Option<pack::Baked>,
}

#[derive(Clone)]
pub(crate) struct Node {
    pub parent: Option<u32>,
    pub kind: NodeKind,
    /// Whether it is a type that has occurrences.
    pub has_occurrences: bool,
}

#[derive(Clone)]
pub(crate) enum NodeKind {
    Product(Box<Product>),
    Type(Arc<Object>),
    Representation {
        representation: Arc<Representation>,
        is_map: bool,
        is_body: bool,
    },
    Item(Box<Item>),
}

/// What products and types have in common.
#[derive(Clone)]
pub(crate) struct Object {
    pub id: StepId,
    pub class: IfcClass,
    pub global_id: String,
    pub name: Option<String>,
    /// The style of its material.
    pub style: Option<Arc<Style>>,
}

impl Object {
    fn read(record: Record, style: Option<Arc<Style>>) -> Self {
        Self {
            id: record.id,
            class: record.class(),
            global_id: record.text(0).unwrap_or_default(),
            name: record.text(2),
            style,
        }
    }
}

#[derive(Clone)]
pub(crate) struct Product {
    pub object: Arc<Object>,
    /// The entity's frame within its parent's.
    pub frame: DAffine3,
    /// Where the entity's origin is in the product's own coordinates. Zero, unless its geometry is far away.
    pub anchor: DVec3,
    pub type_node: Option<u32>,
    pub voids_parent: bool,
    /// Whether it is attached to its parent, and is no part of that.
    pub is_nested: bool,
    /// Whether it only reserves room, for a void or a clearance.
    pub is_provision: bool,
}

#[derive(Clone)]
pub(crate) struct Item {
    pub id: StepId,
    pub class: IfcClass,
    pub style: Option<Arc<Style>>,
    pub content: Content,
    /// About how many parts its shape has.
    pub size: usize,
    /// Whether it is on a layer that is off.
    pub is_switched_off: bool,
}

#[derive(Clone)]
pub(crate) enum Content {
    /// An index into the model's shapes.
    Shape(u32),
    /// The index of a map's node, and where it goes.
    Mapped(u32, Arc<DAffine3>),
    /// An index into the items of a pack.
    Baked(u32),
    /// Text, a light, and the like.
    Nothing,
    Unreadable,
}

impl Model {
    /// Reads a file. Images that are files of their own are left for the caller to fetch.
    ///
    /// `encoding` replaces the guess of the text's encoding. A byte order mark outranks both.
    pub async fn read(
        bytes: Vec<u8>,
        limits: &Limits,
        encoding: Option<&'static Encoding>,
    ) -> Result<Self, LoadError> {
        let mut original = Original::default();
        let mut notes = Vec::new();
        let (text, attachments) =
            step::unpack(bytes, limits, encoding, &mut original, &mut notes).await?;
        let (text, text_note) = step::normalize_text(text, encoding, &mut original).await;
        let (file, mut diagnostics) = StepFile::new(text, limits, classify).await;
        diagnostics.extend(text_note);
        let schema = schema_of(&file, &mut diagnostics)?;
        let records = Records(&file);
        let project = records.project();
        let units = Units::read(records, project, &mut diagnostics);
        let name = project.and_then(|project| project.text(2));
        let ((styles, mut images), (mut map_conversion, relations)) = slices::join(
            async || styles::Styles::read(records, &units, &mut diagnostics).await,
            async || {
                let map_conversion = MapConversion::read(records, &units, &mut notes);
                yield_if_over_budget().await;
                (
                    map_conversion,
                    tree::Relations::read(records, &mut notes).await,
                )
            },
        )
        .await;
        diagnostics.append(&mut notes);
        images
            .iter_mut()
            .for_each(|image| image.resolve_in(&attachments));
        let mut source = reader::Source::new(records, units, *limits, styles);
        source.stations = stations::read_all(&source, &mut diagnostics).await;
        let (context, mut world) = placement::world_frame(&source, &mut diagnostics);
        let moves_nothing = |map: &MapConversion| map.to_map() == DAffine3::IDENTITY;
        if map_conversion.as_ref().is_none_or(moves_nothing)
            && let Some(mut on_map) = MapConversion::of_world(context, world)
        {
            on_map.crs = map_conversion.and_then(|stated| stated.crs);
            map_conversion = Some(on_map);
            world = DAffine3::IDENTITY;
        }
        source.world = world;
        warnings::check_projects(records, &mut diagnostics);
        let tree::Tree {
            nodes,
            fillings,
            shapes,
            centre,
        } = tree::Tree::read(&source, relations, &mut diagnostics).await?;
        let shapes_without_body = warnings::shapes_without_body(&nodes);
        diagnostics.extend(
            map_conversion
                .as_ref()
                .and_then(|map| map.check_against(centre)),
        );
        diagnostics.sort();
        diagnostics.dedup();
        Ok(Self {
            path: None,
            checksum: Checksum::default(),
            file,
            original,
            schema,
            units,
            name,
            map_conversion,
            world,
            diagnostics,
            nodes,
            fillings,
            shapes,
            centre,
            shapes_without_body,
            images,
            properties: OnceLock::new(),
            is_abridged: false,
            baked: None,
        })
    }

    pub fn records(&self) -> Records<'_> {
        Records(&self.file)
    }

    /// The record that lists the project's units.
    pub fn unit_assignment(&self) -> Option<Record<'_>> {
        units::assignment(self.records(), self.records().project())
    }
}

fn schema_of(file: &StepFile, diagnostics: &mut Vec<Diagnostic>) -> Result<Schema, LoadError> {
    let name = file.schema_name().unwrap_or_default();
    let has_ifc = || !file.ids(|class| class != step::UNKNOWN_CLASS).is_empty();
    let (schema, known) = match Schema::nearest(&name) {
        Some(found) => found,
        None if has_ifc() => (Schema::Ifc4, false),
        None if name.is_empty() => {
            return Err(LoadError::NotIfc(
                "a STEP file with no schema and no IFC records".into(),
            ));
        }
        None => {
            let name: String = name
                .chars()
                .filter(|letter| !letter.is_control())
                .take(80)
                .collect();
            return Err(LoadError::NotIfc(format!(
                "a mechanical or other STEP file, of the schema {name}"
            )));
        }
    };
    if !known {
        let message = format!("the schema '{name}' is not known, so the file is read as {schema}");
        diagnostics.push(Diagnostic::new(StepId(0), DiagnosticKind::Warning, message));
    }
    Ok(schema)
}

impl IfcModel {
    /// The diagnostic that says where the file ends too soon, if it does.
    pub fn truncation(&self) -> Option<&Diagnostic> {
        let mut diagnostics = self.diagnostics().iter();
        diagnostics.find(|it| it.message.contains(crate::step::TRUNCATED))
    }

    /// The family of the file's schema.
    pub fn schema(&self) -> Schema {
        self.0.schema
    }

    /// The name of the project.
    pub fn name(&self) -> Option<&str> {
        self.0.name.as_deref()
    }

    /// The file's unit of length, in metres.
    pub fn length_unit(&self) -> f64 {
        self.0.units.length
    }

    /// Where the model is on a map. Scenes line up by it if they are placed [`OnMap`](crate::IfcScenePlacement::OnMap).
    pub fn map_conversion(&self) -> Option<&MapConversion> {
        self.0.map_conversion.as_ref()
    }

    /// If no product has a body, the identifiers of the shapes that products do have, commonest first.
    ///
    /// Nothing of such a model is drawn until one of them is switched on.
    pub fn shapes_without_body(&self) -> &[RepresentationIdentifier] {
        &self.0.shapes_without_body
    }

    /// What was skipped or repaired while reading. Meshing has diagnostics of its own, on the items.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.0.diagnostics
    }

    /// The class of a record.
    pub fn class_of(&self, id: StepId) -> Option<IfcClass> {
        self.0.records().get(id).map(|record| record.class())
    }

    /// A record as the file writes it.
    pub fn record_text(&self, id: StepId) -> Option<String> {
        let (keyword, attributes) = self.0.file.source(id)?;
        Some(format!(
            "{id}={}{}",
            String::from_utf8_lossy(keyword),
            String::from_utf8_lossy(attributes)
        ))
    }
}

impl fmt::Debug for IfcModel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("IfcModel")
            .field("schema", &self.schema())
            .field("name", &self.name())
            .finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use std::{pin::pin, task::Poll};

    use bevy::platform::time::Instant;

    use super::*;
    use crate::slices::{block_on, run_slice};

    /// Only a browser reads in slices, so the public API cannot show this here.
    #[test]
    fn reading_in_slices_gives_the_same_model() {
        let bytes = include_bytes!("../../assets/sample.ifc");
        let limits = Limits::default();
        let whole = block_on(Model::read(bytes.into(), &limits, None)).unwrap();

        let mut work = pin!(Model::read(bytes.into(), &limits, None));
        let mut slices = 0;
        let sliced = loop {
            slices += 1;
            if let Poll::Ready(model) = run_slice(work.as_mut(), Instant::now()) {
                break model.unwrap();
            }
        };
        assert!(slices > whole.shapes.len());
        assert_eq!(sliced.shapes, whole.shapes);
        assert_eq!(sliced.diagnostics, whole.diagnostics);
        let parents = |model: &Model| Vec::from_iter(model.nodes.iter().map(|node| node.parent));
        assert_eq!(parents(&sliced), parents(&whole));
    }
}
