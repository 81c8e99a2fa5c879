//! The text is searched many bytes at a time, so what is sought is moved across the edges of those steps.

use bevy_ifc::IfcClass;

use crate::{
    live::with_body,
    reading::{BLOCK, outcome},
};

#[test]
fn a_line_break_inside_a_token_is_mended_wherever_it_lies() {
    const CHUNK: usize = 256 << 10;

    let text = with_body("/**/#100=IFCBLO\nCK(#5,1.,2.,3.);");
    let unpadded = text.find("\nCK").unwrap();
    let around_chunk = CHUNK - unpadded - 2..CHUNK - unpadded + 3;
    for padding in (0..66).chain(around_chunk) {
        let padded = text.replace("/**/", &format!("/*{}*/", " ".repeat(padding)));
        assert_eq!(outcome(padded), (6.0, vec![]), "{padding} bytes on");
    }
}

#[test]
fn attributes_are_counted_past_lists_strings_and_comments() {
    for padding in 0..34 {
        let blanks = " ".repeat(padding);
        let slab = format!(
            "#93=IFCSLAB({blanks}'a,b',((1,2),'),'),'it''s,(',/*,*/$,IFCLABEL(','){blanks},$,#91,$,$);"
        );
        let text = with_body(&format!("{BLOCK}{slab}"));
        assert_eq!(outcome(text), (12.0, vec![]), "{slab}");
    }
}

#[test]
fn a_record_ends_at_its_own_semicolon_wherever_its_strings_lie() {
    let names = [
        "''",
        "'a;b'",
        "'#7=a/*'",
        "'it''s;'",
        r"'\S\',;'",
        r"'\X2\00E9\X0\'",
    ];
    for name in names {
        for padding in 30..66 {
            let id = "0".repeat(padding);
            let slab = format!("#93=IFCSLAB('{id}',$,{name},'',$,$,#91,$,$)");
            let sound = with_body(&format!("{slab};{BLOCK}"));
            assert_eq!(outcome(sound), (12.0, vec![]), "{slab}");

            let (volume, diagnostics) = outcome(with_body(&format!("{slab}{BLOCK}")));
            assert_eq!((volume, diagnostics.len()), (12.0, 1), "{slab}");
            assert!(diagnostics[0].contains("no closing semicolon"));
        }
    }
}

#[test]
fn a_class_is_known_by_every_letter_of_its_name_in_any_case() {
    for name in [
        "IfcWall",
        "IfcPlate",
        "IfcExtrudedAreaSolid",
        "IfcCartesianTransformationOperator3DnonUniform",
    ] {
        assert_eq!(IfcClass::from(name.to_uppercase()).name(), name);
        for place in 0..name.len() {
            let mut misspelt = name.to_owned();
            misspelt.replace_range(place..=place, "Q");
            assert_eq!(IfcClass::from(&*misspelt).name(), misspelt);
        }
    }
}
