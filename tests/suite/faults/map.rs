//! Files that put one wall at one place on the map, each in its own way.

use bevy::{
    math::{DVec2, DVec3},
    prelude::*,
};
use bevy_ifc::{DiagnosticKind::Repaired, IfcModel, IfcOrigin, prelude::*};

use super::{Draft, add};
use crate::{
    drawn::drawn,
    support::{app, load, settle},
};

/// The wall's corner on the map. From there it runs 40 m east, and is 0.2 m thick and 3 m high.
const CORNER: DVec3 = DVec3::new(500_123.0, 5_400_456.0, 120.0);
const SIZE: DVec3 = DVec3::new(40.0, 0.2, 3.0);

/// How a file relates to the map.
struct Survey {
    origin: DVec3,
    angle: f64,
    /// Metres on the map for each metre of the model.
    stretch: f64,
    /// The file's unit, in metres.
    unit: f64,
}

const IN_METRES: Survey = Survey {
    origin: DVec3::new(500_100.0, 5_400_400.0, 118.0),
    angle: 0.5,
    stretch: 1.0,
    unit: 1.0,
};
const IN_MILLIMETRES: Survey = Survey {
    origin: DVec3::new(497_000.0, 5_402_000.0, 0.0),
    angle: -2.0,
    stretch: 0.9996,
    unit: 0.001,
};

impl Survey {
    /// A file with the wall, to which `convert` adds the conversion.
    fn file(&self, convert: impl Fn(&Draft, [f64; 5])) -> String {
        let draft = Draft::default();
        let scale = self.stretch * self.unit;
        let east = DVec2::from_angle(-self.angle);
        let offset = (CORNER - self.origin) / scale;
        let corner = draft.point(&east.rotate(offset.truncate()).extend(offset.z).to_array());
        let axes = add!(
            draft,
            "IFCAXIS2PLACEMENT3D({corner},#4,{})",
            draft.direction(&[east.x, east.y, 0.0])
        );
        let body = draft.representation("Body", &draft.block([0.0; 3], (SIZE / scale).to_array()));
        draft.product(
            "IFCWALL",
            "Wall",
            &add!(draft, "IFCLOCALPLACEMENT($,{axes})"),
            &body,
        );
        let DVec3 { x, y, z } = self.origin;
        convert(&draft, [x, y, z, self.angle.cos(), self.angle.sin()]);
        let prefix = if self.unit == 1.0 { "$" } else { ".MILLI." };
        draft
            .text()
            .replacen("$,.METRE.", &format!("{prefix},.METRE."), 1)
    }

    fn by_record(&self, scale: &str) -> String {
        self.file(|draft, numbers| {
            let metre = add!(draft, "IFCSIUNIT(*,.LENGTHUNIT.,$,.METRE.)");
            let crs = add!(draft, "IFCPROJECTEDCRS('EPSG:25832',$,$,$,$,$,{metre})");
            add!(
                draft,
                "IFCMAPCONVERSION(#6,{crs},{},{scale})",
                super::reals(&numbers)
            );
        })
    }

    fn by_property_set(&self) -> String {
        let names = [
            "Eastings",
            "Northings",
            "OrthogonalHeight",
            "XAxisAbscissa",
            "XAxisOrdinate",
            "Scale",
        ];
        let file = self.file(|draft, numbers| {
            let numbers = numbers.into_iter().chain([self.stretch * self.unit]);
            let property = |(name, number)| {
                add!(
                    draft,
                    "IFCPROPERTYSINGLEVALUE('{name}',$,IFCREAL({number:?}),$)"
                )
            };
            let properties: Vec<String> = names.into_iter().zip(numbers).map(property).collect();
            add!(
                draft,
                "IFCPROPERTYSET('',$,'EPset_MapConversion',$,({}))",
                properties.join(",")
            );
        });
        file.replace("'IFC4'", "'IFC2X3'")
    }
}

/// Checks that each corner of what a scene draws is a corner of the wall on the map.
#[track_caller]
fn assert_in_place(app: &mut App, root: Entity) {
    let triangles = drawn(app, root).0;
    assert_eq!(triangles.len(), 12);
    let origin = app.world().resource::<IfcOrigin>();
    for point in triangles.into_iter().flatten() {
        let offset = origin.to_map(origin.to_world(point)).unwrap() - CORNER;
        let corner = (offset / SIZE).round().clamp(DVec3::ZERO, DVec3::ONE) * SIZE;
        assert!(offset.distance(corner) < 0.5e-3, "{offset}");
    }
}

#[test]
fn walls_coincide_whichever_file_comes_first() {
    let at_map_coordinates = Survey {
        origin: DVec3::ZERO,
        angle: 0.0,
        ..IN_METRES
    };
    let files = [
        IN_METRES.by_record("$"),
        IN_MILLIMETRES.by_record("0.0009996"),
        IN_MILLIMETRES.by_property_set(),
        at_map_coordinates.file(|_, _| {}),
    ];
    for first in 0..files.len() {
        let mut app = app();
        for file in files.iter().cycle().skip(first).take(files.len()) {
            let root = load(&mut app, file.as_str());
            assert_in_place(&mut app, root);
        }
    }
}

#[test]
fn a_centred_scene_takes_its_place_when_it_is_put_on_the_map() {
    let mut app = app();
    let roots = [
        IN_METRES.by_record("$"),
        IN_MILLIMETRES.by_record("0.0009996"),
    ]
    .map(|file| load(&mut app, file));
    let centred = IfcSceneSettings::default().with_placement(IfcScenePlacement::Centred);
    app.world_mut().entity_mut(roots[1]).insert(centred);
    settle(&mut app);
    let [first, second] = roots.map(|root| drawn(&mut app, root).bounds()[0]);
    assert!(first.distance(second) > 1.0);

    app.world_mut()
        .entity_mut(roots[1])
        .remove::<IfcSceneSettings>();
    settle(&mut app);
    assert_eq!(drawn(&mut app, roots[0]).bounds()[0], first);
    for root in roots {
        assert_in_place(&mut app, root);
    }
}

#[test]
fn a_scale_that_does_not_fit_the_units_is_repaired() {
    let survey = Survey {
        stretch: 1.0,
        ..IN_MILLIMETRES
    };
    for scale in ["$", "1.", "1000.", "0."] {
        let file = survey.by_record(scale);
        let model = IfcModel::from_bytes(file.clone(), default()).unwrap();
        assert_eq!(model.diagnostics()[0].kind, Repaired);
        let mut app = app();
        app.insert_resource(IfcOrigin::fixed_on_map(CORNER));
        let root = load(&mut app, file.as_str());
        assert_in_place(&mut app, root);
    }
}

#[test]
fn a_rigid_operation_between_different_units_needs_no_repair() {
    let draft = Draft::default();
    let metre = add!(draft, "IFCSIUNIT(*,.LENGTHUNIT.,$,.METRE.)");
    let crs = add!(draft, "IFCPROJECTEDCRS('EPSG:25832',$,$,$,$,$,{metre})");
    add!(
        draft,
        "IFCRIGIDOPERATION(#6,{crs},IFCLENGTHMEASURE(500000.),IFCLENGTHMEASURE(5700000.),100.)"
    );
    let in_millimetres = draft
        .text()
        .replacen(".LENGTHUNIT.,$", ".LENGTHUNIT.,.MILLI.", 1);
    let model = IfcModel::from_bytes(in_millimetres, default()).unwrap();
    assert_eq!(model.diagnostics(), []);
    let on_map = model
        .map_conversion()
        .unwrap()
        .to_map()
        .transform_point3(DVec3::ONE);
    assert_eq!(on_map, DVec3::new(500_001.0, 5_700_001.0, 101.0));
}

#[test]
fn a_world_coordinate_system_at_map_coordinates_puts_the_model_on_the_map() {
    let draft = Draft::default();
    let world = add!(
        draft,
        "IFCAXIS2PLACEMENT3D({},#4,#3)",
        draft.point(&CORNER.to_array())
    );
    draft.marker("Cube", "$");
    let text = draft
        .text()
        .replace("1.E-05,#5", &format!("1.E-05,{world}"));
    let mut opened = super::Opened::new(text);
    let [low, high] = opened.drawn("Cube").bounds();
    let origin = opened.app.world().resource::<IfcOrigin>();
    let middle = origin.to_map(origin.to_world(low.midpoint(high))).unwrap();
    assert!(
        middle.abs_diff_eq(CORNER + DVec3::new(-0.5, 0.5, 0.5), 1e-4),
        "{middle}"
    );
}
