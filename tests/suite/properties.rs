//! Attributes, property sets, units and materials.

use bevy::prelude::default;
use bevy_ifc::{IfcModel, IfcProduct, IfcSceneIndex, StepId, properties::Value};

use crate::support::{SAMPLE, app, file, load, named};

const WALL: StepId = StepId(20);

/// A model in millimetres with the wall #20, which has the set #30 and the type #21, which has the set #31.
fn model(records: &str) -> IfcModel {
    let text = file(&format!(
        "#20=IFCWALL('w',$,'W\\X\\E4ll');#21=IFCWALLTYPE('t',$,'Type',$,$,(#31));\
         #22=IFCRELDEFINESBYTYPE('a',$,$,$,(#20),#21);#23=IFCRELDEFINESBYPROPERTIES('b',$,$,$,(#20),#30);\
         #24=IFCSIUNIT(*,.AREAUNIT.,$,.SQUARE_METRE.);#25=IFCSIUNIT(*,.MASSUNIT.,.KILO.,.GRAM.);{records}"
    ));
    IfcModel::from_bytes(
        text.replace("$,.METRE.", ".MILLI.,.METRE.")
            .replace("(#7,#8)", "(#7,#8,#24,#25,#26)"),
        default(),
    )
    .unwrap()
}

fn lines(model: &IfcModel, id: StepId) -> Vec<String> {
    let sets = model.property_sets(id);
    sets.iter()
        .flat_map(|set| {
            set.properties
                .iter()
                .map(|it| format!("{}/{} = {it}", set.name, it.name))
        })
        .collect()
}

#[test]
fn attributes_have_names_and_decoded_values() {
    let model = model("#40=IFCFUTURE(3,-2.5E0,.T.,.U.,(#1,(#2)),'a\\X\\1Bb',\"0FF\",$);");
    let wall = model.attributes(WALL);
    assert_eq!(
        (wall[2].name.as_str(), wall[2].value.as_str()),
        ("Name", Some("Wäll"))
    );
    assert_eq!(
        (wall[8].name.as_str(), &wall[8].value),
        ("PredefinedType", &Value::Unset)
    );

    let unknown = model.attributes(StepId(40));
    let shown: Vec<String> = unknown
        .iter()
        .map(|it| format!("{}:{}", it.name, it.value))
        .collect();
    assert_eq!(
        shown,
        [
            "1:3",
            "2:-2.5",
            "3:true",
            "4:UNKNOWN",
            "5:#1, (#2)",
            "6:a b",
            "7:1 bytes",
            "8:"
        ]
    );
    assert_eq!(unknown[0].value, Value::Integer(3));
    assert!(model.attributes(StepId(999)).is_empty());
}

#[test]
fn every_kind_of_property_is_read_with_its_unit() {
    let model = model(
        "#30=IFCPROPERTYSET('s',$,'S',$,(#40,#41,#42,#43,#44,#45,#46,#47,#48,#999));\
         #40=IFCPROPERTYSINGLEVALUE('Width',$,IFCPOSITIVELENGTHMEASURE(300.00000000000006),$);\
         #41=IFCPROPERTYSINGLEVALUE('Own',$,IFCLENGTHMEASURE(2),#55);\
         #42=IFCPROPERTYSINGLEVALUE('U',$,IFCTHERMALTRANSMITTANCEMEASURE(0.24),$);\
         #43=IFCPROPERTYENUMERATEDVALUE('Status',$,(IFCLABEL('NEW')),$);\
         #44=IFCPROPERTYBOUNDEDVALUE('Span',$,IFCLENGTHMEASURE(9.),IFCLENGTHMEASURE(1.),$,$);\
         #45=IFCPROPERTYLISTVALUE('Areas',$,(IFCAREAMEASURE(1.),IFCAREAMEASURE(2.)),$);\
         #46=IFCPROPERTYTABLEVALUE('Loads',$,(IFCLENGTHMEASURE(1.)),(IFCMASSMEASURE(5.)),$,$,$,$);\
         #47=IFCPROPERTYREFERENCEVALUE('See',$,$,#21);#48=IFCCOMPLEXPROPERTY('Frame',$,'u',(#40));\
         #26=IFCDERIVEDUNIT((#50,#51,#52),.THERMALTRANSMITTANCEUNIT.,$);#50=IFCDERIVEDUNITELEMENT(#53,1);\
         #51=IFCDERIVEDUNITELEMENT(#24,-1);#52=IFCDERIVEDUNITELEMENT(#54,-1);#53=IFCSIUNIT(*,.POWERUNIT.,$,.WATT.);\
         #54=IFCSIUNIT(*,.THERMODYNAMICTEMPERATUREUNIT.,$,.KELVIN.);#55=IFCCONVERSIONBASEDUNIT($,.LENGTHUNIT.,'FOOT',$);",
    );
    let expected = [
        "S/Width = 300 mm",
        "S/Own = 2 ft",
        "S/U = 0.24 W/(m²·K)",
        "S/Status = NEW",
        "S/Span = 1 to 9 mm",
        "S/Areas = 1, 2 m²",
        "S/Loads = (1, 5) (mm, kg)",
        "S/See = #21",
        "S/Frame.Width = 300 mm",
    ];
    assert_eq!(lines(&model, WALL), expected);
    assert_eq!(
        model.property(WALL, "S", "Own").unwrap().value,
        Value::Real(2.0)
    );
}

#[test]
fn quantities_and_predefined_sets_are_read() {
    let model = model(
        "#30=IFCELEMENTQUANTITY('q',$,'Q',$,$,(#40,#41,#42));#40=IFCQUANTITYLENGTH('Length',$,$,4000.);\
         #41=IFCQUANTITYWEIGHT('Weight',$,$,12.5);#42=IFCPHYSICALCOMPLEXQUANTITY('Leaf',$,(#43),'layer');\
         #43=IFCQUANTITYCOUNT('Ties',$,$,8);#31=IFCDOORPANELPROPERTIES('p',$,'P',$,40.,.SWINGING.,0.5,$,$);",
    );
    let expected = [
        "Q/Length = 4000 mm",
        "Q/Weight = 12.5 kg",
        "Q/Leaf.Ties = 8",
    ];
    let predefined = [
        "P/PanelDepth = 40 mm",
        "P/PanelOperation = SWINGING",
        "P/PanelWidth = 0.5",
    ];
    assert_eq!(lines(&model, WALL), [expected, predefined].concat());
    assert_eq!(
        model
            .property_sets(WALL)
            .iter()
            .map(|set| set.is_quantities)
            .collect::<Vec<_>>(),
        [true, false]
    );
}

#[test]
fn an_occurrence_overrides_its_type() {
    let model = model(
        "#30=IFCPROPERTYSET('s',$,'S',$,(#40));#31=IFCPROPERTYSET('s',$,'S',$,(#41,#42));\
         #40=IFCPROPERTYSINGLEVALUE('A',$,IFCBOOLEAN(.T.),$);#41=IFCPROPERTYSINGLEVALUE('A',$,IFCBOOLEAN(.F.),$);\
         #42=IFCPROPERTYSINGLEVALUE('B',$,IFCINTEGER(1),$);",
    );
    assert_eq!(lines(&model, WALL), ["S/A = true", "S/B = 1"]);
    assert_eq!(
        model
            .property_sets(WALL)
            .iter()
            .map(|set| set.from_type)
            .collect::<Vec<_>>(),
        [false, true]
    );
    assert_eq!(lines(&model, StepId(21)), ["S/A = false", "S/B = 1"]);
    assert_eq!(
        model.property(WALL, "S", "B").unwrap().value.as_f64(),
        Some(1.0)
    );
    assert_eq!(model.property(WALL, "T", "B"), None);
}

#[test]
fn materials_come_from_the_occurrence_or_else_its_type() {
    let of_type = "#40=IFCMATERIAL('Brick');#41=IFCMATERIALLAYER(#40,100.,$,'Outer');#42=IFCMATERIALLAYER($,50.,.T.);\
         #43=IFCMATERIALLAYERSET((#41,#42),$);#44=IFCRELASSOCIATESMATERIAL('m',$,$,$,(#21),#43);";
    let layers = model(of_type).materials(WALL);
    let layers: Vec<_> = layers
        .iter()
        .map(|it| (&*it.name, it.layer.as_deref(), it.thickness, it.from_type))
        .collect();
    assert_eq!(
        layers,
        [
            ("Brick", Some("Outer"), Some(0.1), true),
            ("", None, Some(0.05), true)
        ]
    );

    let own = "#45=IFCMATERIALCONSTITUENT('Core',$,#40);#46=IFCMATERIALCONSTITUENTSET($,$,(#45));\
         #47=IFCRELASSOCIATESMATERIAL('m',$,$,$,(#20),#46);";
    let own = model(&[of_type, own].concat()).materials(WALL);
    assert!(
        matches!(&own[..], [it] if it.name == "Brick" && it.layer.as_deref() == Some("Core") && !it.from_type)
    );
}

#[test]
fn records_that_contain_or_multiply_each_other_come_to_an_end() {
    let level = |id: u32| {
        format!(
            "#{id}=IFCCOMPLEXPROPERTY('C',$,'u',({}#30,#40));",
            format!("#{},", id + 1).repeat(30)
        )
    };
    let model = model(&format!(
        "#30=IFCPROPERTYSET('s',$,'S',$,(#60,#40));#60=IFCPROPERTYSINGLEVALUE('{}',$,$,$);{}\
         #70=IFCMATERIALLIST((#70,#70));#71=IFCRELASSOCIATESMATERIAL('m',$,$,$,(#20),#70);",
        "x".repeat(2000),
        (40..50)
            .chain([59])
            .map(level)
            .collect::<String>()
            .replace("#50", "#59"),
    ));
    assert!((1..100_000).contains(&lines(&model, WALL).len()));
    assert!(model.materials(WALL).is_empty());
}

#[test]
fn the_sample_describes_its_walls() {
    let mut app = app();
    let root = load(&mut app, SAMPLE);
    let wall = named(&mut app, "South wall");
    let id = app.world().get::<IfcProduct>(wall).unwrap().id;
    let model = app.world().get::<IfcSceneIndex>(root).unwrap().model();
    assert_eq!(
        model
            .property(id, "Pset_WallCommon", "IsExternal")
            .unwrap()
            .value,
        Value::Boolean(true)
    );
    assert!(model.materials(id).len() > 1);
}
