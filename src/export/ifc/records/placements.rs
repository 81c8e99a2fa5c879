//! Writes the placements of what was moved or added.
//!
//! The file's placements have a hierarchy of their own, which need not be that of the scene. A
//! placement that only one product uses is changed in place, and all that is relative to it follows.
//! So a product's placement is written only if it would not end up where the scene has the product:
//! moving a wall with its doors changes one record.
//!
//! A placement on a grid stays while the product moves with that grid, and a linear one while it moves
//! with what it is relative to. Otherwise, and when the grid is deleted, it becomes a local placement.

use std::{iter::successors, ops::Range};

use foldhash::{HashMap, HashSet};
use glam::DAffine3;

use super::{Writer, original};
use crate::{
    diagnostic::StepId,
    export::ifc::{
        SaveError,
        error::Written,
        scene::{Key, Product, Scope},
        shapes::{SAME_PLACE, is_identity},
    },
    model::{Model, Record},
    schema::{IfcClass, Inverse, number},
    step::{Entry, arguments},
};

// The places of attributes.
const OBJECT_PLACEMENT: usize = 5;
const RELATIVE_TO: usize = 0;
const AXES: Range<usize> = 7..10;

/// The attributes that repeat how high a product is in its building.
const ELEVATIONS: [(&str, &str); 2] = [
    ("IfcBuildingStorey", "Elevation"),
    ("IfcSpace", "ElevationWithFlooring"),
];

/// A chain of placements that is longer than this is taken for a cycle.
const LONGEST_CHAIN: usize = 4096;

/// A placement, and where it is once the file is saved.
type Placed = (StepId, DAffine3);

/// A product that keeps its record.
#[derive(Clone, Copy)]
struct Kept<'a> {
    record: Record<'a>,
    placement: Option<Record<'a>>,
    /// Where it was loaded, and where it is now.
    frames: [DAffine3; 2],
    has_same_parent: bool,
}

impl Kept<'_> {
    fn motion(&self) -> DAffine3 {
        let [old, new] = self.frames;
        match is_identity(old.inverse() * new) {
            true => DAffine3::IDENTITY,
            false => new * old.inverse(),
        }
    }
}

struct Placements<'a> {
    /// The placements that one product has to itself, with that product.
    owners: HashMap<StepId, Kept<'a>>,
    /// How the others move with what they are relative to. `None` if nothing can stay relative to them.
    motions: HashMap<StepId, Option<DAffine3>>,
    /// How each grid axis moves with its grid. `None` if that is deleted.
    axes: HashMap<StepId, Option<DAffine3>>,
}

impl<'a> Placements<'a> {
    fn new(model: &Model, scope: &Scope, products: impl Iterator<Item = Kept<'a>>) -> Self {
        let products: HashMap<StepId, Kept> = products.map(|it| (it.record.id, it)).collect();
        let mut users = HashMap::<StepId, Option<Kept>>::default();
        for product in products.values() {
            if let Some(placement) = product.placement {
                let user = users.entry(placement.id);
                user.and_modify(|only| *only = None)
                    .or_insert(Some(*product));
            }
        }
        let mut axes = HashMap::default();
        let left_out = (0..)
            .zip(&model.nodes)
            .filter(|(node, _)| !scope.has(*node));
        let left_out: HashSet<StepId> = left_out
            .filter_map(|(_, own)| Some(own.object()?.id))
            .collect();
        for grid in model.records().all("IfcGrid") {
            let unmoved = left_out.contains(&grid.id).then_some(DAffine3::IDENTITY);
            let motion = products.get(&grid.id).map(Kept::motion).or(unmoved);
            let own = AXES.flat_map(|index| grid.linked(index));
            axes.extend(own.map(|axis| (axis.id, motion)));
        }
        // In some schemas a placement cannot outlive its product.
        let mut motions = HashMap::default();
        let class = || model.schema.class("IfcObjectPlacement");
        for product in model.records().all("IfcProduct") {
            if !left_out.contains(&product.id)
                && let Some(placement) = product.get(OBJECT_PLACEMENT).id()
                && !users.contains_key(&placement)
                && class().is_some_and(|class| class.inverses.iter().any(Inverse::is_required))
            {
                motions.insert(placement, None);
            }
        }
        let owners = users.into_iter().filter_map(|(id, user)| Some((id, user?)));
        Self {
            owners: owners.collect(),
            motions,
            axes,
        }
    }

    /// How a placement moves if it is left as it is, once the file is saved.
    fn inherited_motion(&mut self, mut placement: Record) -> Option<DAffine3> {
        let mut chain = Vec::new();
        let motion = loop {
            // Before IFC4X3 a grid placement names its axes, and not what it is relative to.
            let mut parts = (0..2).flat_map(|index| placement.linked(index));
            let crossing = parts.find(|part| part.name() == "IfcVirtualGridIntersection");
            let on_grid =
                crossing.and_then(|it| it.linked(0).find_map(|axis| self.axes.get(&axis.id)));
            placement = match (on_grid, outer_placement(placement)) {
                (Some(None), _) => break None,
                (_, Some(outer)) => outer,
                (Some(motion), None) => break *motion,
                (None, None) => break Some(DAffine3::IDENTITY),
            };
            if let Some(owner) = self.owners.get(&placement.id) {
                break Some(owner.motion());
            }
            if let Some(known) = self.motions.get(&placement.id) {
                break *known;
            }
            // A cycle ends when it comes round to this.
            self.motions.insert(placement.id, Some(DAffine3::IDENTITY));
            chain.push(placement.id);
        };
        self.motions
            .extend(chain.into_iter().map(|id| (id, motion)));
        motion
    }

    /// Whether a product ends up where it should if its placement is left as it is.
    fn is_in_place(&mut self, product: Kept) -> bool {
        let [old, new] = product.frames;
        let motion =
            (product.placement).map_or(Some(DAffine3::IDENTITY), |it| self.inherited_motion(it));
        motion.is_some_and(|motion| is_identity((motion * old).inverse() * new))
    }
}

fn outer_placement(placement: Record) -> Option<Record> {
    (placement.linked(RELATIVE_TO)).find(|outer| outer.is_a("IfcObjectPlacement"))
}

/// The height of a product within its building, from the product and its ancestors, each with its placement.
fn elevation<'c>(mut lineage: impl Iterator<Item = (&'c IfcClass, DAffine3)>) -> f64 {
    let own = lineage.next().map_or(0.0, |(_, own)| own.translation.z);
    let building = lineage.find(|(class, _)| class.is_a("IfcBuilding"));
    own - building.map_or(0.0, |(_, building)| building.translation.z)
}

impl<'a> Writer<'_, 'a> {
    pub(super) fn write_placements(&mut self) -> Result<(), SaveError> {
        let products = &self.draft.products;
        let kept = products
            .iter()
            .filter_map(|product| Some((product.object.key, self.kept(product)?)));
        let all_kept: HashMap<Key, Kept> = kept.collect();
        let mut placements = Placements::new(
            self.source.model,
            &self.draft.scope,
            all_kept.values().copied(),
        );
        let by_key = products.iter().map(|it| (it.object.key, it)).collect();

        let mut by_record = HashMap::<StepId, Option<Placed>>::default();
        let mut placed = HashMap::<Key, Placed>::default();
        for product in products {
            let kept = all_kept.get(&product.object.key).copied();
            self.follow_elevation(product, &by_key);
            let id = self.ids[&product.object.key];
            let parent = product
                .parent
                .and_then(|parent| placed.get(&parent).copied());
            // An opening in several hosts comes more than once.
            let result = match by_record.get(&id) {
                Some(known) => *known,
                None => {
                    let written = self.place(product, kept, parent, &mut placements);
                    let written = written.map_err(|unfit| unfit.of(product.object.title()))?;
                    written.map(|placement| (placement, product.placement))
                }
            };
            by_record.insert(id, result);
            placed.extend(result.map(|result| (product.object.key, result)));
        }
        Ok(())
    }

    fn kept(&self, product: &Product) -> Option<Kept<'a>> {
        let node = original(product.object.key, product.object.source)?;
        let record = self
            .source
            .model
            .records()
            .get(self.kept_record(&product.object)?)?;
        let mut placement = record.linked(OBJECT_PLACEMENT);
        Some(Kept {
            record,
            placement: placement.find(|placement| placement.is_a("IfcObjectPlacement")),
            frames: [*self.source.placements.get(&node)?, product.placement],
            has_same_parent: product.parent == self.source.parent(node).map(Key::Loaded),
        })
    }

    /// Returns the placement that the product has from now on.
    fn place(
        &mut self,
        product: &Product,
        kept: Option<Kept>,
        parent: Option<Placed>,
        placements: &mut Placements,
    ) -> Written<Option<StepId>> {
        let old = kept.and_then(|kept| kept.placement);
        let own = old.filter(|old| placements.owners.contains_key(&old.id));
        let has_same_parent = kept.is_some_and(|kept| kept.has_same_parent);
        let is_in_place = kept.is_some_and(|kept| placements.is_in_place(kept));
        // A local placement follows its product to a new parent, and a new shape needs a placement.
        let is_local = own.is_some_and(|own| own.name() == "IfcLocalPlacement");
        let is_missing = old.is_none() && !self.has_same_shape(product);
        if is_in_place && (has_same_parent || !is_local) && !is_missing {
            return Ok(old.map(|old| old.id));
        }
        let Some(own) = own else {
            let entry = self.local_placement(parent, product.placement)?;
            let placement = self.document.add_entry(&entry);
            let id = self.ids[&product.object.key];
            self.document
                .set_attribute((id, OBJECT_PLACEMENT), placement);
            return Ok(Some(placement));
        };

        let old_outer = outer_placement(own).filter(|_| has_same_parent);
        let old_outer = old_outer
            .and_then(|outer| Some((outer.id, placements.owners.get(&outer.id)?.frames[1])));
        let outer = old_outer
            .or(parent)
            .filter(|(outer, _)| !self.depends_on(*outer, own.id));
        let entry = self.local_placement(outer, product.placement)?;
        self.document.set(own.id, &entry);
        Ok(Some(own.id))
    }

    fn local_placement(&mut self, outer: Option<Placed>, frame: DAffine3) -> Written<Entry> {
        let (outer, outer_frame) = outer.unzip();
        let outer_frame = outer_frame.unwrap_or(self.source.model.world);
        let mut relative = outer_frame.inverse() * frame;
        // Coordinates on a map leave nanometres of noise in their difference.
        let reach = outer_frame.translation.length() + frame.translation.length() + 1000.0;
        let noise = self.document.length(2.0 * f64::EPSILON * reach);
        let step = 10_f64.powf(noise.log10().ceil()) * self.source.model.units.length;
        relative.translation = (relative.translation / step).round() * step;
        let axes = self.document.placement(relative)?;
        Ok(Entry::new("IfcLocalPlacement", arguments![outer, axes]))
    }

    /// Whether one placement is another, or is relative to it through any others.
    fn depends_on(&self, placement: StepId, other: StepId) -> bool {
        let outer = |id: &StepId| self.document.patch.get(*id)?.get(RELATIVE_TO).id();
        let mut chain = successors(Some(placement), outer).enumerate();
        chain.any(|(depth, id)| id == other || depth == LONGEST_CHAIN)
    }

    fn follow_elevation(
        &mut self,
        product: &Product,
        by_key: &HashMap<Key, &Product>,
    ) -> Option<()> {
        let (object, source) = (&product.object, &self.source);
        let (class, attribute) = ELEVATIONS.iter().find(|(it, _)| object.class.is_a(it))?;
        let old = successors(Some(object.source?), |node| source.parent(*node));
        let old =
            old.map_while(|it| Some((&source.object(it)?.class, *source.placements.get(&it)?)));
        let new = successors(Some(product), |it| by_key.get(&it.parent?).copied());
        let rise = elevation(new.map(|it| (&it.object.class, it.placement))) - elevation(old);
        if rise.abs() > SAME_PLACE {
            let id = self.ids[&object.key];
            let index = self.document.schema().class(class)?.index_of(attribute)?;
            let old = number(self.document.patch.get(id)?.get(index))?;
            // Nanometres are noise.
            let new = old + self.document.length((rise * 1e8).round() / 1e8);
            self.document.set_attribute((id, index), new);
        }
        Some(())
    }
}
