//! Archives, the names of files, and the images that travel with a model.

use std::{
    fs,
    io::{Cursor, Read, Write},
    path::Path,
};

use bevy_ifc::gltf::write_glb;
use zip::{CompressionMethod, DateTime, ZipArchive, ZipWriter, write::SimpleFileOptions};

use super::*;

/// Each member is stored as it is, and is dated by its place.
fn archive(members: &[(&[u8], &[u8])]) -> Vec<u8> {
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for (day, (name, content)) in (1..).zip(members) {
        let options = SimpleFileOptions::default()
            .compression_method(CompressionMethod::Stored)
            .last_modified_time(DateTime::from_date_and_time(2020, 5, day, 0, 0, 0).unwrap());
        writer.start_file_with_options(options.name(name)).unwrap();
        writer.write_all(content).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

/// The name, the day and the content of each member.
fn members(path: &Path) -> Vec<(Vec<u8>, u8, Vec<u8>)> {
    let mut archive = ZipArchive::new(fs::File::open(path).unwrap()).unwrap();
    let member = |index| {
        let mut member = archive.by_index(index).unwrap();
        let mut content = Vec::new();
        member.read_to_end(&mut content).unwrap();
        let day = member.last_modified().unwrap().day();
        (member.name_raw().to_vec(), day, content)
    };
    (0..ZipArchive::new(fs::File::open(path).unwrap())
        .unwrap()
        .len())
        .map(member)
        .collect()
}

fn open_path(path: &Path) -> (App, Entity) {
    let mut app = saving_app();
    let root = app.load_ifc(path).unwrap();
    (app, root)
}

fn picture(width: u32, format: image::ImageFormat) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    let picture = image::RgbImage::from_pixel(width, 1, [0, 200, 0].into());
    picture.write_to(&mut bytes, format).unwrap();
    bytes.into_inner()
}

/// The posts, with a texture of this reference and a map of normals.
fn textured(reference: &str) -> String {
    twins().replace(
        "(#26));",
        &format!(
            "(#26,#61));
#60=IFCIMAGETEXTURE(.T.,.T.,'DIFFUSE',$,$,'{reference}');
#61=IFCSURFACESTYLEWITHTEXTURES((#60));
#62=IFCIMAGETEXTURE(.T.,.T.,'NORMAL',$,$,'bumps.png');"
        ),
    )
}

/// The width of the image that is shown.
fn shown_width(path: &Path) -> Option<u32> {
    let (mut app, _) = open_path(path);
    let mut looks = app.world_mut().query::<&IfcAppearance>();
    let mut textures = looks
        .iter(app.world())
        .filter_map(|look| look.style.texture.as_ref());
    textures.next()?.image().map(|(width, ..)| width)
}

#[test]
fn an_archive_of_any_name_keeps_its_members_with_their_names_and_dates() {
    let text = twins();
    let packed = archive(&[
        (b"Geb\x84ude.ifc", text.as_bytes()),
        (b"contract.txt", b"Signed"),
    ]);
    let folder = tempfile::tempdir().unwrap();
    for (name, anew) in [
        ("a.zip", false),
        ("b", false),
        ("c.ifc", false),
        ("d.ifczip", true),
    ] {
        let path = folder.path().join(name);
        fs::write(&path, &packed).unwrap();
        let (mut app, root) = open_path(&path);
        let first = by_id(&app, root, 30);
        app.world_mut().entity_mut(first).insert(Name::new("Third"));
        let save = SaveIfc::to_path(root, &path);
        try_save(&mut app, if anew { save.anew() } else { save }).unwrap();

        let members = members(&path);
        assert_eq!((&*members[0].0, members[0].1), (&b"Geb\x84ude.ifc"[..], 1));
        assert!(String::from_utf8_lossy(&members[0].2).contains("'Third'"));
        assert_eq!(
            members[1..],
            [(b"contract.txt".into(), 2, b"Signed".into())]
        );
    }
}

#[test]
fn a_name_that_promises_another_format_is_refused() {
    let (mut app, root) = open(twins());
    let folder = tempfile::tempdir().unwrap();
    for name in ["a.obj", "a.GLB", "a.ifcxml", "a.ifc.gz", "a.pdf"] {
        let error = try_save(&mut app, SaveIfc::to_path(root, folder.path().join(name)));
        assert!(error.unwrap_err().contains("another format"), "{name}");
    }
    let path = folder.path().join("a.ifc");
    assert!(write_glb(app.world(), &[root], &path).is_err());
    assert!(write_obj(app.world(), &[root], &path, default()).is_err());
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
    for name in ["a.IFC", "a.ifc.bak", "version 1.2"] {
        try_save(&mut app, SaveIfc::to_path(root, folder.path().join(name))).unwrap();
    }
}

#[test]
fn further_models_of_an_archive_are_reported() {
    let text = twins();
    let packed = archive(&[
        (b"house.ifc", text.as_bytes()),
        (b"frame.ifc", text.as_bytes()),
    ]);
    let model = IfcModel::from_bytes(packed, default()).unwrap();
    let [diagnostic] = model.diagnostics() else {
        panic!("{:?}", model.diagnostics());
    };
    assert!(diagnostic.message.contains("'frame.ifc' is not"));
}

#[test]
fn an_archive_with_a_flipped_bit_is_refused() {
    let mut packed = archive(&[(b"house.ifc", twins().as_bytes())]);
    let digit = packed.windows(3).position(|it| it == b"2.5").unwrap();
    packed[digit] ^= 1;
    let error = IfcModel::from_bytes(packed, default()).unwrap_err();
    assert!(matches!(error, LoadError::Archive(_)), "{error}");
}

#[test]
fn images_go_along_to_another_folder_and_into_and_out_of_an_archive() {
    let folders = [(); 3].map(|()| tempfile::tempdir().unwrap());
    let [first, second, third] = folders.each_ref().map(|folder| folder.path());
    let png = picture(3, image::ImageFormat::Png);
    fs::create_dir(first.join("maps")).unwrap();
    fs::write(first.join("maps/grün.png"), &png).unwrap();
    fs::write(first.join("bumps.png"), &png).unwrap();
    let mut path = first.join("posts.ifc");
    fs::write(&path, textured("maps/gr%C3%BCn.png")).unwrap();
    for next in [
        second.join("a.ifc"),
        third.join("b.ifczip"),
        third.join("c.ifc"),
    ] {
        let (mut app, root) = open_path(&path);
        let saved = try_save(&mut app, SaveIfc::to_path(root, &next)).unwrap();
        assert_eq!(saved.diagnostics, []);
        assert_eq!(shown_width(&next), Some(3));
        path = next;
    }
    assert_eq!(fs::read(third.join("bumps.png")).unwrap(), png);
}

#[test]
fn an_image_does_not_replace_another_of_its_name() {
    let png = picture(3, image::ImageFormat::Png);
    let text = textured("green.png");
    let (mut app, root) = open(archive(&[
        (b"a.ifc", text.as_bytes()),
        (b"green.png", &png),
    ]));
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("green.png"), "theirs").unwrap();
    let saved = try_save(
        &mut app,
        SaveIfc::to_path(root, folder.path().join("a.ifc")),
    )
    .unwrap();
    assert_eq!(
        Vec::from_iter(saved.diagnostics.iter().map(|it| it.id.0)),
        [60]
    );
    assert_eq!(
        fs::read(folder.path().join("green.png")).unwrap(),
        b"theirs"
    );
}

#[test]
fn encoded_dots_do_not_lead_out_of_the_folder() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("model")).unwrap();
    fs::write(
        folder.path().join("secret.png"),
        picture(3, image::ImageFormat::Png),
    )
    .unwrap();
    let path = folder.path().join("model/posts.ifc");
    for up in ["%2e%2e/", "%252e%252E/", ".%09./", "..%2F", "..%5C"] {
        let text = textured(&format!("{up}secret.png"));
        fs::write(&path, &text).unwrap();
        assert_eq!(shown_width(&path), None);
        // A browser is asked for the path that the diagnostic names.
        let model = IfcModel::from_bytes(text, default()).unwrap();
        let mut diagnostics = model.diagnostics().iter();
        assert!(
            diagnostics.any(|it| it.message.contains("'secret.png'")),
            "{up}"
        );
    }
}

#[test]
fn a_file_that_is_too_large_or_no_image_is_not_a_texture() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("posts.ifc");
    fs::write(&path, textured("big.png")).unwrap();
    // What follows the end of an image is no fault in it.
    let mut big = fs::File::create(folder.path().join("big.png")).unwrap();
    big.write_all(&picture(3, image::ImageFormat::Png)).unwrap();
    assert_eq!(shown_width(&path), Some(3));
    big.set_len(600 << 20).unwrap();
    assert_eq!(shown_width(&path), None);

    fs::write(folder.path().join("big.png"), "a private letter").unwrap();
    let (mut app, root) = open_path(&path);
    let packed = folder.path().join("posts.ifczip");
    try_save(&mut app, SaveIfc::to_path(root, &packed)).unwrap();
    assert_eq!(members(&packed).len(), 1);
}

#[test]
fn an_exported_image_keeps_its_size() {
    for format in [
        image::ImageFormat::Png,
        image::ImageFormat::Jpeg,
        image::ImageFormat::Bmp,
    ] {
        let (text, wide) = (textured("wide.png"), picture(5000, format));
        let (app, root) = open(archive(&[
            (b"a.ifc", text.as_bytes()),
            (b"wide.png", &wide),
        ]));
        let folder = tempfile::tempdir().unwrap();
        write_glb(app.world(), &[root], &folder.path().join("a.glb")).unwrap();
        let glb = fs::read(folder.path().join("a.glb")).unwrap();
        let start = glb.windows(4).position(|it| it == b"\x89PNG").unwrap();
        assert_eq!(
            image::load_from_memory(&glb[start..]).unwrap().width(),
            5000
        );
    }
}

#[test]
fn an_image_that_stands_in_for_one_elsewhere_is_reported() {
    let (text, png) = (
        textured("C:/Maps/green.png"),
        picture(3, image::ImageFormat::Png),
    );
    let packed = archive(&[(b"a.ifc", text.as_bytes()), (b"green.png", &png)]);
    let model = IfcModel::from_bytes(packed, default()).unwrap();
    let mut diagnostics = model.diagnostics().iter();
    assert!(diagnostics.any(|it| it.id == StepId(60) && it.message.contains("outside")));
}
