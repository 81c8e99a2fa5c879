//! Baking, and the scenes of packs.

mod damage;
mod privacy;
mod routes;
mod streaming;

use std::fs;

use bevy::prelude::*;
use bevy_ifc::{pack::*, prelude::*, *};

use crate::{drawn::*, support::*};

const KINDS: &[u8] = include_bytes!("../../fixtures/kinds.ifc");

fn unlit() -> IfcPackSettings {
    let mut settings = IfcPackSettings::default();
    settings.light = false;
    settings
}

fn bake(file: impl Into<Vec<u8>>, settings: &IfcPackSettings) -> IfcPack {
    IfcPack::bake(&IfcModel::from_bytes(file, default()).unwrap(), settings).unwrap()
}

/// Slabs of 20 by 20 m whose tops are at zero, in a row along X. The first is thicker by `more`.
fn slabs(count: usize, more: f64) -> String {
    let slab = |index: usize| {
        let [a, b, c, d, e, f, g, h] = [0, 1, 2, 3, 4, 5, 6, 7].map(|own| 100 + 10 * index + own);
        let depth = 0.2 + 0.01 * index as f64 + if index == 0 { more } else { 0.0 };
        format!(
            "#{a}=IFCCARTESIANPOINT(({}.,0.,0.));#{b}=IFCAXIS2PLACEMENT3D(#{a},$,$);#{c}=IFCLOCALPLACEMENT($,#{b});\
             #{d}=IFCRECTANGLEPROFILEDEF(.AREA.,$,$,20.,20.);#{e}=IFCEXTRUDEDAREASOLID(#{d},#5,#20,{depth});\
             #{f}=IFCSHAPEREPRESENTATION(#6,'Body','SweptSolid',(#{e}));#{g}=IFCPRODUCTDEFINITIONSHAPE($,$,(#{f}));\
             #{h}=IFCSLAB('{index:022}',$,'Slab {index}',$,$,#{c},#{g},$,$);\n",
            20 * index
        )
    };
    "#20=IFCDIRECTION((0.,0.,-1.));".to_owned() + &(0..count).map(slab).collect::<String>()
}

fn model_of(app: &App, root: Entity) -> IfcModel {
    app.world()
        .get::<IfcSceneIndex>(root)
        .unwrap()
        .model()
        .clone()
}

#[track_caller]
fn assert_same_scene(file: &[u8], pack: &[u8]) {
    let [(mut live, live_root), (mut baked, root)] = [file, pack].map(|bytes| {
        let mut app = app();
        app.add_plugins(IfcDoorsPlugin);
        let root = load(&mut app, bytes);
        (app, root)
    });
    assert!(baked.world().get::<IfcFrozen>(root).is_some());
    let (live_model, model) = (model_of(&live, live_root), model_of(&baked, root));
    let mut products = live.world_mut().query::<(Entity, &IfcProduct, &Name)>();
    let products: Vec<_> = (products
        .iter(live.world())
        .map(|(own, product, name)| (own, product.clone(), name.clone())))
    .collect();
    assert!(products.len() > 10);
    for (one, product, name) in products {
        let other = baked
            .world()
            .get::<IfcSceneIndex>(root)
            .unwrap()
            .by_id(product.id)
            .unwrap();
        assert_eq!(
            baked
                .world()
                .entity(other)
                .components::<(&IfcProduct, &Name)>(),
            (&product, &name)
        );
        assert_eq!(
            model.property_sets(product.id),
            live_model.property_sets(product.id)
        );
        assert_eq!(
            model.materials(product.id),
            live_model.materials(product.id)
        );
        let is_door = |app: &App, own| app.world().get::<IfcDoor>(own).is_some();
        assert_eq!(is_door(&baked, other), is_door(&live, one), "{name}");

        let colors = |app: &mut App, own| {
            let parts = parts(app, own).into_iter();
            let mut colors: Vec<_> = parts
                .map(|part| {
                    app.world()
                        .get::<IfcAppearance>(part)
                        .unwrap()
                        .style
                        .color
                        .to_hex()
                })
                .collect();
            colors.sort();
            colors.dedup();
            colors
        };
        assert_eq!(colors(&mut baked, other), colors(&mut live, one), "{name}");
        let (want, got) = (drawn(&mut live, one), drawn(&mut baked, other));
        assert_eq!(got.0.len(), want.0.len(), "{name}");
        if !want.0.is_empty() {
            let corners = got.bounds().into_iter().zip(want.bounds());
            assert!(
                corners
                    .into_iter()
                    .all(|(got, want)| got.abs_diff_eq(want, 1e-3)),
                "{name}"
            );
            assert_near(got.area(), want.area(), 0.005);
        }
    }
}

#[test]
fn a_pack_has_the_products_shapes_colours_doors_and_data_of_its_file() {
    for file in [SAMPLE, KINDS] {
        let pack = bake(file, &unlit()).to_bytes();
        assert_same_scene(file, &pack);
    }
}

#[test]
fn a_pack_of_version_1_opens() {
    let mut app = app();
    app.add_plugins((IfcDoorsPlugin, IfcRoutesPlugin));
    app.load_ifc("tests/fixtures/sample-1.ifcpack").unwrap();
    let world = app.world_mut();
    assert!(world.query::<&IfcDoor>().iter(world).count() >= 6);
    let rooms = world.run_system_cached(|routes: IfcRoutes| routes.rooms().count());
    assert_eq!(rooms.unwrap(), 9);
    assert!(drawn_named(&mut app, "West porch column").is_closed());
}

#[test]
fn curved_faces_stay_smooth_and_textures_keep_their_pixels() {
    let records = "
        #20=IFCCIRCLEPROFILEDEF(.AREA.,$,$,1.);#21=IFCEXTRUDEDAREASOLID(#20,#5,#4,2.);
        #22=IFCSHAPEREPRESENTATION(#6,'Body','SweptSolid',(#21));#23=IFCPRODUCTDEFINITIONSHAPE($,$,(#22));
        #24=IFCCOLUMN('0000000000000000000024',$,'Column',$,$,$,#23,$,$);
        #25=IFCPIXELTEXTURE(.T.,.T.,$,$,$,2,1,3,(\"0FF0000\",\"000FF00\"));#26=IFCSURFACESTYLEWITHTEXTURES((#25));
        #27=IFCSURFACESTYLE('Stripes',.BOTH.,(#26));#28=IFCSTYLEDITEM(#21,(#27),$);";
    let mut app = app();
    load(&mut app, bake(file(records), &unlit()).to_bytes());
    let column = named(&mut app, "Column");
    let part = parts(&mut app, column)[0];
    let (mesh, appearance) = app
        .world()
        .entity(part)
        .components::<(&Mesh3d, &IfcAppearance)>();
    let image = appearance.style.texture.as_ref().unwrap().image();
    assert_eq!(image, Some((2, 1, &[255, 0, 0, 255, 0, 255, 0, 255][..])));
    assert_eq!(appearance.style.name.as_deref(), Some("Stripes"));
    let mesh = app.world().resource::<Assets<Mesh>>().get(mesh).unwrap();
    let [points, normals] = [Mesh::ATTRIBUTE_POSITION, Mesh::ATTRIBUTE_NORMAL]
        .map(|own| mesh.attribute(own).unwrap().as_float3().unwrap());
    for (point, normal) in points
        .iter()
        .zip(normals)
        .map(|(a, b)| (Vec3::from(*a), Vec3::from(*b)))
    {
        let wanted = if normal.y.abs() > 0.5 {
            Vec3::Y * point.y
        } else {
            point.with_y(0.0)
        };
        assert!(normal.angle_between(wanted) < 0.025, "{point} {normal}");
    }
}

#[test]
fn a_newer_pack_reloads_in_place() {
    let mut app = app();
    let root = load(&mut app, bake(file(&slabs(3, 0.0)), &unlit()).to_bytes());
    let [first, second] = ["Slab 0", "Slab 1"].map(|name| named(&mut app, name));
    let untouched = parts(&mut app, second);
    app.world_mut()
        .entity_mut(second)
        .insert(Visibility::Hidden);
    app.add_observer(
        move |revised: On<IfcSceneRevised>, mut commands: Commands| {
            let changed: Vec<_> = revised.changed.iter().map(|(own, _)| *own).collect();
            assert_eq!((changed, revised.added.len()), (vec![first], 1));
            commands.spawn(Name::new("Revised"));
        },
    );

    let newer = IfcModel::from_bytes(bake(file(&slabs(4, 1.0)), &unlit()).to_bytes(), default());
    let handle = app.world().get::<IfcScene>(root).unwrap().id();
    app.world_mut()
        .resource_mut::<Assets<IfcModel>>()
        .insert(handle, newer.unwrap())
        .unwrap();
    settle(&mut app);

    named(&mut app, "Revised");
    assert_near(drawn(&mut app, first).volume(), 400.0 * 1.2, 1e-4);
    assert_near(drawn_named(&mut app, "Slab 3").volume(), 400.0 * 0.23, 1e-4);
    assert_eq!(parts(&mut app, second), untouched);
    assert_eq!(app.world().get(second), Some(&Visibility::Hidden));
}

#[test]
fn a_processed_asset_is_a_pack() {
    let folder = tempfile::tempdir().unwrap();
    let [source, shipped] = ["assets", "shipped"].map(|name| folder.path().join(name));
    fs::create_dir(&source).unwrap();
    fs::write(source.join("deck.ifc"), file(&slabs(2, 0.0))).unwrap();
    // The second app is the game as it is shipped.
    for is_processing in [true, false] {
        let assets = AssetPlugin {
            file_path: source.display().to_string(),
            processed_file_path: shipped.display().to_string(),
            mode: AssetMode::Processed,
            use_asset_processor_override: Some(is_processing),
            ..default()
        };
        let mut app = App::new();
        app.add_plugins((MinimalPlugins, assets, TransformPlugin, IfcPlugin));
        let scene = IfcScene(app.world().resource::<AssetServer>().load("deck.ifc"));
        let root = app.world_mut().spawn(scene).id();
        settle(&mut app);
        assert_eq!(app.world().get(root), Some(&IfcSceneStatus::Ready));
        assert!(app.world().get::<IfcFrozen>(root).is_some());
        assert_near(drawn_named(&mut app, "Slab 0").volume(), 80.0, 1e-4);
        assert!(
            fs::read(shipped.join("deck.ifc"))
                .unwrap()
                .starts_with(b"IFCPACK")
        );
        fs::remove_file(source.join("deck.ifc")).ok();
    }
}

#[cfg(feature = "viewer")]
#[test]
fn the_light_of_a_pack_is_there_in_the_first_frame() {
    use bevy::ecs::system::SystemState;

    let lux = |file: Vec<u8>, is_done: fn(&IfcLight) -> bool| {
        let mut app = app();
        app.add_plugins(IfcDaylightPlugin);
        let scene = IfcScene(
            app.world_mut()
                .add_asset(IfcModel::from_bytes(file, default()).unwrap()),
        );
        app.world_mut().spawn(scene);
        let mut light = SystemState::<IfcLight>::new(app.world_mut());
        loop {
            app.update();
            let living_room = app
                .world()
                .resource::<IfcOrigin>()
                .to_world([2.0, 2.5, 1.5].into());
            let light = light.get(app.world()).unwrap();
            if is_done(&light) {
                // Bounced light alone reaches what faces down.
                return light.approximate_illuminance(living_room, Dir3::NEG_Y);
            }
        }
    };
    let traced = lux(SAMPLE.into(), |light| light.is_settled()).unwrap();
    let at_once = lux(bake(SAMPLE, &default()).to_bytes(), |_| true).unwrap();
    assert!(
        (0.5..2.0).contains(&(at_once / traced)),
        "{at_once} {traced}"
    );
    assert_eq!(lux(bake(SAMPLE, &unlit()).to_bytes(), |_| true), None);
}
