//! Which style a shape gets, and how its texture lies.

use bevy::{mesh::VertexAttributeValues, prelude::*};
use bevy_ifc::{IfcAppearance, IfcTree, geometry::Style};

use super::{Draft, Opened, add};
use crate::{drawn::parts, support::named};

const RED: Srgba = Srgba::RED;
const GREEN: Srgba = Srgba::GREEN;
const BLUE: Srgba = Srgba::BLUE;

impl Draft {
    fn colour(&self, color: Srgba) -> String {
        add!(
            self,
            "IFCCOLOURRGB($,{:?},{:?},{:?})",
            color.red,
            color.green,
            color.blue
        )
    }

    fn paint_on(&self, side: &str, color: Srgba) -> String {
        let shading = add!(
            self,
            "IFCSURFACESTYLESHADING({},{:?})",
            self.colour(color),
            1.0 - color.alpha
        );
        add!(self, "IFCSURFACESTYLE('Paint',.{side}.,({shading}))")
    }

    fn paint(&self, color: Srgba) -> String {
        self.paint_on("BOTH", color)
    }

    fn pen(&self, color: Srgba) -> String {
        add!(self, "IFCCURVESTYLE($,$,$,{},$)", self.colour(color))
    }

    /// Styles an item, and returns the item.
    fn styled(&self, item: String, styles: &str) -> String {
        add!(self, "IFCSTYLEDITEM({item},({styles}),$)");
        item
    }

    fn material(&self, color: Srgba) -> String {
        let material = add!(self, "IFCMATERIAL('Material',$,$)");
        let styled = add!(
            self,
            "IFCSTYLEDITEM($,({},{}),$)",
            self.pen(Srgba::BLACK),
            self.paint(color)
        );
        let listing = add!(self, "IFCSTYLEDREPRESENTATION(#6,$,$,({styled}))");
        add!(
            self,
            "IFCMATERIALDEFINITIONREPRESENTATION($,$,({listing}),{material})"
        );
        material
    }

    fn made_of(&self, object: &str, material: &str) {
        add!(
            self,
            "IFCRELASSOCIATESMATERIAL('',$,$,$,({object}),{material})"
        );
    }

    /// A texture, and a style that holds it.
    fn tiles(&self) -> [String; 2] {
        let texture = add!(self, "IFCPIXELTEXTURE(.T.,.T.,$,$,$,1,1,3,(\"0FF0000\"))");
        let textured = add!(self, "IFCSURFACESTYLEWITHTEXTURES(({texture}))");
        [
            texture,
            add!(self, "IFCSURFACESTYLE($,.BOTH.,({textured}))"),
        ]
    }
}

impl Opened {
    fn styles(&mut self, name: &str) -> Vec<Style> {
        let product = named(&mut self.app, name);
        let styles =
            |In(product): In<Entity>, tree: IfcTree, looks: Query<&IfcAppearance>| -> Vec<Style> {
                looks
                    .iter_many(tree.parts(product))
                    .map(|look| look.style.clone())
                    .collect()
            };
        self.app
            .world_mut()
            .run_system_cached_with(styles, product)
            .unwrap()
    }

    #[track_caller]
    fn assert_colors(&mut self, name: &str, colors: &[Srgba]) {
        let got: Vec<Srgba> = self.styles(name).iter().map(|style| style.color).collect();
        let is_same = got.len() == colors.len() && colors.iter().all(|color| got.contains(color));
        assert!(is_same, "{name}: {got:?}");
    }

    /// Each vertex's place in the file's X and Y, with its texture coordinates as the file counts them.
    fn uvs(&mut self, name: &str) -> Vec<(Vec2, Vec2)> {
        let product = named(&mut self.app, name);
        let part = parts(&mut self.app, product)[0];
        let world = self.app.world();
        let (mesh, transform) = world
            .entity(part)
            .components::<(&Mesh3d, &GlobalTransform)>();
        let mesh = world.resource::<Assets<Mesh>>().get(mesh).unwrap();
        let Some(VertexAttributeValues::Float32x2(uvs)) = mesh.attribute(Mesh::ATTRIBUTE_UV_0)
        else {
            panic!("{name} has no texture coordinates");
        };
        let positions = mesh
            .attribute(Mesh::ATTRIBUTE_POSITION)
            .unwrap()
            .as_float3()
            .unwrap();
        let vertex = |(position, [u, v]): (&[f32; 3], &[f32; 2])| {
            let position = transform.transform_point(Vec3::from(*position));
            (Vec2::new(position.x, -position.z), Vec2::new(*u, 1.0 - v))
        };
        positions.iter().zip(uvs).map(vertex).collect()
    }
}

#[test]
fn a_pen_draws_curves_and_never_paints_a_solid() {
    let draft = Draft::default();
    let on_layer = |item: &str, style: &str| {
        add!(
            draft,
            "IFCPRESENTATIONLAYERWITHSTYLE('Layer',$,({item}),$,.T.,.F.,.F.,({style}))"
        );
    };
    let cube = draft.styled(draft.cube(), &draft.pen(BLUE));
    on_layer(&cube, &draft.paint(RED));
    draft.wall("Own pen", &cube);

    let cube = draft.cube();
    on_layer(&cube, &draft.pen(BLUE));
    draft.made_of(&draft.wall("Layer's pen", &cube), &draft.material(GREEN));

    let instance = draft.styled(
        draft.mapped(&draft.representation("Body", &draft.cube())),
        &draft.pen(BLUE),
    );
    draft.made_of(
        &draft.wall("Instance's pen", &instance),
        &draft.material(GREEN),
    );

    let both = format!("{},{}", draft.paint(RED), draft.pen(BLUE));
    draft.wall(
        "Line",
        &draft.styled(draft.polyline(&[[0.0, 0.0], [1.0, 0.0]]), &both),
    );
    let mut opened = draft.open();
    opened.assert_colors("Own pen", &[RED]);
    opened.assert_colors("Layer's pen", &[GREEN]);
    opened.assert_colors("Instance's pen", &[GREEN]);
    opened.assert_colors("Line", &[BLUE]);
}

#[test]
fn a_constituent_colours_the_shape_aspect_of_its_name() {
    let draft = Draft::default();
    let constituent = |name: &str, color| {
        add!(
            draft,
            "IFCMATERIALCONSTITUENT('{name}',$,{},$,$)",
            draft.material(color)
        )
    };
    let set = add!(
        draft,
        "IFCMATERIALCONSTITUENTSET($,$,({},{}))",
        constituent("Frame", RED),
        constituent("Glass", BLUE)
    );
    let window = || {
        let [frame, glass] = [draft.cube(), draft.cube()];
        for (name, item) in [("Frame", &frame), ("Glass", &glass)] {
            add!(
                draft,
                "IFCSHAPEASPECT(({}),'{name}',$,.T.,$)",
                draft.representation("Body", item)
            );
        }
        format!("{frame},{glass}")
    };
    draft.made_of(&draft.wall("Direct", &window()), &set);
    draft.made_of(
        &draft.wall(
            "Mapped",
            &draft.mapped(&draft.representation("Body", &window())),
        ),
        &set,
    );
    let kind = add!(draft, "IFCWINDOWTYPE('',$,'Type',$,$,$,$,$,$,$)");
    draft.made_of(&kind, &set);
    add!(
        draft,
        "IFCRELDEFINESBYTYPE('',$,$,$,({}),{kind})",
        draft.wall("Typed", &window())
    );
    let mut opened = draft.open();
    for name in ["Direct", "Mapped", "Typed"] {
        opened.assert_colors(name, &[RED, BLUE]);
    }
}

#[test]
fn the_positive_side_is_the_front() {
    let draft = Draft::default();
    let sides = format!(
        "{},{}",
        draft.paint_on("NEGATIVE", BLUE),
        draft.paint_on("POSITIVE", RED)
    );
    draft.wall("Wall", &draft.styled(draft.cube(), &sides));
    let style = draft.open().styles("Wall").remove(0);
    assert_eq!(style.color, RED);
    assert_eq!(style.back.unwrap().color, BLUE);
    assert_eq!(style.name.as_deref(), Some("Paint"));
}

#[test]
fn only_a_physical_style_has_metal_and_roughness() {
    let draft = Draft::default();
    for method in ["PHYSICAL", "PHONG", "NOTDEFINED"] {
        let [surface, diffuse] = [GREEN, RED].map(|color| draft.colour(color));
        let finish = "IFCNORMALISEDRATIOMEASURE(0.75),IFCSPECULARROUGHNESS(0.25)";
        let rendering = add!(
            draft,
            "IFCSURFACESTYLERENDERING({surface},0.,{diffuse},$,$,$,{finish},.{method}.)"
        );
        draft.wall(
            method,
            &draft.styled(
                draft.cube(),
                &add!(draft, "IFCSURFACESTYLE($,.BOTH.,({rendering}))"),
            ),
        );
    }
    let mut opened = draft.open();
    let mut look = |name: &str| {
        let style = opened.styles(name).remove(0);
        (style.color, style.metallic, style.roughness)
    };
    assert_eq!(look("PHYSICAL"), (RED, Some(0.75), Some(0.25)));
    assert_eq!(look("PHONG"), (RED, None, None));
    assert_eq!(look("NOTDEFINED"), (GREEN, None, None));
}

#[test]
fn a_texture_map_covers_a_face_and_its_holes() {
    let draft = Draft::default();
    let [texture, style] = draft.tiles();
    let outline = [
        [0.0, 0.0, 0.0],
        [2.0, 0.0, 0.0],
        [2.0, 2.0, 0.0],
        [0.0, 2.0, 0.0],
    ];
    let face = draft.face(&[
        &outline,
        &[[0.5, 0.5, 0.0], [0.5, 1.0, 0.0], [1.0, 0.5, 0.0]],
    ]);
    let vertices =
        outline.map(|[x, y, _]| add!(draft, "IFCTEXTUREVERTEX(({:?},{:?}))", 3.0 * y, x));
    add!(
        draft,
        "IFCTEXTUREMAP(({texture}),({}),{face})",
        vertices.join(",")
    );
    draft.wall("Floor", &draft.styled(draft.sheet(&face), &style));
    let uvs = draft.open().uvs("Floor");
    assert_eq!(uvs.len(), 7);
    for (place, uv) in uvs {
        assert!(
            uv.abs_diff_eq(Vec2::new(3.0 * place.y, place.x), 1e-5),
            "{place} {uv}"
        );
    }
}

#[test]
fn a_face_set_with_no_map_is_textured_by_the_metre() {
    let draft = Draft::default();
    let points = add!(
        draft,
        "IFCCARTESIANPOINTLIST3D(((0.,0.,0.),(2.,0.,0.),(2.,3.,0.)))"
    );
    let face_set = add!(draft, "IFCTRIANGULATEDFACESET({points},$,.F.,((1,2,3)),$)");
    draft.wall("Floor", &draft.styled(face_set, &draft.tiles()[1]));
    for (place, uv) in draft.open().uvs("Floor") {
        assert!(uv.abs_diff_eq(place, 1e-5), "{place} {uv}");
    }
}

#[test]
fn generated_coordinates_are_those_of_the_points() {
    let draft = Draft::default();
    let [texture, style] = draft.tiles();
    add!(
        draft,
        "IFCTEXTURECOORDINATEGENERATOR(({texture}),'COORD',$)"
    );
    draft.wall(
        "Block",
        &draft.styled(draft.block([3.0, 4.0, 0.0], [1.0, 2.0, 3.0]), &style),
    );
    for (place, uv) in draft.open().uvs("Block") {
        assert!(uv.abs_diff_eq(place, 1e-5), "{place} {uv}");
    }
}

#[test]
fn a_wall_is_see_through_only_if_all_its_layers_are() {
    let draft = Draft::default();
    let glass = draft.material(BLUE.with_alpha(0.25));
    let plain = add!(draft, "IFCMATERIAL('Plain',$,$)");
    let walls: [(&str, &[&str]); 3] = [
        ("Brick", &[&glass, &draft.material(RED)]),
        ("Plain", &[&glass, &plain]),
        ("Glazing", &[&glass, "$", &glass]),
    ];
    for (name, materials) in walls {
        let layer = |material| add!(draft, "IFCMATERIALLAYER({material},0.1,$,$,$,$,$)");
        let layers: Vec<String> = materials.iter().map(layer).collect();
        let set = add!(draft, "IFCMATERIALLAYERSET(({}),$,$)", layers.join(","));
        draft.made_of(&draft.wall(name, &draft.cube()), &set);
    }
    let mut opened = draft.open();
    opened.assert_colors("Brick", &[RED]);
    opened.assert_colors("Glazing", &[BLUE.with_alpha(0.25)]);
    assert_eq!(opened.styles("Plain")[0].color.alpha, 1.0);
}

#[test]
fn a_style_on_an_inner_result_colours_all_that_is_left_of_it() {
    let draft = Draft::default();
    let apply = |operator: &str, first: String, corner: [f64; 3]| {
        let second = draft.block(corner, [0.5; 3]);
        add!(draft, "IFCBOOLEANRESULT(.{operator}.,{first},{second})")
    };
    for operator in ["DIFFERENCE", "UNION"] {
        let inner = draft.styled(apply(operator, draft.cube(), [0.75; 3]), &draft.paint(RED));
        draft.wall(operator, &apply("DIFFERENCE", inner, [-0.25; 3]));
    }
    let mut opened = draft.open();
    opened.assert_colors("DIFFERENCE", &[RED]);
    opened.assert_colors("UNION", &[RED]);
}

#[test]
fn a_layer_of_a_material_colours_the_shape_aspect_of_its_name() {
    let draft = Draft::default();
    let mut items = Vec::new();
    let layers = [("Brick", RED), ("Plaster", BLUE)].map(|(name, color)| {
        let item = draft.cube();
        add!(
            draft,
            "IFCSHAPEASPECT(({}),'{name}',$,.T.,$)",
            draft.representation("Body", &item)
        );
        items.push(item);
        add!(
            draft,
            "IFCMATERIALLAYER({},0.1,$,'{name}',$,$,$)",
            draft.material(color)
        )
    });
    let set = add!(draft, "IFCMATERIALLAYERSET(({}),$,$)", layers.join(","));
    let usage = add!(
        draft,
        "IFCMATERIALLAYERSETUSAGE({set},.AXIS2.,.POSITIVE.,0.,$)"
    );
    draft.made_of(&draft.wall("Wall", &items.join(",")), &usage);
    draft.open().assert_colors("Wall", &[RED, BLUE]);
}

#[test]
fn an_item_on_a_layer_that_is_on_shows_in_a_representation_on_one_that_is_off() {
    let draft = Draft::default();
    let [shown, hidden] = [RED, BLUE].map(|color| draft.styled(draft.cube(), &draft.paint(color)));
    let body = draft.representation("Body", &format!("{shown},{hidden}"));
    for (member, is_on) in [(&shown, "T"), (&body, "F")] {
        add!(
            draft,
            "IFCPRESENTATIONLAYERWITHSTYLE('Layer',$,({member}),$,.{is_on}.,.F.,.F.,())"
        );
    }
    draft.product("IFCWALL", "Wall", "$", &body);
    let mut opened = draft.open();
    let world = opened.app.world_mut();
    let mut items = world.query::<(&bevy_ifc::IfcItem, &Visibility)>();
    let hidden_items = items
        .iter(world)
        .filter(|(_, visibility)| **visibility == Visibility::Hidden);
    assert_eq!(
        Vec::from_iter(hidden_items.map(|(item, _)| item.id)),
        [super::id(&hidden)]
    );
}

#[test]
fn an_instance_that_cannot_have_its_own_constituents_is_reported() {
    let draft = Draft::default();
    let frame = draft.cube();
    let body = draft.representation("Body", &frame);
    add!(draft, "IFCSHAPEASPECT(({body}),'Frame',$,.T.,$)");
    let instance = draft.mapped(&body);
    let is_reported = [RED, BLUE].map(|color| {
        let constituent = add!(
            draft,
            "IFCMATERIALCONSTITUENT('Frame',$,{},$,$)",
            draft.material(color)
        );
        let set = add!(draft, "IFCMATERIALCONSTITUENTSET($,$,({constituent}))");
        draft.made_of(&draft.wall("Window", &instance), &set);
        let model = draft.model();
        model
            .diagnostics()
            .iter()
            .any(|note| note.message.contains("all instances"))
    });
    assert_eq!(is_reported, [false, true]);
}
