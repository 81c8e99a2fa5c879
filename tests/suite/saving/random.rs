//! Random runs of edits, saves and reloads lose nothing, and break no cardinality of the schema.
//!
//! `SAVES=200 cargo test random_edits` runs more.

use fastrand::Rng;

use super::*;

const SAVES_IN_A_RUN: usize = 3;
const ON_THE_MAP: &str = "((500012.345,5700067.891,120.))";

type Edit = fn(&mut App, &mut Rng) -> Option<()>;

const EDITS: [Edit; 18] = [
    move_product,
    move_alone,
    scale_product,
    move_item,
    deepen_sweep,
    replace_shape,
    restyle_item,
    restyle_product,
    rename,
    relabel,
    set_property,
    copy_product,
    add_product,
    change_place,
    delete_item,
    delete_product,
    copy_any,
    delete_any,
];

fn pick<T: Component>(app: &mut App, rng: &mut Rng) -> Option<Entity> {
    rng.choice(all::<T>(app))
}

fn of_class(app: &mut App, rng: &mut Rng, class: &str) -> Option<Entity> {
    let mut products = all::<IfcProduct>(app);
    products.retain(|it| {
        app.world()
            .get::<IfcProduct>(*it)
            .unwrap()
            .class
            .is_a(class)
    });
    rng.choice(products)
}

fn motion(rng: &mut Rng) -> Transform {
    let mut vector = || Vec3::from([(); 3].map(|()| 2.0 * rng.f32() - 1.0));
    Transform::from_translation(vector()).with_rotation(Quat::from_scaled_axis(vector()))
}

fn style(rng: &mut Rng) -> IfcStyle {
    let [red, green, blue] = [(); 3].map(|()| rng.u8(..));
    IfcStyle(Srgba::rgb_u8(red, green, blue).into())
}

fn move_product(app: &mut App, rng: &mut Rng) -> Option<()> {
    let product = pick::<IfcProduct>(app, rng)?;
    shift(app, product, motion(rng));
    Some(())
}

/// A wall leaves its doors behind, though the file places them within it.
fn move_alone(app: &mut App, rng: &mut Rng) -> Option<()> {
    let product = pick::<Openings>(app, rng).or_else(|| pick::<IfcProduct>(app, rng))?;
    edit::shift(app.world_mut(), &[product], motion(rng));
    Some(())
}

fn scale_product(app: &mut App, rng: &mut Rng) -> Option<()> {
    let product = of_class(app, rng, "IfcElement")?;
    let mirror = if rng.bool() { 1.0 } else { -1.0 };
    let scale = Vec3::new(mirror, 0.8 + 0.4 * rng.f32(), 1.1);
    app.world_mut().get_mut::<Transform>(product)?.scale *= scale;
    Some(())
}

/// This has any kind of shape written anew.
fn move_item(app: &mut App, rng: &mut Rng) -> Option<()> {
    let item = pick::<IfcMeshInfo>(app, rng)?;
    *app.world_mut().get_mut::<Transform>(item)? = motion(rng);
    Some(())
}

fn deepen_sweep(app: &mut App, rng: &mut Rng) -> Option<()> {
    let item = pick::<IfcSweep>(app, rng)?;
    match &mut app.world_mut().get_mut::<IfcSweep>(item)?.path {
        SweepPath::Extrusion { depth, .. } => *depth *= 0.5 + rng.f64(),
        SweepPath::Revolution { angle, .. } => *angle *= 0.5,
        _ => {}
    }
    Some(())
}

fn replace_shape(app: &mut App, rng: &mut Rng) -> Option<()> {
    let item = pick::<IfcSweep>(app, rng)?;
    let block = Sweep::extrusion(Profile::rectangle(1.0, 0.5), 0.5);
    let drill = BooleanNode::solid(Sweep::extrusion(Profile::circle(0.1), 1.0));
    let drilled = IfcBoolean(Boolean::new(block).then(Operator::Difference, drill));
    app.world_mut()
        .entity_mut(item)
        .remove::<IfcSweep>()
        .insert(drilled);
    Some(())
}

fn restyle_item(app: &mut App, rng: &mut Rng) -> Option<()> {
    let item = pick::<IfcMeshInfo>(app, rng)?;
    app.world_mut().entity_mut(item).insert(style(rng));
    Some(())
}

fn restyle_product(app: &mut App, rng: &mut Rng) -> Option<()> {
    let kind = pick::<IfcTypeProduct>(app, rng).filter(|_| rng.bool());
    let object = kind.or_else(|| pick::<IfcProduct>(app, rng))?;
    app.world_mut().entity_mut(object).insert(style(rng));
    Some(())
}

fn rename(app: &mut App, rng: &mut Rng) -> Option<()> {
    let product = pick::<IfcProduct>(app, rng)?;
    let letters: Vec<char> = "a'\\S#1=();,$/*\n é墙🏠".chars().collect();
    let name: String = (0..12).filter_map(|_| rng.choice(&letters)).collect();
    app.world_mut().entity_mut(product).insert(Name::new(name));
    Some(())
}

fn relabel(app: &mut App, rng: &mut Rng) -> Option<()> {
    let body = pick::<IfcBody>(app, rng)?;
    let mut representation = app.world_mut().get_mut::<IfcRepresentation>(body)?;
    representation.identifier = RepresentationIdentifier::BodyFallback;
    representation.representation_type = RepresentationType::SolidModel;
    Some(())
}

fn set_property(app: &mut App, rng: &mut Rng) -> Option<()> {
    let product = pick::<IfcProduct>(app, rng)?;
    let edits = IfcPropertyEdits::default()
        .with("Pset_WallCommon", "IsExternal", Value::Boolean(rng.bool()))
        .with("Ours", "Count", Value::Integer(rng.i64(..100)));
    app.world_mut().entity_mut(product).insert(edits);
    Some(())
}

fn copy_product(app: &mut App, rng: &mut Rng) -> Option<()> {
    let product = of_class(app, rng, "IfcElement")?;
    let all = edit::with_dependents(app.world(), &[product]);
    let copies = edit::duplicate(app.world_mut(), &all);
    edit::shift(app.world_mut(), &copies, motion(rng));
    Some(())
}

fn add_product(app: &mut App, rng: &mut Rng) -> Option<()> {
    let parent = of_class(app, rng, "IfcBuildingStorey").or_else(|| pick::<IfcScene>(app, rng))?;
    let body = IfcRepresentation::new(
        RepresentationIdentifier::Body,
        RepresentationType::SweptSolid,
    );
    let post = IfcSweep(Sweep::extrusion(Profile::circle(0.2), 2.0));
    let product = (IfcProduct::new("IfcColumn"), style(rng), motion(rng));
    app.world_mut()
        .spawn((product, ChildOf(parent), children![(body, children![post])]));
    Some(())
}

fn change_place(app: &mut App, rng: &mut Rng) -> Option<()> {
    let storey = of_class(app, rng, "IfcBuildingStorey")?;
    let product = of_class(app, rng, "IfcBuildingElement")?;
    app.world_mut().entity_mut(product).insert(ChildOf(storey));
    Some(())
}

fn delete_item(app: &mut App, rng: &mut Rng) -> Option<()> {
    let mut items = all::<IfcSweep>(app);
    // A map with no items is removed, and so are the representations that hold only its instances.
    let is_in_map = |item: &Entity| {
        let parent = app.world().get::<ChildOf>(*item).unwrap().parent();
        app.world().get::<IfcRepresentationMap>(parent).is_some()
    };
    items.retain(|item| !is_in_map(item));
    app.world_mut().despawn(rng.choice(items)?);
    Some(())
}

fn delete_product(app: &mut App, rng: &mut Rng) -> Option<()> {
    let product = of_class(app, rng, "IfcElement")?;
    delete(app, product);
    Some(())
}

/// A grid, a port, a room or a whole storey too, though no site or building, which would double each run.
fn any_but_outermost(app: &mut App, rng: &mut Rng) -> Option<Entity> {
    let product = pick::<IfcProduct>(app, rng)?;
    let class = &app.world().get::<IfcProduct>(product)?.class;
    (!class.is_a("IfcSite") && !class.is_a("IfcBuilding")).then_some(product)
}

fn copy_any(app: &mut App, rng: &mut Rng) -> Option<()> {
    let product = any_but_outermost(app, rng)?;
    let all = edit::with_dependents(app.world(), &[product]);
    let copies = edit::duplicate(app.world_mut(), &all);
    edit::shift(app.world_mut(), &copies, motion(rng));
    Some(())
}

fn delete_any(app: &mut App, rng: &mut Rng) -> Option<()> {
    let product = any_but_outermost(app, rng)?;
    delete(app, product);
    Some(())
}

fn assert_properties_were_saved(app: &mut App, text: &str) {
    let (reloaded, root) = open(text);
    let index = reloaded.world().get::<IfcSceneIndex>(root).unwrap();
    let world = app.world_mut();
    for (product, edits) in world
        .query::<(&IfcProduct, &IfcPropertyEdits)>()
        .iter(world)
    {
        let twin = index.by_global_id(&product.global_id).unwrap();
        let id = reloaded.world().get::<IfcProduct>(twin).unwrap().id;
        for (set, name, value) in edits.iter() {
            let saved = index.model().property(id, set, name);
            assert_eq!(
                saved.map(|it| it.value).as_ref(),
                Some(value),
                "{set}.{name} of {id}"
            );
        }
    }
}

fn edit_at_random(file: &str, seeds: u64) {
    let seeds = std::env::var("SAVES").map_or(seeds, |count| count.parse().unwrap());
    for seed in 0..seeds {
        println!("seed {seed}");
        let mut rng = Rng::with_seed(seed);
        let (mut app, mut root) = open(file);
        for _ in 0..SAVES_IN_A_RUN {
            let mut edits = EDITS;
            rng.shuffle(&mut edits);
            for edit in edits {
                edit(&mut app, &mut rng);
            }

            let text = round_trip(&mut app, root);
            assert_properties_were_saved(&mut app, &text);
            assert!(save(&mut app, root) == text, "a second save differs");
            // The run goes on with the same scene, or with the file that it was saved as.
            if rng.bool() {
                (app, root) = open(&*text);
                assert!(
                    save(&mut app, root) == text,
                    "saving what was saved changes it"
                );
            }
        }
    }
}

#[test]
fn random_edits_of_the_sample_are_saved() {
    edit_at_random(sample(), 1);
}

#[test]
fn random_edits_of_the_sample_are_saved_at_map_coordinates() {
    let site = format!(
        "#15=IFCLOCALPLACEMENT($,#90001);\n#90001=IFCAXIS2PLACEMENT3D(#90002,#2,#90003);\n#90002=IFCCARTESIANPOINT{ON_THE_MAP};\n#90003=IFCDIRECTION((0.8,0.6,0.));"
    );
    let file = sample().replace("#15=IFCLOCALPLACEMENT($,#4);", &site);
    assert!(file.contains(ON_THE_MAP));
    edit_at_random(&file, 1);
}

#[test]
fn random_edits_of_every_kind_of_shape_are_saved() {
    edit_at_random(KINDS, 1);
}

#[test]
fn random_edits_of_tied_products_are_saved_in_each_schema_near_and_far() {
    for schema in works::SCHEMAS {
        for site in [[0.0; 3], [500_012.345, 5_700_067.891, 120.0]] {
            println!("{schema} at {site:?}");
            edit_at_random(&works::works(schema, site), 2);
        }
    }
}
