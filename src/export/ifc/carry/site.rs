//! Writes north and the map conversion as they were read, since files state them in many ways.

use glam::DVec2;

use super::{Carrier, write::NewIds};
use crate::{
    diagnostic::StepId,
    export::ifc::skeleton::CONTEXT,
    model::{MapConversion, unit_size},
    step::{Argument, Entry, arguments},
};

const TRUE_NORTH: usize = 5;
const MAP_UNIT: usize = 6;

impl Carrier<'_, '_> {
    /// The coordinate reference system that the conversion leads to, if that is a record.
    pub(super) fn map_system(&self) -> Option<StepId> {
        let conversion = self.model.map_conversion.as_ref()?;
        let operation = self.model.records().get(conversion.id);
        Some(
            operation?
                .linked(1)
                .find(|it| it.is_a("IfcCoordinateReferenceSystem"))?
                .id,
        )
    }

    /// The conversion that was read is written anew, and a context can have only one.
    pub(super) fn set_conversions_aside(&mut self) -> Option<()> {
        let read = self.model.map_conversion.as_ref()?.id;
        for operation in self.model.records().all("IfcCoordinateOperation") {
            if operation.id == read {
                self.old.set(read, None);
            } else {
                let reason = "the new file has one context, and so one conversion";
                self.failed.insert(operation.id, reason.into());
            }
        }
        Some(())
    }

    pub(super) fn write_site(&mut self, new_ids: &NewIds) {
        self.write_north();
        if let Some(conversion) = &self.model.map_conversion {
            self.write_conversion(conversion, new_ids);
        }
    }

    fn write_north(&mut self) -> Option<()> {
        let mut contexts = self
            .model
            .records()
            .all("IfcGeometricRepresentationContext");
        contexts.sort_by_key(|context| context.get(2).real() != Some(3.0));
        let north = contexts
            .iter()
            .find_map(|it| it.linked(TRUE_NORTH).next())?;
        let [x, y, _] = north.attributes.first_triple()?;
        let north = DVec2::new(x, y).try_normalize()?.to_array();
        let patch = &mut self.document.patch;
        let north = patch.add(&Entry::new("IfcDirection", vec![Argument::list(north)]));
        let mut context = patch.get(CONTEXT)?;
        context.set(TRUE_NORTH, north);
        patch.set(CONTEXT, Some(&context));
        Some(())
    }

    fn write_conversion(&mut self, conversion: &MapConversion, new_ids: &NewIds) {
        let carried = self.map_system().and_then(|old| {
            let unit = self.model.records().get(old)?.linked(MAP_UNIT).next();
            let unit = unit.filter(|unit| new_ids.contains_key(&unit.id));
            Some((
                *new_ids.get(&old)?,
                unit.and_then(|unit| unit_size(unit).ok()),
            ))
        });
        let patch = &mut self.document.patch;
        let (system, unit) = carried.unwrap_or_else(|| {
            let mut system = Entry::new("IfcProjectedCRS", vec![Argument::Unset; MAP_UNIT + 1]);
            system.set(0, conversion.crs.as_deref().unwrap_or_default());
            (patch.add(&system), None)
        });
        let unit = unit.unwrap_or(1.0);
        let (origin, x_axis, stretch) = (
            conversion.origin / unit,
            conversion.x_axis,
            conversion.stretch,
        );
        let mut arguments = arguments![
            CONTEXT, system, origin.x, origin.y, origin.z, x_axis.x, x_axis.y
        ];
        let class = if stretch.min_element() == stretch.max_element() {
            arguments.extend(arguments![stretch.x / unit]);
            "IfcMapConversion"
        } else {
            arguments.extend(arguments![unit.recip(), stretch.x, stretch.y, stretch.z]);
            "IfcMapConversionScaled"
        };
        patch.add(&Entry::new(class, arguments));
    }
}
