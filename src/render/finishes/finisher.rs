//! Works out the finish of a part, and remembers it for the parts that are like it.

use std::sync::Arc;

use bevy::prelude::*;
use foldhash::HashMap;

use super::{
    IfcFinish, IfcFinishes,
    choose::{Choice, Chooser, KnownNames, Side, Subject, Tint, WindowPiece},
    makeup::Makeup,
    models::Reading,
    parts::Parts,
    source::Textures,
};
use crate::{
    geometry::Style,
    meshing::IfcAppearance,
    render::surface::{PartFinish, Pattern, SideFinishes, SurfaceFinish},
    scene::{IfcProduct, class_color},
    schema::{IfcClass, Schema},
};

/// Classes whose products stay where they are, so that a pattern can run on from one to the next.
const FIXED: [&str; 8] = [
    "IfcWall",
    "IfcSlab",
    "IfcRoof",
    "IfcCovering",
    "IfcFooting",
    "IfcBuildingElementPart",
    "IfcSite",
    "IfcGeographicElement",
];

/// So many of a product's styles are remembered, which keeps the search among them short.
const MOST_REMEMBERED: usize = 16;

/// What follows from a class alone.
#[derive(Clone, Copy)]
struct Traits {
    is_built: bool,
    is_fixed: bool,
    is_window: bool,
    default_color: Srgba,
    /// The index of the attribute `PredefinedType`.
    kind_attribute: Option<usize>,
}

impl Traits {
    fn of(class: &IfcClass, schema: Option<Schema>) -> Self {
        let attributes = schema.map_or(Vec::new(), |schema| class.attributes(schema));
        Self {
            is_built: is_built(class),
            is_fixed: FIXED.iter().any(|fixed| class.is_a(fixed)),
            is_window: class.is_a("IfcWindow"),
            default_color: class_color(Some(class), &default()),
            kind_attribute: attributes.iter().position(|name| *name == "PredefinedType"),
        }
    }
}

/// A finish, with how it lies in the space of the product.
type Chosen = (IfcFinish, PartFinish);

/// What has been worked out from the current table.
#[derive(Default)]
pub(super) struct Known {
    classes: HashMap<(IfcClass, Option<Schema>), Traits>,
    names: KnownNames,
    /// By explanation and tints.
    finishes: HashMap<(String, [Tint; 2]), (IfcFinish, Arc<SideFinishes>)>,
    /// By names and tints. Parts with equal surfaces share their material.
    surfaces: HashMap<([Arc<str>; 2], [Tint; 2]), Arc<SideFinishes>>,
}

/// Chooses for one part after another.
pub(super) struct Finisher<'a, 'w, 's> {
    parts: &'a Parts<'w, 's>,
    table: &'a IfcFinishes,
    textures: &'a Textures,
    known: &'a mut Known,
    /// The product of the last part. Parts come product by product, and many of them are alike.
    product: Option<Entity>,
    /// For that product, by style and by piece.
    chosen: Vec<(&'a Style, WindowPiece, Option<Chosen>)>,
}

impl<'a, 'w, 's> Finisher<'a, 'w, 's> {
    pub fn new(
        parts: &'a Parts<'w, 's>,
        table: &'a IfcFinishes,
        textures: &'a Textures,
        known: &'a mut Known,
    ) -> Self {
        Self {
            parts,
            table,
            textures,
            known,
            product: None,
            chosen: Vec::new(),
        }
    }

    pub fn finish(&mut self, part: Entity, reading: Option<&Reading>) -> Option<Chosen> {
        let parts = self.parts;
        let (mesh, IfcAppearance { style, .. }) = parts.parts.get(part).ok()?;
        let (entity, product) = parts.tree.product(part)?;
        let schema = reading.map(|reading| reading.model.schema());
        let traits = self.known.classes.entry((product.class.clone(), schema));
        let traits = *traits.or_insert_with(|| Traits::of(&product.class, schema));
        let has_image = (style.texture.as_ref()).is_some_and(|own| own.image().is_some());
        if has_image || mesh.is_lines() || !traits.is_built {
            return None;
        }
        let turn = parts.turn_within(part, entity)?;
        let piece = match traits.is_window {
            true => parts.window_piece(part, entity),
            false => WindowPiece::Unknown,
        };

        if self.product.replace(entity) != Some(entity) || self.chosen.len() > MOST_REMEMBERED {
            self.chosen.clear();
        }
        let mut earlier = self.chosen.iter();
        let chosen = match earlier.find(|(own, its_piece, _)| *own == style && *its_piece == piece)
        {
            Some((.., chosen)) => chosen.clone(),
            None => {
                let chosen = self.choose((entity, product), traits, style, piece, reading);
                self.chosen.push((style, piece, chosen.clone()));
                chosen
            }
        };
        let (finish, mut part_finish) = chosen?;
        part_finish.side = turn.inverse() * part_finish.side;
        Some((finish, part_finish))
    }

    fn choose(
        &mut self,
        (entity, product): (Entity, &IfcProduct),
        traits: Traits,
        style: &Style,
        piece: WindowPiece,
        reading: Option<&Reading>,
    ) -> Option<Chosen> {
        let parts = self.parts;
        let makeup = reading.and_then(|of| parts.makeup((entity, product), &of.makeups));
        let stated_kind = reading.zip(traits.kind_attribute).and_then(|(of, index)| {
            let record = of.model.0.records().get(product.id)?;
            record.get(index).enumeration()
        });
        let no_makeup = Makeup::default();
        let subject = Subject {
            style,
            has_color: style.color != traits.default_color,
            class: &product.class,
            kind: &parts.kind(entity, stated_kind),
            name: parts.names.get(entity).map_or("", Name::as_str),
            piece,
            makeup: makeup.unwrap_or(&no_makeup),
        };
        let mut chooser = Chooser {
            table: self.table,
            known: &mut self.known.names,
            subject: &subject,
        };
        let choice = chooser.choose()?;
        let (finish, surfaces) = self.known.finish(&choice, self.textures);
        let part_finish = PartFinish {
            side: choice.other.map_or(Vec3::ZERO, |(_, side)| side),
            follows_part: follows_part(&surfaces, traits.is_fixed),
            finishes: Some(surfaces),
        };
        Some((finish, part_finish))
    }
}

/// Spaces, openings and annotations have bodies too, but are made of nothing.
fn is_built(class: &IfcClass) -> bool {
    let is_a = |name| class.is_a(name);
    let is_element = is_a("IfcElement") || is_a("IfcSite");
    is_element && !is_a("IfcFeatureElementSubtraction") && !is_a("IfcVirtualElement")
}

fn follows_part(surfaces: &SideFinishes, is_fixed: bool) -> bool {
    let runs_on =
        |surface: &SurfaceFinish| surface.pattern.has_courses() || surface.pattern.is_land();
    if surfaces.iter().any(runs_on) {
        return false;
    }
    let has_grain = surfaces[0].pattern == Pattern::Wood && surfaces[0].texture.is_none();
    has_grain || !is_fixed
}

impl Known {
    fn finish(&mut self, choice: &Choice, textures: &Textures) -> (IfcFinish, Arc<SideFinishes>) {
        let other = choice.other.map_or(choice.most, |(side, _)| side);
        let sides = [choice.most, other];
        let explanation = match choice.most.name == other.name {
            true => choice.most.to_string(),
            false => format!("{}; {other}", choice.most),
        };
        let tints = sides.map(|side| side.tint);
        let entry = self.finishes.entry((explanation.clone(), tints));
        let found = entry.or_insert_with(|| {
            let names = sides.map(|side| Arc::from(side.name));
            let surfaces = self.surfaces.entry((names.clone(), tints));
            let surfaces =
                surfaces.or_insert_with(|| Arc::new(sides.map(|side| surface(side, textures))));
            let explanation = explanation.into();
            (IfcFinish { names, explanation }, surfaces.clone())
        });
        found.clone()
    }
}

fn surface(Side { finish, tint, .. }: Side, textures: &Textures) -> SurfaceFinish {
    SurfaceFinish {
        pattern: finish.pattern,
        texture: textures.get(&finish.texture),
        color: finish.color,
        tint: match tint {
            Tint::None => 0.0,
            // An image has colours of its own.
            Tint::Full if finish.texture.is_empty() => 1.0,
            _ => finish.tint,
        },
        scale: finish.scale,
        roughness: finish.roughness,
        metallic: finish.metallic,
        relief: finish.relief,
    }
}
