//! Writes styles and textures, and the materials that carry the styles of products.

use glam::{Affine2, Vec2};

use crate::{
    diagnostic::{DiagnosticKind, StepId},
    export::{
        gltf::png,
        ifc::{
            document::Document,
            error::{Unfit, Written},
        },
    },
    geometry::{Style, Texture},
    schema::Schema,
    step::{Argument, arguments},
};

fn ratio(value: f32) -> f32 {
    value.clamp(0.0, 1.0)
}

impl Document<'_> {
    pub fn style_item(&mut self, item: StepId, style: &Style, is_lines: bool) -> Written<StepId> {
        let styles = self.styles(style, is_lines)?;
        self.add("IfcStyledItem", arguments![item, styles])
    }

    /// A material that has nothing but a look. `context` is that of the bodies.
    pub fn material(&mut self, style: &Style, context: StepId) -> Written<StepId> {
        let colour = style.color.to_hex();
        let name = style.name.as_deref().unwrap_or(&colour);
        let material = self.add("IfcMaterial", arguments![name])?;
        let styles = self.styles(style, false)?;
        let item = self.add("IfcStyledItem", arguments![Argument::Unset, styles])?;
        let arguments = arguments![context, "Style", "Material", vec![item]];
        let listing = self.add("IfcStyledRepresentation", arguments)?;
        let arguments = arguments![Argument::Unset, Argument::Unset, vec![listing], material];
        self.add("IfcMaterialDefinitionRepresentation", arguments)?;
        Ok(material)
    }

    fn styles(&mut self, style: &Style, is_lines: bool) -> Written<Vec<StepId>> {
        let styles = match &style.back {
            _ if is_lines => {
                let colour = self.colour(style)?;
                let name = style.name.as_deref();
                let arguments = arguments![name, Argument::Unset, Argument::Unset, colour];
                vec![self.add_shared("IfcCurveStyle", arguments)?]
            }
            Some(back) => vec![
                self.surface_style(style, "POSITIVE")?,
                self.surface_style(back, "NEGATIVE")?,
            ],
            None => vec![self.surface_style(style, "BOTH")?],
        };
        if self.schema() > Schema::Ifc2x3 {
            return Ok(styles);
        }
        let assignment = self.add_shared("IfcPresentationStyleAssignment", arguments![styles])?;
        Ok(vec![assignment])
    }

    fn colour(&mut self, style: &Style) -> Written<StepId> {
        let colour = style.color;
        let [red, green, blue] = [colour.red, colour.green, colour.blue].map(ratio);
        self.add_shared(
            "IfcColourRgb",
            arguments![Argument::Unset, red, green, blue],
        )
    }

    fn surface_style(&mut self, style: &Style, side: &str) -> Written<StepId> {
        let has_finish = style.metallic.is_some() || style.roughness.is_some();
        let is_physical = has_finish && self.schema() >= Schema::Ifc4x3;
        if has_finish && !is_physical {
            let message = "a style can say how metallic and rough it is only from IFC4X3 on";
            self.note(DiagnosticKind::Approximated, message);
        }
        let level = |kind: &str, level: Option<f32>| {
            let level = level.filter(|_| is_physical);
            level.map(|level| Argument::typed(kind, ratio(level)))
        };
        let mut shading = arguments![self.colour(style)?, 1.0 - ratio(style.color.alpha)];
        shading.extend(std::iter::repeat_n(Argument::Unset, 4));
        shading.extend(arguments![
            level("IfcNormalisedRatioMeasure", style.metallic),
            level("IfcSpecularRoughness", style.roughness),
            Argument::enumeration(if is_physical {
                "PHYSICAL"
            } else {
                "NOTDEFINED"
            }),
        ]);

        let mut parts = vec![self.add_shared("IfcSurfaceStyleRendering", shading)?];
        if style.texture.is_some() {
            let written = self.attempt(|document| {
                let texture = document.texture_of(Some(style))?;
                document.add_shared("IfcSurfaceStyleWithTextures", arguments![vec![texture]])
            });
            parts.extend(self.or_skip(written, "its texture"));
        }
        let arguments = arguments![style.name.as_deref(), Argument::enumeration(side), parts];
        self.add_shared("IfcSurfaceStyle", arguments)
    }

    /// The image is put in the file, so that it goes wherever that goes.
    pub(super) fn texture_of(&mut self, style: Option<&Style>) -> Written<StepId> {
        let texture = style.and_then(|style| style.texture.as_deref());
        let texture = texture.ok_or_else(|| Unfit::new("the item has no texture of its own"))?;
        let known = self.textures.iter().find(|(known, _)| known == texture);
        if let Some((_, id)) = known {
            return Ok(*id);
        }
        if self.schema() == Schema::Ifc2x3 {
            return Err(Unfit::new("IFC2X3 cannot hold an image"));
        }
        let image = texture.image();
        let (width, height, pixels) =
            image.ok_or_else(|| Unfit::new("its image was not loaded"))?;
        let image = png::encode(width, height, pixels).map_err(Unfit::new)?;
        let arguments = arguments![
            texture.repeat[0],
            texture.repeat[1],
            "DIFFUSE",
            self.texture_transform(texture)?,
            Argument::Unset,
            "PNG",
            Argument::binary(&image),
        ];
        let id = self.add("IfcBlobTexture", arguments)?;
        if texture.from_above {
            self.add(
                "IfcTextureCoordinateGenerator",
                arguments![vec![id], "COORD"],
            )?;
        }
        self.textures.push((texture.clone(), id));
        Ok(id)
    }

    /// Texture coordinates have no unit, so this is not written as other operators are.
    fn texture_transform(&mut self, texture: &Texture) -> Written<Option<StepId>> {
        let mut transform = texture.transform;
        if texture.from_above {
            transform *= Affine2::from_scale(Vec2::splat(self.length(1.0).recip() as f32));
        }
        if transform == Affine2::IDENTITY {
            return Ok(None);
        }
        let mut pair =
            |class, pair: Vec2| self.add_shared(class, vec![Argument::list(pair.to_array())]);
        let arguments = arguments![
            pair("IfcDirection", transform.x_axis.normalize())?,
            pair("IfcDirection", transform.y_axis.normalize())?,
            pair("IfcCartesianPoint", transform.translation)?,
            transform.x_axis.length(),
            transform.y_axis.length(),
        ];
        let class = "IfcCartesianTransformationOperator2DnonUniform";
        self.add_shared(class, arguments).map(Some)
    }

    pub(super) fn face_texture_map(&mut self, face: StepId, uvs: &[Vec2], style: Option<&Style>) {
        let written = self.attempt(|document| {
            let texture = document.texture_of(style)?;
            let vertex =
                |uv: &Vec2| document.add("IfcTextureVertex", vec![Argument::list(uv.to_array())]);
            let vertices = uvs.iter().map(vertex).collect::<Written<Vec<_>>>()?;
            document.add("IfcTextureMap", arguments![vec![texture], vertices, face])
        });
        self.or_skip(written, "the texture map of a face");
    }
}
