//! Reports what a valid file asks for that is shown otherwise than the standard says.
//!
//! An exporter that uses such a feature uses it throughout, so each kind is reported once: on its first record, with
//! the number of the others. `docs/geometry.md` lists them. Those that depend on how a curve is used are reported
//! where it is read.

use super::{Record, Records, styles::Styles};
use crate::diagnostic::{Diagnostic, DiagnosticKind, StepId};

struct Report<'a> {
    records: Records<'a>,
    diagnostics: &'a mut Vec<Diagnostic>,
}

/// `is_item` tells the items of representations from their parts.
pub(super) fn report(
    records: Records,
    styles: &Styles,
    is_item: impl Fn(StepId) -> bool,
    diagnostics: &mut Vec<Diagnostic>,
) {
    let mut report = Report {
        records,
        diagnostics,
    };
    report.styles(styles, is_item);
    report.textures(styles);
    report.alignments();
}

fn has_any(record: Record, attributes: &[usize]) -> bool {
    attributes
        .iter()
        .any(|index| !record.get(*index).is_unset())
}

/// The styles of a styled item, with or without the assignment that wraps them before IFC4.
fn styles_of(styled: Record) -> impl Iterator<Item = Record> {
    styled
        .linked(1)
        .flat_map(|listed| listed.linked(0).chain([listed]))
}

impl Report<'_> {
    fn note(&mut self, class: &str, departs: impl Fn(Record) -> bool, message: &str) {
        let mut found = self
            .records
            .all(class)
            .into_iter()
            .filter(|record| departs(*record));
        if let Some(first) = found.next() {
            let message = match found.count() {
                0 => message.to_owned(),
                others => format!("{message} (and {others} more)"),
            };
            self.diagnostics.push(Diagnostic::new(
                first.id,
                DiagnosticKind::Approximated,
                message,
            ));
        }
    }

    fn styles(&mut self, styles: &Styles, is_item: impl Fn(StepId) -> bool) {
        self.note(
            "IfcSurfaceStyle",
            |style| style.get(1).is("NEGATIVE"),
            "a style for the back paints both sides if it is alone, and else gives only the back's colour",
        );
        self.note(
            "IfcSurfaceStyleRendering",
            |style| {
                let is_followed = ["NOTDEFINED", "PHYSICAL", "MATT"].iter().any(|it| style.get(8).is(it));
                has_any(style, &[3, 4, 5]) || has_any(style, &[8]) && !is_followed
            },
            "it is drawn as a plain lit colour, without its reflectance method, transmission or reflection",
        );
        self.note(
            "IfcSurfaceStyle",
            |style| {
                let is_read = |part: Record| {
                    part.is_a("IfcSurfaceStyleShading") || part.is_a("IfcSurfaceStyleWithTextures")
                };
                !style.linked(2).all(is_read)
            },
            "its lighting, refraction or external definition is ignored",
        );
        self.note(
            "IfcCurveStyle",
            |style| {
                has_any(style, &[2])
                    || style
                        .linked(1)
                        .any(|font| !font.get(0).is_text("continuous"))
            },
            "curves are drawn with no width and no dashes",
        );
        for class in ["IfcFillAreaStyle", "IfcTextStyle"] {
            self.note(class, |_| true, "hatching and text are not drawn");
        }
        self.note(
            "IfcStyledItem",
            |styled| {
                const PARTS: [&str; 6] = [
                    "IfcIndexedPolygonalFace",
                    "IfcHalfSpaceSolid",
                    "IfcEdge",
                    "IfcVertex",
                    "IfcCurve",
                    "IfcPoint",
                ];
                let mut parts = styled.linked(0).filter(|item| !is_item(item.id));
                parts.any(|part| {
                    part.is_a("IfcSurface") || PARTS.iter().any(|class| part.is_a(class))
                })
            },
            "this part of an item has the style of the whole item, and not its own",
        );
        self.note(
            "IfcPresentationLayerWithStyle",
            |layer| layer.get(5).is("T") || layer.get(6).is("T"),
            "a frozen or blocked layer is shown and picked as any other",
        );
        self.note(
            "IfcMaterialDefinitionRepresentation",
            |definition| {
                let styled = definition.linked(2).flat_map(|listing| listing.linked(3));
                let all: Vec<Record> = styled.flat_map(styles_of).collect();
                let mut surfaces = all.iter().filter(|style| style.is_a("IfcSurfaceStyle"));
                let first = surfaces.next().map(|style| style.id);
                surfaces.any(|style| Some(style.id) != first)
                    || all.iter().any(|style| style.is_a("IfcCurveStyle"))
            },
            "only the first surface style of a material is used, whatever its context",
        );
        self.note(
            "IfcIndexedColourMap",
            |map| map.linked(0).any(|faces| styles.is_textured(faces.id)),
            "the colours replace the texture of the face set",
        );
    }

    fn textures(&mut self, styles: &Styles) {
        if self.records.all("IfcSurfaceTexture").is_empty() {
            return;
        }
        self.note(
            "IfcSurfaceStyle",
            |style| {
                let is_tinted =
                    |colour: Record| (1..4).any(|index| colour.get(index).real() < Some(1.0));
                let mut shadings = style
                    .linked(2)
                    .filter(|part| part.is_a("IfcSurfaceStyleShading"));
                style
                    .linked(2)
                    .any(|part| part.is_a("IfcSurfaceStyleWithTextures"))
                    && shadings.any(|shading| shading.linked(0).any(is_tinted))
            },
            "the texture replaces the colour, and is not multiplied by it",
        );
        self.note(
            "IfcSurfaceStyleWithTextures",
            |style| style.linked(0).count() > 1,
            "only one of its textures is drawn",
        );
        self.note(
            "IfcSurfaceTexture",
            |texture| {
                let mode = texture.get(2);
                ["EMISSIVE", "AMBIENT"]
                    .iter()
                    .any(|name| mode.is_text(name))
                    || mode.enumeration().is_some() && !mode.is("TEXTURE") && !mode.is("NOTDEFINED")
            },
            "the texture is drawn as the colour, whatever its mode",
        );
        self.note(
            "IfcSurfaceTexture",
            |texture| {
                texture.linked(3).any(|operator| {
                    let is_shifted = operator.linked(2).any(|origin| origin.attributes.first_triple() != Some([0.0; 3]));
                    is_shifted && has_any(operator, &[0, 1, 3, 4])
                })
            },
            "the origin of its transform shifts the texture, and is not the centre of the rotation and the scale",
        );
        let face_maps = self.records.all("IfcTextureMap");
        self.note(
            "IfcStyledItem",
            |styled| {
                styled.linked(0).any(|item| {
                    let may_have_face_maps =
                        !face_maps.is_empty() && !item.is_a("IfcTessellatedFaceSet");
                    let is_generated = styles
                        .of_surface(item.id)
                        .is_some_and(|style| style.is_laid_from_above());
                    styles.is_textured(item.id)
                        && styles.texture_map(item.id).is_none()
                        && !is_generated
                        && !may_have_face_maps
                })
            },
            "the item has no texture coordinates, so its texture is laid by the metre",
        );
        self.note(
            "IfcTextureCoordinateGenerator",
            |generator| has_any(generator, &[2]),
            "the parameters of the generator are ignored",
        );
        for (class, target) in [("IfcIndexedTextureMap", 1), ("IfcTextureMap", 2)] {
            self.note(
                class,
                |map| {
                    let used = map.get(target).id().and_then(|id| styles.texture_map(id));
                    used.is_none_or(|used| used.id != map.id)
                },
                "the texture map is ignored, as it names no face or a later map has the same",
            );
        }
    }

    fn alignments(&mut self) {
        let has_axes =
            |axes: Record| axes.is_a("IfcAxis2PlacementLinear") && has_any(axes, &[1, 2]);
        self.note(
            "IfcLinearPlacement",
            |placement| placement.linked(1).any(has_axes),
            "its axes are taken in those of its parent, and not in those of the curve",
        );
        for (class, positions) in [
            ("IfcSectionedSolidHorizontal", 2),
            ("IfcSectionedSurface", 1),
        ] {
            self.note(
                class,
                |shape| shape.linked(positions).any(has_axes),
                "the axes of its sections are taken in those of the shape, with RefDirection as the profile's normal",
            );
        }
        self.note(
            "IfcGradientCurve",
            |curve| has_any(curve, &[3]),
            "the curve ends where its segments do, and its end point is ignored",
        );
    }
}
