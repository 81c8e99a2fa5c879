//! Colours for what the file gives none.

use bevy::color::{Alpha, Srgba};

use crate::{
    scene::IfcSettings,
    schema::{IfcClass, RepresentationIdentifier},
};

fn rgba(code: u32) -> Srgba {
    let [red, green, blue, alpha] = code.to_be_bytes();
    Srgba::rgba_u8(red, green, blue, alpha)
}

/// The colour of the nearest class in the settings, or else in our own list.
pub(crate) fn class_color(class: Option<&IfcClass>, settings: &IfcSettings) -> Srgba {
    let lineage = || class.into_iter().flat_map(IfcClass::lineage);
    let chosen = |name: &str| {
        settings
            .class_colors
            .iter()
            .find(|(key, _)| key.eq_ignore_ascii_case(name))
            .map(|it| *it.1)
    };
    let own = |name: &str| {
        Some(rgba(
            match name
                .strip_suffix("Type")
                .or(name.strip_suffix("Style"))
                .unwrap_or(name)
            {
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
            },
        ))
    };
    lineage()
        .find_map(chosen)
        .or_else(|| lineage().find_map(own))
        .unwrap_or(rgba(0xC4C2BCFF))
}

/// The colour of a representation that is drawn over the body. The body shows through it.
pub(crate) fn overlay_color(identifier: &RepresentationIdentifier) -> Srgba {
    let color = rgba(match identifier {
        RepresentationIdentifier::Axis => 0xE0303000,
        RepresentationIdentifier::FootPrint | RepresentationIdentifier::Profile => 0x2060E000,
        RepresentationIdentifier::Box => 0x20A06000,
        RepresentationIdentifier::Reference => 0xD040C000,
        RepresentationIdentifier::Clearance | RepresentationIdentifier::Lighting => 0xF0B02000,
        _ => 0x30384000,
    });
    color.with_alpha(0.35)
}
