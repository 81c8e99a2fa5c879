//! What stays with the author.

use super::{damage::core_of, *};

const RECORDS: &str = r"
    #30=IFCPERSON($,'SecretFamily',$,$,$,$,$,(#33));#31=IFCORGANIZATION($,'SecretOffice',$,$,$);
    #32=IFCPERSONANDORGANIZATION(#30,#31,$);#33=IFCPOSTALADDRESS($,$,$,$,('SecretStreet'),$,$,$,$,$);
    #34=IFCAPPLICATION(#31,'1','SecretTool','T');#35=IFCOWNERHISTORY(#32,#34,$,$,$,$,$,0);
    #36=IFCBUILDING('0000000000000000000036',#35,'House',/* SecretRemark */$,$,$,$,$,$,$,$,#33);
    #40=IFCPROPERTYSINGLEVALUE('Client Name',$,IFCLABEL('SecretClient'),$);
    #41=IFCPROPERTYSINGLEVALUE('Source',$,IFCLABEL('C:\\Users\\SecretUser\\house.rvt'),$);
    #42=IFCPROPERTYREFERENCEVALUE('Contact',$,$,#30);#43=IFCPROPERTYSINGLEVALUE('Storeys',$,IFCINTEGER(2),$);
    #44=IFCPROPERTYSET('0000000000000000000044',#35,'General',$,(#40,#41,#42,#43));
    #45=IFCRELDEFINESBYPROPERTIES('0000000000000000000045',#35,$,$,(#36),#44);
    #46=IFCPROPERTYSINGLEVALUE('Price',$,IFCLABEL('Ninety'),$);
    #47=IFCPROPERTYSET('0000000000000000000047',#35,'Costs',$,(#46));
    #48=IFCRELDEFINESBYPROPERTIES('0000000000000000000048',#35,$,$,(#36),#47);
    #50=IFCSOMETHINGNEW('SecretUnknown');";

fn text_of(settings: &IfcPackSettings) -> String {
    let file = file(RECORDS).replace("FILE_NAME(''", "FILE_NAME('SecretFile'");
    String::from_utf8_lossy(&core_of(&bake(file, settings).to_bytes())).into()
}

#[test]
fn a_pack_has_no_person_organisation_address_header_or_path() {
    let text = text_of(&unlit());
    assert!(!text.contains("Secret"), "{text}");
    assert!(
        text.contains("Storeys") && text.contains("Ninety"),
        "{text}"
    );
}

#[test]
fn the_author_chooses_the_property_sets() {
    let mut settings = unlit();
    settings.property_sets = Some(vec!["General".into()]);
    let text = text_of(&settings);
    assert!(text.contains("Storeys") && !text.contains("Ninety") && !text.contains("Costs"));
}
