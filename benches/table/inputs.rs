//! The files that rows are given, at one size and at ten times that.

use std::{
    fmt::Write,
    fs,
    path::{Path, PathBuf},
};

use bevy::prelude::*;
use bevy_ifc::{
    pack::{IfcPack, IfcPackSettings},
    prelude::*,
};

use super::{generated::Draft, stopwatch::loaded};

/// Between the copies of a model, in metres.
const GAP: f32 = 10.0;

#[derive(Clone, Copy)]
pub enum Input {
    File,
    Archive,
    Pack,
    /// A pack that is walked through. Its growth means nothing: a larger one streams where a smaller one is all there.
    Level,
    /// With its smaller size.
    Generated(usize, fn(&mut Draft, usize)),
}

impl Input {
    /// Makes the input in `folder`, unless it is there.
    pub fn prepare(self, file: &Path, copies: usize, folder: &Path) -> Result<PathBuf> {
        let path = |extension: &str| folder.join(format!("{copies}.{extension}"));
        let plain = || Self::File.prepare(file, copies, folder);
        let path = match self {
            Self::File if copies == 1 => return Ok(file.into()),
            Self::File | Self::Generated(..) => path("ifc"),
            Self::Archive => path("ifczip"),
            Self::Pack | Self::Level => path("ifcpack"),
        };
        match self {
            Self::Generated(size, write) => {
                let mut draft = Draft::new();
                write(&mut draft, copies * size);
                fs::write(&path, draft.finish())?;
            }
            _ if path.exists() => {}
            Self::File => fs::write(&path, tiled(file, copies)?)?,
            Self::Archive => {
                let (mut app, root) = loaded(&plain()?, ())?;
                SaveIfc::to_path(root, &path).apply(app.world_mut());
                app.update_until_idle();
            }
            Self::Pack | Self::Level => bake(&plain()?)?.save(&path)?,
        }
        Ok(path)
    }
}

pub fn bake(file: &Path) -> Result<IfcPack> {
    let mut settings = IfcPackSettings::default();
    settings.light = false;
    Ok(IfcPack::bake(
        &IfcModel::from_file(file, default())?,
        &settings,
    )?)
}

/// Copies of all records side by side, with ids and GlobalIds of their own. They share the project.
fn tiled(file: &Path, copies: usize) -> Result<String> {
    let (mut app, root) = loaded(file, ())?;
    let bounds = |In(root), tree: IfcTree| tree.bounds(tree.parts(root));
    let bounds = app.world_mut().run_system_cached_with(bounds, root)?;
    let width = bounds.map_or(0.0, |own| (own.max - own.min).max_element());
    let index = app.world().get::<IfcSceneIndex>(root).ok_or("no model")?;
    let pitch = f64::from(width + GAP) / index.model().length_unit();

    let text = String::from_utf8_lossy(&fs::read(file)?).into_owned();
    let (header, rest) = text.split_once("DATA;").ok_or("no data section")?;
    let (data, _) = rest.rsplit_once("ENDSEC;").ok_or("no end of the data")?;
    let (before, after) = data.split_once("IFCPROJECT(").ok_or("no project")?;
    let (before, project) = before.rsplit_once('#').ok_or("no project")?;
    let shared = before.to_owned() + after.split_once(';').unwrap_or_default().1;
    let ids = data.split('#').filter_map(|rest| split_id(rest).0);
    let stride = ids.max().unwrap_or(0) + 4;

    let mut tiled = format!("{header}DATA;{data}");
    for copy in 1..copies {
        let mut records = String::new();
        for (id, rest) in shared.split('#').map(split_id) {
            match id {
                Some(own) if id == split_id(project).0 => write!(records, "#{own}{rest}")?,
                Some(own) => write!(records, "#{}{rest}", own + copy * stride)?,
                None => records += rest,
            }
        }
        let [point, axes, placement] = [3, 2, 1].map(|back| (copy + 1) * stride - back);
        let placed = format!("IFCLOCALPLACEMENT(#{placement},");
        for piece in records
            .replace("IFCLOCALPLACEMENT($,", &placed)
            .split_inclusive("('")
        {
            match piece.find('\'') {
                Some(22) if piece.is_ascii() => write!(tiled, "0{copy}{}", &piece[2..])?,
                _ => tiled += piece,
            }
        }
        let [x, y] = [copy % 4, copy / 4].map(|step| step as f64 * pitch);
        writeln!(
            tiled,
            "#{point}=IFCCARTESIANPOINT(({x:?},{y:?},0.));#{axes}=IFCAXIS2PLACEMENT3D(#{point},$,$);\
             #{placement}=IFCLOCALPLACEMENT($,#{axes});"
        )?;
    }
    Ok(tiled + "ENDSEC;\nEND-ISO-10303-21;\n")
}

/// The number that a text starts with, and the rest.
fn split_id(text: &str) -> (Option<usize>, &str) {
    let (id, rest) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
    (id.parse().ok(), rest)
}
