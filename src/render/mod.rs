//! How parts are drawn: materials, light and the section.

mod lighting;
pub(crate) mod materials;
pub(crate) mod section;

pub use lighting::{IfcLightingPlugin, IfcQuality};
pub use section::IfcSection;
