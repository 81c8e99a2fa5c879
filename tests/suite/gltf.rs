//! The binary glTF that the live scene is written as.

use bevy::prelude::*;
use bevy_ifc::{geometry::SweepPath, gltf::write_glb, prelude::*};
use serde_json::{Value, json};

use crate::support::{app, file, load, named, settle};

/// A storey with the columns 'A' and one with an awkward name, which map one extrusion, #30.
pub const COLUMNS: &str = "#31=IFCRECTANGLEPROFILEDEF(.AREA.,$,$,1.,1.);#30=IFCEXTRUDEDAREASOLID(#31,#5,#4,2.);\
    #40=IFCREPRESENTATIONMAP(#5,#41);#41=IFCSHAPEREPRESENTATION(#6,'Body','SweptSolid',(#30));\
    #42=IFCMAPPEDITEM(#40,#43);#43=IFCCARTESIANTRANSFORMATIONOPERATOR3D($,$,#1,$,$);\
    #44=IFCSHAPEREPRESENTATION(#6,'Body','MappedRepresentation',(#42));#45=IFCPRODUCTDEFINITIONSHAPE($,$,(#44));\
    #50=IFCCOLUMN('first',$,'A',$,$,#52,#45);#51=IFCCOLUMN('second',$,'\"}\\X\\0A',$,$,$,#45);\
    #52=IFCLOCALPLACEMENT($,#53);#53=IFCAXIS2PLACEMENT3D(#54,$,$);#54=IFCCARTESIANPOINT((1.,2.,3.));\
    #60=IFCBUILDINGSTOREY('s',$,'Storey');#61=IFCRELCONTAINEDINSPATIALSTRUCTURE('r',$,$,$,(#50,#51),#60);";

/// The document and the buffer.
fn written(app: &App, roots: &[Entity]) -> (Value, Vec<u8>) {
    let folder = tempfile::tempdir().unwrap();
    write_glb(app.world(), roots, &folder.path().join("out.glb")).unwrap();
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
    let bytes = std::fs::read(folder.path().join("out.glb")).unwrap();
    let word = |at: usize| u32::from_le_bytes(bytes[at..at + 4].try_into().unwrap()) as usize;
    assert_eq!(
        (&bytes[..4], word(4), word(8), word(12) % 4),
        (&b"glTF"[..], 2, bytes.len(), 0)
    );
    (
        serde_json::from_slice(&bytes[20..][..word(12)]).unwrap(),
        bytes.get(28 + word(12)..).unwrap_or_default().into(),
    )
}

fn member<'a>(document: &'a Value, list: &str, index: &Value) -> &'a Value {
    &document[list][index.as_u64().unwrap() as usize]
}

fn node<'a>(document: &'a Value, name: &str) -> Option<&'a Value> {
    document["nodes"]
        .as_array()?
        .iter()
        .find(|node| node["name"] == name)
}

#[test]
fn products_are_named_nodes_that_share_their_mesh() {
    let mut app = app();
    let root = load(&mut app, file(COLUMNS));
    let (document, _) = written(&app, &[root]);
    let top = member(&document, "nodes", &document["scenes"][0]["nodes"][0]);
    let storey = member(&document, "nodes", &top["children"][0]);
    let [first, second] =
        [0, 1].map(|index| member(&document, "nodes", &storey["children"][index]));
    assert_eq!(
        [
            &top["name"],
            &storey["name"],
            &first["name"],
            &second["name"]
        ],
        ["Test", "Storey", "A", "\"}\n"]
    );
    assert_eq!(
        first["extras"],
        json!({ "globalId": "first", "class": "IfcColumn", "stepId": 50 })
    );
    assert_eq!(first["translation"], json!([1.0, 3.0, -2.0]));
    assert_eq!(
        [first, second].map(|it| &member(&document, "nodes", &it["children"][0])["mesh"]),
        [0, 0]
    );
    assert_eq!(
        ["meshes", "materials"].map(|list| document[list].as_array().unwrap().len()),
        [1, 1]
    );
}

#[test]
fn edits_are_written_and_what_is_hidden_is_not() {
    let mut app = app();
    let root = load(&mut app, file(COLUMNS));
    let (column, world) = (named(&mut app, "A"), app.world_mut());
    world.entity_mut(column).insert(Visibility::Hidden);
    let mut sweep = world.query::<&mut IfcSweep>().single_mut(world).unwrap();
    sweep.path = SweepPath::Extrusion {
        direction: bevy::math::DVec3::Z,
        depth: 8.0,
    };
    let folder = tempfile::tempdir().unwrap();
    let early = write_glb(app.world(), &[root], &folder.path().join("early.glb"));
    assert!(
        early
            .unwrap_err()
            .to_string()
            .contains("waiting for its mesh")
    );
    settle(&mut app);
    let (document, _) = written(&app, &[root]);
    let positions = member(
        &document,
        "accessors",
        &document["meshes"][0]["primitives"][0]["attributes"]["POSITION"],
    );
    assert_eq!(
        positions["max"][1].as_f64().unwrap() - positions["min"][1].as_f64().unwrap(),
        8.0
    );
    assert_eq!(node(&document, "A"), None);
}

#[test]
fn a_root_keeps_its_place_and_is_written_once() {
    let mut app = app();
    let root = load(&mut app, file(COLUMNS));
    let column = named(&mut app, "A");
    app.world_mut()
        .entity_mut(root)
        .insert(Transform::from_xyz(10.0, 0.0, 0.0));
    assert_eq!(
        node(&written(&app, &[column]).0, "A").unwrap()["translation"],
        json!([11.0, 3.0, -2.0])
    );
    assert_eq!(written(&app, &[column, root, root]), written(&app, &[root]));
}

#[test]
fn a_texture_is_embedded_as_png() {
    let mut app = app();
    let style = "#70=IFCPIXELTEXTURE(.T.,.F.,$,$,$,2,1,3,(\"0FF0000\",\"00000FF\"));\
        #71=IFCSURFACESTYLEWITHTEXTURES((#70));#72=IFCSURFACESTYLE($,.BOTH.,(#71));#73=IFCSTYLEDITEM(#30,(#72),$);";
    let root = load(&mut app, file(&[COLUMNS, style].concat()));
    let (document, buffer) = written(&app, &[root]);
    assert!(document["meshes"][0]["primitives"][0]["attributes"]["TEXCOORD_0"].is_number());
    assert_eq!(
        document["samplers"],
        json!([{ "wrapS": 10497, "wrapT": 33071 }])
    );
    let view = member(
        &document,
        "bufferViews",
        &document["images"][0]["bufferView"],
    );
    let [start, length] =
        ["byteOffset", "byteLength"].map(|key| view[key].as_u64().unwrap() as usize);
    let png = &buffer[start..][..length];
    assert!(png.starts_with(b"\x89PNG"));
    #[cfg(feature = "render")]
    {
        let kind = bevy::image::ImageType::Extension("png");
        let image = Image::from_buffer(png, kind, default(), true, default(), default()).unwrap();
        assert_eq!(image.data.unwrap(), [255, 0, 0, 255, 0, 0, 255, 255]);
    }
}

#[test]
fn nothing_to_write_gives_a_file_with_no_empty_lists() {
    let mut app = app();
    let root = load(&mut app, file(""));
    let (document, buffer) = written(&app, &[root, Entity::PLACEHOLDER]);
    assert_eq!(document.as_object().unwrap().len(), 3);
    assert!(document["scenes"][0].get("nodes").is_none() && buffer.is_empty());
}

#[test]
fn a_path_that_cannot_be_written_is_an_error_and_leaves_nothing() {
    let (app, folder) = (app(), tempfile::tempdir().unwrap());
    assert!(write_glb(app.world(), &[], &folder.path().join("missing/out.glb")).is_err());
    assert!(write_glb(app.world(), &[], folder.path()).is_err());
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 0);
}
