//! Writing to disk, and living with others who do.

use std::{
    fs,
    path::{Path, PathBuf},
    thread,
    time::Duration,
};

use tempfile::TempDir;

use super::*;

/// Longer than a scene takes to see that its file has changed.
const WATCHING: Duration = Duration::from_millis(1200);

fn open_and_rename(path: &Path) -> (App, Entity, Entity) {
    let mut app = saving_app();
    let root = app.world_mut().spawn(IfcFile(path.into())).id();
    settle(&mut app);
    let first = by_id(&app, root, 30);
    app.world_mut().entity_mut(first).insert(Name::new("Third"));
    (app, root, first)
}

fn on_disk() -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("posts.ifc");
    fs::write(&path, twins()).unwrap();
    (folder, path)
}

fn update_until(app: &mut App, is_done: impl Fn(&World) -> bool) {
    for _ in 0..6000 {
        app.update();
        if is_done(app.world()) {
            return;
        }
        thread::sleep(Duration::from_millis(10));
    }
    panic!("it never happened");
}

#[test]
fn our_own_save_causes_no_reload_and_another_change_does() {
    let (_folder, path) = on_disk();
    let (mut app, root, first) = open_and_rename(&path);
    for _ in 0..2 {
        try_save(&mut app, SaveIfc::to_path(root, &path)).unwrap();
        app.update();
    }
    thread::sleep(WATCHING);
    settle(&mut app);
    assert!(app.world().get_entity(first).is_ok());
    assert!(fs::read_to_string(&path).unwrap().contains("'Third'"));

    fs::write(&path, twins() + "\n").unwrap();
    update_until(&mut app, |world| {
        world.get(first) == Some(&Name::new("First"))
    });
}

#[test]
fn a_file_that_has_changed_is_neither_reloaded_nor_written_over_unasked() {
    let (_folder, path) = on_disk();
    let (mut app, root, first) = open_and_rename(&path);
    app.world_mut().entity_mut(root).insert(IfcHoldReload);
    let theirs = twins().replace("'Second'", "'Their second'");
    fs::write(&path, &theirs).unwrap();
    update_until(&mut app, |world| {
        world.get::<IfcFileChanged>(root).is_some()
    });
    assert!(app.world().get_entity(first).is_ok());

    let error = try_save(&mut app, SaveIfc::to_path(root, &path)).unwrap_err();
    assert!(error.contains("changed on disk"));
    assert_eq!(fs::read_to_string(&path).unwrap(), theirs);

    try_save(&mut app, SaveIfc::to_path(root, &path).overwriting()).unwrap();
    assert_eq!(
        fs::read_to_string(&path).unwrap(),
        twins().replace("'First'", "'Third'")
    );
    assert!(app.world().get::<IfcFileChanged>(root).is_none());
}

#[test]
fn a_reload_that_was_held_happens_once_it_is_let_go() {
    let (_folder, path) = on_disk();
    let mut app = saving_app();
    let root = app.load_ifc(&path).unwrap();
    let second = named(&mut app, "Second");
    app.world_mut().entity_mut(root).insert(IfcHoldReload);
    fs::write(&path, twins().replace("'Second'", "'Their second'")).unwrap();
    update_until(&mut app, |world| {
        world.get::<IfcFileChanged>(root).is_some()
    });
    app.world_mut().entity_mut(root).remove::<IfcHoldReload>();
    update_until(&mut app, |world| {
        world.get(second) == Some(&Name::new("Their second"))
    });
}

#[test]
fn save_as_switches_to_an_archive_and_keeps_the_entities() {
    let (folder, path) = on_disk();
    let (mut app, root, first) = open_and_rename(&path);
    let archive = folder.path().join("copy.ifczip");
    try_save(&mut app, SaveIfc::to_path(root, &archive).switching_file()).unwrap();
    settle(&mut app);
    assert_eq!(app.world().get(root), Some(&IfcFile(archive.clone())));
    assert!(app.world().get_entity(first).is_ok());
    assert_eq!(fs::read_to_string(&path).unwrap(), twins());
    let bytes = fs::read(archive).unwrap();
    assert!(bytes.starts_with(b"PK"));
    named(&mut open(bytes).0, "Third");
}

#[test]
fn a_scene_that_is_loading_is_saved_whole() {
    let (folder, path) = on_disk();
    fs::write(&path, SAMPLE).unwrap();
    let mut app = saving_app();
    let mut budget = IfcBudget::default();
    budget.time = Duration::ZERO;
    let root = app
        .insert_resource(budget)
        .world_mut()
        .spawn(IfcFile(path))
        .id();
    let copy = folder.path().join("copy.ifc");
    try_save(&mut app, SaveIfc::to_path(root, &copy)).unwrap();
    assert!(fs::read(copy).unwrap() == SAMPLE);
}

#[test]
fn a_scene_that_is_gone_or_frozen_is_not_saved() {
    let (mut app, root) = open(twins());
    app.world_mut().entity_mut(root).insert(IfcFrozen);
    settle(&mut app);
    assert!(
        try_save(&mut app, SaveIfc::to_bytes(root))
            .unwrap_err()
            .contains("frozen")
    );
    app.world_mut().despawn(root);
    assert!(
        try_save(&mut app, SaveIfc::to_bytes(root))
            .unwrap_err()
            .contains("no scene")
    );
}

#[cfg(target_os = "linux")]
mod refusals {
    use std::{
        env,
        os::unix::{
            fs::{MetadataExt, PermissionsExt},
            process::CommandExt,
        },
        process::Command,
    };

    use super::*;

    /// Names the file that a test, run again in a process with limits, is to save.
    const FILE: &str = "BEVY_IFC_FILE_TO_SAVE";
    const NOBODY: u32 = 65534;

    /// Limits hold for a whole process, so the test runs itself again in a new one, after `setup` in a shell.
    fn assert_refused(test: &str, setup: &str, folder_mode: u32, reason: &str) {
        if let Some(path) = env::var_os(FILE) {
            let (mut app, root, _) = open_and_rename(path.as_ref());
            let error = try_save(&mut app, SaveIfc::to_path(root, path)).unwrap_err();
            assert!(error.contains(reason), "{error}");
            return;
        }
        let (folder, path) = on_disk();
        let set_mode =
            |path: &Path, mode| fs::set_permissions(path, PermissionsExt::from_mode(mode));
        set_mode(&path, 0o666).unwrap();
        set_mode(folder.path(), folder_mode).unwrap();

        let mut command = Command::new("sh");
        command
            .args(["-c", &format!("{setup}; exec /dev/stdin \"$@\""), "sh"])
            // Another user may have no way to the folder that the tests are in.
            .stdin(fs::File::open(env::current_exe().unwrap()).unwrap())
            .current_dir(folder.path())
            .args(["--exact", &format!("saving::files::refusals::{test}")])
            .env(FILE, &path);
        // No folder is read-only to root.
        if fs::metadata(&path).unwrap().uid() == 0 && folder_mode & 0o200 == 0 {
            command.uid(NOBODY);
        }
        let output = command.output().unwrap();
        set_mode(folder.path(), 0o755).unwrap();
        let report = String::from_utf8_lossy(&output.stdout);
        assert!(report.contains("1 passed"), "{output:?}");
        assert_eq!(fs::read_to_string(&path).unwrap(), twins());
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn a_disk_that_fills_up_halfway_leaves_the_old_file_whole() {
        let test = "a_disk_that_fills_up_halfway_leaves_the_old_file_whole";
        assert_refused(test, "trap '' XFSZ; ulimit -f 1", 0o755, "too large");
    }

    #[test]
    fn a_read_only_folder_leaves_the_old_file_whole() {
        let test = "a_read_only_folder_leaves_the_old_file_whole";
        assert_refused(test, "true", 0o555, "denied");
    }

    #[test]
    fn a_read_only_file_is_not_replaced() {
        let (_folder, path) = on_disk();
        fs::set_permissions(&path, PermissionsExt::from_mode(0o444)).unwrap();
        let (mut app, root, _) = open_and_rename(&path);
        let error = try_save(&mut app, SaveIfc::to_path(root, &path)).unwrap_err();
        assert!(error.contains("read-only"));
        assert_eq!(fs::read_to_string(&path).unwrap(), twins());
    }

    #[test]
    fn a_full_disk_is_reported() {
        let (mut app, root) = open(twins());
        let error = try_save(&mut app, SaveIfc::to_path(root, "/dev/full")).unwrap_err();
        assert!(error.contains("No space"), "{error}");
    }
}
