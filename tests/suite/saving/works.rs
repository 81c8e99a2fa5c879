//! A small building with the ties between products that an edit can break, in any schema.

use super::*;

pub const SCHEMAS: [&str; 3] = ["IFC2X3", "IFC4", "IFC4X3_ADD2"];

/// Gives each record in braces, such as `{IFCFOO(...)}`, an id of its own from 1000 on.
fn unfold(nested: &str) -> String {
    let mut text = nested.to_owned();
    let mut id = 1000;
    while let Some(end) = text.find('}') {
        let start = text[..end].rfind('{').unwrap();
        let record = format!("\n#{id}={};", &text[start + 1..end]);
        text.replace_range(start..=end, &format!("#{id}"));
        text += &record;
        id += 1;
    }
    text
}

fn axes([x, y, z]: [f64; 3]) -> String {
    format!("{{IFCAXIS2PLACEMENT3D({{IFCCARTESIANPOINT(({x:?},{y:?},{z:?}))}},$,$)}}")
}

fn at(outer: &str, place: [f64; 3]) -> String {
    format!("IFCLOCALPLACEMENT({outer},{})", axes(place))
}

/// A box with a corner at the origin.
fn block([x, y, z]: [f64; 3]) -> String {
    let centre = format!("{{IFCCARTESIANPOINT(({:?},{:?}))}}", x / 2.0, y / 2.0);
    let base = format!("{{IFCAXIS2PLACEMENT2D({centre},$)}},{x:?},{y:?}");
    format!("{{IFCEXTRUDEDAREASOLID({{IFCRECTANGLEPROFILEDEF(.AREA.,$,{base})}},#5,#4,{z:?})}}")
}

fn body(kind: &str, item: &str) -> String {
    format!("{{IFCSHAPEREPRESENTATION(#6,'Body','{kind}',({item}))}}")
}

fn shape(representations: &str) -> String {
    format!("{{IFCPRODUCTDEFINITIONSHAPE($,$,({representations}))}}")
}

fn axis(name: &str, [a, b, c, d]: [f64; 4]) -> String {
    let [from, to] = [(a, b), (c, d)].map(|(x, y)| format!("{{IFCCARTESIANPOINT(({x:?},{y:?}))}}"));
    format!("IFCGRIDAXIS('{name}',{{IFCPOLYLINE(({from},{to}))}},.T.)")
}

/// The building, whose site is at `site`. Each product's placement has the id before the product's.
pub fn works(schema: &str, site: [f64; 3]) -> String {
    let solid = |size| shape(&body("SweptSolid", &block(size)));
    let [post, short_wall, hole, room, pipe, line] = [
        [0.4, 0.4, 3.0],
        [0.2, 2.5, 3.0],
        [1.0, 0.6, 2.0],
        [3.8, 2.5, 3.0],
        [2.0, 0.1, 0.1],
        [3.0, 0.1, 0.01],
    ]
    .map(solid);
    let bounding_box =
        "{IFCSHAPEREPRESENTATION(#6,'Box','BoundingBox',({IFCBOUNDINGBOX(#1,4.,0.2,3.)}))}";
    let long_wall = shape(&format!(
        "{},{bounding_box}",
        body("SweptSolid", &block([4.0, 0.2, 3.0]))
    ));
    let [beam, clipped] = [body("SweptSolid", "#71"), body("Clipping", "#77")].map(|it| shape(&it));
    let (is_old, is_new) = (schema == "IFC2X3", schema == "IFC4X3_ADD2");
    let (more, on_grid) = (
        if is_old { "" } else { ",$" },
        if is_new { "#30," } else { "" },
    );
    let port = |id: u64, owner: u64, x: f64| {
        let place = at(&format!("#{}", owner - 1), [x, 0.0, 0.0]);
        let link = match is_old {
            true => format!("IFCRELCONNECTSPORTTOELEMENT(@,$,$,#{id},#{owner})"),
            false => format!("IFCRELNESTS(@,$,$,#{owner},(#{id}))"),
        };
        format!(
            "#{id}=IFCDISTRIBUTIONPORT(@,'Port',$,$,{{{place}}},$,${more}{more});\n#{}={link};",
            id + 1
        )
    };

    let mut text = format!(
        "#20={};
#21=IFCSITE(@,'Site',$,$,#20,$,$,.ELEMENT.,$,$,$,$,$);
#22=IFCLOCALPLACEMENT(#20,#5);
#23=IFCBUILDING(@,'Building',$,$,#22,$,$,.ELEMENT.,$,$,$);
#24=IFCLOCALPLACEMENT(#22,#5);
#25=IFCBUILDINGSTOREY(@,'Ground',$,$,#24,$,$,.ELEMENT.,0.);
#26=IFCRELAGGREGATES(@,$,$,#10,(#21));
#27=IFCRELAGGREGATES(@,$,$,#21,(#23));
#28=IFCRELAGGREGATES(@,$,$,#23,(#25));
#29=IFCRELCONTAINEDINSPATIALSTRUCTURE(@,$,$,(#31,#35,#37,#41,#73,#79,#81,#83),#25);
#30={};
#31=IFCGRID(@,'Grid',$,$,#30,$,(#32),(#33),${more});
#32={};
#33={};
#34=IFCGRIDPLACEMENT({on_grid}{{IFCVIRTUALGRIDINTERSECTION((#32,#33),(0.,0.))}},$);
#35=IFCCOLUMN(@,'Column',$,$,#34,{post},${more});
#36={};
#37=IFCBUILDINGELEMENTPROXY(@,'Lamp',$,$,#36,{post},$,$);
#38=IFCSYSTEM(@,'Frame',$,$);
#39=IFCRELASSIGNSTOGROUP(@,$,$,(#35),$,#38);
#40=IFCLOCALPLACEMENT(#24,#5);
#41=IFCELEMENTASSEMBLY(@,'Pod',$,$,#40,$,$,$,.NOTDEFINED.);
#42={};
#43=IFCWALL(@,'Long wall',$,$,#42,{long_wall},${more});
#44={};
#45=IFCWALL(@,'Short wall',$,$,#44,{short_wall},${more});
#46={};
#47=IFCOPENINGELEMENT(@,'Hole',$,$,#46,{hole},${more});
#48=IFCRELVOIDSELEMENT(@,$,$,#43,#47);
#49=IFCRELAGGREGATES(@,$,$,#41,(#43,#45));
#50=IFCRELCONNECTSPATHELEMENTS(@,$,$,$,#43,#45,(),(),.ATSTART.,.ATEND.);
#51={};
#52=IFCSPACE(@,'Room',$,$,#51,{room},$,.ELEMENT.,.INTERNAL.,0.05);
#53=IFCRELAGGREGATES(@,$,$,#25,(#52));
#54=IFCRELSPACEBOUNDARY(@,$,$,#52,#43,$,.PHYSICAL.,.EXTERNAL.);
#55=IFCQUANTITYLENGTH('Height',$,$,3.{more});
#56=IFCQUANTITYLENGTH('Length',$,{{IFCSIUNIT(*,.LENGTHUNIT.,.MILLI.,.METRE.)}},4000.{more});
#57=IFCQUANTITYVOLUME('GrossVolume',$,{{IFCSIUNIT(*,.VOLUMEUNIT.,.DECI.,.CUBIC_METRE.)}},2400.{more});
#58=IFCQUANTITYVOLUME('NetVolume',$,$,2.{more});
#59=IFCQUANTITYAREA('NetSideArea',$,$,10.{more});
#60=IFCQUANTITYAREA('Plaster',$,$,17.3{more});
#61=IFCQUANTITYCOUNT('Ties',$,$,12{more});
#62=IFCPHYSICALCOMPLEXQUANTITY('Faces',$,(#59,#60,#61),'Layer',$,$);
#63=IFCELEMENTQUANTITY(@,'Amounts',$,$,(#55,#56,#57,#58,#62));
#64=IFCRELDEFINESBYPROPERTIES(@,$,$,(#43),#63);
#70=IFCCIRCLEPROFILEDEF(.AREA.,'Round 200',{{IFCAXIS2PLACEMENT2D({{IFCCARTESIANPOINT((0.,0.))}},$)}},0.1);
#71=IFCEXTRUDEDAREASOLID(#70,#5,#4,4.);
#72={};
#73=IFCBEAM(@,'Beam',$,$,#72,{beam},${more});
#74=IFCEXTRUDEDAREASOLID(#70,#5,#4,3.);
#75=IFCHALFSPACESOLID({{IFCPLANE({})}},.F.);
#76=IFCPRESENTATIONLAYERASSIGNMENT('Cores',$,(#74,#75),$);
#77=IFCBOOLEANCLIPPINGRESULT(.DIFFERENCE.,#74,#75);
#78={};
#79=IFCMEMBER(@,'Strut',$,$,#78,{clipped},${more});
#80={};
#81=IFCFLOWSEGMENT(@,'First pipe',$,$,#80,{pipe},$);
#82={};
#83=IFCFLOWSEGMENT(@,'Second pipe',$,$,#82,{pipe},$);
{}
{}
#88=IFCRELCONNECTSPORTS(@,$,$,#84,#86,$);
#89=IFCOWNERHISTORY({{IFCPERSONANDORGANIZATION({{IFCPERSON($,'Us',$,$,$,$,$,$)}},#90,$)}},{{IFCAPPLICATION(#90,'1','Hand','Hand')}},$,.NOCHANGE.,$,$,$,0);
#90=IFCORGANIZATION($,'Us',$,$,$);",
        at("$", site),
        at("#24", [100.0, 50.0, 0.0]),
        axis("A", [0.0, 6.0, 12.0, 6.0]),
        axis("1", [5.0, 0.0, 5.0, 12.0]),
        at("#34", [0.0, 0.0, 3.0]),
        at("#40", [1.0, 0.0, 0.0]),
        at("#40", [4.8, 0.2, 0.0]),
        at("#42", [1.0, -0.2, 0.5]),
        at("#24", [1.0, 0.2, 0.0]),
        at("#24", [8.0, 0.0, 0.0]),
        axes([0.0, 0.0, 2.5]),
        at("#24", [9.0, 0.0, 0.0]),
        at("#24", [0.0, 5.0, 0.0]),
        at("#24", [2.0, 5.0, 0.0]),
        port(84, 81, 2.0),
        port(86, 83, 0.0),
    );
    if !is_old {
        text += "\n#91=IFCMATERIALPROFILESET($,$,({IFCMATERIALPROFILE($,$,{IFCMATERIAL('Steel',$,$)},#70,$,$)}),$);
#92=IFCRELASSOCIATESMATERIAL(@,$,$,(#73),{IFCMATERIALPROFILESETUSAGE(#91,5,$)});";
    }
    if is_new {
        text += &format!(
            "\n#93={};
#94=IFCSURFACEFEATURE(@,'Marking',$,$,#93,{line},$,.LINEMARKING.);
#95=IFCRELADHERESTOELEMENT(@,$,$,#45,(#94));",
            at("#44", [0.0, 0.0, 3.0])
        );
    }
    let rooted = |line: &str| {
        let id = &line[1..line.find('=').unwrap()];
        line.replace('@', &format!("'{id:0>22}',#89"))
    };
    let lines: Vec<String> = unfold(&text).lines().map(rooted).collect();
    file(&lines.join("\n"))
        .replace("'IFC4'", &format!("'{schema}'"))
        .replace("10',$,'Test'", "10',#89,'Test'")
}

#[test]
fn the_works_are_valid_and_load_with_no_diagnostic() {
    for schema in SCHEMAS {
        let text = works(schema, [0.0; 3]);
        assert_eq!(cardinality::faults(&text), default(), "{schema}");
        let (mut app, root) = open(text);
        assert_eq!(crate::drawn::diagnostics(&mut app, root), []);
    }
}
