//! Colours for what the file gives none.

use std::collections::BTreeMap;

use bevy::color::{Alpha, Srgba};

use crate::schema::{IfcClass, RepresentationIdentifier};

const PLAIN_GREY: u32 = 0xC4C2BCFF;

/// The body shows through what is drawn over it.
const OVERLAY_OPACITY: f32 = 0.35;

fn rgba(code: u32) -> Srgba {
    let [red, green, blue, alpha] = code.to_be_bytes();
    Srgba::rgba_u8(red, green, blue, alpha)
}

/// The colour of the nearest class that is in `chosen`, or else in our own list.
pub(crate) fn class_color(class: Option<&IfcClass>, chosen: &BTreeMap<String, Srgba>) -> Srgba {
    let lineage = || class.into_iter().flat_map(IfcClass::lineage);
    let chosen_color = |class: &str| {
        let (_, color) = chosen
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(class))?;
        Some(*color)
    };
    lineage()
        .find_map(chosen_color)
        .or_else(|| lineage().find_map(built_in_color))
        .unwrap_or(rgba(PLAIN_GREY))
}

fn built_in_color(class: &str) -> Option<Srgba> {
    // A type has the colour of its occurrences.
    let occurrence = class.strip_suffix("Type").or(class.strip_suffix("Style"));
    let code = match occurrence.unwrap_or(class) {
        "IfcWall" => 0xE4DFD3FF,
        "IfcSlab" | "IfcFooting" | "IfcPile" | "IfcRamp" | "IfcRampFlight" => 0xB4B2ACFF,
        "IfcRoof" => 0xA5584AFF,
        "IfcColumn" | "IfcBeam" | "IfcMember" => 0x9AA1A8FF,
        "IfcDoor" => 0xA07850FF,
        "IfcWindow" | "IfcCurtainWall" => 0x9CC4DC66,
        "IfcPlate" => 0xAEBCC6FF,
        "IfcStair" | "IfcStairFlight" => 0xC2AE92FF,
        "IfcRailing" => 0x62686EFF,
        "IfcCovering" | "IfcSanitaryTerminal" => 0xEEECE6FF,
        "IfcFurnishingElement" => 0xBE9A6CFF,
        "IfcReinforcingElement" => 0x8A5A44FF,
        "IfcDistributionElement" => 0x8CA6B8FF,
        "IfcSite" | "IfcGeographicElement" => 0x8CA670FF,
        "IfcSpace" | "IfcSpatialZone" => 0x58A8E040,
        "IfcFeatureElementSubtraction" | "IfcVirtualElement" => 0xF0903050,
        _ => return None,
    };
    Some(rgba(code))
}

/// The colour of a representation that is drawn over the body.
pub(crate) fn overlay_color(identifier: &RepresentationIdentifier) -> Srgba {
    let color = rgba(match identifier {
        RepresentationIdentifier::Axis => 0xE0303000,
        RepresentationIdentifier::FootPrint | RepresentationIdentifier::Profile => 0x2060E000,
        RepresentationIdentifier::Box => 0x20A06000,
        RepresentationIdentifier::Reference => 0xD040C000,
        RepresentationIdentifier::Clearance | RepresentationIdentifier::Lighting => 0xF0B02000,
        _ => 0x30384000,
    });
    color.with_alpha(OVERLAY_OPACITY)
}
