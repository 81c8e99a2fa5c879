//! What shows, in which colour, and the settings that decide it.

use bevy::prelude::*;
use bevy_ifc::{prelude::*, *};

use crate::{drawn::*, kinds::KINDS, live::with_body, support::*};

/// A product with a representation for each identifier. Their items are blocks of volume 1, 2 and so on.
pub fn with_identifiers(class: &str, identifiers: &[&str]) -> String {
    let one = |(id, identifier): (u64, &&str)| {
        format!(
            "#{id}=IFCSHAPEREPRESENTATION(#6,{identifier},$,(#{0}));#{0}=IFCBLOCK(#5,1.,1.,{1}.);",
            id + 50,
            id - 99
        )
    };
    let ids: Vec<String> = (100..)
        .take(identifiers.len())
        .map(|id| format!("#{id}"))
        .collect();
    let representations: String = (100..).zip(identifiers).map(one).collect();
    file(&format!(
        "{representations}#91=IFCPRODUCTDEFINITIONSHAPE($,$,({}));#92={class}('',$,'Shape',$,$,$,#91);",
        ids.join(",")
    ))
}

/// The volume of each representation that is switched on.
fn shown(app: &mut App) -> Vec<i64> {
    settle(app);
    let mut all = app
        .world_mut()
        .query_filtered::<(Entity, &Visibility), With<IfcRepresentation>>();
    let on: Vec<Entity> = all
        .iter(app.world())
        .filter(|(_, it)| **it != Visibility::Hidden)
        .map(|(entity, _)| entity)
        .collect();
    let mut volumes: Vec<i64> = on
        .into_iter()
        .map(|entity| drawn(app, entity).volume().round() as i64)
        .collect();
    volumes.sort();
    volumes
}

#[test]
fn only_the_body_shows() {
    let cases: [(&[&str], &[i64]); 6] = [
        (
            &[
                "'Reference'",
                "'Body'",
                "'Axis'",
                "'Body-FallBack'",
                "'Facetation'",
            ],
            &[2],
        ),
        (&["'Box'", "'Body-Fallback'", "'Facetation'"], &[2]),
        (&["'Clearance'", "'Facetation'"], &[2]),
        (&["$"], &[1]),
        (&["'body'", "'BODY'"], &[1, 2]),
        (&["'Reference'", "'Lighting'"], &[]),
    ];
    for (identifiers, volumes) in cases {
        let mut app = app();
        load(&mut app, with_identifiers("IFCWALL", identifiers));
        assert_eq!(shown(&mut app), volumes, "{identifiers:?}");
        assert_eq!(
            app.world().resource::<Assets<Mesh>>().len(),
            volumes.len(),
            "what is hidden is not meshed"
        );
    }
}

#[test]
fn the_fallback_shows_when_the_body_fails() {
    for broken in [
        "IFCBLOCK(#5,1.,1.,$)",
        "IFCSWEPTDISKSOLID(#20,-1.,$,$,$);#20=IFCCIRCLE(#5,1.)",
    ] {
        let mut app = app();
        load(
            &mut app,
            with_identifiers("IFCWALL", &["'Body'", "'Body-FallBack'"])
                .replace("IFCBLOCK(#5,1.,1.,1.)", broken),
        );
        assert_eq!(shown(&mut app), [2]);
    }
}

#[test]
fn identifiers_are_switched_by_the_settings_a_scene_or_a_product() {
    let mut app = app();
    let root = load(
        &mut app,
        with_identifiers("IFCWALL", &["'Body'", "'Reference'", "'Box'"]),
    );
    app.world_mut()
        .resource_mut::<IfcSettings>()
        .shown
        .push(RepresentationIdentifier::Reference);
    assert_eq!(shown(&mut app), [1, 2]);
    app.world_mut().entity_mut(root).insert(
        IfcDisplay::default()
            .with("Box".into(), true)
            .with("Body".into(), false),
    );
    assert_eq!(shown(&mut app), [2, 3]);
    let product = named(&mut app, "Shape");
    app.world_mut()
        .entity_mut(product)
        .insert(IfcDisplay::default().with("Box".into(), false));
    assert_eq!(shown(&mut app), [2]);
    app.world_mut().entity_mut(root).remove::<IfcDisplay>();
    assert_eq!(shown(&mut app), [1, 2]);
}

#[test]
fn a_space_is_meshed_but_hidden() {
    let mut app = app();
    load(&mut app, with_identifiers("IFCSPACE", &["'Body'"]));
    assert!(shown(&mut app).is_empty());
    assert_near(drawn_named(&mut app, "Shape").volume(), 1.0, 1e-6);
    app.world_mut()
        .resource_mut::<IfcSettings>()
        .hidden_classes
        .clear();
    assert_eq!(shown(&mut app), [1]);
}

#[test]
fn a_footprint_draws_as_lines_once_it_is_made_visible() {
    let mut app = app();
    load(&mut app, KINDS);
    let grid = named(&mut app, "grid");
    let footprint = app.world().get::<Children>(grid).unwrap()[0];
    assert_eq!(parts(&mut app, footprint), []);
    app.world_mut()
        .entity_mut(footprint)
        .insert(Visibility::Inherited);
    settle(&mut app);
    let [part] = parts(&mut app, footprint)[..] else {
        panic!()
    };
    let (part, mesh) = app
        .world()
        .entity(part)
        .components::<(&IfcMeshPart, &Mesh3d)>();
    // One line, and three strokes for the point.
    assert_eq!(
        (
            part.is_lines(),
            app.world()
                .resource::<Assets<Mesh>>()
                .get(mesh)
                .unwrap()
                .count_vertices()
        ),
        (true, 8)
    );
}

#[test]
fn the_edges_of_a_structural_member_draw_as_lines() {
    let mut app = app();
    app.world_mut()
        .resource_mut::<IfcSettings>()
        .shown
        .push(RepresentationIdentifier::Reference);
    let records = "#20=IFCCARTESIANPOINT((2.,0.,0.));#21=IFCCARTESIANPOINT((0.,2.,0.));
        #22=IFCVERTEXPOINT(#1);#23=IFCVERTEXPOINT(#20);#24=IFCVERTEXPOINT(#21);#25=IFCCIRCLE(#5,2.);
        #26=IFCEDGE(#22,#23);#27=IFCEDGECURVE(#23,#24,#25,.F.);#28=IFCORIENTEDEDGE(*,*,#27,.T.);
        #29=IFCTOPOLOGYREPRESENTATION(#6,'Reference','Edge',(#26,#28));#30=IFCPRODUCTDEFINITIONSHAPE($,$,(#29));
        #31=IFCSTRUCTURALCURVEMEMBER('',$,'Member',$,$,$,#30);";
    let root = load(&mut app, file(records));
    let length = |part: Entity, app: &App| -> f32 {
        let mesh = app
            .world()
            .resource::<Assets<Mesh>>()
            .get(app.world().get::<Mesh3d>(part).unwrap())
            .unwrap();
        let ends = mesh
            .attribute(Mesh::ATTRIBUTE_POSITION)
            .unwrap()
            .as_float3()
            .unwrap();
        ends.as_chunks()
            .0
            .iter()
            .map(|[a, b]| Vec3::from(*a).distance(Vec3::from(*b)))
            .sum()
    };
    let total: f32 = parts(&mut app, root)
        .into_iter()
        .map(|part| length(part, &app))
        .sum();
    // The straight edge, and the long way round the circle.
    assert_near(total.into(), 2.0 + 3.0 * std::f64::consts::PI, 2e-2);
    assert_eq!(diagnostics(&mut app, root), []);
}

#[test]
fn a_file_of_types_shows_them_side_by_side() {
    let kind = |id: u64| {
        format!(
            "#{id}=IFCFURNITURETYPE('',$,'Type {id}',$,$,$,(#{0}));#{0}=IFCREPRESENTATIONMAP(#5,#20);",
            id + 10
        )
    };
    let mut app = app();
    load(
        &mut app,
        file(&format!(
            "#20=IFCSHAPEREPRESENTATION(#6,'Body','CSG',(#21));#21=IFCBLOCK(#5,2.,1.,1.);{}{}",
            kind(30),
            kind(31)
        )),
    );
    let [first, second] = ["Type 30", "Type 31"].map(|name| drawn_named(&mut app, name).bounds());
    assert!(first[1].x < second[0].x, "{first:?} {second:?}");
}

#[test]
fn the_item_outranks_the_material_and_that_the_class() {
    let style = |id: u64, colour: &str| {
        format!(
            "#{id}=IFCSURFACESTYLE($,.BOTH.,(#{0}));#{0}=IFCSURFACESTYLERENDERING(#{1},0.25,IFCNORMALISEDRATIOMEASURE(0.));#{1}=IFCCOLOURRGB($,{colour});",
            id + 1,
            id + 2
        )
    };
    let material = style(20, "1.,0.,0.")
        + "#30=IFCMATERIAL('Brick');#31=IFCSTYLEDITEM($,(#20),$);#32=IFCSTYLEDREPRESENTATION(#6,$,$,(#31));\
           #33=IFCMATERIALDEFINITIONREPRESENTATION($,$,(#32),#30);#34=IFCMATERIALLAYER(#30,0.1,$);#35=IFCMATERIALLAYERSET((#34),$);\
           #36=IFCRELASSOCIATESMATERIAL('',$,$,$,(#92),#35);";
    let item = style(40, "0.,0.,1.")
        + "#43=IFCPRESENTATIONSTYLEASSIGNMENT((#40));#44=IFCSTYLEDITEM(#100,(#43),$);";
    for (records, colour) in [
        (String::new(), Srgba::GREEN),
        (material.clone(), Srgba::RED.with_alpha(0.75)),
        (material + &item, Srgba::BLUE.with_alpha(0.75)),
    ] {
        let mut app = app();
        let root = load(
            &mut app,
            with_body(&format!("#100=IFCBLOCK(#5,1.,1.,1.);{records}")),
        );
        app.world_mut()
            .resource_mut::<IfcSettings>()
            .class_colors
            .insert("IfcElement".into(), Srgba::GREEN);
        settle(&mut app);
        let part = parts(&mut app, root)[0];
        assert_eq!(
            app.world().get::<IfcAppearance>(part).unwrap().style.color,
            colour
        );
    }
}

#[test]
fn settings_of_version_1_open_whole() {
    let settings = IfcSettings::from_ron(include_str!("../fixtures/version-1.ifc.ron")).unwrap();
    assert_eq!(
        (settings.tolerance, settings.limits.instances),
        (geometry::Tolerance::new(0.002, 0.2), 500)
    );
    assert_eq!(
        settings.shown,
        ["Body", "Axis", "Sketch"].map(RepresentationIdentifier::from)
    );
    assert_eq!(
        (
            &settings.hidden_classes[..],
            settings.class_colors["IfcWall"]
        ),
        (&["IfcRoof".to_owned()][..], Srgba::RED)
    );
    assert_eq!(IfcSettings::from_ron(&settings.to_ron()).unwrap(), settings);
    assert_eq!(IfcSettings::from_ron("(version: 1)").unwrap(), default());
}

#[test]
fn broken_and_newer_settings_name_their_line() {
    let error = |text: &str| IfcSettings::from_ron(text).unwrap_err();
    assert!(matches!(
        error("(version: 1,\n tolerence: ())"),
        FormatError::Syntax { line: 2, .. }
    ));
    assert!(matches!(
        error("(version: 1,\n\n class_colors: {\"IfcWall\": \"red\"})"),
        FormatError::Syntax { line: 3, .. }
    ));
    assert!(matches!(
        error("(\nversion: 3, novelty: [1])"),
        FormatError::Newer {
            line: 2,
            found: 3,
            supported: 2
        }
    ));
}
