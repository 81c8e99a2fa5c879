//! What a write may replace, and what others can see of it.

use std::{
    fs::{self, File},
    os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink},
};

use bevy_ifc::gltf::write_glb;

use super::*;

#[test]
fn an_export_replaces_neither_its_model_nor_a_read_only_file() {
    let folder = tempfile::tempdir().unwrap();
    let [model, soft, hard, locked] =
        ["model", "soft.obj", "hard", "locked"].map(|it| folder.path().join(it));
    fs::write(&model, twins()).unwrap();
    symlink(&model, &soft).unwrap();
    fs::hard_link(&model, &hard).unwrap();
    fs::write(&locked, twins()).unwrap();
    fs::set_permissions(&locked, PermissionsExt::from_mode(0o444)).unwrap();
    let mut app = saving_app();
    let root = app.world_mut().spawn(IfcFile(model.clone())).id();
    settle(&mut app);
    for path in [model, soft, hard, locked] {
        assert!(write_obj(app.world(), &[root], &path, default()).is_err());
        assert!(write_glb(app.world(), &[root], &path).is_err());
        assert_eq!(fs::read_to_string(path).unwrap(), twins());
    }
}

#[test]
fn a_save_keeps_the_owner_the_group_and_the_permissions() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("posts.ifc");
    fs::write(&path, "old").unwrap();
    fs::set_permissions(&path, PermissionsExt::from_mode(0o640)).unwrap();
    // Only the superuser can give a file away.
    chown(&path, Some(1234), Some(5678)).ok();
    let access = || {
        fs::metadata(&path)
            .map(|it| (it.uid(), it.gid(), it.mode()))
            .unwrap()
    };
    let before = access();
    let (mut app, root) = open(twins());
    try_save(&mut app, SaveIfc::to_path(root, &path)).unwrap();
    assert_eq!(access(), before);
}

#[test]
fn the_draft_of_a_killed_save_is_removed_and_that_of_a_running_one_is_not() {
    let folder = tempfile::tempdir().unwrap();
    let files = [
        ".bevy_ifc-killed.draft",
        ".bevy_ifc-running.draft",
        "letter.draft",
    ];
    let files = files.map(|name| folder.path().join(name));
    files
        .iter()
        .for_each(|path| fs::write(path, "half").unwrap());
    let running = File::open(&files[1]).unwrap();
    running.lock().unwrap();
    let (mut app, root) = open(twins());
    try_save(
        &mut app,
        SaveIfc::to_path(root, folder.path().join("posts.ifc")),
    )
    .unwrap();
    assert_eq!(files.map(|path| path.exists()), [false, true, true]);
}
