//! Headless apps and small files.

use bevy::prelude::*;
use bevy_ifc::prelude::*;

pub const SAMPLE: &[u8] = include_bytes!("../../assets/sample.ifc");

/// The sample, and any files that the variable `BUILDINGS` lists as `PATH` lists folders. Each has its name.
#[cfg(feature = "inspector")]
pub fn buildings() -> impl Iterator<Item = (String, Vec<u8>)> {
    let listed =
        std::env::var_os("BUILDINGS").map(|list| std::env::split_paths(&list).collect::<Vec<_>>());
    let files = listed
        .into_iter()
        .flatten()
        .map(|path| (path.display().to_string(), std::fs::read(path).unwrap()));
    [("The sample".into(), SAMPLE.into())]
        .into_iter()
        .chain(files)
}

/// An app with no window, and the default budget that games have.
pub fn app() -> App {
    let mut app = bevy_ifc::headless();
    app.insert_resource(IfcBudget::default());
    app
}

/// An app for tests that count frames or simulate time. No work is left over from one update to the next.
pub fn stepped_app() -> App {
    bevy_ifc::headless()
}

/// Updates until the plugin has nothing left to do.
pub fn settle(app: &mut App) {
    for _ in 0..300_000 {
        app.update();
        if app.world().resource::<IfcActivity>().is_idle() {
            return;
        }
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    panic!("the plugin never came to rest");
}

/// Spawns a file's scene, settles, and returns its root.
pub fn load(app: &mut App, file: impl Into<Vec<u8>>) -> Entity {
    let model = IfcModel::from_bytes(file, app.world().resource::<IfcSettings>().limits).unwrap();
    let handle = app
        .world_mut()
        .resource_mut::<Assets<IfcModel>>()
        .add(model);
    let root = app.world_mut().spawn(IfcScene(handle)).id();
    settle(app);
    root
}

/// The product or type with this name.
pub fn named(app: &mut App, name: &str) -> Entity {
    let mut names = app.world_mut().query::<(Entity, &Name)>();
    names
        .iter(app.world())
        .find(|(_, own)| own.as_str() == name)
        .unwrap_or_else(|| panic!("no {name}"))
        .0
}

/// An IFC4 file in metres and radians around `records`, whose ids must be 20 or more.
///
/// #1 is the origin, #2 to #4 are X, Y and Z, #5 is the identity placement and #6 the context.
pub fn file(records: &str) -> String {
    format!(
        "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION((''),'2;1');\nFILE_NAME('','',(''),(''),'','','');\n\
         FILE_SCHEMA(('IFC4'));\nENDSEC;\nDATA;\n\
         #1=IFCCARTESIANPOINT((0.,0.,0.));\n#2=IFCDIRECTION((1.,0.,0.));\n#3=IFCDIRECTION((0.,1.,0.));\n\
         #4=IFCDIRECTION((0.,0.,1.));\n#5=IFCAXIS2PLACEMENT3D(#1,$,$);\n\
         #6=IFCGEOMETRICREPRESENTATIONCONTEXT($,'Model',3,1.E-05,#5,$);\n\
         #7=IFCSIUNIT(*,.LENGTHUNIT.,$,.METRE.);\n#8=IFCSIUNIT(*,.PLANEANGLEUNIT.,$,.RADIAN.);\n\
         #9=IFCUNITASSIGNMENT((#7,#8));\n#10=IFCPROJECT('0000000000000000000010',$,'Test',$,$,$,$,(#6),#9);\n\
         {records}\nENDSEC;\nEND-ISO-10303-21;\n"
    )
}
