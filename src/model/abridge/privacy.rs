//! What tells of people, or of the author's machine.

use memchr::memmem;

use crate::model::Record;

pub(super) const PRIVATE_CLASSES: [&str; 7] = [
    "IfcOwnerHistory",
    "IfcPerson",
    "IfcOrganization",
    "IfcPersonAndOrganization",
    "IfcAddress",
    "IfcActor",
    "IfcApplication",
];

pub(super) const PRIVATE_SETS: [&str; 2] = ["Pset_Address", "Pset_ActorCommon"];

/// Exporters copy a project's title block into properties. The letters of their names end in one of these.
const PRIVATE_ENDINGS: [&str; 19] = [
    "author",
    "autor",
    "verfasser",
    "clientname",
    "bauherr",
    "auftraggeber",
    "opdrachtgever",
    "organizationname",
    "organizationdescription",
    "createdby",
    "drawnby",
    "checkedby",
    "designedby",
    "approvedby",
    "address",
    "adresse",
    "adres",
    "email",
    "phonenumber",
];

pub(super) fn is_private_property(property: Record) -> bool {
    let mut name = property.text(0).unwrap_or_default().to_lowercase();
    name.retain(char::is_alphabetic);
    PRIVATE_ENDINGS.iter().any(|ending| name.ends_with(ending))
}

/// Whether a text, with its quotes, holds an absolute path.
pub(in crate::model) fn is_path(text: &[u8]) -> bool {
    let has_drive = text.windows(5).any(|window| match *window {
        // `\X` starts an escape.
        [before, letter, b':', b'\\' | b'/', after] => {
            !before.is_ascii_alphanumeric() && letter.is_ascii_alphabetic() && after != b'X'
        }
        _ => false,
    });
    let has_root = || {
        let roots: [&[u8]; 6] = [
            b"file:",
            b"'/Users/",
            b"'/home/",
            b"'/Volumes/",
            b"'~/",
            br"'\\\\",
        ];
        roots.iter().any(|root| memmem::find(text, root).is_some())
    };
    has_drive || text.iter().any(|byte| b"/\\".contains(byte)) && has_root()
}
