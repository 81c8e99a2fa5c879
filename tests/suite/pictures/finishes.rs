//! Which finish a part gets, and the table that says so. None of this needs a renderer.

use std::{fs, path::Path};

use bevy::prelude::*;
use bevy_ifc::{render::*, *};

use super::scenes::*;
use crate::{drawn::parts, support::*};

fn finish_of(app: &mut App, name: &str) -> Option<IfcFinish> {
    let product = named(app, name);
    let part = parts(app, product)[0];
    app.world().get::<IfcFinish>(part).cloned()
}

/// Loads a file, and gives the background the time to read its materials.
fn finished(records: &str, budget: IfcBudget) -> App {
    let mut app = app();
    app.add_plugins(IfcFinishPlugin).insert_resource(budget);
    load(&mut app, file(records));
    update_until(&mut app, |app| finish_of(app, "Subject").is_some());
    app
}

fn update_until(app: &mut App, mut is_done: impl FnMut(&mut App) -> bool) {
    for _ in 0..100_000 {
        app.update();
        if is_done(app) {
            return;
        }
        std::thread::sleep(std::time::Duration::from_micros(200));
    }
    panic!("it never happened");
}

fn subject(class: &str) -> String {
    block(100, class, "Subject", Vec3::ZERO, Vec3::ONE)
}

fn explanation(records: &str) -> String {
    let mut app = finished(records, default());
    finish_of(&mut app, "Subject").unwrap().to_string()
}

#[test]
fn each_finish_is_known_in_seven_languages() {
    let names = "\
        brick: Red brick, Ziegelmauerwerk, Baksteen, Brique pleine, Ladrillo, Mattoni, 煉瓦
        concrete: Concrete C30, Stahlbeton, Gewapend beton, Béton armé, Hormigón, Calcestruzzo, 鉄筋コンクリート
        plaster: Plasterboard, Kalkputz, Stucwerk, Plâtre, Yeso, Intonaco, 石膏ボード
        wood: J_WoodStacked, Brettschichtholz, Hardhout, Chêne, Madera, Legno, 木材
        parquet: Wood - Flooring, Eichenparkett, Parket, Parquet chêne, Tarima, Listoni, フローリング
        tile: Ceramic Tile, Bodenfliesen, Wandtegels, Carrelage, Azulejos, Piastrelle, 磁器タイル
        stone: Limestone, Naturstein, Natuursteen, Pierre, Piedra, Pietra, 大理石
        roof tile: Clay roof tiles, Dachziegel, Dakpannen, Tuiles, Teja, Tegole, 瓦
        metal: Stainless Steel, Edelstahl, Staal, Acier, Acero, Acciaio, アルミ
        glass: Glass, Isolierglas, Beglazing, Verre, Vidrio, Vetro, 複層ガラス
        carpet: Carpet tile, Teppichboden, Tapijt, Moquette, Moqueta, Tappeto, タイルカーペット
        fabric: Upholstery, Stoff, Textiel, Tissu, Tejido, Tessuto, 布
        grass: Lawn, Rasen, Gras, Gazon, Césped, Erba, 芝生
        gravel: Gravel, Kies, Grind, Gravier, Grava, Ghiaia, 砂利
        asphalt: Asphalt, Gussasphalt, Asfalt, Enrobé, Asfalto, Bitume, アスファルト
        water: Water, Wasser, Vijver, Eau, Agua, Acqua, 水面";
    let table = IfcFinishes::default();
    for (finish, names) in names.lines().filter_map(|line| line.split_once(": ")) {
        for name in names.split(", ") {
            assert_eq!(table.for_name(name), Some(finish.trim()), "{name}");
        }
    }
}

#[test]
fn a_word_within_another_is_not_taken_for_it() {
    let table = IfcFinishes::default();
    assert_eq!(table.for_name("Glass wool"), Some("plain"));
    assert_eq!(table.for_name("Kunststoff"), Some("paint"));
    assert_eq!(table.for_name("Textile"), Some("fabric"));
    for name in ["Default", "Cloakroom", "Fire rated", "Waterproofing", ""] {
        assert_eq!(table.for_name(name), None, "{name}");
    }
}

#[test]
fn the_style_counts_before_the_material_and_that_before_the_class() {
    let wall = subject("IFCWALL");
    assert_eq!(explanation(&wall), "plaster, from the class IfcWall");
    let wall = wall + &material(100, "Stahlbeton");
    let by_material = "concrete, from the material \"Stahlbeton\"";
    assert_eq!(explanation(&wall), by_material);
    let unknown = wall.clone() + &style(100, "Colour 7", 0.0);
    assert_eq!(explanation(&unknown), by_material);
    let oak = wall.clone() + &style(100, "Oak", 0.0);
    assert_eq!(explanation(&oak), "wood, from the style \"Oak\"");
    let clear = wall + &style(100, "Colour 7", 0.6);
    assert_eq!(explanation(&clear), "glass, because it can be seen through");
}

#[test]
fn a_layered_wall_has_a_finish_on_each_side() {
    let wall = subject("IFCWALL") + &layers(100, "AXIS2", ["Brick", "Insulation", "Gypsum"]);
    for budget in [IfcBudget::default(), IfcBudget::BLOCKING] {
        let finish = finish_of(&mut finished(&wall, budget), "Subject").unwrap();
        assert_eq!([finish.name(), finish.other_side()], ["brick", "plaster"]);
    }
}

#[test]
fn wood_on_a_floor_is_parquet_and_tile_on_a_roof_is_roof_tile() {
    let floor = subject("IFCSLAB") + &layers(100, "AXIS3", ["Oak", "Screed", "Plaster"]);
    let finish = finish_of(&mut finished(&floor, default()), "Subject").unwrap();
    assert_eq!([finish.name(), finish.other_side()], ["plaster", "parquet"]);
    let roof = subject("IFCROOF") + &material(100, "Tiles");
    assert_eq!(explanation(&roof), "roof tile, from the material \"Tiles\"");
}

#[test]
fn a_space_gets_no_finish() {
    let room = block(200, "IFCSPACE", "Room", Vec3::ZERO, Vec3::ONE);
    let mut app = finished(&(subject("IFCWALL") + &room), default());
    assert_eq!(finish_of(&mut app, "Room"), None);
}

#[test]
fn a_broken_or_newer_table_is_refused_with_its_line() {
    let faults = [
        ("(\nversion: 3)", "line 2: the file has format version 3"),
        (
            "(version: 1,\n\nnames: [(\"brik\", [\"x\"])])",
            "line 3: there is no finish",
        ),
        (
            "(version: 1,\nfinishes: {\"a\": (color: \"red\")})",
            "line 2: \"red\" is not",
        ),
        (
            "(version: 1,\nfinishes: {\"a\": (scale: 0.0)})",
            "line 2: 0 is not a size",
        ),
        (
            "(version: 1,\nfinishes: {\"a\": (pattern: Fur)})",
            "line 2: ",
        ),
        ("(version: 1,\nclasses: {", "line 2: "),
    ];
    for (text, start) in faults {
        let message = IfcFinishes::from_ron(text).unwrap_err().to_string();
        assert!(message.starts_with(start), "{message}");
    }
}

fn app_with_assets_in(folder: &Path) -> App {
    let assets = AssetPlugin {
        file_path: folder.display().to_string(),
        watch_for_changes_override: Some(false),
        ..default()
    };
    let mut app = App::new();
    app.add_plugins((MinimalPlugins, assets, TransformPlugin))
        .add_plugins((IfcPlugin::default(), IfcFinishPlugin))
        .init_asset::<Image>()
        .insert_resource(IfcBudget::default());
    app
}

#[test]
fn the_users_table_reloads_and_its_faults_cost_only_themselves() {
    let folder = tempfile::tempdir().unwrap();
    let write = |text: &str| fs::write(folder.path().join("own.finishes.ron"), text).unwrap();
    let finish = |app: &mut App| finish_of(app, "Subject").unwrap().name().to_string();
    let problems = |app: &App| app.world().resource::<IfcFinishStatus>().problems.concat();
    let mut app = app_with_assets_in(folder.path());
    let server = app.world().resource::<AssetServer>().clone();
    load(&mut app, file(&subject("IFCWALL")));

    write("(version: 1,\nclasses: {\"IfcWall\" \"brick\"})");
    app.insert_resource(IfcFinishSource(server.load("own.finishes.ron")));
    update_until(&mut app, |app| !problems(app).is_empty());
    assert!(problems(&app).contains("line 2"), "{}", problems(&app));
    assert_eq!(finish(&mut app), "plaster");

    write("(version: 1, classes: {\"IfcWall\": \"brick\"})");
    server.reload("own.finishes.ron");
    update_until(&mut app, |app| finish(app) == "brick");
    assert_eq!(problems(&app), "");

    write(
        r#"(version: 1, finishes: {"cork": (texture: "lost.png")}, classes: {"IfcWall": "cork"})"#,
    );
    server.reload("own.finishes.ron");
    update_until(&mut app, |app| problems(app).contains("lost.png"));
    assert_eq!(finish(&mut app), "cork");
}

#[test]
fn a_sofa_is_not_of_concrete_and_keeps_its_colour() {
    let concrete = material(100, "Concrete") + &style(100, "Colour 7", 0.0);
    for class in ["IFCFURNITURE", "IFCSANITARYTERMINAL"] {
        let reason = explanation(&(subject(class) + &concrete));
        assert!(
            reason.starts_with("paint, in the file's colour"),
            "{reason}"
        );
    }
    assert!(explanation(&(subject("IFCCOLUMN") + &concrete)).starts_with("concrete"));
}

#[test]
fn the_frame_of_a_window_that_is_clear_all_over_is_not_glass() {
    let pane = block(
        100,
        "IFCWINDOW",
        "Subject",
        Vec3::ZERO,
        vec3(1.0, 0.02, 1.0),
    );
    let bar = "#60=IFCBLOCK(#5,1.,0.08,0.08);#61=IFCSTYLEDITEM(#60,(#111),$);";
    let window = pane.replace("(#101))", "(#101,#60))") + bar + &style(100, "Clear", 0.6);
    let mut app = finished(&window, default());
    let window = named(&mut app, "Subject");
    let parts = parts(&mut app, window).into_iter();
    let mut names: Vec<_> = parts
        .map(|part| app.world().get::<IfcFinish>(part).unwrap().name())
        .collect();
    names.sort();
    assert_eq!(names, ["glass", "paint"]);
}

#[test]
fn a_choice_for_a_class_outranks_the_names_and_one_for_a_material_outranks_that() {
    let wall = subject("IFCWALL") + &material(100, "Concrete") + &style(100, "Oak", 0.0);
    let mut app = finished(&wall, default());
    let mut choose = |target: FinishTarget, finish| {
        app.world_mut()
            .resource_mut::<IfcFinishes>()
            .choose(target, finish);
        app.update();
        finish_of(&mut app, "Subject").unwrap().name().to_owned()
    };
    let material = FinishTarget::Material("Concrete".into());
    assert_eq!(
        choose(FinishTarget::Class("IfcWall".into()), Some("brick")),
        "brick"
    );
    assert_eq!(choose(material.clone(), Some("stone")), "stone");
    assert_eq!(choose(material, None), "brick");
}

#[test]
fn choices_are_written_into_a_table_and_leave_the_rest_as_it_is() {
    let own = "// Mine\n(version: 1, // for now\n names: [(\"brick\", [\"x\"])])";
    let target = FinishTarget::Material("A \"B\"\n".into());
    let mut table = IfcFinishes::from_ron(own).unwrap();
    let mut text = own.to_owned();
    for finish in [Some("stone"), Some("wood"), None] {
        table.choose(target.clone(), finish);
        text = table.write_choices(&text).unwrap();
        assert_eq!(IfcFinishes::from_ron(&text).unwrap(), table, "{text}");
        assert!(
            text.starts_with("// Mine") && text.contains("// for now"),
            "{text}"
        );
    }
    assert!(table.write_choices("(version: 1, names: [").is_err());
}
