//! The start of a new file: a header, and a project with its units and its context.

use std::time::Duration;

use web_time::{SystemTime, UNIX_EPOCH};

use super::{SaveError, global_id::GlobalIds};
use crate::{diagnostic::StepId, limits::Limits, model::Model, slices::block_on, step::Argument};

/// The units of area and volume.
pub(super) const SPARE_UNITS: [StepId; 2] = [StepId(2), StepId(3)];
pub(super) const UNITS: StepId = StepId(5);
pub(super) const CONTEXT: StepId = StepId(8);
pub(super) const PROJECT: StepId = StepId(9);

/// An IFC4X3_ADD2 file in metres and radians that has no products.
pub(super) fn skeleton(
    name: &str,
    time: SystemTime,
    global_ids: &GlobalIds,
) -> Result<Model, SaveError> {
    let name = Argument::from(name);
    let time = std::time::UNIX_EPOCH + Duration::from_secs(unix_seconds(time));
    let time = humantime::format_rfc3339_seconds(time);
    let writer = concat!("bevy_ifc ", env!("CARGO_PKG_VERSION"));
    let project = global_ids.of("project");
    let text = format!(
        "ISO-10303-21;
HEADER;
FILE_DESCRIPTION(('ViewDefinition [DesignTransferView]'),'2;1');
FILE_NAME({name},'{time}',(''),(''),'{writer}','{writer}','');
FILE_SCHEMA(('IFC4X3_ADD2'));
ENDSEC;
DATA;
#1=IFCSIUNIT(*,.LENGTHUNIT.,$,.METRE.);
#2=IFCSIUNIT(*,.AREAUNIT.,$,.SQUARE_METRE.);
#3=IFCSIUNIT(*,.VOLUMEUNIT.,$,.CUBIC_METRE.);
#4=IFCSIUNIT(*,.PLANEANGLEUNIT.,$,.RADIAN.);
#5=IFCUNITASSIGNMENT((#1,#2,#3,#4));
#6=IFCCARTESIANPOINT((0.,0.,0.));
#7=IFCAXIS2PLACEMENT3D(#6,$,$);
#8=IFCGEOMETRICREPRESENTATIONCONTEXT($,'Model',3,1.E-05,#7,$);
#9=IFCPROJECT('{project}',$,{name},$,$,$,$,(#8),#5);
ENDSEC;
END-ISO-10303-21;
"
    );
    block_on(Model::read(text.into_bytes(), &Limits::default(), None))
        .map_err(|error| SaveError::Internal(error.to_string()))
}

pub(super) fn unix_seconds(time: SystemTime) -> u64 {
    time.duration_since(UNIX_EPOCH)
        .map_or(0, |since| since.as_secs())
}
