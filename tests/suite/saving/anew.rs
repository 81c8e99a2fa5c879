//! New files, from scenes that were loaded and from those that were built in code.

use super::{summary::assert_same_shapes, *};
use crate::drawn::{assert_near, drawn_named};

#[test]
fn a_new_file_has_the_shapes_and_the_looks_of_the_scene() {
    for file in [sample(), KINDS] {
        let (mut app, root) = open(file);
        let saved = try_save(&mut app, SaveIfc::to_bytes(root).anew()).unwrap();
        let again = try_save(&mut app, SaveIfc::to_bytes(root).anew()).unwrap();
        assert!(again.bytes == saved.bytes);

        let text = String::from_utf8(saved.bytes).unwrap();
        assert_whole(&text);
        assert!(text.contains("FILE_SCHEMA(('IFC4X3_ADD2'))"));
        for class in [
            "IfcAdvancedBrep",
            "IfcRelVoidsElement",
            "IfcRelFillsElement",
        ] {
            assert_eq!(count(&text, class), count(file, class), "{class}");
        }
        assert!(assert_same_shapes(&mut app, &mut open(text).0) > 50);
    }
}

#[test]
fn a_scene_built_in_code_gets_a_project_and_places() {
    let mut app = saving_app();
    let world = app.world_mut();
    let body = |kind| IfcRepresentation::new(RepresentationIdentifier::Body, kind);
    let block = |side, depth| IfcSweep(Sweep::extrusion(Profile::rectangle(side, side), depth));
    // The type is outside the root, and comes along.
    let kind = world
        .spawn((
            IfcTypeProduct::new("IfcColumnType"),
            IfcStyle(Srgba::RED.into()),
        ))
        .id();
    let map = (
        body(RepresentationType::SweptSolid),
        IfcRepresentationMap,
        ChildOf(kind),
    );
    let map = world.spawn((map, children![block(1.0, 2.0)])).id();

    let root = world
        .spawn((Transform::default(), Visibility::default()))
        .id();
    let instance = (IfcMappedItem::default(), InstanceOf(map));
    let column = (
        IfcProduct::new("IfcColumn"),
        Name::new("Post"),
        OccurrenceOf(kind),
    );
    let shape = (
        body(RepresentationType::MappedRepresentation),
        children![instance],
    );
    let column = world.spawn((column, ChildOf(root), children![shape])).id();
    let hole = (
        IfcProduct::new("IfcOpeningElement"),
        VoidsElement(column),
        ChildOf(column),
    );
    world.spawn((
        hole,
        children![(
            body(RepresentationType::SweptSolid),
            children![block(0.5, 3.0)]
        )],
    ));
    world.spawn((
        block(2.0, 1.0),
        Name::new("Loose"),
        Transform::from_xyz(5.0, 0.0, 0.0),
        ChildOf(root),
    ));

    let text = save(&mut app, root);
    assert_whole(&text);
    let (mut reloaded, new_root) = open(text);
    assert_same_shapes(&mut app, &mut reloaded);
    assert_near(drawn_named(&mut reloaded, "Post").volume(), 1.5, 1e-5);
    assert_near(drawn_named(&mut reloaded, "Loose").bounds()[1].x, 6.0, 1e-5);
    assert_eq!(crate::drawn::diagnostics(&mut reloaded, new_root), []);

    let [post, storey] = ["Post", "Storey"].map(|name| named(&mut reloaded, name));
    let post = reloaded.world().entity(post);
    assert_eq!(post.get(), Some(&ChildOf(storey)));
    assert!(post.contains::<OccurrenceOf>());
}

/// A door, #30, in a file of millimetres and degrees, with `records`.
fn door_in_millimetres(schema: &str, records: &str) -> String {
    let door = "#11=IFCSIUNIT(*,.PLANEANGLEUNIT.,$,.RADIAN.);
#12=IFCMEASUREWITHUNIT(IFCPLANEANGLEMEASURE(0.0174532925199433),#11);
#13=IFCDIMENSIONALEXPONENTS(0,0,0,0,0,0,0);
#20=IFCLOCALPLACEMENT($,#5);
#21=IFCRECTANGLEPROFILEDEF(.AREA.,'Leaf',$,900.,40.);
#22=IFCEXTRUDEDAREASOLID(#21,#5,#4,2100.);
#23=IFCSHAPEREPRESENTATION(#6,'Body','SweptSolid',(#22));
#24=IFCPRODUCTDEFINITIONSHAPE($,$,(#23));
#30=IFCDOOR('0000000000000000000030',$,'Door','Oak',$,#20,#24,'D1',2100.,900.);
";
    let degree = "#8=IFCCONVERSIONBASEDUNIT(#13,.PLANEANGLEUNIT.,'degree',#12)";
    file(&[door, records].concat())
        .replace("'IFC4'", &format!("'{schema}'"))
        .replace("$,.METRE.", ".MILLI.,.METRE.")
        .replace("#8=IFCSIUNIT(*,.PLANEANGLEUNIT.,$,.RADIAN.)", degree)
}

/// A new file that is whole, with what its save reported.
struct NewFile {
    text: String,
    model: IfcModel,
    told: Vec<String>,
}

impl NewFile {
    fn of(file: &str) -> Self {
        let (mut app, root) = open(file);
        Self::of_scene(&mut app, root)
    }

    fn of_scene(app: &mut App, root: Entity) -> Self {
        let saved = try_save(app, SaveIfc::to_bytes(root).anew()).unwrap();
        let text = String::from_utf8(saved.bytes).unwrap();
        assert_whole(&text);
        let model = IfcModel::from_bytes(&*text, default()).unwrap();
        assert_eq!(model.length_unit(), 1.0);
        let told = saved
            .diagnostics
            .iter()
            .map(Diagnostic::to_string)
            .collect();
        Self { text, model, told }
    }

    fn all(&self, class: &str) -> Vec<StepId> {
        let ids = records(&self.text).into_keys().map(StepId);
        ids.filter(|id| self.model.class_of(*id).unwrap().name() == class)
            .collect()
    }

    /// An attribute of the first record of a class.
    fn attribute(&self, class: &str, name: &str) -> String {
        let mut attributes = self.model.attributes(self.all(class)[0]).into_iter();
        let attribute = attributes.find(|attribute| attribute.name == name);
        attribute.unwrap().value.to_string()
    }

    fn has_told(&self, words: &str) -> bool {
        self.told.iter().any(|line| line.contains(words))
    }
}

/// All that describes an object, with no STEP id.
fn description(model: &IfcModel, id: StepId) -> Vec<String> {
    let materials = model.materials(id);
    let owners = materials.iter().filter_map(|material| material.id);
    let mut lines = Vec::new();
    for set in owners.chain([id]).flat_map(|id| model.property_sets(id)) {
        let line = |it: &bevy_ifc::properties::Property| format!("{}.{}: {it}", set.name, it.name);
        lines.extend(set.properties.iter().map(line));
    }
    let layer =
        |it: &bevy_ifc::properties::MaterialUse| format!("{} {:.6?}", it.name, it.thickness);
    lines.extend(materials.iter().map(layer));
    lines.extend(model.classifications(id).iter().map(ToString::to_string));
    lines.extend(model.groups(id).iter().map(ToString::to_string));
    lines.extend(model.layers(id).into_iter().map(|layer| layer.name));
    lines
}

#[test]
fn a_new_file_describes_each_product_as_the_old_one_did() {
    let (mut app, root) = open(sample());
    let new = NewFile::of_scene(&mut app, root);
    let descriptions = |(app, root): (&mut App, Entity)| -> BTreeMap<String, Vec<String>> {
        let products = all::<IfcProduct>(app).into_iter();
        let model = app.world().get::<IfcSceneIndex>(root).unwrap().model();
        let products = products.map(|it| app.world().get::<IfcProduct>(it).unwrap());
        let described = |it: &IfcProduct| (it.global_id.clone(), description(model, it.id));
        products.map(described).collect()
    };
    let before = descriptions((&mut app, root));
    assert!(before.values().flatten().count() > 50);
    let (mut reloaded, new_root) = open(new.text);
    assert_eq!(descriptions((&mut reloaded, new_root)), before);
}

#[test]
fn properties_keep_their_units_and_attributes_are_converted() {
    let old = door_in_millimetres(
        "IFC4",
        "#40=IFCPROPERTYSINGLEVALUE('Gap',$,IFCPOSITIVELENGTHMEASURE(3.),$);
#41=IFCPROPERTYSINGLEVALUE('Swing',$,IFCPLANEANGLEMEASURE(90.),$);
#42=IFCPROPERTYSET('0000000000000000000042',$,'Sizes',$,(#40,#41));
#43=IFCRELDEFINESBYPROPERTIES('0000000000000000000043',$,$,$,(#30),#42);
#44=IFCQUANTITYLENGTH('Width',$,$,900.,$);
#45=IFCELEMENTQUANTITY('0000000000000000000045',$,'Base',$,$,(#44));
#46=IFCRELDEFINESBYPROPERTIES('0000000000000000000046',$,$,$,(#30),#45);
#47=IFCPRESENTATIONLAYERASSIGNMENT('Doors',$,(#22),$);
#48=IFCGROUP('0000000000000000000048',$,'Exits',$,$);
#49=IFCRELASSIGNSTOGROUP('0000000000000000000049',$,$,$,(#30),$,#48);",
    );
    let new = NewFile::of(&old.replace("2100.,900.", "2100.,900.,$,.SINGLE_SWING_RIGHT."));
    assert_eq!(
        description(&new.model, new.all("IfcDoor")[0]),
        [
            "Sizes.Gap: 3 mm",
            "Sizes.Swing: 90 °",
            "Base.Width: 900 mm",
            "Exits",
            "Doors"
        ]
    );
    assert_eq!(
        ["Description", "Tag", "OverallHeight", "OperationType"]
            .map(|it| new.attribute("IfcDoor", it)),
        ["Oak", "D1", "2.1", "SINGLE_SWING_RIGHT"]
    );
    assert_eq!(
        new.attribute("IfcRectangleProfileDef", "ProfileName"),
        "Leaf"
    );
    assert_eq!(
        new.attribute("IfcProject", "GlobalId"),
        "0000000000000000000010"
    );
    assert_eq!(new.told, [""; 0]);
}

#[test]
fn the_data_of_ifc2x3_takes_its_new_forms_and_the_rest_is_counted() {
    let old = door_in_millimetres(
        "IFC2X3",
        "#31=IFCDOOR('0000000000000000000031',$,'Twin',$,$,#20,#24,$,$,$);
#40=IFCDOORSTYLE('0000000000000000000040',$,'Style',$,$,$,$,$,.DOUBLE_SWING_LEFT.,.WOOD.,.F.,.T.);
#41=IFCRELDEFINESBYTYPE('0000000000000000000041',$,$,$,(#30),#40);
#42=IFCRELDEFINESBYTYPE('0000000000000000000042',$,$,$,(#31),#40);
#43=IFCMATERIAL('Oak');
#44=IFCMATERIALLAYER(#43,40.,$);
#45=IFCMATERIALLAYERSET((#44),'Solid');
#46=IFCMATERIALLAYERSET((#44),'Unused');
#47=IFCRELASSOCIATESMATERIAL('0000000000000000000047',$,$,$,(#40),#45);
#48=IFCGENERALMATERIALPROPERTIES(#43,$,$,700.);
#50=IFCCALENDARDATE(5,3,2009);
#51=IFCCLASSIFICATION('Us','1',#50,'Codes');
#52=IFCCLASSIFICATIONREFERENCE($,'D-1','Doors',#51);
#53=IFCRELASSOCIATESCLASSIFICATION('0000000000000000000053',$,$,$,(#30),#52);
#54=IFCRELCONNECTSPATHELEMENTS('0000000000000000000054',$,$,$,$,#30,#31,(),(),.ATEND.,.ATSTART.);
#55=IFCWINDOWSTYLE('0000000000000000000055',$,'Pane',$,$,$,$,$,.NOTDEFINED.,.SINGLE_PANEL.,.F.,.F.);
#56=IFCMATERIALLAYER(#43,10.,$);
#57=IFCORGANIZATION($,'Us',$,$,$);
#58=IFCAPPLICATION(#57,'1','Tool','tool');
#59=IFCAPPLICATION(#57,'1','Tool','tool');
#60=IFCTIMESERIESREFERENCERELATIONSHIP($,());
#61=IFCTIMESERIESREFERENCERELATIONSHIP($,());",
    );
    let new = NewFile::of(&old);
    let [density, layer] = [
        "IfcGeneralMaterialProperties.MassDensity: 700",
        "Oak Some(0.040000)",
    ];
    let doors = new.all("IfcDoor");
    assert_eq!(
        description(&new.model, doors[0]),
        [density, layer, "D-1 Doors (Codes)"]
    );
    assert_eq!(description(&new.model, doors[1]), [density, layer]);
    assert_eq!(
        new.attribute("IfcDoorType", "OperationType"),
        "DOUBLE_SWING_LEFT"
    );
    assert_eq!(
        new.attribute("IfcClassification", "EditionDate"),
        "2009-03-05"
    );
    assert_eq!(
        new.attribute("IfcWindowType", "PartitioningType"),
        "SINGLE_PANEL"
    );
    assert_eq!(new.attribute("IfcWindowType", "ElementType"), "");
    assert_eq!(new.all("IfcRelConnectsPathElements").len(), 1);
    assert_eq!(new.all("IfcApplication").len(), 1);
    // A type has one relationship to its occurrences, and a layer has one set.
    assert_eq!(new.all("IfcRelDefinesByType").len(), 1);
    assert_eq!(new.all("IfcMaterialLayer").len(), 2);
    for words in [
        "#40 skipped: Sizeable of IfcDoorStyle is left out",
        "#60 skipped: IfcTimeSeriesReferenceRelationship is left out: IFC4X3_ADD2 has no such class (2 in all)",
    ] {
        assert!(new.has_told(words), "{:#?}", new.told);
    }
}

#[test]
fn a_new_file_keeps_its_place_on_the_map_and_its_north() {
    for unit in ["$", "#7"] {
        let map = format!(
            "#40=IFCPROJECTEDCRS('EPSG:25832',$,'ETRS89',$,$,$,{unit});
#41=IFCMAPCONVERSION(#6,#40,500000000.,5400000000.,120000.,0.,1.,$);
#42=IFCDIRECTION((1.,0.));"
        );
        let old = door_in_millimetres("IFC4", &map).replace("1.E-05,#5,$", "1.E-05,#5,#42");
        let new = NewFile::of(&old);
        let to_map = new.model.map_conversion().unwrap().to_map();
        let on_map = to_map.transform_point3([1.0, 0.0, 0.0].into());
        assert!(
            on_map.abs_diff_eq([500_000.0, 5_400_001.0, 120.0].into(), 1e-6),
            "{on_map}"
        );
        assert_eq!(new.attribute("IfcProjectedCRS", "GeodeticDatum"), "ETRS89");
        assert_eq!(new.model.diagnostics(), []);

        let north = new.attribute("IfcGeometricRepresentationContext", "TrueNorth");
        assert!(new.text.contains(&format!("{north}=IFCDIRECTION((1.,0.))")));
    }
}

#[test]
fn grids_and_text_are_carried_over_in_metres() {
    let new = NewFile::of(&door_in_millimetres(
        "IFC4",
        "#40=IFCCARTESIANPOINT((0.,0.));
#41=IFCCARTESIANPOINT((0.,5000.));
#42=IFCPOLYLINE((#40,#41));
#43=IFCGRIDAXIS('A',#42,.T.);
#44=IFCAXIS2PLACEMENT2D(#40,$);
#45=IFCCIRCLE(#44,2000.);
#46=IFCTRIMMEDCURVE(#45,(IFCPARAMETERVALUE(0.)),(IFCPARAMETERVALUE(90.)),.T.,.PARAMETER.);
#47=IFCGRIDAXIS('1',#46,.T.);
#48=IFCGRID('0000000000000000000048',$,'Grid',$,$,#20,$,(#43),(#47),$,$);
#50=IFCTEXTLITERAL('Exit',#44,.RIGHT.);
#51=IFCSHAPEREPRESENTATION(#6,'Annotation','Annotation2D',(#50));
#52=IFCPRODUCTDEFINITIONSHAPE($,$,(#51));
#53=IFCANNOTATION('0000000000000000000053',$,'Sign',$,$,#20,#52);",
    ));
    let axes = new.model.grid_axes(new.all("IfcGrid")[0]);
    for (axis, end) in [(0, 5.0), (1, 2.0)] {
        let last = axes[axis].points.last().unwrap();
        assert!(last.abs_diff_eq([0.0, end, 0.0].into(), 1e-9), "{last}");
    }
    assert_eq!(new.attribute("IfcTextLiteral", "Literal"), "Exit");
    assert_ne!(new.attribute("IfcAnnotation", "Representation"), "");
    assert_eq!(new.told, [""; 0]);
}

#[test]
fn a_new_file_has_the_data_as_it_was_edited() {
    let (mut app, root) = open(twins());
    let [first, second] = [30, 31].map(|id| by_id(&app, root, id));
    let edits = IfcPropertyEdits::default().with("Sizes", "Span", Value::Real(4.0));
    app.world_mut().entity_mut(first).insert(edits);
    delete(&mut app, second);
    let new = NewFile::of_scene(&mut app, root);
    let [column] = new.all("IfcColumn")[..] else {
        panic!("{}", new.text);
    };
    assert_eq!(
        description(&new.model, column),
        ["Sizes.Span: 4 m", "Posts"]
    );
    assert_eq!(new.all("IfcPropertySet").len(), 1);
}

#[test]
fn a_global_id_that_is_replaced_is_reported() {
    let new = NewFile::of(&twins().replace("0000000000000000000031", "9000000000000000000031"));
    assert!(
        new.has_told("#31 repaired: Second: its GlobalId"),
        "{:?}",
        new.told
    );
}

#[test]
fn relationships_that_the_scene_does_not_show_are_kept() {
    let old = door_in_millimetres(
        "IFC4X3_ADD2",
        "#40=IFCALIGNMENT('0000000000000000000040',$,'Track',$,$,#20,$,$);
#41=IFCRELAGGREGATES('0000000000000000000041',$,$,$,#10,(#40));
#42=IFCSURFACEFEATURE('0000000000000000000042',$,'Line',$,$,#20,#24,$,.LINEMARKING.);
#43=IFCRELADHERESTOELEMENT('0000000000000000000043',$,$,$,#30,(#42));",
    );
    let new = NewFile::of(&old);
    let id = |class| new.all(class)[0].to_string();
    assert_eq!(
        new.attribute("IfcRelAggregates", "RelatingObject"),
        id("IfcProject")
    );
    assert_eq!(
        new.attribute("IfcRelAggregates", "RelatedObjects"),
        id("IfcAlignment")
    );
    assert_eq!(
        new.attribute("IfcRelAdheresToElement", "RelatingElement"),
        id("IfcDoor")
    );
}

#[test]
fn a_surface_feature_of_ifc4_adheres_to_the_element_that_it_was_a_part_of() {
    let new = NewFile::of(&door_in_millimetres(
        "IFC4",
        "#42=IFCSURFACEFEATURE('0000000000000000000042',$,'Line',$,$,#20,#24,$,.MARK.);
#43=IFCRELAGGREGATES('0000000000000000000043',$,$,$,#30,(#42));",
    ));
    let host = new.attribute("IfcRelAdheresToElement", "RelatingElement");
    assert_eq!(host, new.all("IfcDoor")[0].to_string());
}

#[test]
fn a_shape_of_the_plain_class_of_ifc2x3_keeps_its_layer() {
    let layer = "#40=IFCPRESENTATIONLAYERASSIGNMENT('Doors',$,(#23),$);";
    let old = door_in_millimetres("IFC2X3", layer);
    let new = NewFile::of(&old.replace("PRODUCTDEFINITIONSHAPE", "PRODUCTREPRESENTATION"));
    assert_eq!(description(&new.model, new.all("IfcDoor")[0]), ["Doors"]);
}

#[test]
fn an_alignment_is_written_once_for_all_that_lie_along_it() {
    let rail = |index: u32| {
        format!(
            "#{}=IFCFIXEDREFERENCESWEPTAREASOLID(#30,$,#26,IFCLENGTHMEASURE({index}.),IFCLENGTHMEASURE(1.),#4);",
            100 + index
        )
    };
    let records = "#20=IFCVECTOR(#2,1.);#21=IFCLINE(#1,#20);\
        #24=IFCCURVESEGMENT(.DISCONTINUOUS.,#5,IFCLENGTHMEASURE(0.),IFCLENGTHMEASURE(50.),#21);\
        #25=IFCCOMPOSITECURVE((#24),.F.);#26=IFCGRADIENTCURVE((#24),.F.,#25,$);\
        #30=IFCRECTANGLEPROFILEDEF(.AREA.,$,$,1.,1.);";
    let rails: String = [0, 10, 20].map(rail).concat();
    let text = crate::live::with_body(&format!("{records}{rails}"))
        .replace("(#100)", "(#100,#110,#120)")
        .replace("'IFC4'", "'IFC4X3_ADD2'");
    let (mut app, root) = open(text);
    let saved = try_save(&mut app, SaveIfc::to_bytes(root).anew()).unwrap();
    let text = String::from_utf8(saved.bytes).unwrap();
    assert_eq!(count(&text, "IfcFixedReferenceSweptAreaSolid"), 3);
    assert_eq!(count(&text, "IfcGradientCurve"), 1);
    assert_same_shapes(&mut app, &mut open(text).0);
}

#[test]
fn the_offset_of_a_texture_is_no_length() {
    let records = "#100=IFCBLOCK(#5,1000.,1000.,1000.);#20=IFCCARTESIANPOINT((0.25,0.5));\
        #21=IFCCARTESIANTRANSFORMATIONOPERATOR2D($,$,#20,$);#22=IFCIMAGETEXTURE(.T.,.T.,$,#21,$,'oak.png');";
    let text = crate::live::with_body(records).replace("$,.METRE.", ".MILLI.,.METRE.");
    let (mut app, root) = open(text);
    let saved = try_save(&mut app, SaveIfc::to_bytes(root).anew()).unwrap();
    assert!(
        String::from_utf8(saved.bytes)
            .unwrap()
            .contains("((0.25,0.5))")
    );
}
