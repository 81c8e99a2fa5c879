//! Which class a new product or type is written as, and the values that it cannot do without.

use crate::{
    schema::{IfcClass, Schema, Table, classify},
    step::Argument,
};

/// Classes that only their subclasses may be instances of, in the schemas that have them.
const ABSTRACT: &str = "IfcBuildingElement IfcBuildingElementComponent IfcBuildingElementType \
    IfcDistributionControlElementType IfcDistributionFlowElementType IfcEdgeFeature IfcElement \
    IfcElementComponent IfcElementComponentType IfcElementType IfcEnergyConversionDeviceType \
    IfcExternalSpatialStructureElement IfcFacilityPart IfcFeatureElement IfcFeatureElementAddition \
    IfcFeatureElementSubtraction IfcFlowControllerType IfcFlowFittingType IfcFlowMovingDeviceType \
    IfcFlowSegmentType IfcFlowStorageDeviceType IfcFlowTerminalType IfcFlowTreatmentDeviceType \
    IfcGeotechnicalAssembly IfcGeotechnicalElement IfcPort IfcPositioningElement IfcProduct \
    IfcReinforcingElement IfcReinforcingElementType IfcSpatialElement IfcSpatialElementType \
    IfcSpatialStructureElement IfcSpatialStructureElementType IfcStructuralConnection \
    IfcStructuralItem IfcStructuralMember IfcTransportationDevice IfcTransportationDeviceType";

/// Classes that, with their subclasses, need values which no component holds.
const DEMANDING: &str = "IfcAlignmentCant IfcAlignmentSegment IfcGrid IfcProxy \
    IfcStructuralActivity IfcStructuralCurveConnection IfcStructuralCurveMember";
const DEMANDING_IN_IFC2X3: &str = "IfcChamferEdgeFeature IfcElectricDistributionPoint IfcReinforcingElement IfcStructuralSurfaceMemberVarying";

/// Classes that only the drafts of IFC4X3 have, beside the standard and elemented cases.
const DROPPED_FROM_IFC4X3: &str =
    "IfcDoorStyle IfcPlant IfcSolidStratum IfcVoidStratum IfcWaterStratum IfcWindowStyle";

/// Classes that stand for each other in different schemas.
const RENAMED: [[&str; 2]; 2] = [
    ["IfcDoorStyle", "IfcDoorType"],
    ["IfcWindowStyle", "IfcWindowType"],
];

/// What an object is in the scene, whatever its class says.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Type,
    Opening,
    Place,
    Element,
}

/// The class itself if a new record of it can be written, and else the nearest that can.
pub(super) fn nearest_class(class: &IfcClass, role: Role, schema: Schema) -> IfcClass {
    let (family, fallback) = match role {
        Role::Type => ("IfcTypeProduct", "IfcBuildingElementProxyType"),
        Role::Opening => ("IfcFeatureElementSubtraction", "IfcOpeningElement"),
        Role::Place => ("IfcProduct", "IfcSite"),
        Role::Element => ("IfcProduct", "IfcBuildingElementProxy"),
    };
    let twins = RENAMED
        .into_iter()
        .filter(|twins| twins.contains(&class.name()));
    let own = class.lineage().take(1);
    let candidates = own.chain(twins.flatten()).chain(class.lineage());
    candidates
        .map(IfcClass::from)
        .find(|candidate| candidate.is_a(family) && can_be_written(candidate, schema))
        .unwrap_or(fallback.into())
}

fn can_be_written(class: &IfcClass, schema: Schema) -> bool {
    let is_listed = |list: &str| list.split(' ').any(|name| name == class.name());
    let descends_from = |list: &str| list.split(' ').any(|name| class.is_a(name));
    let is_ruled_out = match schema {
        Schema::Ifc2x3 => descends_from(DEMANDING_IN_IFC2X3),
        Schema::Ifc4 => false,
        Schema::Ifc4x3 => is_listed(DROPPED_FROM_IFC4X3) || class.name().ends_with("Case"),
    };
    Table::get().has(classify(class.name().as_bytes()), schema)
        && !is_listed(ABSTRACT)
        && !descends_from(DEMANDING)
        && !is_ruled_out
}

/// The value of an attribute of which the scene says nothing.
pub(super) fn default_value(attribute: &str, role: Role) -> Argument {
    match attribute {
        "CompositionType" if role == Role::Place => Argument::enumeration("ELEMENT"),
        "ParameterTakesPrecedence" | "Sizeable" if role == Role::Type => false.into(),
        "PredefinedType"
        | "OperationType"
        | "PartitioningType"
        | "ConstructionType"
        | "AssemblyPlace"
        | "ShapeType"
        | "InteriorOrExteriorSpace"
        | "UsageType" => Argument::enumeration("NOTDEFINED"),
        _ => Argument::Unset,
    }
}
