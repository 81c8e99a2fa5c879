//! Files in which one thing is large, to find costs that grow faster than it does.

use std::{f64::consts::TAU, fmt::Write, fs, hint::black_box, path::Path};

use bevy::prelude::*;
use bevy_ifc::{prelude::*, revision::IfcRevision};

use super::{
    Figures,
    Input::Generated,
    Row,
    stopwatch::{Stopwatch, app},
};

#[rustfmt::skip]
pub const ROWS: &[Row] = &[
    ("1,000 placements on an alignment", Generated(1000, placements_on_one_alignment), load),
    ("2,000 segments of a curve", Generated(2000, segments_of_one_curve), load),
    ("200 openings in a wall", Generated(200, openings_in_one_wall), load),
    ("500 holes in a face", Generated(500, holes_in_one_face), load),
    ("5,000 faces in a B-rep", Generated(5000, faces_in_one_brep), load),
    ("200 differences", Generated(200, |draft, count| operands(draft, count, "DIFFERENCE")), load),
    ("200 unions", Generated(200, |draft, count| operands(draft, count, "UNION")), load),
    ("10,000 nested placements", Generated(10_000, depth_of_placements), load),
    ("1,000 occurrences of a type", Generated(1000, occurrences_of_one_type), load),
    ("10,000 properties of a product", Generated(10_000, properties_of_one_product), load),
    ("Match 5,000 with no GlobalIds", Generated(5000, occurrences_of_one_type), compare),
];

/// Reads a file, meshes it, and asks for the properties of its products.
fn load(file: &Path) -> Result<Option<Figures>> {
    let (mut app, mut watch) = (app(file, ()), Stopwatch::start());
    let model = IfcModel::from_file(file, default())?;
    let handle = app.world_mut().add_asset(model.clone());
    let root = app.world_mut().spawn(IfcScene(handle)).id();
    watch.until_idle(&mut app);
    for product in app.world_mut().query::<&IfcProduct>().iter(app.world()) {
        black_box(model.property_sets(product.id));
    }
    let figures = watch.stop();

    let diagnostics = |In(root), tree: IfcTree| tree.diagnostics(root);
    match app.world_mut().run_system_cached_with(diagnostics, root)?[..] {
        [] => Ok(Some(figures)),
        _ => Err("work was skipped".into()),
    }
}

/// In the second revision, one row of the products has moved a little.
fn compare(file: &Path) -> Result<Option<Figures>> {
    let text = fs::read_to_string(file)?;
    let new = IfcModel::from_bytes(text.replace(",3.0,0.0)", ",3.1,0.0)"), default())?;
    let old = IfcModel::from_bytes(text, default())?;
    let watch = Stopwatch::start();
    let revision = IfcRevision::between(&old, &new);
    let figures = watch.stop();
    let products = revision.products().iter();
    let paired = products.filter(|own| own.old.and(own.new).is_some());
    match paired.count() >= revision.products().len() * 9 / 10 {
        true => Ok(Some(figures)),
        false => Err("many products were not paired".into()),
    }
}

/// A file in metres, in which #1 is the origin, #2 its axes, #3 the context and #4 points up.
pub struct Draft {
    records: String,
    count: usize,
}

/// Adds a record to a draft, with the arguments of `format!`, and returns its id as `#21`.
macro_rules! add {
    ($draft:expr, $($record:tt)+) => {{
        let record = format!($($record)+);
        $draft.record(&record)
    }};
}

impl Draft {
    pub fn new() -> Self {
        let mut draft = Self {
            records: String::new(),
            count: 0,
        };
        draft.record("IFCCARTESIANPOINT((0.,0.,0.))");
        draft.record("IFCAXIS2PLACEMENT3D(#1,$,$)");
        draft.record("IFCGEOMETRICREPRESENTATIONCONTEXT($,'Model',3,1.E-5,#2,$)");
        draft.record("IFCDIRECTION((0.,0.,1.))");
        draft.record("IFCSIUNIT(*,.LENGTHUNIT.,$,.METRE.)");
        draft.record("IFCUNITASSIGNMENT((#5))");
        draft.record("IFCPROJECT('',$,'Growth',$,$,$,$,(#3),#6)");
        draft
    }

    pub fn finish(self) -> String {
        let header = "ISO-10303-21;\nHEADER;\nFILE_SCHEMA(('IFC4X3_ADD2'));\nENDSEC;\nDATA;";
        format!("{header}\n{}ENDSEC;\nEND-ISO-10303-21;\n", self.records)
    }

    fn record(&mut self, record: &str) -> String {
        self.count += 1;
        writeln!(self.records, "#{}={record};", self.count).ok();
        format!("#{}", self.count)
    }

    /// The ids of `count` records, as a list without its brackets.
    fn list(&mut self, count: usize, mut write: impl FnMut(&mut Self, usize) -> String) -> String {
        let ids: Vec<String> = (0..count).map(|index| write(self, index)).collect();
        ids.join(",")
    }

    fn point(&mut self, [x, y, z]: [f64; 3]) -> String {
        add!(self, "IFCCARTESIANPOINT(({x:?},{y:?},{z:?}))")
    }

    fn axes(&mut self, origin: [f64; 3]) -> String {
        add!(self, "IFCAXIS2PLACEMENT3D({},$,$)", self.point(origin))
    }

    fn block(&mut self, corner: [f64; 3], [x, y, z]: [f64; 3]) -> String {
        add!(self, "IFCBLOCK({},{x:?},{y:?},{z:?})", self.axes(corner))
    }

    fn bound(&mut self, corners: &[[f64; 3]]) -> String {
        let points = self.list(corners.len(), |draft, index| draft.point(corners[index]));
        add!(
            self,
            "IFCFACEBOUND({},.T.)",
            add!(self, "IFCPOLYLOOP(({points}))")
        )
    }

    fn body(&mut self, item: &str) -> String {
        add!(
            self,
            "IFCSHAPEREPRESENTATION(#3,'Body','SolidModel',({item}))"
        )
    }

    fn product(&mut self, class: &str, placement: &str, item: &str) -> String {
        let shape = add!(self, "IFCPRODUCTDEFINITIONSHAPE($,$,({}))", self.body(item));
        add!(self, "{class}('',$,$,$,$,{placement},{shape},$,$)")
    }

    fn cube(&mut self, placement: &str) -> String {
        let cube = self.block([0.0; 3], [1.0; 3]);
        self.product("IFCWALL", placement, &cube)
    }
}

/// The place of one of `count` things in a square pattern, two metres apart, and the side of a square that holds them.
fn in_pattern(index: usize, count: usize) -> ([f64; 2], f64) {
    let columns = count.isqrt() + 1;
    let place = [index % columns, index / columns].map(|step| 2.0 * step as f64 + 1.0);
    (place, 2.0 * columns as f64 + 1.0)
}

/// The alignment grows too, with a segment for every ten placements.
fn placements_on_one_alignment(draft: &mut Draft, count: usize) {
    let line = add!(
        draft,
        "IFCLINE(#1,{})",
        add!(
            draft,
            "IFCVECTOR({},1.)",
            draft.record("IFCDIRECTION((1.,0.))")
        )
    );
    let segments = draft.list(count / 10, |draft, index| {
        let start = draft.axes([10.0 * index as f64, 0.0, 0.0]);
        add!(draft, "IFCCURVESEGMENT(.CONTINUOUS.,{start},IFCLENGTHMEASURE(0.),IFCLENGTHMEASURE(10.),{line})")
    });
    let plan = add!(draft, "IFCCOMPOSITECURVE(({segments}),.F.)");
    let alignment = add!(draft, "IFCGRADIENTCURVE(({segments}),.F.,{plan},$)");
    for index in 0..count {
        let point = add!(
            draft,
            "IFCPOINTBYDISTANCEEXPRESSION(IFCLENGTHMEASURE({index}.),$,$,$,{alignment})"
        );
        let axes = add!(draft, "IFCAXIS2PLACEMENTLINEAR({point},$,$)");
        let placement = add!(draft, "IFCLINEARPLACEMENT($,{axes},$)");
        draft.cube(&placement);
    }
}

/// The outline of a cogwheel.
fn segments_of_one_curve(draft: &mut Draft, count: usize) {
    let corner = |index: usize| {
        let radius = (count / 10 + index % 2) as f64;
        let (sine, cosine) = (TAU * (index % count) as f64 / count as f64).sin_cos();
        [radius * cosine, radius * sine, 0.0]
    };
    let segments = draft.list(count, |draft, index| {
        let line = add!(
            draft,
            "IFCPOLYLINE(({},{}))",
            draft.point(corner(index)),
            draft.point(corner(index + 1))
        );
        add!(draft, "IFCCOMPOSITECURVESEGMENT(.CONTINUOUS.,.T.,{line})")
    });
    let curve = add!(draft, "IFCCOMPOSITECURVE(({segments}),.F.)");
    let profile = add!(draft, "IFCARBITRARYCLOSEDPROFILEDEF(.AREA.,$,{curve})");
    let solid = add!(draft, "IFCEXTRUDEDAREASOLID({profile},$,#4,1.)");
    draft.product("IFCSLAB", "$", &solid);
}

fn openings_in_one_wall(draft: &mut Draft, count: usize) {
    let (_, side) = in_pattern(0, count);
    let block = draft.block([0.0; 3], [side, 0.3, side]);
    let wall = draft.product("IFCWALL", "$", &block);
    for index in 0..count {
        let ([x, z], _) = in_pattern(index, count);
        let window = draft.block([x, 0.0, z], [1.0, 0.3, 1.0]);
        let opening = draft.product("IFCOPENINGELEMENT", "$", &window);
        add!(draft, "IFCRELVOIDSELEMENT('',$,$,$,{wall},{opening})");
    }
}

fn square([x, y]: [f64; 2], side: f64) -> [[f64; 3]; 4] {
    [
        [x, y, 0.0],
        [x + side, y, 0.0],
        [x + side, y + side, 0.0],
        [x, y + side, 0.0],
    ]
}

fn add_sheet(draft: &mut Draft, faces: &str) {
    let shell = add!(draft, "IFCOPENSHELL(({faces}))");
    let sheet = add!(draft, "IFCSHELLBASEDSURFACEMODEL(({shell}))");
    draft.product("IFCPLATE", "$", &sheet);
}

fn holes_in_one_face(draft: &mut Draft, count: usize) {
    let outline = draft.bound(&square([0.0; 2], in_pattern(0, count).1));
    let holes = draft.list(count, |draft, index| {
        draft.bound(&square(in_pattern(index, count).0, 1.0))
    });
    let face = add!(draft, "IFCFACE(({outline},{holes}))");
    add_sheet(draft, &face);
}

fn faces_in_one_brep(draft: &mut Draft, count: usize) {
    let faces = draft.list(count, |draft, index| {
        add!(
            draft,
            "IFCFACE(({}))",
            draft.bound(&square(in_pattern(index, count).0, 2.0))
        )
    });
    add_sheet(draft, &faces);
}

/// Blocks that are sunk half way into a slab.
fn operands(draft: &mut Draft, count: usize, operator: &str) {
    let (_, side) = in_pattern(0, count);
    let mut result = draft.block([0.0; 3], [side, side, 1.0]);
    for index in 0..count {
        let ([x, y], _) = in_pattern(index, count);
        result = add!(
            draft,
            "IFCBOOLEANRESULT(.{operator}.,{result},{})",
            draft.block([x, y, 0.5], [1.0; 3])
        );
    }
    draft.product("IFCSLAB", "$", &result);
}

fn depth_of_placements(draft: &mut Draft, count: usize) {
    let mut placement = "$".to_owned();
    for _ in 0..count {
        placement = add!(
            draft,
            "IFCLOCALPLACEMENT({placement},{})",
            draft.axes([0.001, 0.0, 0.0])
        );
    }
    draft.cube(&placement);
}

fn occurrences_of_one_type(draft: &mut Draft, count: usize) {
    let cube = draft.block([0.0; 3], [1.0; 3]);
    let map = add!(draft, "IFCREPRESENTATIONMAP(#2,{})", draft.body(&cube));
    let kind = add!(draft, "IFCCOLUMNTYPE('',$,$,$,$,$,({map}),$,$,.COLUMN.)");
    let occurrences = draft.list(count, |draft, index| {
        let ([x, y], _) = in_pattern(index, count);
        let operator = add!(
            draft,
            "IFCCARTESIANTRANSFORMATIONOPERATOR3D($,$,{},$,$)",
            draft.point([x, y, 0.0])
        );
        let item = add!(draft, "IFCMAPPEDITEM({map},{operator})");
        draft.product("IFCCOLUMN", "$", &item)
    });
    add!(
        draft,
        "IFCRELDEFINESBYTYPE('',$,$,$,({occurrences}),{kind})"
    );
}

fn properties_of_one_product(draft: &mut Draft, count: usize) {
    let wall = draft.cube("$");
    let properties = draft.list(count, |draft, index| {
        add!(
            draft,
            "IFCPROPERTYSINGLEVALUE('Property {index}',$,IFCINTEGER({index}),$)"
        )
    });
    let set = add!(draft, "IFCPROPERTYSET('',$,'Set',$,({properties}))");
    add!(draft, "IFCRELDEFINESBYPROPERTIES('',$,$,$,({wall}),{set})");
}
