//! Records for small buildings of blocks. Each block has the hundred ids from its own.

use bevy::prelude::*;

/// A product that is a box between two corners, in IFC's axes.
pub fn block(id: u32, class: &str, name: &str, min: Vec3, max: Vec3) -> String {
    let [item, place, corner, body, shape] = [1, 2, 3, 4, 5].map(|offset| id + offset);
    let size = max - min;
    format!(
        "#{id}={class}('{id:022}',$,'{name}',$,$,$,#{shape},$,$);\
         #{item}=IFCBLOCK(#{place},{:?},{:?},{:?});#{place}=IFCAXIS2PLACEMENT3D(#{corner},$,$);\
         #{corner}=IFCCARTESIANPOINT(({:?},{:?},{:?}));\
         #{body}=IFCSHAPEREPRESENTATION(#6,'Body','CSG',(#{item}));\
         #{shape}=IFCPRODUCTDEFINITIONSHAPE($,$,(#{body}));\n",
        size.x, size.y, size.z, min.x, min.y, min.z
    )
}

/// Gives a block a red style.
pub fn style(id: u32, name: &str, transparency: f32) -> String {
    let [item, styled, style, shading, colour] = [1, 10, 11, 12, 13].map(|offset| id + offset);
    format!(
        "#{styled}=IFCSTYLEDITEM(#{item},(#{style}),$);#{style}=IFCSURFACESTYLE('{name}',.BOTH.,(#{shading}));\
         #{shading}=IFCSURFACESTYLESHADING(#{colour},{transparency:?});#{colour}=IFCCOLOURRGB($,0.7,0.2,0.15);\n"
    )
}

/// Gives a block a colour.
pub fn colored(
    id: u32,
    Srgba {
        red, green, blue, ..
    }: Srgba,
) -> String {
    style(id, "Colour", 0.0).replace("0.7,0.2,0.15", &format!("{red:?},{green:?},{blue:?}"))
}

/// Leaves out the blocks of a class.
pub fn without(records: String, class: &str) -> String {
    records
        .lines()
        .filter(|line| !line.contains(class))
        .collect()
}

fn associate(id: u32, material: u32) -> String {
    let relation = id + 20;
    format!("#{relation}=IFCRELASSOCIATESMATERIAL('{relation:022}',$,$,$,(#{id}),#{material});\n")
}

pub fn material(id: u32, name: &str) -> String {
    let material = id + 21;
    format!("#{material}=IFCMATERIAL('{name}',$,$);") + &associate(id, material)
}

/// Gives a block three layers, the first at the low end of the axis.
pub fn layers(id: u32, axis: &str, names: [&str; 3]) -> String {
    let [usage, set, first, second, third] = [21, 22, 30, 32, 34].map(|offset| id + offset);
    let mut records = format!(
        "#{usage}=IFCMATERIALLAYERSETUSAGE(#{set},.{axis}.,.POSITIVE.,0.,$);\
         #{set}=IFCMATERIALLAYERSET((#{first},#{second},#{third}),$,$);"
    );
    for (layer, name) in [first, second, third].into_iter().zip(names) {
        let material = layer + 1;
        records += &format!(
            "#{layer}=IFCMATERIALLAYER(#{material},0.1,$,$,$,$,$);#{material}=IFCMATERIAL('{name}',$,$);"
        );
    }
    records + &associate(id, usage)
}

/// A closed room of 4 by 4 by 3 metres from the origin, with a space. Its ids are from 1000 to 1699.
pub fn room() -> String {
    let blocks = [
        ("IFCSPACE", vec3(0.0, 0.0, 0.0), vec3(4.0, 4.0, 3.0)),
        ("IFCSLAB", vec3(-0.3, -0.3, -0.3), vec3(4.3, 4.3, 0.0)),
        ("IFCROOF", vec3(-0.3, -0.3, 3.0), vec3(4.3, 4.3, 3.3)),
        ("IFCWALL", vec3(-0.3, -0.3, 0.0), vec3(4.3, 0.0, 3.0)),
        ("IFCWALL", vec3(-0.3, 4.0, 0.0), vec3(4.3, 4.3, 3.0)),
        ("IFCWALL", vec3(-0.3, 0.0, 0.0), vec3(0.0, 4.0, 3.0)),
        ("IFCWALL", vec3(4.0, 0.0, 0.0), vec3(4.3, 4.0, 3.0)),
    ];
    let blocks = (1000..).step_by(100).zip(blocks);
    blocks
        .map(|(id, (class, min, max))| block(id, class, class, min, max))
        .collect()
}

/// Rows of piers, of brick, of wood and of red paint, and a pane of glass.
pub fn piers() -> String {
    let mut records = String::new();
    for number in 0..36 {
        let id = 1000 + 100 * number;
        let corner = 3.0 * vec3((number % 6) as f32, (number / 6) as f32, 0.0);
        let name = format!("Pier {number}");
        records += &block(id, "IFCWALL", &name, corner, corner + vec3(2.0, 1.5, 3.0));
        records += &match number {
            0 => style(id, "Pane", 0.5),
            _ if number % 3 == 0 => material(id, "Brick"),
            _ if number % 3 == 1 => material(id, "Oak"),
            _ => style(id, "Red", 0.0),
        };
    }
    records
}

/// From IFC's axes to Bevy's.
pub fn at(x: f32, y: f32, z: f32) -> Vec3 {
    vec3(x, z, -y)
}
