//! Files as people have them, wrong files, and broken ones.

use std::io::Write;

use bevy::prelude::*;
use bevy_ifc::{prelude::*, *};

use crate::{drawn::*, kinds::KINDS, live::with_body, support::*};

pub const BLOCK: &str = "#100=IFCBLOCK(#5,1.,2.,3.);";

pub fn outcome(file: impl Into<Vec<u8>>) -> (f64, Vec<String>) {
    let mut app = app();
    let root = load(&mut app, file);
    (
        (drawn(&mut app, root).volume() * 1e4).round() / 1e4,
        diagnostics(&mut app, root)
            .iter()
            .map(ToString::to_string)
            .collect(),
    )
}

fn zipped(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, content) in members {
        archive
            .start_file(*name, zip::write::SimpleFileOptions::default())
            .unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn every_ordinary_form_gives_the_same_result() {
    let text = with_body(BLOCK);
    let utf16 = |bytes: fn(u16) -> [u8; 2], mark: &str| {
        format!("{mark}{text}")
            .encode_utf16()
            .flat_map(bytes)
            .collect::<Vec<_>>()
    };
    let forms: Vec<Vec<u8>> = vec![
        format!("\u{feff}{text}").into(),
        utf16(u16::to_le_bytes, "\u{feff}"),
        utf16(u16::to_be_bytes, "\u{feff}"),
        text.replace('\n', "\r").into(),
        text.replace('\n', "").into(),
        text.to_lowercase().into(),
        format!("Here's the model:\n{text}").into(),
        text.replace(',', " /* it's; #1=X() */ ,\r\n ")
            .replace("=IFC", " = IFC")
            .into(),
        text.replace("1.,2.,3.", "1,+2.0,30.e-1").into(),
        text.replace("#100", "#18446744073709551615").into(),
        text.replace("#90=", "ENDSEC;\nDATA;\n#90=").into(),
        text.replace("#91,$,$)", "#91)").into(),
        text.replace("'IFC4'", "'IFC4X3_RC2'").into(),
        // Long enough to be split among threads, with record look-alikes where the splits are guessed.
        text.replace(
            "#90=",
            &format!("/*{}*/#90=", ";#100=IFCBLOCK(#5,9.,9.,9.);".repeat(40_000)),
        )
        .into(),
        zipped(&[
            ("notes.txt", b"hello"),
            ("__MACOSX/._a.ifc", b"\0\x05"),
            ("models/a.IFC", text.as_bytes()),
        ]),
    ];
    for (index, form) in forms.into_iter().enumerate() {
        assert_eq!(outcome(form), (6.0, vec![]), "form {index}");
    }
}

#[test]
fn every_escape_is_decoded() {
    let names: [(&[u8], &str); 8] = [
        (br"\X2\00C4D83DDE00\X0\S\X2\00e9\X0\", "Ä😀Sé"),
        (br"\X4\0001F600\X0\", "😀"),
        (br"caf\X\E9", "café"),
        (br"\S\', \S\D", "§, Ä"),
        (br"\PG\\S\a", "α"),
        (br"6'' \\ D:\plans", r"6' \ D:\plans"),
        (b"it's", "it's"),
        ("Ωmega".as_bytes(), "Ωmega"),
    ];
    let text = with_body(BLOCK);
    let (before, after) = text.split_once("Test").unwrap();
    for (written, meant) in names {
        let model = IfcModel::from_bytes(
            [before.as_bytes(), written, after.as_bytes()].concat(),
            default(),
        )
        .unwrap();
        assert_eq!((model.name(), model.diagnostics()), (Some(meant), &[][..]));
    }
}

#[test]
fn units_are_converted_through_chains() {
    let wedge = "#100=IFCREVOLVEDAREASOLID(#20,$,#21,90.);#20=IFCRECTANGLEPROFILEDEF(.AREA.,$,#22,10.,10.);\
                 #21=IFCAXIS1PLACEMENT(#1,#3);#22=IFCAXIS2PLACEMENT2D(#23,$);#23=IFCCARTESIANPOINT((20.,0.));\
                 #30=IFCSIUNIT(*,.LENGTHUNIT.,.MILLI.,.METRE.);#31=IFCMEASUREWITHUNIT(IFCLENGTHMEASURE(25.4),#30);\
                 #32=IFCCONVERSIONBASEDUNIT(*,.LENGTHUNIT.,'inch',#31);#33=IFCMEASUREWITHUNIT(IFCRATIOMEASURE(12),#32);\
                 #34=IFCCONVERSIONBASEDUNIT(*,.LENGTHUNIT.,'foot',#33);#35=IFCMEASUREWITHUNIT(IFCPLANEANGLEMEASURE(0.01745),#8);\
                 #36=IFCCONVERSIONBASEDUNIT(*,.PLANEANGLEUNIT.,'degree',#35);";
    let (volume, diagnostics) = outcome(with_body(wedge).replace("(#7,#8)", "(#34,#36)"));
    assert_near(
        volume,
        1000.0 * std::f64::consts::PI * 0.3048f64.powi(3),
        1e-3,
    );
    assert!(diagnostics.is_empty());
    let (volume, diagnostics) = outcome(with_body(BLOCK).replace("(#7,#8)", "(#8)"));
    assert!(volume == 6.0 && diagnostics[0].contains("metres"));
}

#[test]
fn other_formats_are_named() {
    let mut limits = Limits::default();
    (limits.file_bytes, limits.unpacked_bytes) = (2000, 3000);
    let files: [(Vec<u8>, &str); 9] = [
        (b" \n".into(), "empty"),
        (b"<?xml version='1.0'?><ifcXML/>".into(), "ifcXML"),
        (br#"{"header": {"ifcxVersion": "alpha"}}"#.into(), "IFCX"),
        (b"version https://git-lfs.github.com/spec/v1\n".into(), "LFS"),
        (b"<html><pre>ISO-10303-21;</pre></html>".into(), "web page"),
        (
            b"ISO-10303-21;HEADER;FILE_SCHEMA(('CONFIG_CONTROL_DESIGN'));ENDSEC;DATA;#1=POINT();ENDSEC;".into(),
            "mechanical",
        ),
        (zipped(&[("a.txt", b"a")]), "no .ifc"),
        (zipped(&[("a.ifc", &[b' '; 9000])]), "unpacked_bytes"),
        (KINDS.into(), "file_bytes"),
    ];
    for (content, named) in files {
        let message = IfcModel::from_bytes(content, limits)
            .unwrap_err()
            .to_string();
        assert!(message.contains(named), "{message}");
    }
}

#[test]
fn a_bad_record_costs_only_itself_and_is_named() {
    let extruded = "#200=IFCEXTRUDEDAREASOLID(#201,$,#4,1.);";
    let many_maps: String = (0..9).map(|level| 300 + 3 * level).map(|id| {
        let items = vec![format!("#{}", id + 5); 10].join(",");
        format!("#{id}=IFCREPRESENTATIONMAP(#5,#{0});#{0}=IFCSHAPEREPRESENTATION(#6,$,$,({items}));#{1}=IFCMAPPEDITEM(#{id},#210);", id + 1, id + 2)
    }).collect();
    let faults = [
        ("#200=IFCBLOCK(#5,1.,@@ (;".to_owned(), "#200 skipped"),
        ("#200=IFCLABEL('never closed);\n".into(), "#200 skipped: line"),
        (extruded.into(), "#201, which the file does not have"),
        ("#200=IFCBLOCK(#5,1.,1.,1.E999);".into(), "ZLength of IfcBlock is not a finite number"),
        ("#200=IFCHYPERCUBE(#5);".into(), "#200 unsupported: IFCHYPERCUBE"),
        (format!("{extruded}#201=IFCDERIVEDPROFILEDEF(.AREA.,$,#201,#210,$);"), "cycle"),
        ("#200=IFCBOOLEANRESULT(.UNION.,#200,#100);".into(), "cycle"),
        ("#200=IFCMAPPEDITEM(#201,#210);#201=IFCREPRESENTATIONMAP(#5,#202);#202=IFCSHAPEREPRESENTATION(#6,$,$,(#200));".into(), "cycle"),
        ("#200=IFCDIRECTION((1.));#201=IFCRELAGGREGATES('',$,$,$,#92,(#92));".into(), "#92 repaired: it is part of itself"),
        ("#200=IFCDIRECTION((1.));#201=IFCLOCALPLACEMENT(#201,#5);".into(), "#201 repaired"),
        (format!("#200=IFCPOLYLINE({}{});", "(".repeat(99), ")".repeat(99)), "list_nesting"),
        (format!("#200=IFCMAPPEDITEM(#300,#210);{many_maps}#329=IFCBLOCK(#5,1.,1.,1.);"), "instances"),
        ("#200=IFCSPHERE(#5,1.E9);".into(), "triangles_per_item"),
    ];
    for (records, expected) in faults {
        let records =
            format!("{BLOCK}{records}#210=IFCCARTESIANTRANSFORMATIONOPERATOR3D($,$,#1,$,$);");
        let (volume, diagnostics) =
            outcome(with_body(&records).replace("'SolidModel',(#100)", "'SolidModel',(#100,#200)"));
        assert!(
            volume == 6.0 && diagnostics.iter().any(|it| it.contains(expected)),
            "{expected}: {volume} {diagnostics:?}"
        );
    }
}

#[test]
fn a_model_past_a_limit_for_all_items_is_refused_whole() {
    let limits: [(fn(&mut Limits), &str); 2] = [
        (|it| it.triangles_in_all = 3000, "triangles_in_all"),
        (|it| it.instances_in_all = 400, "instances_in_all"),
    ];
    for (tighten, name) in limits {
        let mut app = app();
        tighten(&mut app.world_mut().resource_mut::<IfcSettings>().limits);
        let model = IfcModel::from_bytes(SAMPLE, default()).unwrap();
        let model = app
            .world_mut()
            .resource_mut::<Assets<IfcModel>>()
            .add(model);
        let root = app.world_mut().spawn(IfcScene(model)).id();
        settle(&mut app);
        let status = app.world().get::<IfcSceneStatus>(root).unwrap();
        assert!(
            matches!(status, IfcSceneStatus::Failed(why) if why.contains(name)),
            "{status:?}"
        );
        assert_eq!(parts(&mut app, root), []);
    }
}

#[test]
fn a_model_that_is_past_such_a_limit_before_it_is_meshed_is_not_read() {
    let limits: [(fn(&mut Limits), &str); 2] = [
        (|it| it.triangles_in_all = 30, "triangles_in_all"),
        (|it| it.instances_in_all = 40, "instances_in_all"),
    ];
    for (tighten, name) in limits {
        let mut limits = Limits::default();
        tighten(&mut limits);
        let error = IfcModel::from_bytes(SAMPLE, limits).unwrap_err();
        assert_eq!(
            error.to_string(),
            format!("the model is past the limit `{name}`")
        );
    }
}

#[test]
fn a_truncated_file_loads_what_it_has_and_says_where_it_ends() {
    let text =
        with_body(BLOCK).replace("ENDSEC;\nEND-ISO-10303-21;\n", "#93=IFCWALL('0',$,'Cut sh");
    assert_eq!(
        outcome(text),
        (
            6.0,
            vec!["#93 skipped: line 22: the file is truncated: it ends inside this record".into()]
        )
    );
}

#[test]
fn images_come_from_beside_the_model_or_its_archive_and_nowhere_else() {
    // A bitmap of one red pixel.
    let header = [
        58,
        0,
        54,
        40,
        1,
        1,
        24 << 16 | 1,
        0,
        4,
        0,
        0,
        0,
        0,
        0xFF_0000,
    ]
    .map(u32::to_le_bytes);
    let image = [b"BM", header.as_flattened()].concat();
    let model = |path: &str| {
        with_body(&format!(
            "{BLOCK}#20=IFCIMAGETEXTURE(.T.,.T.,$,$,$,'{path}');#21=IFCSURFACESTYLEWITHTEXTURES((#20));\
                            #22=IFCSURFACESTYLE($,.BOTH.,(#21));#23=IFCSTYLEDITEM(#100,(#22),$);"
        ))
    };
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir_all(folder.path().join("model/maps")).unwrap();
    for path in ["model/maps/red.bmp", "outside.bmp"] {
        std::fs::write(folder.path().join(path), &image).unwrap();
    }
    let files = [
        (model("maps/red.bmp").into_bytes(), true),
        (model("../outside.bmp").into(), false),
        (
            model(&folder.path().join("outside.bmp").to_string_lossy()).into(),
            false,
        ),
        (
            zipped(&[
                ("a/m.ifc", model("in.bmp").as_bytes()),
                ("a/in.bmp", &image),
            ]),
            true,
        ),
        (
            zipped(&[("m.ifc", model("maps/red.bmp").as_bytes())]),
            false,
        ),
    ];
    for (content, found) in files {
        let (mut app, path) = (app(), folder.path().join("model/m.ifc"));
        std::fs::write(&path, content).unwrap();
        let root = app.world_mut().spawn(IfcFile(path)).id();
        settle(&mut app);
        assert_eq!(
            diagnostics(&mut app, root)
                .iter()
                .map(|it| it.id.0)
                .collect::<Vec<_>>(),
            // The block has no texture coordinates, which is reported on #23.
            [20, 23][usize::from(found)..]
        );
        let part = parts(&mut app, root)[0];
        let texture = app
            .world()
            .get::<IfcAppearance>(part)
            .unwrap()
            .style
            .texture
            .clone()
            .unwrap();
        assert_eq!(
            texture.image(),
            found.then_some((1, 1, &[255, 0, 0, 255][..]))
        );
    }
}

/// Cuts the text short, swaps references, drops attributes and corrupts numbers.
fn mutate(text: &str, rng: &mut fastrand::Rng) -> String {
    let mut tokens: Vec<String> = text
        .split_inclusive([',', '(', ')', '\n'])
        .map(String::from)
        .collect();
    for _ in 0..40 {
        let at = rng.usize(40..tokens.len());
        let (value, mark) = tokens[at].split_at(tokens[at].len().saturating_sub(1));
        let numbers = [
            "0.",
            "-1.",
            "1.E-300",
            "1.E300",
            "1.E7",
            "1.E-7",
            "4294967296",
            "0.5",
            "$",
        ];
        tokens[at] = match value.chars().next() {
            _ if rng.usize(..12) == 0 => String::new(),
            Some('#') if !value.contains('=') => {
                format!("#{}{mark}", rng.usize(1..text.lines().count() + 20))
            }
            Some('0'..='9' | '-') => format!("{}{mark}", numbers[rng.usize(..numbers.len())]),
            Some('.') => format!("{}{mark}", [".T.", ".F."][rng.usize(..2)]),
            _ => continue,
        };
    }
    tokens.truncate(if rng.usize(..8) == 0 {
        rng.usize(60..tokens.len())
    } else {
        usize::MAX
    });
    tokens.concat()
}

#[test]
fn mutated_files_never_panic_and_never_give_a_senseless_mesh() {
    let mut app = app();
    let limits = &mut app
        .world_mut()
        .resource_mut::<IfcSettings>()
        .into_inner()
        .limits;
    (limits.triangles_per_item, limits.cut_work) = (20_000, 20_000);
    let rounds = std::env::var("MUTATIONS").map_or(100, |rounds| rounds.parse().unwrap());
    for seed in 0..rounds {
        let source = if seed % 20 == 0 {
            std::str::from_utf8(SAMPLE).unwrap()
        } else {
            KINDS
        };
        let root = load(
            &mut app,
            mutate(source, &mut fastrand::Rng::with_seed(seed)),
        );
        let panics: Vec<_> = diagnostics(&mut app, root)
            .into_iter()
            .filter(|it| it.message.contains("internal error"))
            .collect();
        assert_eq!(panics, [], "seed {seed}");
        assert!(
            drawn(&mut app, root)
                .0
                .iter()
                .flatten()
                .all(|point| point.is_finite()),
            "seed {seed}"
        );
        app.world_mut().despawn(root);
    }
}

#[test]
fn ids_of_any_length_are_read() {
    for digits in 3..=19 {
        let id = &"9876543210987654321"[..digits];
        let text = with_body(BLOCK).replace("#100", &format!("#{id}"));
        assert_eq!(outcome(text), (6.0, vec![]), "#{id}");
    }
}

#[test]
fn products_with_large_ids_are_found_among_small_ones() {
    let second = "#5000000000=IFCSLAB('0000000000000000000093',$,$,$,$,$,#91,$,$);";
    let text = with_body(&format!("{BLOCK}{second}"));
    assert_eq!(outcome(text), (12.0, vec![]));
}

#[test]
fn what_changes_between_spawning_a_file_and_the_first_frame_counts() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("late.ifc");
    let pause = || std::thread::sleep(std::time::Duration::from_millis(50));

    let mut written_late = app();
    let root = written_late.world_mut().spawn(IfcFile(path.clone())).id();
    pause();
    std::fs::write(&path, with_body(BLOCK)).unwrap();
    settle(&mut written_late);
    assert_eq!(written_late.world().get(root), Some(&IfcSceneStatus::Ready));

    let mut limited_late = app();
    let root = limited_late.world_mut().spawn(IfcFile(path)).id();
    pause();
    let mut settings = limited_late.world_mut().resource_mut::<IfcSettings>();
    settings.limits.file_bytes = 10;
    settle(&mut limited_late);
    let status = limited_late.world().get(root);
    assert!(
        matches!(status, Some(IfcSceneStatus::Failed(_))),
        "{status:?}"
    );
}

#[test]
fn an_outline_of_thousands_of_points_is_filled_exactly() {
    let teeth = (0..1000).flat_map(|x| [(x, 2), (x + 1, 1)]);
    let corners = [(1000, 0), (0, 0)]
        .into_iter()
        .chain(teeth)
        .chain([(1000, 0)]);
    let corners: Vec<String> = corners.map(|(x, y)| format!("({x}.,{y}.)")).collect();
    let saw = format!(
        "#100=IFCEXTRUDEDAREASOLID(#101,$,#4,1.);#101=IFCARBITRARYCLOSEDPROFILEDEF(.AREA.,$,#102);\
         #102=IFCINDEXEDPOLYCURVE(#103,$,$);#103=IFCCARTESIANPOINTLIST2D(({}));",
        corners.join(",")
    );
    let (volume, diagnostics) = outcome(with_body(&saw));
    assert!((volume - 1500.0).abs() < 0.01, "{volume}");
    assert_eq!(diagnostics, [""; 0]);
}

#[test]
fn a_file_is_read_with_no_app() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("block.ifc");
    let missing = IfcModel::from_file(&path, default());
    assert!(matches!(missing, Err(LoadError::Io(_))), "{missing:?}");

    std::fs::write(&path, with_body(BLOCK)).unwrap();
    let model = IfcModel::from_file(&path, default()).unwrap();
    let mut app = app();
    let model = app.world_mut().add_asset(model);
    let root = app.world_mut().spawn(IfcScene(model)).id();
    settle(&mut app);
    assert!((drawn(&mut app, root).volume() - 6.0).abs() < 1e-6);
}

#[test]
fn each_scene_has_only_its_own_diagnostics() {
    let mut app = app();
    let sound = load(&mut app, with_body(BLOCK));
    let faulty = load(&mut app, with_body("#100=IFCSPHERE(#5,1.E9);"));
    assert_eq!(diagnostics(&mut app, sound), []);
    let ids: Vec<StepId> = diagnostics(&mut app, faulty)
        .iter()
        .map(|note| note.id)
        .collect();
    assert_eq!(ids, [StepId(100)]);
}
