//! The Wavefront OBJ that the live scene is written as.

use std::{fs, io};

use bevy::{math::DVec3, prelude::*};
use bevy_ifc::{
    IfcModel,
    export::{ObjCoordinates, write_obj},
    gltf::write_glb,
    prelude::*,
};

use crate::{
    gltf::COLUMNS,
    support::{app, file, load, named, settle},
};

/// The low corner of the column 'A' in its file.
const CORNER: DVec3 = DVec3::new(0.5, 1.5, 3.0);

/// The columns on a map, with the file's X axis pointing north.
fn on_map(easting: f64) -> String {
    file(&format!(
        "{COLUMNS}#70=IFCPROJECTEDCRS('EPSG:25832',$,$,$,$,$,#7);\
         #71=IFCMAPCONVERSION(#6,#70,{easting:.1},5400000.,100.,0.,1.,$);"
    ))
}

fn written(app: &App, roots: &[Entity], coordinates: ObjCoordinates) -> io::Result<String> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("out.obj");
    let result = write_obj(app.world(), roots, &path, coordinates);
    assert_eq!(path.exists(), result.is_ok());
    result.and_then(|()| fs::read_to_string(path))
}

/// Checks the low corner of each column 'A'.
#[track_caller]
fn assert_corners(obj: &str, expected: &[DVec3]) {
    let vertex = |line: &str| {
        let numbers = line.strip_prefix("v ")?.split(' ');
        let numbers: Vec<f64> = numbers.map(|number| number.parse().unwrap()).collect();
        Some(DVec3::from_slice(&numbers))
    };
    let groups = obj.split("g ").filter(|group| group.starts_with("50 "));
    let low = |group: &str| group.lines().filter_map(vertex).reduce(DVec3::min);
    let corners: Vec<DVec3> = groups.filter_map(low).collect();
    assert_eq!(corners.len(), expected.len());
    for (corner, expected) in corners.into_iter().zip(expected) {
        assert!(corner.abs_diff_eq(*expected, 1e-4), "{corner}");
    }
}

#[test]
fn each_product_is_a_group_whose_triangles_share_their_corners() {
    let mut app = app();
    let root = load(&mut app, file(COLUMNS));
    let obj = written(&app, &[root], ObjCoordinates::File).unwrap();
    let lines = |start| Vec::from_iter(obj.lines().filter(|line| line.starts_with::<&str>(start)));
    assert_eq!(lines("g "), ["g 50 IfcColumn A", "g 51 IfcColumn \"} "]);
    assert_eq!([lines("v ").len(), lines("f ").len()], [16, 24]);
    assert_corners(&obj, &[CORNER]);
}

#[test]
fn a_centred_or_moved_scene_is_written_in_the_coordinates_of_its_file() {
    let mut app = app();
    let root = load(&mut app, on_map(500_000.0));
    let centred = IfcSceneSettings::default().with_placement(IfcScenePlacement::Centred);
    let moved = Transform::from_xyz(10.0, 2.0, 0.0).with_rotation(Quat::from_rotation_y(1.0));
    app.world_mut().entity_mut(root).insert((centred, moved));
    settle(&mut app);
    let column = named(&mut app, "A");
    let obj = written(&app, &[column], ObjCoordinates::File).unwrap();
    assert_corners(&obj, &[CORNER]);
    let obj = written(&app, &[root], ObjCoordinates::Map).unwrap();
    assert_corners(&obj, &[DVec3::new(499_997.5, 5_400_000.5, 103.0)]);
}

#[test]
fn files_on_one_map_line_up_in_the_coordinates_of_the_first() {
    let mut app = app();
    let roots = [500_000.0, 500_020.0].map(|easting| load(&mut app, on_map(easting)));
    let obj = written(&app, &roots, ObjCoordinates::File).unwrap();
    assert_corners(&obj, &[CORNER, CORNER - 20.0 * DVec3::Y]);
}

#[test]
fn a_model_on_no_map_has_no_map_coordinates() {
    let mut app = app();
    load(&mut app, on_map(500_000.0));
    let root = load(&mut app, file(COLUMNS));
    let error = written(&app, &[root], ObjCoordinates::Map).unwrap_err();
    assert!(error.to_string().contains("no place on a map"));
}

#[test]
fn a_scene_that_is_not_ready_is_not_exported() {
    let mut app = app();
    let model = IfcModel::from_bytes(file(COLUMNS), default()).unwrap();
    let model = app.world_mut().add_asset(model);
    let level = app.world_mut().spawn(children![IfcScene(model)]).id();
    let folder = tempfile::tempdir().unwrap();
    for error in [
        written(&app, &[level], ObjCoordinates::File).unwrap_err(),
        write_glb(app.world(), &[level], &folder.path().join("out.glb")).unwrap_err(),
    ] {
        assert!(error.to_string().contains("not ready"));
    }
}

#[test]
fn a_name_that_ends_in_a_backslash_does_not_swallow_the_next_line() {
    let mut app = app();
    let root = load(&mut app, file(&COLUMNS.replace("'A'", "'A\\\\'")));
    let obj = written(&app, &[root], ObjCoordinates::File).unwrap();
    assert_eq!(obj.lines().next(), Some("g 50 IfcColumn A\\_"));
}
