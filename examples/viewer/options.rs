//! The command line.

use std::{error::Error, path::PathBuf};

use bevy::prelude::*;
use bevy_ifc::{camera::CameraMode, render::IfcQuality};
use lexopt::prelude::*;

const USAGE: &str = "usage: viewer [FILE...] [--walk] [--tour FILE.ron|auto] [--quality low|medium|high] [--screenshot OUT.png] [--size 1600x900]";

#[derive(Resource, Default)]
pub struct Options {
    pub files: Vec<PathBuf>,
    pub mode: CameraMode,
    pub tour: Option<PathBuf>,
    pub makes_tour: bool,
    pub quality: Option<IfcQuality>,
    pub screenshot: Option<PathBuf>,
    pub size: Option<UVec2>,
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
            Long("size") => {
                let size = arguments.value()?.string()?;
                let size = size
                    .split_once('x')
                    .and_then(|(x, y)| Some(uvec2(x.parse().ok()?, y.parse().ok()?)));
                options.size =
                    Some(size.ok_or("--size takes a width and a height, such as 1600x900")?);
            }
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
