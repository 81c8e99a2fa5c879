//! Where on Earth a model says that it is.

use bevy::prelude::*;

use crate::{
    model::{IfcModel, Record},
    step::Value,
};

#[derive(Clone, Copy, Default)]
pub(super) struct Location {
    /// The latitude and the longitude, in degrees.
    pub place: Option<(f32, f32)>,
    /// The angle from the model's Y axis to true north, anticlockwise from above, in degrees.
    pub north: f32,
}

impl Location {
    pub fn read(model: &IfcModel) -> Self {
        let records = model.0.records();
        let contexts = records.all("IfcGeometricRepresentationContext");
        // Where there is a map conversion, the standard lets it outrank the context.
        let on_map = model.map_conversion().map(|map| map.x_axis.yx().as_vec2());
        let on_map = on_map.filter(|north| north.x != 0.0 || north.y < 0.0);
        let north = on_map.or_else(|| contexts.into_iter().find_map(true_north));
        Self {
            place: records.all("IfcSite").into_iter().find_map(place),
            north: north.map_or(0.0, |north| (-north.x).atan2(north.y).to_degrees()),
        }
    }
}

fn place(site: Record) -> Option<(f32, f32)> {
    const LATITUDE: usize = 9;
    const LONGITUDE: usize = 10;
    let latitude = degrees(site.get(LATITUDE))?;
    let longitude = degrees(site.get(LONGITUDE)).unwrap_or(0.0);
    // Exporters write zeros for a place that nobody has entered.
    let is_entered = latitude != 0.0 || longitude != 0.0;
    (is_entered && latitude.abs() <= 90.0 && longitude.abs() <= 360.0)
        .then_some((latitude, longitude))
}

/// From degrees, minutes and seconds. Some exporters put the sign on only one of them.
fn degrees(angle: Value) -> Option<f32> {
    let parts: Vec<f64> = angle.items().take(3).filter_map(Value::real).collect();
    let size = parts
        .iter()
        .rfold(0.0, |smaller, part| part.abs() + smaller / 60.0);
    let is_negative = parts.iter().any(|part| *part < 0.0);
    let signed = if is_negative { -size } else { size };
    (!parts.is_empty()).then_some(signed as f32)
}

fn true_north(context: Record) -> Option<Vec2> {
    const TRUE_NORTH: usize = 5;
    let direction = context.linked(TRUE_NORTH).next()?;
    match direction.reals(0).ok()?[..] {
        [x, y] | [x, y, 0.0] => Vec2::new(x as f32, y as f32).try_normalize(),
        _ => None,
    }
}
