//! The command line.

use std::{error::Error, path::PathBuf};

use bevy::prelude::*;
use bevy_ifc::{camera::CameraMode, render::IfcQuality};
use lexopt::prelude::*;

const USAGE: &str = "usage: viewer [FILE...] [--walk] [--tour FILE.ron|auto] [--quality low|medium|high] [--screenshot OUT.png]";

#[derive(Resource, Default)]
pub struct Options {
    pub files: Vec<PathBuf>,
    pub mode: CameraMode,
    pub tour: Option<PathBuf>,
    pub makes_tour: bool,
    pub quality: Option<IfcQuality>,
    pub screenshot: Option<PathBuf>,
}

pub fn parse(mut arguments: lexopt::Parser) -> Result<Options, Box<dyn Error>> {
    let mut options = Options::default();
    while let Some(argument) = arguments.next()? {
        match argument {
            Value(file) => options.files.push(file.into()),
            Long("walk") => options.mode = CameraMode::Walk,
            Long("tour") => match arguments.value()? {
                word if word == "auto" => options.makes_tour = true,
                file => options.tour = Some(file.into()),
            },
            Long("screenshot") => options.screenshot = Some(arguments.value()?.into()),
            Long("quality") => {
                options.quality = Some(match arguments.value()?.to_str() {
                    Some("low") => IfcQuality::Low,
                    Some("medium") => IfcQuality::Medium,
                    Some("high") => IfcQuality::High,
                    _ => return Err("--quality takes low, medium or high".into()),
                });
            }
            Short('h') | Long("help") => {
                println!("{USAGE}");
                std::process::exit(0);
            }
            other => return Err(format!("{}\n{USAGE}", other.unexpected()).into()),
        }
    }
    Ok(options)
}
