//! Where products are, and where their entities go so that `f32` transforms stay precise.
//!
//! An `f32` loses a tenth of a millimetre for each kilometre, and every transform on the way down to a mesh adds its
//! loss. So the scene's origin goes to the model's centre, in the midst of the bodies. A product's entity leaves its
//! placement if that is far from the geometry in and below the product, and goes to the piece of this that is nearest
//! the centre. No transform is then much longer than the distance of what it places from the centre.

use foldhash::HashMap;
use glam::{DAffine3, DVec3};

use super::contents::{Contents, Owner, SMALL_RECORDS_PER_PORTION};
use crate::{
    diagnostic::{Diagnostic, DiagnosticKind, StepId},
    model::{body_flags, placement::Placements},
    slices,
};

/// Beyond this distance an `f32` is coarser than a tenth of a millimetre.
const FAR: f64 = 1000.0;

#[derive(Clone, Copy)]
pub(super) struct Place {
    /// From the product to the world.
    pub placement: DAffine3,
    /// A point of its geometry in the world, and what kind of geometry that is.
    landmark: Option<(Landmark, DVec3)>,
    /// Of the landmarks in and below it, the one that is nearest the model's centre.
    focus: Option<DVec3>,
    /// Whether it names a placement that the file does not have.
    is_lost: bool,
}

/// The kinds of geometry, from the one that says most about where a model is.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Landmark {
    Body,
    Other,
    /// Those of a vertical layout or of cant are drawn by distance and height, and so lie near zero.
    AlignmentSegment,
}

/// The place of each product.
pub(super) async fn of_products(
    contents: &Contents<'_>,
    placements: Placements,
    world: DAffine3,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Place> {
    let place_of = |product: &Owner| Place::of(product, contents, &placements, world);
    let places = slices::map(&contents.products, SMALL_RECORDS_PER_PORTION, place_of).await;
    for (product, place) in contents.products.iter().zip(&places) {
        if place.is_lost {
            let message = "its placement is missing, so it is put at the origin";
            let note = Diagnostic::new(product.object.id, DiagnosticKind::Repaired, message);
            diagnostics.push(note);
        }
    }
    places
}

impl Place {
    fn of(product: &Owner, contents: &Contents, placements: &Placements, world: DAffine3) -> Self {
        let reference = product.record.get(5);
        let placement = reference.id().and_then(|id| placements.in_world(id));
        let frame = placement.unwrap_or(world);
        let listings = product.representations.iter();
        let labels = listings.map(|id| &*contents.listings[*id].representation);
        let bodies = body_flags(
            labels
                .clone()
                .map(|own| (&own.identifier, &*own.context, false)),
        );
        let landmarks = labels.zip(bodies).filter_map(|(own, is_body)| {
            let kind = match product.record.name() {
                "IfcAlignmentSegment" => Landmark::AlignmentSegment,
                _ if is_body => Landmark::Body,
                _ => Landmark::Other,
            };
            Some((kind, frame.transform_point3(contents.landmark(own.id)?)))
        });
        Self {
            placement: frame,
            landmark: landmarks.min_by_key(|(kind, _)| *kind),
            focus: None,
            is_lost: placement.is_none() && !reference.is_unset(),
        }
    }

    /// Where the product's entity goes, in the product's coordinates. With no geometry in or below it, it follows the
    /// model's `centre`.
    pub fn anchor(self, centre: DVec3) -> DVec3 {
        let point = self
            .placement
            .inverse()
            .transform_point3(self.focus.unwrap_or(centre));
        if point.abs().max_element() > FAR {
            point.round()
        } else {
            DVec3::ZERO
        }
    }
}

/// The median of the landmarks of the best kind. Unlike a mean, it is not drawn away by a stray marker at zero.
pub(super) fn centre(places: &[Place]) -> DVec3 {
    let landmarks = || places.iter().filter_map(|place| place.landmark);
    let Some(best) = landmarks().map(|(kind, _)| kind).min() else {
        return DVec3::ZERO;
    };
    let points = landmarks().filter_map(|(kind, point)| (kind == best).then_some(point));
    let mut points: Vec<DVec3> = points.collect();
    let middles = [(points.len() - 1) / 2, points.len() / 2];
    DVec3::from([0, 1, 2].map(|axis| {
        let [low, high] = middles.map(|middle| {
            points.select_nth_unstable_by(middle, |a, b| a[axis].total_cmp(&b[axis]));
            points[middle][axis]
        });
        // Between two halves, the stray one is that at zero.
        if low.abs() > high.abs() { low } else { high }
    }))
}

/// Hands each landmark up to the products above it that have none nearer to the `centre`.
pub(super) fn choose_focuses(
    places: &mut [Place],
    centre: DVec3,
    parents: &HashMap<StepId, StepId>,
    indices: &HashMap<StepId, usize>,
) {
    let landmark = |(id, index): (&StepId, &usize)| {
        let (_, point) = places[*index].landmark?;
        Some((point.distance_squared(centre), *id, point))
    };
    let mut landmarks: Vec<_> = indices.iter().filter_map(landmark).collect();
    landmarks.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    for (_, id, point) in landmarks {
        for id in std::iter::successors(Some(&id), |id| parents.get(*id)) {
            match indices.get(id).map(|index| &mut places[*index].focus) {
                Some(focus @ None) => *focus = Some(point),
                _ => break,
            }
        }
    }
}
