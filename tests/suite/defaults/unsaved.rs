//! No default loses an edit, or someone else's change, whichever way a file was opened.

use bevy_ifc::{IfcHoldReload, edit, export::SaveError, properties::Value};

use super::*;
use crate::live::with_body;

fn model(name: &str) -> String {
    with_body("#100=IFCBLOCK(#5,1.,1.,1.);").replace("'Shape'", &format!("'{name}'"))
}

struct Desk {
    app: App,
    root: Entity,
    path: PathBuf,
    _folder: tempfile::TempDir,
}

/// Runs a test on a file from the asset server, and on an `IfcFile`. Its wall is called `First`.
fn with_each_source(test: impl Fn(&mut Desk)) {
    for is_asset in [true, false] {
        println!("from the asset server: {is_asset}");
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("model.ifc");
        fs::write(&path, model("First")).unwrap();
        let mut app = App::new();
        let file_path = folder.path().display().to_string();
        let assets = AssetPlugin {
            file_path,
            ..default()
        };
        app.add_plugins((MinimalPlugins, assets, TransformPlugin, IfcPlugin));
        let server = app.world().resource::<AssetServer>().clone();
        let root = match is_asset {
            true => app
                .world_mut()
                .spawn(IfcScene(server.load("model.ifc")))
                .id(),
            false => app.world_mut().spawn(IfcFile(path.clone())).id(),
        };
        settle(&mut app);
        test(&mut Desk {
            app,
            root,
            path,
            _folder: folder,
        });
    }
}

impl Desk {
    fn has<C: Component>(&mut self) -> bool {
        settle(&mut self.app);
        self.app.world().entity(self.root).contains::<C>()
    }

    fn rename(&mut self, from: &str, to: &str) -> Entity {
        let wall = named(&mut self.app, from);
        self.app
            .world_mut()
            .entity_mut(wall)
            .insert(Name::new(to.to_owned()));
        wall
    }

    /// As Bevy's watcher would.
    fn notify(&mut self) {
        let world = self.app.world();
        if let Some(path) = world.get::<IfcScene>(self.root).unwrap().0.path() {
            world.resource::<AssetServer>().reload(path.clone());
        }
    }

    fn rewrite(&mut self, name: &str) {
        let draft = self.path.with_extension("draft");
        fs::write(&draft, model(name)).unwrap();
        fs::rename(draft, &self.path).unwrap();
        self.notify();
    }

    fn wait_for_wall(&mut self, name: &str) {
        update_until(&mut self.app, |world| {
            world
                .query::<&Name>()
                .iter(world)
                .any(|own| own.as_str() == name)
        });
    }

    fn wait_for_notice(&mut self) {
        let root = self.root;
        update_until(&mut self.app, |world| {
            world.entity(root).contains::<IfcFileChanged>()
        });
    }

    fn save(&mut self, save: SaveIfc) {
        save.apply(self.app.world_mut());
        settle(&mut self.app);
    }

    fn file_says(&self, name: &str) -> bool {
        fs::read_to_string(&self.path).unwrap().contains(name)
    }
}

#[test]
fn a_scene_with_no_edits_follows_its_file() {
    with_each_source(|desk| {
        desk.rewrite("Second");
        desk.wait_for_wall("Second");
        assert!(!desk.has::<IfcUnsaved>() && !desk.has::<IfcFileChanged>());
    });
}

#[test]
fn an_edit_made_in_code_outlives_a_changed_file_until_it_is_given_up() {
    with_each_source(|desk| {
        let (root, wall) = (desk.root, desk.rename("First", "Mine"));
        desk.rewrite("Second");
        update_until(&mut desk.app, |world| {
            world.entity(root).contains::<IfcConflicts>()
        });
        assert!(desk.has::<IfcUnsaved>());
        assert_eq!(named(&mut desk.app, "Mine"), wall);

        let give_up = desk.app.world().get::<IfcConflicts>(root).unwrap()[0].take_file();
        give_up.apply(desk.app.world_mut());
        assert!(!desk.has::<IfcUnsaved>() && !desk.has::<IfcConflicts>());
        assert_eq!(named(&mut desk.app, "Second"), wall);
    });
}

#[test]
fn the_app_can_hold_a_reload_and_can_discard_edits() {
    with_each_source(|desk| {
        desk.app
            .world_mut()
            .entity_mut(desk.root)
            .insert(IfcHoldReload);
        desk.rewrite("Second");
        desk.wait_for_notice();
        desk.rename("First", "Mine");
        ReloadIfc(desk.root).apply(desk.app.world_mut());
        desk.wait_for_wall("Second");
        assert!(!desk.has::<IfcUnsaved>());
    });
}

#[test]
fn a_save_does_not_overwrite_someone_elses_change() {
    with_each_source(|desk| {
        desk.app.init_resource::<Count>().add_observer(
            |failed: On<IfcSaveFailed>, mut count: ResMut<Count>| {
                count.0 += usize::from(matches!(failed.error, SaveError::ChangedOnDisk));
            },
        );
        desk.rename("First", "Mine");
        desk.app
            .world_mut()
            .entity_mut(desk.root)
            .insert(IfcHoldReload);
        fs::write(&desk.path, model("Other")).unwrap();
        desk.save(SaveIfc::to_path(desk.root, &desk.path));
        assert_eq!(desk.app.world().resource::<Count>().0, 1);
        assert!(desk.file_says("Other") && desk.has::<IfcUnsaved>());

        desk.save(SaveIfc::to_own_file(desk.root).overwriting());
        assert!(desk.file_says("Mine") && !desk.has::<IfcUnsaved>());
    });
}

#[test]
fn our_own_save_causes_no_reload_and_is_what_later_edits_are_held_against() {
    with_each_source(|desk| {
        let wall = desk.rename("First", "Mine");
        desk.save(SaveIfc::to_own_file(desk.root));
        desk.notify();
        // Longer than the watch takes to come round.
        for _ in 0..70 {
            std::thread::sleep(std::time::Duration::from_millis(10));
            desk.app.update();
        }
        assert_eq!(named(&mut desk.app, "Mine"), wall);
        assert!(!desk.has::<IfcUnsaved>() && !desk.has::<IfcFileChanged>());

        desk.rename("Mine", "First");
        assert!(desk.has::<IfcUnsaved>());
        ReloadIfc(desk.root).apply(desk.app.world_mut());
        desk.wait_for_wall("Mine");
    });
}

#[test]
fn a_copy_elsewhere_leaves_the_scene_unsaved() {
    with_each_source(|desk| {
        desk.rename("First", "Mine");
        let copy = desk.path.with_file_name("copy.ifc");
        desk.save(SaveIfc::to_path(desk.root, &copy));
        assert!(desk.has::<IfcUnsaved>());
        desk.save(SaveIfc::to_path(desk.root, &copy).switching_file());
        assert!(!desk.has::<IfcUnsaved>());
        assert_eq!(desk.app.world().get(desk.root), Some(&IfcFile(copy)));
    });
}

#[test]
fn a_save_in_the_last_frame_is_written() {
    with_each_source(|desk| {
        desk.rename("First", "Mine");
        let root = desk.root;
        desk.app.add_systems(Last, move |mut commands: Commands| {
            commands.queue(SaveIfc::to_own_file(root));
            commands.write_message(AppExit::Success);
        });
        desk.app.update();
        assert!(desk.file_says("Mine"));
    });
}

#[test]
fn a_save_comes_before_the_next_level_of_the_same_frame() {
    with_each_source(|desk| {
        desk.rename("First", "Mine");
        let next = IfcModel::from_bytes(model("Next"), default()).unwrap();
        let world = desk.app.world_mut();
        let next = IfcScene(world.add_asset(next));
        SaveIfc::to_own_file(desk.root).apply(world);
        world.entity_mut(desk.root).insert(next);
        desk.wait_for_wall("Next");
        assert!(desk.file_says("Mine"));
    });
}

#[test]
fn a_file_that_could_not_be_read_is_tried_again() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("model.ifc");
    fs::write(&path, "").unwrap();
    let mut app = app();
    let root = app.world_mut().spawn(IfcFile(path.clone())).id();
    settle(&mut app);
    assert!(matches!(
        app.world().get(root),
        Some(IfcSceneStatus::Failed(_))
    ));
    fs::write(&path, model("First")).unwrap();
    update_until(&mut app, |world| {
        world.get(root) == Some(&IfcSceneStatus::Ready)
    });
}

#[test]
fn every_kind_of_edit_counts_and_nothing_else_does() {
    let edits: [fn(&mut World, Entity); 7] = [
        |world, door| world.get_mut::<Transform>(door).unwrap().translation.x += 0.001,
        |world, door| _ = world.despawn(door),
        |world, door| _ = world.entity_mut(door).remove::<Name>(),
        |world, door| _ = world.entity_mut(door).remove::<bevy_ifc::FillsOpening>(),
        |world, door| _ = world.spawn((IfcProduct::new("IfcWall"), ChildOf(door))),
        |world, door| _ = edit::duplicate(world, &[door]),
        |world, door| {
            let edits = IfcPropertyEdits::default().with("Set", "Name", Value::Integer(1));
            world.entity_mut(door).insert(edits);
        },
    ];
    let mut app = app();
    app.add_plugins(IfcDoorsPlugin);
    let root = load(&mut app, SAMPLE);
    for (index, edit) in edits.into_iter().enumerate() {
        let door = named(&mut app, "Front door");
        let world = app.world_mut();
        world.get_mut::<IfcDoor>(door).unwrap().openness = 1.0;
        world.entity_mut(door).insert(Visibility::Hidden);
        for mut transform in world.query::<&mut Transform>().iter_mut(world) {
            transform.set_changed();
        }
        settle(&mut app);
        assert!(
            !app.world().entity(root).contains::<IfcUnsaved>(),
            "before {index}"
        );
        edit(app.world_mut(), door);
        settle(&mut app);
        assert!(app.world().entity(root).contains::<IfcUnsaved>(), "{index}");
        ReloadIfc(root).apply(app.world_mut());
        settle(&mut app);
    }
}
