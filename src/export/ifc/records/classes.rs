//! Which class a new product or type is written as, and the values that it cannot do without.

use crate::{
    schema::{Attribute, Class, IfcClass, Schema, Type},
    step::Argument,
};

/// The attributes that the scene has values for, of those that a class may require.
const PROVIDED: [&str; 4] = ["GlobalId", "OwnerHistory", "Name", "ObjectPlacement"];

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
pub(super) fn nearest_class(
    class: &IfcClass,
    role: Role,
    schema: Schema,
) -> Option<&'static Class> {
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
    let can_be_written = |class: &&Class| {
        let mut attributes = class.attributes.iter();
        !class.is_abstract && attributes.all(|it| default_value(it, schema).is_some())
    };
    (candidates.chain([fallback]))
        .filter(|candidate| IfcClass::from(*candidate).is_a(family))
        .filter_map(|candidate| schema.class(candidate))
        .find(can_be_written)
}

/// The value of an attribute of which the scene says nothing. `None` if it needs one that means something.
pub(super) fn default_value(attribute: &Attribute, schema: Schema) -> Option<Argument> {
    match schema.underlying(&attribute.kind) {
        _ if attribute.is_optional || PROVIDED.contains(&attribute.name) => Some(Argument::Unset),
        Type::Boolean => Some(false.into()),
        Type::Enumeration(items) => (["NOTDEFINED", "ELEMENT"].into_iter())
            .find(|neutral| items.contains(neutral))
            .map(Argument::enumeration),
        _ => None,
    }
}
