//! Writes the placements of what was moved or added.
//!
//! The file's placements have a hierarchy of their own, which need not be that of the scene. A
//! placement that only one product uses is changed in place, and all that is relative to it follows.
//! So a product's placement is written only if it would not end up where the scene has the product:
//! moving a wall with its doors changes one record.

use foldhash::HashMap;
use glam::DAffine3;

use super::{Writer, original};
use crate::{
    diagnostic::StepId,
    export::ifc::{
        SaveError,
        error::Written,
        scene::{Key, Product},
        shapes::{SAME_PLACE, is_identity},
    },
    model::Record,
    step::{Entry, arguments},
};

// The places of attributes.
const OBJECT_PLACEMENT: usize = 5;
const ELEVATION: usize = 9;
const RELATIVE_TO: usize = 0;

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
    /// The local placements that one product has to itself, with that product.
    owners: HashMap<StepId, Kept<'a>>,
    /// How the others move with what they are relative to. `None` if that is not known.
    motions: HashMap<StepId, Option<DAffine3>>,
    has_moved_grid: bool,
}

impl<'a> Placements<'a> {
    fn new(products: impl Iterator<Item = Kept<'a>>) -> Self {
        let mut users = HashMap::<StepId, Option<Kept>>::default();
        let mut has_moved_grid = false;
        for product in products {
            has_moved_grid |=
                product.record.is_a("IfcGrid") && product.motion() != DAffine3::IDENTITY;
            let is_local = |placement: &Record| placement.name() == "IfcLocalPlacement";
            if let Some(placement) = product.placement.filter(is_local) {
                let user = users.entry(placement.id).or_insert(Some(product));
                user.take_if(|first| first.record.id != product.record.id);
            }
        }
        let owners = users.into_iter().filter_map(|(id, user)| Some((id, user?)));
        Self {
            owners: owners.collect(),
            motions: HashMap::default(),
            has_moved_grid,
        }
    }

    /// How a placement has moved once the file is saved.
    fn motion(&mut self, mut placement: Option<Record>) -> Option<DAffine3> {
        let mut chain = Vec::new();
        let motion = loop {
            let Some(record) = placement else {
                break Some(DAffine3::IDENTITY);
            };
            if let Some(owner) = self.owners.get(&record.id) {
                break Some(owner.motion());
            }
            if let Some(known) = self.motions.get(&record.id) {
                break *known;
            }
            // A grid placement names axes, and not the grid that they are in.
            if record.name() == "IfcGridPlacement" {
                break (!self.has_moved_grid).then_some(DAffine3::IDENTITY);
            }
            // A cycle ends when it comes round to this.
            self.motions.insert(record.id, Some(DAffine3::IDENTITY));
            chain.push(record.id);
            placement = outer_placement(record);
        };
        self.motions
            .extend(chain.into_iter().map(|id| (id, motion)));
        motion
    }

    /// Whether a product ends up where it should if its placement is left as it is.
    fn is_in_place(&mut self, product: Kept) -> bool {
        let is_own = product
            .placement
            .is_some_and(|record| self.owners.contains_key(&record.id));
        let followed = match is_own {
            true => product.placement.and_then(outer_placement),
            false => product.placement,
        };
        let [old, new] = product.frames;
        let motion = self.motion(followed);
        motion.is_some_and(|motion| is_identity((motion * old).inverse() * new))
    }
}

fn outer_placement(placement: Record) -> Option<Record> {
    (placement.linked(RELATIVE_TO)).find(|outer| outer.is_a("IfcObjectPlacement"))
}

impl<'a> Writer<'_, 'a> {
    pub(super) fn write_placements(&mut self) -> Result<(), SaveError> {
        let products = &self.draft.products;
        let kept = products
            .iter()
            .filter_map(|product| Some((product.object.key, self.kept(product)?)));
        let all_kept: HashMap<Key, Kept> = kept.collect();
        let mut placements = Placements::new(all_kept.values().copied());

        let mut by_record = HashMap::<StepId, Option<Placed>>::default();
        let mut placed = HashMap::<Key, Placed>::default();
        for product in products {
            let kept = all_kept.get(&product.object.key).copied();
            if let Some(storey) = kept.filter(|kept| kept.record.name() == "IfcBuildingStorey") {
                let building = product.parent.and_then(|parent| all_kept.get(&parent));
                self.follow_elevation(storey, building.copied());
            }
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
        if is_in_place && (has_same_parent || own.is_none()) {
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
        let relative = outer_frame.unwrap_or(self.source.model.world).inverse() * frame;
        let axes = self.document.placement(relative)?;
        Ok(Entry::new("IfcLocalPlacement", arguments![outer, axes]))
    }

    /// Whether one placement is another, or is relative to it through any others.
    fn depends_on(&self, placement: StepId, other: StepId) -> bool {
        let outer = |id: &StepId| self.document.patch.get(*id)?.get(RELATIVE_TO).id();
        let mut chain = std::iter::successors(Some(placement), outer).enumerate();
        chain.any(|(depth, id)| id == other || depth == LONGEST_CHAIN)
    }

    /// A storey repeats how high its placement is in its building.
    fn follow_elevation(&mut self, storey: Kept, building: Option<Kept>) {
        let rise = |kept: Kept| kept.frames[1].translation.z - kept.frames[0].translation.z;
        let change = rise(storey) - building.map_or(0.0, rise);
        if let Some(elevation) = storey.record.get(ELEVATION).real()
            && change.abs() > SAME_PLACE
        {
            let elevation = elevation + self.document.length(change);
            self.document
                .set_attribute((storey.record.id, ELEVATION), elevation);
        }
    }
}
