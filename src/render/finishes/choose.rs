//! Which finish a part gets.
//!
//! What can be seen through is glass. Otherwise the first of these that the table knows counts: the name of the
//! part's style, the outer layers of its product, the product's materials, the name of a piece of furniture, and the class. Where the style only
//! repeats one of the layers, the layers count, so that a wall can be brick outside and plaster within.
//!
//! What a user has chosen comes before all of these. A finish that makes no sense for the class is passed over.

use std::fmt;

use bevy::prelude::*;
use foldhash::HashMap;

use super::{FinishTarget, IfcFinishes, makeup::Makeup, table::Finish};
use crate::{
    geometry::Style,
    model::properties::MaterialUse,
    render::{materials::is_glass, surface::Pattern},
    schema::IfcClass,
};

/// What is known of a part.
pub(super) struct Subject<'a> {
    pub style: &'a Style,
    /// Whether the style's colour is the file's or the app's, and not the one that its class has by default.
    pub has_color: bool,
    pub class: &'a IfcClass,
    /// The product's predefined type, such as `ROOF`.
    pub kind: &'a str,
    pub name: &'a str,
    pub piece: WindowPiece,
    pub makeup: &'a Makeup,
}

/// What a part of a window is, where the file does not tell the panes from the frame.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum WindowPiece {
    Pane,
    Frame,
    Unknown,
}

impl Subject<'_> {
    /// Exporters give their default structural material to all that has no other, but no sofa or sink is of concrete.
    fn can_be_of(&self, finish: &Finish) -> bool {
        use Pattern::*;
        const FITTINGS: [&str; 4] = [
            "IfcFurnishingElement",
            "IfcFlowTerminal",
            "IfcDoor",
            "IfcWindow",
        ];
        let is_structural = matches!(
            finish.pattern,
            Concrete | Brick | RoofTile | Plaster | Asphalt | Gravel
        );
        !is_structural || !FITTINGS.iter().any(|class| self.class.is_a(class))
    }

    fn is_roof(&self) -> bool {
        matches!(self.kind, "ROOF" | "ROOFING") || self.class.is_a("IfcRoof")
    }

    fn is_floor(&self) -> bool {
        !self.is_roof() && (self.kind == "FLOORING" || self.class.is_a("IfcSlab"))
    }
}

#[derive(Clone, Copy)]
pub(super) enum Reason<'a> {
    Translucent,
    Frame,
    Implausible,
    ChosenForClass(&'a IfcClass),
    Style(&'a str),
    Layer(&'a str),
    Material(&'a str),
    Name(&'a str),
    Class(&'a IfcClass),
}

/// How far a finish takes on the part's colour.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Tint {
    None,
    AsInTable,
    Full,
}

#[derive(Clone, Copy)]
pub(super) struct Side<'a> {
    pub name: &'a str,
    pub finish: &'a Finish,
    pub tint: Tint,
    reason: Reason<'a>,
}

impl fmt::Display for Side<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}, ", self.name)?;
        match self.reason {
            Reason::Translucent => write!(f, "because it can be seen through"),
            Reason::Frame => write!(f, "because it is the frame of a window"),
            Reason::Implausible => write!(
                f,
                "in the file's colour, because its material does not suit its class"
            ),
            Reason::ChosenForClass(class) => write!(f, "as chosen for the class {class}"),
            Reason::Style(name) => write!(f, "from the style \"{name}\""),
            Reason::Layer(name) => write!(f, "from the layer \"{name}\""),
            Reason::Material(name) => write!(f, "from the material \"{name}\""),
            Reason::Name(name) => write!(f, "from the name \"{name}\""),
            Reason::Class(class) => write!(f, "from the class {class}"),
        }
    }
}

pub(super) struct Choice<'a> {
    pub most: Side<'a>,
    /// The finish of the faces that look one way, and that way in the product's space.
    pub other: Option<(Side<'a>, Vec3)>,
}

/// The finish of each name that has been looked up in the current table.
pub(super) type KnownNames = HashMap<String, Option<String>>;

pub(super) struct Chooser<'a, 'k> {
    pub table: &'a IfcFinishes,
    pub known: &'k mut KnownNames,
    pub subject: &'a Subject<'a>,
}

impl<'a> Chooser<'a, '_> {
    pub fn choose(&mut self) -> Option<Choice<'a>> {
        let subject = self.subject;
        let style = subject.style.name.as_deref();
        let by_style = style.and_then(|name| self.by_name(name, Reason::Style(name)));
        let all_over = |most| Choice { most, other: None };
        let by_choice = self.by_chosen_class();
        if subject.piece == WindowPiece::Frame {
            let class = self.table.for_class(subject.class, subject.kind);
            let frame = by_choice.or_else(|| self.side(class?, Reason::Frame));
            return frame.map(|side| {
                all_over(Side {
                    tint: Tint::None,
                    ..side
                })
            });
        }
        if is_glass(subject.style.color) {
            return self.translucent(by_style).map(all_over);
        }
        if let Some(side) = self.glass_of_pane().or(by_choice) {
            return Some(all_over(side));
        }
        // A choice for the material is not overruled by the name of a style.
        let has_chosen_material = subject
            .makeup
            .materials
            .iter()
            .any(|own| self.is_chosen(&own.name));
        let by_style = by_style
            .filter(|_| !has_chosen_material || style.is_some_and(|name| self.is_chosen(name)));
        // Exporters hand the style of a site to floors that are of something else, and its colour with it.
        let is_lawn = by_style.is_some_and(|side| side.finish.pattern == Pattern::Grass);
        let is_misstyled = is_lawn && subject.is_floor() && !subject.makeup.materials.is_empty();
        let by_style = by_style.filter(|_| !is_misstyled);
        if let Some(layers) = self.by_layers(by_style) {
            return Some(layers);
        }
        let side = by_style.or_else(|| self.by_materials());
        let side = side
            .or_else(|| self.by_own_name())
            .or_else(|| self.by_own_color());
        let mut most = side.or_else(|| self.by_class())?;
        if is_misstyled {
            most.tint = Tint::None;
        }
        let placed = self.in_place(most);
        if subject.is_floor() && placed.name != most.name {
            let other = Some((placed, Vec3::Y));
            return Some(Choice { most, other });
        }
        Some(all_over(placed))
    }

    fn glass_of_pane(&mut self) -> Option<Side<'a>> {
        let subject = self.subject;
        let materials = subject
            .makeup
            .materials
            .iter()
            .filter(|_| subject.piece == WindowPiece::Pane);
        let mut sides = materials.filter_map(|material| self.by_material(material));
        sides.find(|side| is_glass(side.finish.color))
    }

    fn side(&self, finish: &str, reason: Reason<'a>) -> Option<Side<'a>> {
        let (name, finish) = self.table.get(finish)?;
        let tint = match reason {
            _ if !self.subject.has_color => Tint::None,
            Reason::ChosenForClass(_) => Tint::None,
            Reason::Implausible => Tint::Full,
            // The class is only a guess, so the colour is all that is known.
            Reason::Class(_) if !matches!(finish.pattern, Pattern::Grass | Pattern::Concrete) => {
                Tint::Full
            }
            _ => Tint::AsInTable,
        };
        Some(Side {
            name,
            finish,
            tint,
            reason,
        })
    }

    fn by_name(&mut self, name: &str, reason: Reason<'a>) -> Option<Side<'a>> {
        if !self.known.contains_key(name) {
            let finish = self.table.for_name(name).map(String::from);
            self.known.insert(name.into(), finish);
        }
        let side = self.side(self.known[name].as_deref()?, reason)?;
        match self.is_chosen(name) {
            // The file's colour was meant for another finish.
            true => Some(Side {
                tint: Tint::None,
                ..side
            }),
            false => self.subject.can_be_of(side.finish).then_some(side),
        }
    }

    fn is_chosen(&self, name: &str) -> bool {
        self.table
            .chosen(&FinishTarget::Material(name.into()))
            .is_some()
    }

    /// `None` also if a finish has been chosen for one of the part's names.
    fn by_chosen_class(&self) -> Option<Side<'a>> {
        let Subject {
            class,
            style,
            makeup,
            ..
        } = *self.subject;
        let finish = self.table.chosen_for_class(class)?;
        let materials = makeup.materials.iter().map(|own| own.name.as_str());
        let is_outranked = materials
            .chain(style.name.as_deref())
            .any(|name| self.is_chosen(name));
        self.side(finish, Reason::ChosenForClass(class))
            .filter(|_| !is_outranked)
    }

    /// Plain paint, if the file colours a part whose materials were all passed over.
    fn by_own_color(&self) -> Option<Side<'a>> {
        let Subject {
            has_color, makeup, ..
        } = *self.subject;
        let finishes = makeup
            .materials
            .iter()
            .filter_map(|own| self.table.get(self.known.get(&own.name)?.as_deref()?));
        let is_passed_over = finishes
            .into_iter()
            .any(|(_, finish)| !self.subject.can_be_of(finish));
        self.side("paint", Reason::Implausible)
            .filter(|_| has_color && is_passed_over)
    }

    fn by_material(&mut self, material: &'a MaterialUse) -> Option<Side<'a>> {
        let reason = match material.thickness {
            Some(_) => Reason::Layer,
            None => Reason::Material,
        };
        let mut names = [&material.name].into_iter().chain(&material.layer);
        names.find_map(|name| self.by_name(name, reason(name)))
    }

    /// A sofa is of fabric. Most names say less: a glass door has a frame, and a brick wall an inside.
    fn by_own_name(&mut self) -> Option<Side<'a>> {
        let Subject { class, name, .. } = *self.subject;
        if !class.is_a("IfcFurnishingElement") {
            return None;
        }
        let side = self.by_name(name, Reason::Name(name));
        side.filter(|side| !is_glass(side.finish.color))
    }

    fn by_class(&self) -> Option<Side<'a>> {
        let Subject { class, kind, .. } = *self.subject;
        self.side(self.table.for_class(class, kind)?, Reason::Class(class))
    }

    /// Water stays water, and a finish of the user's that can be seen through stays too.
    fn translucent(&mut self, by_style: Option<Side<'a>>) -> Option<Side<'a>> {
        let materials = &self.subject.makeup.materials;
        let named = by_style.or_else(|| self.by_material(materials.first()?));
        named
            .filter(|side| is_glass(side.finish.color) || side.finish.pattern == Pattern::Water)
            .or_else(|| self.side("glass", Reason::Translucent))
    }

    fn by_materials(&mut self) -> Option<Side<'a>> {
        let materials = &self.subject.makeup.materials;
        let style = self.subject.style.name.as_deref();
        // The style says which of the materials this part is of, and the others are of no help.
        let own = materials
            .iter()
            .find(|own| Some(own.name.as_str()) == style);
        let chosen = || materials.iter().find(|own| self.is_chosen(&own.name));
        if let Some(own) = own.or_else(chosen) {
            return self.by_material(own);
        }
        // The frame of a window is not of the glass that is listed with it.
        let may_be_glass = materials.len() == 1 && !self.subject.has_color;
        let mut sides = materials.iter().filter_map(|own| self.by_material(own));
        sides.find(|side| may_be_glass || !is_glass(side.finish.color))
    }

    fn by_layers(&mut self, by_style: Option<Side<'a>>) -> Option<Choice<'a>> {
        let subject = self.subject;
        let is_level = subject.is_floor() || subject.is_roof();
        let stacking = subject.makeup.stacking;
        let stacking = stacking.or(is_level.then_some(Vec3::NEG_Y))?;
        let outer = subject.makeup.outer_layers()?;
        if let Some(styled) = by_style {
            let layers = subject.makeup.materials.iter();
            let mut layers = layers.filter_map(|layer| self.by_material(layer));
            layers.find(|layer| layer.name == styled.name)?;
        }
        let [first, last] = outer.map(|layer| {
            let mut side = self.by_material(layer).or_else(|| self.by_class())?;
            // The part's one colour is that of the layer which its style is named after, if any.
            if by_style.is_none_or(|styled| styled.name != side.name) {
                side.tint = Tint::None;
            }
            Some(side)
        });
        let (first, last) = first.zip(last)?;

        if is_level && stacking.y != 0.0 {
            // Exporters differ on which way up the layers go, but no carpet is on a ceiling.
            let is_first_on_top = match [first, last].map(|side| rank_as_top(side.finish)) {
                [first, last] if first != last => first > last,
                _ => stacking.y < 0.0,
            };
            let [top, most] = if is_first_on_top {
                [first, last]
            } else {
                [last, first]
            };
            let other = Some((self.in_place(top), Vec3::Y));
            return Some(Choice { most, other });
        }
        // The ends of a wall and the reveals of its windows are like its weather side.
        let (most, other) = match first.finish.pattern {
            Pattern::Plaster | Pattern::Plain => (last, (first, -stacking)),
            _ => (first, (last, stacking)),
        };
        let other = Some(other);
        Some(Choice { most, other })
    }

    /// Wood on a floor is parquet, and tile on a roof is roof tile.
    fn in_place(&self, side: Side<'a>) -> Side<'a> {
        let variant = match self.subject {
            subject if subject.is_roof() => &side.finish.on_roofs,
            subject if subject.is_floor() => &side.finish.on_floors,
            _ => return side,
        };
        let variant = self.table.get(variant);
        variant.map_or(side, |(name, finish)| Side {
            name,
            finish,
            ..side
        })
    }
}

/// The higher, the likelier a finish is on top of a floor or a roof than below it.
fn rank_as_top(finish: &Finish) -> u8 {
    use Pattern::*;
    match finish.pattern {
        Plaster => 0,
        Parquet | Carpet | Tile | Stone | RoofTile | Grass | Gravel | Asphalt => 2,
        _ => 1,
    }
}
