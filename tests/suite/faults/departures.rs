//! What is shown otherwise than the standard says is reported, and what follows it is not.

use bevy::prelude::default;
use bevy_ifc::{DiagnosticKind, IfcModel, StepId};

use crate::support::file;

/// What the cases refer to. It departs from nothing.
const COMMON: &str = "
    #20=IFCCOLOURRGB($,1.,0.,0.); #21=IFCSURFACESTYLESHADING(#20,0.); #22=IFCSURFACESTYLE($,.POSITIVE.,(#21));
    #23=IFCCURVESTYLE($,$,$,#20,$); #24=IFCSURFACESTYLERENDERING(#20,0.,$,$,$,$,$,$,.NOTDEFINED.);
    #30=IFCPIXELTEXTURE(.T.,.T.,$,$,$,1,1,3,(\"0FF0000\")); #31=IFCSURFACESTYLEWITHTEXTURES((#30));
    #32=IFCSURFACESTYLE($,.BOTH.,(#31)); #33=IFCTEXTUREVERTEXLIST(((0.,0.),(1.,0.),(1.,1.)));
    #34=IFCCARTESIANPOINTLIST3D(((0.,0.,0.),(1.,0.,0.),(1.,1.,0.))); #35=IFCTRIANGULATEDFACESET(#34,$,$,((1,2,3)),$);
    #40=IFCCARTESIANPOINT((9.,0.,0.)); #41=IFCPOLYLINE((#1,#40)); #42=IFCPLANE(#5); #43=IFCPCURVE(#42,#41);
    #44=IFCLINE(#1,#45); #45=IFCVECTOR(#2,1.);
    #46=IFCCURVESEGMENT(.CONTINUOUS.,#5,IFCLENGTHMEASURE(0.),IFCLENGTHMEASURE(9.),#44);
    #47=IFCCOMPOSITECURVE((#46),.F.); #48=IFCGRADIENTCURVE((#46),.F.,#47,$);
    #49=IFCPOINTBYDISTANCEEXPRESSION(IFCPARAMETERVALUE(1.),$,$,$,#48); #50=IFCAXIS2PLACEMENTLINEAR(#49,#4,#3);";

const AT_A_PARAMETER: &str =
    "#110=IFCPOINTBYDISTANCEEXPRESSION(IFCPARAMETERVALUE(0.5),$,$,$,#100);";
const AT_A_LENGTH: &str = "#110=IFCPOINTBYDISTANCEEXPRESSION(IFCLENGTHMEASURE(0.5),$,$,$,#100);";
const AS_A_BODY: &str =
    "#110=IFCSHAPEREPRESENTATION(#6,'Body',$,(#100)); #111=IFCREPRESENTATIONMAP(#5,#110);";

/// A word of the diagnostic, the record #100 that it is about, and further records.
#[rustfmt::skip]
const CASES: &[(&str, &str, &str)] = &[
    ("back", "IFCSURFACESTYLE($,.NEGATIVE.,(#21))", ""),
    ("reflectance", "IFCSURFACESTYLERENDERING(#20,0.,$,$,$,$,$,$,.MIRROR.)", ""),
    ("transmission", "IFCSURFACESTYLERENDERING(#20,0.,$,#20,$,$,$,$,.NOTDEFINED.)", ""),
    ("refraction", "IFCSURFACESTYLE($,.BOTH.,(#21,#101))", "#101=IFCSURFACESTYLEREFRACTION(1.5,$);"),
    ("width", "IFCCURVESTYLE($,$,IFCPOSITIVELENGTHMEASURE(0.1),#20,$)", ""),
    ("hatching and text are not drawn (and 1 more)", "IFCFILLAREASTYLE($,(#20),$)", "#101=IFCFILLAREASTYLE($,(#20),$);"),
    ("part of an item", "IFCSTYLEDITEM(#101,(#22),$)", "#101=IFCHALFSPACESOLID(#42,.T.);"),
    ("frozen", "IFCPRESENTATIONLAYERWITHSTYLE('',$,(#35),$,.T.,.T.,.F.,())", ""),
    ("first surface style", "IFCMATERIALDEFINITIONREPRESENTATION($,$,(#101),#103)",
        "#101=IFCSTYLEDREPRESENTATION(#6,$,$,(#102)); #102=IFCSTYLEDITEM($,(#22,#23),$); #103=IFCMATERIAL('',$,$);"),
    ("replace the texture", "IFCINDEXEDCOLOURMAP(#35,$,$,(1))", "#101=IFCINDEXEDTRIANGLETEXTUREMAP((#30),#35,#33,$);"),
    ("multiplied", "IFCSURFACESTYLE($,.BOTH.,(#21,#31))", ""),
    ("only one", "IFCSURFACESTYLEWITHTEXTURES((#30,#30))", ""),
    ("mode", "IFCPIXELTEXTURE(.T.,.T.,'EMISSIVE',$,$,1,1,3,(\"0FF0000\"))", ""),
    ("centre", "IFCPIXELTEXTURE(.T.,.T.,$,#101,$,1,1,3,(\"0FF0000\"))", "#101=IFCCARTESIANTRANSFORMATIONOPERATOR2D($,$,#40,2.);"),
    ("by the metre", "IFCSTYLEDITEM(#35,(#32),$)", ""),
    ("parameters", "IFCTEXTURECOORDINATEGENERATOR((#30),'COORD',(1.))", ""),
    ("later map", "IFCINDEXEDTRIANGLETEXTUREMAP((#30),#35,#33,$)", "#101=IFCINDEXEDTRIANGLETEXTUREMAP((#30),#35,#33,$);"),
    ("axes", "IFCLINEARPLACEMENT($,#50,$)", ""),
    ("normal", "IFCSECTIONEDSOLIDHORIZONTAL(#48,(),(#50))", ""),
    ("end point", "IFCGRADIENTCURVE((#46),.F.,#47,#5)", ""),
    ("length in plan", "IFCGRADIENTCURVE((#46),.F.,#41,$)", AT_A_PARAMETER),
    ("master", "IFCSURFACECURVE(#41,(#43),.PCURVE_S1.)", AT_A_PARAMETER),
    ("ParamLength", "IFCPCURVE(#42,#47)", AT_A_PARAMETER),
    ("evenly", "IFCCURVESEGMENT(.CONTINUOUS.,#5,IFCPARAMETERVALUE(0.),IFCPARAMETERVALUE(1.),#101)",
        "#101=IFCELLIPSE(#5,2.,1.); #102=IFCCOMPOSITECURVE((#100),.F.);
         #103=IFCPOINTBYDISTANCEEXPRESSION(IFCPARAMETERVALUE(0.5),$,$,$,#102);"),
    ("basis", "IFCOFFSETCURVEBYDISTANCES(#48,(#49),$)", AT_A_LENGTH),
    ("1 m", "IFCSINESPIRAL(#5,10.,$,$)", AT_A_LENGTH),
    ("one end", "IFCFIXEDREFERENCESWEPTAREASOLID(#112,$,#41,IFCPARAMETERVALUE(0.5),IFCLENGTHMEASURE(2.),#4);
        #112=IFCCIRCLEPROFILEDEF(.AREA.,$,$,1.)", AS_A_BODY),
];

#[test]
fn each_departure_is_reported_once_on_its_record() {
    let read = |records: &str| IfcModel::from_bytes(file(records), default()).unwrap();
    assert_eq!(read(COMMON).diagnostics(), []);
    for (word, record, others) in CASES {
        let model = read(&format!("{COMMON} #100={record}; {others}"));
        let [note] = model.diagnostics() else {
            panic!("{word}: {:?}", model.diagnostics());
        };
        assert_eq!(
            (note.id, note.kind),
            (StepId(100), DiagnosticKind::Approximated),
            "{note}"
        );
        assert!(note.message.contains(word), "{word}: {note}");
    }
}
