//! Reads one surface style or curve style.

use std::sync::Arc;

use bevy::color::Srgba;

use super::textures::Textures;
use crate::{diagnostic::Diagnostic, geometry::Style, model::Record};

/// The colour that IFC gives a surface with only a texture.
pub(super) const BLANK: Srgba = Srgba::rgb(0.8, 0.8, 0.8);

/// The colour of a curve style.
pub(super) fn pen(record: Record) -> Option<Style> {
    record.linked(3).find_map(colour).map(Style::from)
}

pub(super) fn surface_style(
    record: Record,
    textures: &Textures,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Style> {
    let parts = |class: &'static str| record.linked(2).filter(move |part| part.is_a(class));
    let texture = parts("IfcSurfaceStyleWithTextures")
        .flat_map(|part| part.linked(0))
        .find_map(|texture| textures.get(&texture.id).cloned());
    let mut style = match parts("IfcSurfaceStyleShading").next() {
        Some(shading) => {
            let style = shaded(shading);
            if style.is_none() {
                diagnostics.push(*shading.fault("the style has no usable colour"));
            }
            style?
        }
        None if texture.is_some() => BLANK.into(),
        None => return None,
    };
    style.texture = texture;
    style.name = record.text(0).map(Arc::from);
    Some(style)
}

fn shaded(shading: Record) -> Option<Style> {
    let surface_colour = shading.linked(0).find_map(colour)?;
    let diffuse_colour = shading.linked(2).find_map(colour);
    let method = shading.get(8);
    let is_physical = method.is("PHYSICAL");
    let color = if is_physical {
        let factor = ratio(shading, 2).unwrap_or(1.0);
        diffuse_colour.unwrap_or(surface_colour * factor)
    } else if method.is("PHONG") || method.is("FLAT") {
        // The diffuse factor is left out: files set it anywhere from 0 up, and would come out dark.
        let is_meant = |diffuse: &Srgba| *diffuse != Srgba::BLACK;
        diffuse_colour.filter(is_meant).unwrap_or(surface_colour)
    } else {
        surface_colour
    };
    let alpha = 1.0 - ratio(shading, 1).unwrap_or(0.0);
    let mut style = Style::from(Srgba { alpha, ..color });
    if is_physical {
        style.metallic = ratio(shading, 6);
        style.roughness =
            ratio(shading, 7).filter(|_| !shading.get(7).has_type("IfcSpecularExponent"));
    }
    Some(style)
}

fn ratio(record: Record, index: usize) -> Option<f32> {
    Some(record.get(index).real()?.clamp(0.0, 1.0) as f32)
}

fn colour(record: Record) -> Option<Srgba> {
    if record.name() != "IfcDraughtingPreDefinedColour" {
        return Some(Srgba::rgb(
            ratio(record, 1)?,
            ratio(record, 2)?,
            ratio(record, 3)?,
        ));
    }
    let [red, green, blue] = match record.text(0)?.to_lowercase().as_str() {
        "black" => [0.0, 0.0, 0.0],
        "red" => [1.0, 0.0, 0.0],
        "green" => [0.0, 1.0, 0.0],
        "blue" => [0.0, 0.0, 1.0],
        "yellow" => [1.0, 1.0, 0.0],
        "magenta" => [1.0, 0.0, 1.0],
        "cyan" => [0.0, 1.0, 1.0],
        "white" => [1.0, 1.0, 1.0],
        _ => return None,
    };
    Some(Srgba::rgb(red, green, blue))
}
