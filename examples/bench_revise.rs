//! Times a reload in place, and the matching behind it.
//!
//! `bench_revise OLD NEW`
//!
//! It loads `OLD` at the default budget, and then takes in `NEW`. With the feature `avian`, it has colliders too. It
//! prints both times, and the fewest meshes and colliders that any frame of the reload had.
//!
//! `bench_revise`
//!
//! It matches rows of equal columns whose GlobalIds are all new, and prints how many times as long ten times as many take.

use std::{
    error::Error,
    path::Path,
    time::{Duration, Instant},
};

use bevy::prelude::*;
use bevy_ifc::{prelude::*, revision::IfcRevision};

fn main() -> Result<(), Box<dyn Error>> {
    match &std::env::args_os().skip(1).collect::<Vec<_>>()[..] {
        [] => growth(),
        [old, new] => reload(old.as_ref(), new.as_ref()),
        _ => Err("usage: bench_revise [OLD NEW]".into()),
    }
}

fn reload(old: &Path, new: &Path) -> Result<(), Box<dyn Error>> {
    let mut app = bevy_ifc::headless();
    app.insert_resource(IfcBudget::default());
    #[cfg(feature = "avian")]
    app.add_plugins((avian3d::PhysicsPlugins::default(), IfcColliderPlugin));
    let handle = app.world().resource::<Assets<IfcModel>>().reserve_handle();
    app.world_mut().spawn(IfcScene(handle.clone()));
    app.finish();
    app.cleanup();
    for (name, path) in [("load", old), ("reload", new)] {
        let began = Instant::now();
        let model = IfcModel::from_file(path, default())?;
        let reading = began.elapsed();
        app.world_mut()
            .resource_mut::<Assets<IfcModel>>()
            .insert(&handle, model)?;
        let (mut longest, mut fewest) = (Duration::ZERO, [usize::MAX; 2]);
        loop {
            let frame = Instant::now();
            app.update();
            longest = longest.max(frame.elapsed());
            let now = census(app.world_mut());
            fewest = [0, 1].map(|index| fewest[index].min(now[index]));
            if app.world().resource::<IfcActivity>().is_idle() {
                break;
            }
        }
        println!(
            "{name}: {:.2?}, of which reading {reading:.2?}; longest frame {longest:.1?}; meshes and colliders {:?}, fewest {fewest:?}",
            began.elapsed(),
            census(app.world_mut())
        );
    }
    Ok(())
}

fn census(world: &mut World) -> [usize; 2] {
    #[cfg(feature = "avian")]
    let colliders = world
        .query::<&avian3d::prelude::Collider>()
        .iter(world)
        .len();
    #[cfg(not(feature = "avian"))]
    let colliders = 0;
    [world.query::<&Mesh3d>().iter(world).len(), colliders]
}

fn growth() -> Result<(), Box<dyn Error>> {
    let time = |count: usize| -> Result<Duration, Box<dyn Error>> {
        let mut best = Duration::MAX;
        for _ in 0..5 {
            let [old, new] = [columns(count, 1)?, columns(count, 2)?];
            let began = Instant::now();
            let revision = IfcRevision::between(&old, &new);
            best = best.min(began.elapsed());
            if revision
                .products()
                .iter()
                .filter(|product| product.old.and(product.new).is_some())
                .count()
                < count
            {
                return Err("some columns were not paired".into());
            }
        }
        Ok(best)
    };
    let (small, large) = (time(5_000)?, time(50_000)?);
    println!(
        "5,000: {small:.1?}; 50,000: {large:.1?}; {:.1} times",
        large.div_duration_f64(small)
    );
    Ok(())
}

/// In the second revision, every tenth one has moved a little.
fn columns(count: usize, revision: usize) -> Result<IfcModel, bevy_ifc::LoadError> {
    let column = |index: usize| {
        let [id, point, axes, place] = [0, 1, 2, 3].map(|offset| 100 + 4 * index + offset);
        let shift = if index.is_multiple_of(10) {
            0.1 * revision as f64
        } else {
            0.0
        };
        let (x, y) = (3.0 * (index % 200) as f64 + shift, 3 * (index / 200));
        format!(
            "#{id}=IFCCOLUMN('{revision}{index:021}',$,'Column',$,$,#{place},#8,$,$);#{point}=IFCCARTESIANPOINT(({x:?},{y}.,0.));\
             #{axes}=IFCAXIS2PLACEMENT3D(#{point},$,$);#{place}=IFCLOCALPLACEMENT($,#{axes});\n"
        )
    };
    let text = format!(
        "ISO-10303-21;HEADER;FILE_SCHEMA(('IFC4'));ENDSEC;DATA;#1=IFCCARTESIANPOINT((0.,0.,0.));#2=IFCAXIS2PLACEMENT3D(#1,$,$);\
         #3=IFCGEOMETRICREPRESENTATIONCONTEXT($,'Model',3,1.E-05,#2,$);#6=IFCBLOCK(#2,1.,1.,3.);\
         #7=IFCSHAPEREPRESENTATION(#3,'Body','CSG',(#6));#8=IFCPRODUCTDEFINITIONSHAPE($,$,(#7));\n{}ENDSEC;END-ISO-10303-21;",
        (0..count).map(column).collect::<String>()
    );
    IfcModel::from_bytes(text, default())
}
