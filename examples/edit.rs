//! Edits the components of a model in an app with no window, and saves it.
//!
//! `edit FILE OUT.ifc [EDIT]...`, where `ID` is a product's STEP id and lengths are metres along the
//! file's axes:
//!
//! | Edit | Effect |
//! |---|---|
//! | `move ID DX DY DZ` | Moves it, with its parts, its openings and what fills them |
//! | `stretch ID FACTOR` | Multiplies the depth of each extrusion in its body |
//! | `rename ID TEXT` | Sets its name |
//! | `delete ID` | Removes it, with its parts, its openings and what fills them |
//! | `copy ID DX DY DZ` | Adds a copy that far away, with copies of its parts and openings |
//! | `anew` | Writes a new IFC4X3_ADD2 file in metres, with the data of the old one |
//!
//! The diagnostics of reading and of saving go to standard error. The exit status is 2 if nothing was written.

use std::{env, error::Error, ffi::OsString, path::PathBuf, process::exit, str::FromStr};

use bevy::{
    math::{DAffine3, DVec3},
    prelude::*,
};
use bevy_ifc::{
    IfcBody, IfcBoolean, IfcSceneIndex, StepId, edit,
    export::{IfcSaveFailed, IfcSaved, SaveIfc},
    geometry::{BooleanNode, Shape, Sweep, SweepPath},
    prelude::*,
};

const USAGE: &str = "usage: edit FILE OUT.ifc [move ID DX DY DZ | stretch ID FACTOR | \
    rename ID TEXT | delete ID | copy ID DX DY DZ | anew]...";

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() {
    if let Err(error) = run() {
        eprintln!("error: {error}");
        exit(2);
    }
}

fn run() -> Result<()> {
    let mut words = Words(env::args_os().skip(1).collect::<Vec<_>>().into_iter());
    let input = PathBuf::from(words.0.next().ok_or(USAGE)?);
    let output = PathBuf::from(words.0.next().ok_or(USAGE)?);

    let mut app = bevy_ifc::headless();
    // Nothing is looked at, so nothing needs to be shown.
    app.world_mut().resource_mut::<IfcSettings>().shown.clear();
    let root = app.load_ifc(&input);
    let root = root.map_err(|error| format!("{}: {error}", input.display()))?;
    let index = app.world().get::<IfcSceneIndex>(root);
    for diagnostic in index.iter().flat_map(|index| index.model().diagnostics()) {
        eprintln!("{diagnostic}");
    }

    let mut save = SaveIfc::to_path(root, &output);
    while words.0.len() > 0 {
        match &*words.next::<String>("an edit")? {
            "anew" => save = save.anew(),
            verb => apply(app.world_mut(), root, verb, &mut words)?,
        }
    }

    // Exiting from here skips freeing the world entity by entity.
    app.add_observer(|saved: On<IfcSaved>| {
        for diagnostic in &saved.diagnostics {
            eprintln!("{diagnostic}");
        }
        exit(0);
    });
    app.add_observer(move |failed: On<IfcSaveFailed>| {
        eprintln!("error: {}: {}", output.display(), failed.error);
        exit(2);
    });
    save.apply(app.world_mut());
    loop {
        app.update();
    }
}

struct Words(std::vec::IntoIter<OsString>);

impl Words {
    fn next<T: FromStr>(&mut self, what: &str) -> Result<T> {
        let word = self
            .0
            .next()
            .ok_or_else(|| format!("{what} is missing\n{USAGE}"))?;
        let value = word.to_str().and_then(|word| word.parse().ok());
        Ok(value.ok_or_else(|| format!("'{}' is not {what}", word.display()))?)
    }

    /// Three lengths along the file's axes, as a motion in Bevy's.
    fn motion(&mut self) -> Result<DAffine3> {
        let [x, y, z]: [f64; 3] = [
            self.next("a length")?,
            self.next("a length")?,
            self.next("a length")?,
        ];
        Ok(DAffine3::from_translation(DVec3::new(x, z, -y)))
    }

    fn product(&mut self, world: &World, root: Entity) -> Result<Entity> {
        let id = StepId(self.next("a STEP id")?);
        let entity = world
            .get::<IfcSceneIndex>(root)
            .and_then(|index| index.by_id(id));
        let product = entity.filter(|entity| world.get::<IfcProduct>(*entity).is_some());
        Ok(product.ok_or_else(|| format!("{id} is not a product of the model"))?)
    }
}

fn apply(world: &mut World, root: Entity, verb: &str, words: &mut Words) -> Result<()> {
    if !["move", "stretch", "rename", "delete", "copy"].contains(&verb) {
        return Err(format!("'{verb}' is not an edit\n{USAGE}").into());
    }
    let product = words.product(world, root)?;
    let all = edit::with_dependents(world, &[product]);
    match verb {
        "move" => edit::shift_exact(world, &all, words.motion()?),
        "stretch" => stretch(world, product, words.next("a factor")?)?,
        "rename" => {
            let name: String = words.next("a name")?;
            world.entity_mut(product).insert(Name::new(name));
        }
        "delete" => {
            for entity in all {
                world.despawn(entity);
            }
        }
        _ => {
            let copies = edit::duplicate(world, &[product]);
            edit::shift_exact(world, &copies, words.motion()?);
        }
    }
    Ok(())
}

fn stretch(world: &mut World, product: Entity, factor: f64) -> Result<()> {
    let children = |entity| world.get::<Children>(entity).into_iter().flatten().copied();
    let bodies = children(product).filter(|child| world.get::<IfcBody>(*child).is_some());
    let items: Vec<Entity> = bodies.flat_map(children).collect();

    let mut has_any = false;
    let mut deepen = |sweep: &mut Sweep| {
        if let SweepPath::Extrusion { depth, .. } = &mut sweep.path {
            *depth *= factor;
            has_any = true;
        }
    };
    for item in items {
        if let Some(mut sweep) = world.get_mut::<IfcSweep>(item) {
            deepen(&mut sweep);
        } else if let Some(mut boolean) = world.get_mut::<IfcBoolean>(item) {
            for node in &mut boolean.nodes {
                if let BooleanNode::Solid {
                    shape: Shape::Sweep(sweep),
                    ..
                } = node
                {
                    deepen(sweep);
                }
            }
        }
    }
    if !has_any {
        return Err("the product has no extrusion of its own in its body".into());
    }
    Ok(())
}
