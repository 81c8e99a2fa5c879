//! Times each feature through the interface that users call, and prints a table for each file.
//!
//! `cargo bench --bench table -- [FILE]... [--only TEXT]... [--runs N] [--no-growth]`
//!
//! With no file it takes the sample. `--only` chooses the rows whose names contain a text. Each figure is the median of
//! three runs, and each run is a process of its own. The exit status is 1 if a row fails, or takes over 13 times as long
//! for ten times the input. `docs/performance.md` explains the columns.

mod generated;
mod inputs;
mod loading;
#[cfg(feature = "inspector")]
mod panels;
mod playing;
mod stopwatch;
mod writing;

use std::{
    env,
    path::{Path, PathBuf},
    process::{Command, ExitCode, Stdio},
};

use bevy::prelude::*;
use inputs::Input;
use lexopt::prelude::*;
use stopwatch::Figures;

const GROWTH: usize = 10;
const MOST_GROWTH: f64 = 13.0;

/// A name, what it is given, and the run. That gives `None` if the model has nothing for it, such as no rooms.
type Row = (&'static str, Input, fn(&Path) -> Result<Option<Figures>>);

fn rows() -> Vec<Row> {
    let mut rows = [loading::ROWS, writing::ROWS, playing::ROWS].concat();
    #[cfg(feature = "inspector")]
    rows.extend(panels::ROWS);
    rows.extend(generated::ROWS);
    rows
}

struct Options {
    files: Vec<PathBuf>,
    only: Vec<String>,
    runs: usize,
    has_growth: bool,
    /// The row that this process is to run.
    child: Option<String>,
}

impl Options {
    fn parse() -> Result<Self> {
        let mut options = Self {
            files: Vec::new(),
            only: Vec::new(),
            runs: 3,
            has_growth: true,
            child: None,
        };
        let mut parser = lexopt::Parser::from_env();
        while let Some(argument) = parser.next()? {
            match argument {
                Value(file) => options.files.push(std::path::absolute(file)?),
                Long("only") => options.only.push(parser.value()?.string()?),
                Long("runs") => options.runs = parser.value()?.parse()?,
                Long("no-growth") => options.has_growth = false,
                Long("child") => options.child = Some(parser.value()?.string()?),
                // Cargo passes it.
                Long("bench") => {}
                other => return Err(other.unexpected().into()),
            }
        }
        if options.files.is_empty() {
            let sample = concat!(env!("CARGO_MANIFEST_DIR"), "/assets/sample.ifc");
            options.files.push(sample.into());
        }
        Ok(options)
    }
}

fn main() -> Result<ExitCode> {
    let options = Options::parse()?;
    let mut rows = rows();
    if let Some(name) = &options.child {
        let (.., run) = rows.iter().find(|row| row.0 == name).ok_or("no such row")?;
        print!("{}", ron::to_string(&run(&options.files[0])?)?);
        return Ok(ExitCode::SUCCESS);
    }
    let is_chosen = |row: &Row| options.only.iter().any(|text| row.0.contains(text));
    rows.retain(|row| options.only.is_empty() || is_chosen(row));
    let (generated, of_files): (Vec<Row>, _) = rows
        .into_iter()
        .partition(|row| matches!(row.1, Input::Generated(..)));

    let mut is_met = true;
    for file in &options.files {
        let name = file.file_name().unwrap_or_default().display();
        let title = format!("{name}, {:.1} MB", file.metadata()?.len() as f64 / 1e6);
        is_met &= print_table(&title, &of_files, file, &options)?;
    }
    is_met &= print_table("Generated", &generated, &options.files[0], &options)?;
    Ok(ExitCode::from(u8::from(!is_met)))
}

/// Returns whether all rows ran, and grew no faster than they may.
fn print_table(title: &str, rows: &[Row], file: &Path, options: &Options) -> Result<bool> {
    if !rows.is_empty() {
        println!("\n| {title} | Time | Memory | Longest frame | Growth |\n|---|--:|--:|--:|--:|");
    }
    let folder = tempfile::tempdir()?;
    let mut is_met = true;
    for (name, input, _) in rows {
        let median = |copies: usize| -> Result<Option<Figures>> {
            let path = input.prepare(file, copies, folder.path())?;
            let runs = (0..options.runs).map(|_| run_child(name, &path));
            Ok(runs.collect::<Result<Option<_>>>()?.map(Figures::median))
        };
        let cells = median(1).and_then(|figures| {
            let Some(figures) = figures else {
                return Ok("| | |".to_owned());
            };
            let has_growth = options.has_growth && !matches!(input, Input::Level);
            let larger = has_growth.then(|| median(GROWTH)).transpose()?;
            let growth = larger.flatten().map(|own| own.seconds / figures.seconds);
            is_met &= growth.is_none_or(|own| own <= MOST_GROWTH);
            let growth = growth.map(|own| format!("{own:.1}×")).unwrap_or_default();
            Ok(format!("{figures} | {growth}"))
        });
        is_met &= cells.is_ok();
        println!("| {name} | {} |", cells.unwrap_or("failed | | |".into()));
    }
    Ok(is_met)
}

fn run_child(name: &str, input: &Path) -> Result<Option<Figures>> {
    let mut command = Command::new(env::current_exe()?);
    command.args(["--child", name]).arg(input);
    let output = command.stderr(Stdio::inherit()).output()?;
    Ok(ron::de::from_bytes(&output.stdout)?)
}
