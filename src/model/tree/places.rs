//! Where products are, and where their origins go so that their meshes stay precise.

use glam::{DAffine3, DVec3};

use super::contents::{Contents, Owner, SMALL_RECORDS_PER_PORTION};
use crate::{
    diagnostic::{Diagnostic, DiagnosticKind},
    model::placement::Placements,
    slices,
};

/// Beyond this distance an `f32` is coarser than a tenth of a millimetre.
const FAR: f64 = 1000.0;

#[derive(Clone, Copy)]
pub(super) struct Place {
    /// From the product to the world.
    pub placement: DAffine3,
    /// A point of its geometry, in its own coordinates.
    landmark: Option<DVec3>,
    /// Whether it names a placement that the file does not have.
    is_lost: bool,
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
        let mut representations = product.representations.iter();
        Self {
            placement: placement.unwrap_or(world),
            landmark: representations.find_map(|id| contents.landmark(*id)),
            is_lost: placement.is_none() && !reference.is_unset(),
        }
    }

    /// Where the product's entity goes, in the product's coordinates: to its geometry, if that is far away.
    ///
    /// A product with no geometry follows the model's `centre`.
    pub fn anchor(self, centre: DVec3) -> DVec3 {
        let own_centre = || self.placement.inverse().transform_point3(centre);
        let point = self.landmark.unwrap_or_else(own_centre);
        if point.abs().max_element() > FAR {
            point.round()
        } else {
            DVec3::ZERO
        }
    }
}

/// The median is not drawn away by a stray product at the origin.
pub(super) fn median(places: &[Place]) -> DVec3 {
    let in_world = |place: &Place| Some(place.placement.transform_point3(place.landmark?));
    let mut points: Vec<DVec3> = places.iter().filter_map(in_world).collect();
    if points.is_empty() {
        return DVec3::ZERO;
    }
    let middle = points.len() / 2;
    DVec3::from([0, 1, 2].map(|axis| {
        points.select_nth_unstable_by(middle, |a, b| a[axis].total_cmp(&b[axis]));
        points[middle][axis]
    }))
}
