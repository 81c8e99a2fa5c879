//! Settings for one scene, and one model in several.

use bevy::math::DVec3;

use super::*;
use crate::drawn::*;

fn spawn(app: &mut App, handle: &Handle<IfcModel>, settings: IfcSceneSettings) -> Entity {
    let root = app
        .world_mut()
        .spawn((IfcScene(handle.clone()), settings))
        .id();
    settle(app);
    root
}

fn triangles(app: &mut App, root: Entity) -> usize {
    let items = parts(app, root)
        .into_iter()
        .map(|part| app.world().get::<ChildOf>(part).unwrap().0);
    items
        .map(|item| {
            app.world()
                .get::<IfcMeshInfo>(item)
                .unwrap()
                .measure
                .triangles
        })
        .sum()
}

fn color(app: &mut App, root: Entity) -> Srgba {
    let part = parts(app, root)[0];
    app.world().get::<IfcAppearance>(part).unwrap().style.color
}

#[test]
fn a_scene_has_its_own_tolerance_and_colours_until_they_are_removed() {
    with_each_budget(|app| {
        let handle = add_model(app, with_body("#100=IFCRIGHTCIRCULARCYLINDER(#5,1.,1.);"));
        let mut fine = Tolerance::default();
        fine.chord = 1e-4;
        let settings = IfcSceneSettings::default()
            .with_tolerance(fine)
            .with_class_color("IfcWall", Srgba::RED);
        let plain = spawn(app, &handle, default());
        let special = spawn(app, &handle, settings);
        assert!(triangles(app, special) > 4 * triangles(app, plain));
        assert_eq!(color(app, special), Srgba::RED);
        assert_ne!(color(app, plain), Srgba::RED);

        app.world_mut()
            .entity_mut(special)
            .remove::<IfcSceneSettings>();
        settle(app);
        assert_eq!(triangles(app, special), triangles(app, plain));
        assert_eq!(color(app, special), color(app, plain));
    });
}

#[test]
fn a_scene_hides_its_own_classes() {
    with_each_budget(|app| {
        let handle = add_model(app, cube_at(0.0));
        let root = spawn(
            app,
            &handle,
            IfcSceneSettings::default().with_hidden_classes(["IfcWall"]),
        );
        let above = Vec3::new(0.5, 5.0, -0.5);
        settle(app);
        assert_eq!(cast(app, above, Dir3::NEG_Y), None);

        app.world_mut()
            .get_mut::<IfcSceneSettings>(root)
            .unwrap()
            .hidden_classes = None;
        settle(app);
        assert!(cast(app, above, Dir3::NEG_Y).is_some());
    });
}

#[test]
fn a_centred_scene_stands_on_its_root_and_leaves_the_origin_alone() {
    with_each_budget(|app| {
        let handle = add_model(app, cube_at(500_000.0));
        let centred = IfcSceneSettings::default().with_placement(IfcScenePlacement::Centred);
        let root = spawn(app, &handle, centred);
        assert_eq!(app.world().resource::<IfcOrigin>().point(), DVec3::ZERO);
        assert!(drawn(app, root).bounds()[0].length() < 1.5);

        let other = load(app, cube_at(700_000.0));
        assert_eq!(drawn(app, other).bounds()[0].x, 700_000.0);

        app.world_mut()
            .entity_mut(root)
            .remove::<IfcSceneSettings>();
        settle(app);
        assert!((drawn(app, root).bounds()[0].x - 500_000.0).abs() < 0.1);
    });
}

#[test]
fn a_centred_house_has_its_ground_floor_on_the_root() {
    let mut app = app();
    let handle = add_model(&mut app, SAMPLE);
    spawn(
        &mut app,
        &handle,
        IfcSceneSettings::default().with_placement(IfcScenePlacement::Centred),
    );
    let [low, high] = drawn_named(&mut app, "Front door").bounds();
    assert!(low.z.abs() < 0.1 && high.length() < 10.0, "{low} {high}");
}

#[test]
fn one_handle_spawned_twice_is_tessellated_once() {
    // Triangles count against the limit for each time that they are made.
    let mut first = app();
    load(&mut first, SAMPLE);
    let meshes = first.world().resource::<Assets<Mesh>>().len();
    let fits_once = |limit: u32| {
        let mut app = app();
        app.world_mut()
            .resource_mut::<IfcSettings>()
            .limits
            .triangles_in_all = limit;
        let handle = add_model(&mut app, SAMPLE);
        let root = spawn(&mut app, &handle, default());
        app.world().get(root) == Some(&IfcSceneStatus::Ready)
            && diagnostics(&mut app, root).is_empty()
    };
    let limit = (0..40)
        .map(|step| (2000.0 * 1.2f64.powi(step)) as u32)
        .find(|limit| fits_once(*limit));

    with_each_budget(|app| {
        let handle = add_model(app, SAMPLE);
        app.world_mut()
            .resource_mut::<IfcSettings>()
            .limits
            .triangles_in_all = limit.unwrap() * 5 / 4;
        for _ in 0..12 {
            let root = spawn(app, &handle, default());
            assert_eq!(diagnostics(app, root), []);
        }
        assert_eq!(app.world().resource::<Assets<Mesh>>().len(), meshes);
    });
}
