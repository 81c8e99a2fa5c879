//! Files that are easy to get wrong, each with the right value.

mod colours;
mod curved_faces;
mod curves;
mod data;
mod departures;
mod map;
mod openings;
mod outlines;
mod places;
mod solids;
mod text;

use std::cell::RefCell;

use bevy::{math::DVec3, prelude::*};
use bevy_ifc::{Diagnostic, DiagnosticKind, IfcModel, StepId};

use crate::{
    drawn::{Drawn, diagnostics, drawn_named},
    support::{app, file, load},
};

/// The first id that `support::file` leaves free.
const FIRST_ID: usize = 20;

/// The records of a file. Each method adds some, and returns the id of the last as `#21`.
#[derive(Default)]
struct Draft(RefCell<Vec<String>>);

/// Adds a record to a draft, with the arguments of `format!`.
macro_rules! add {
    ($draft:expr, $($record:tt)+) => {
        $draft.record(format!($($record)+))
    };
}
use add;

impl Draft {
    fn record(&self, record: String) -> String {
        let mut records = self.0.borrow_mut();
        let id = format!("#{}", FIRST_ID + records.len());
        records.push(format!("{id}={record};"));
        id
    }

    fn point(&self, coordinates: &[f64]) -> String {
        add!(self, "IFCCARTESIANPOINT(({}))", reals(coordinates))
    }

    fn points<const N: usize>(&self, points: &[[f64; N]]) -> String {
        let ids: Vec<String> = points.iter().map(|point| self.point(point)).collect();
        ids.join(",")
    }

    fn direction(&self, ratios: &[f64]) -> String {
        add!(self, "IFCDIRECTION(({}))", reals(ratios))
    }

    fn polyline<const N: usize>(&self, points: &[[f64; N]]) -> String {
        add!(self, "IFCPOLYLINE(({}))", self.points(points))
    }

    fn at(&self, origin: [f64; 3]) -> String {
        add!(self, "IFCAXIS2PLACEMENT3D({},$,$)", self.point(&origin))
    }

    fn block(&self, corner: [f64; 3], size: [f64; 3]) -> String {
        add!(self, "IFCBLOCK({},{})", self.at(corner), reals(&size))
    }

    fn cube(&self) -> String {
        self.block([0.0; 3], [1.0; 3])
    }

    /// A face whose first loop is its outline.
    fn face(&self, loops: &[&[[f64; 3]]]) -> String {
        let bound = |corners: &&[[f64; 3]]| {
            let polygon = add!(self, "IFCPOLYLOOP(({}))", self.points(corners));
            add!(self, "IFCFACEBOUND({polygon},.T.)")
        };
        let bounds: Vec<String> = loops.iter().map(bound).collect();
        add!(self, "IFCFACE(({}))", bounds.join(","))
    }

    fn sheet(&self, faces: &str) -> String {
        let shell = add!(self, "IFCOPENSHELL(({faces}))");
        add!(self, "IFCSHELLBASEDSURFACEMODEL(({shell}))")
    }

    fn representation(&self, identifier: &str, items: &str) -> String {
        add!(
            self,
            "IFCSHAPEREPRESENTATION(#6,'{identifier}','SolidModel',({items}))"
        )
    }

    /// An instance of a new map of a representation.
    fn mapped(&self, representation: &str) -> String {
        let map = add!(self, "IFCREPRESENTATIONMAP(#5,{representation})");
        let operator = add!(self, "IFCCARTESIANTRANSFORMATIONOPERATOR3D($,$,#1,$,$)");
        add!(self, "IFCMAPPEDITEM({map},{operator})")
    }

    /// A product of any class, with one representation.
    fn product(&self, class: &str, name: &str, placement: &str, representation: &str) -> String {
        let shape = add!(self, "IFCPRODUCTDEFINITIONSHAPE($,$,({representation}))");
        add!(self, "{class}('',$,'{name}',$,$,{placement},{shape},$,$)")
    }

    fn wall(&self, name: &str, items: &str) -> String {
        self.product("IFCWALL", name, "$", &self.representation("Body", items))
    }

    /// A cube of a metre with its corner at a placement.
    fn marker(&self, name: &str, placement: &str) -> String {
        self.product(
            "IFCWALL",
            name,
            placement,
            &self.representation("Body", &self.cube()),
        )
    }

    fn text(&self) -> String {
        file(&self.0.borrow().join("\n"))
    }

    fn model(&self) -> IfcModel {
        IfcModel::from_bytes(self.text(), default()).unwrap()
    }

    fn open(&self) -> Opened {
        Opened::new(self.text())
    }
}

fn reals(values: &[f64]) -> String {
    let values: Vec<String> = values.iter().map(|value| format!("{value:?}")).collect();
    values.join(",")
}

fn id(reference: &str) -> StepId {
    StepId(reference[1..].parse().unwrap())
}

/// A file in an app, meshed finely.
struct Opened {
    app: App,
    root: Entity,
}

impl Opened {
    fn new(text: impl Into<Vec<u8>>) -> Self {
        let mut app = app();
        let mut settings = app.world_mut().resource_mut::<bevy_ifc::IfcSettings>();
        settings.tolerance = bevy_ifc::geometry::Tolerance::new(0.0005, 0.08);
        let root = load(&mut app, text);
        Self { app, root }
    }

    fn drawn(&mut self, name: &str) -> Drawn {
        drawn_named(&mut self.app, name)
    }

    fn diagnostics(&mut self) -> Vec<Diagnostic> {
        diagnostics(&mut self.app, self.root)
    }

    fn diagnostic_kinds(&mut self) -> Vec<DiagnosticKind> {
        self.diagnostics().iter().map(|note| note.kind).collect()
    }

    #[track_caller]
    fn assert_bounds(&mut self, name: &str, low: [f64; 3], high: [f64; 3]) {
        let bounds = self.drawn(name).bounds();
        let is_right = |got: DVec3, want: [f64; 3]| got.abs_diff_eq(want.into(), 1e-3);
        assert!(
            is_right(bounds[0], low) && is_right(bounds[1], high),
            "{name}: {bounds:?}"
        );
    }

    #[track_caller]
    fn assert_solid(&mut self, name: &str, volume: f64) {
        let drawn = self.drawn(name);
        assert!(drawn.is_closed(), "{name} is not closed");
        let got = drawn.volume();
        assert!(
            (got / volume - 1.0).abs() < 2e-3,
            "{name}: got {got}, want {volume}"
        );
    }
}
