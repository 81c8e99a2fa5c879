//! What to call curves, surfaces and profiles.

use bevy::reflect::enums::Enum;

use crate::geometry::{CurveShape, ProfileShape, Surface};

/// The name of a variant as words: `HollowRectangle` gives "Hollow rectangle".
fn words(value: &impl Enum) -> String {
    let mut text = String::new();
    for letter in value.variant_name().chars() {
        if letter.is_uppercase() && !text.is_empty() {
            text.extend([' ', letter.to_ascii_lowercase()]);
        } else {
            text.push(letter);
        }
    }
    text
}

fn spline(is_rational: bool) -> &'static str {
    if is_rational { "NURBS" } else { "B-spline" }
}

pub fn curve(curve: &CurveShape) -> String {
    match curve {
        CurveShape::BSpline(curve) => {
            format!(
                "{}, degree {}",
                spline(!curve.weights.is_empty()),
                curve.degree
            )
        }
        CurveShape::Trimmed { basis, .. } => format!("{}, trimmed", self::curve(basis)),
        CurveShape::Polyline(points) => format!("Polyline of {} points", points.len()),
        CurveShape::Composite(parts) => format!("Composite of {} curves", parts.len()),
        _ => words(curve),
    }
}

pub fn surface(surface: Option<&Surface>) -> String {
    match surface {
        None => "Flat".into(),
        Some(Surface::BSpline(surface)) => {
            format!(
                "{}, degree {} × {}",
                spline(!surface.weights.is_empty()),
                surface.degrees[0],
                surface.degrees[1]
            )
        }
        Some(Surface::Trimmed { basis, .. }) => format!("{}, trimmed", self::surface(Some(basis))),
        Some(other) => words(other),
    }
}

pub fn profile(shape: &ProfileShape) -> String {
    match shape {
        ProfileShape::Area { outer, voids } if voids.is_empty() => curve(outer),
        ProfileShape::Area { outer, voids } => format!("{}, holes: {}", curve(outer), voids.len()),
        ProfileShape::Open(open) => format!("{}, open", curve(open)),
        _ if shape.variant_name().len() == 1 => format!("{} section", shape.variant_name()),
        _ => words(shape),
    }
}
