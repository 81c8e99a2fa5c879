//! The floors of one tile, and where on each of them a walker fits.
//!
//! Each height at which something can be walked on is one floor, with a mask: a slab, a threshold, each tread of a
//! stair. A slope is cut into terraces. The rules are those of the walker itself, so that routes lead where it can go:
//!
//! - It stands on the highest floor that its foot reaches, which bridges the gaps between treads and in doorways.
//! - Nothing may come within its radius between the height of a step and its head.
//! - Its middle must be over a floor.

use std::{cell::OnceCell, collections::BTreeMap, ops::Range};

use bevy::{math::bounding::BoundingVolume, prelude::*};

use super::{
    Build,
    grid::{Face, Window},
    mask::Mask,
    site::{ALL_HEIGHTS, Door, Role, Site, Solid, column, plan_of},
};
use crate::spatial::IfcGround;

// Lengths are in metres.
/// Level faces are one floor if their heights round to the same multiple of this.
const SAME_HEIGHT: f32 = 0.01;
/// The rise from one terrace of a slope to the next.
pub(super) const TERRACE: f32 = 0.1;
/// Routes lead over furniture that is lower than this, such as a rug.
const LOWEST_FURNITURE: f32 = 0.1;
/// A solid that is narrower than this both ways counts as its box.
const TINY: f32 = 0.12;
/// A door is on the floors that are this near to its threshold.
const DOOR_LEVELS: f32 = 0.5;

/// The share of its radius that a walker has above its shoulders.
const HEAD: f32 = 0.7;

/// The cosine of the steepest slope that counts as a ramp and not as steps: 15°.
const RAMP: f32 = 0.966;

/// Bounds the memory for one tile. The level faces beyond so many heights are only in the way.
const MOST_FLOORS: usize = 4096;

/// The cells between one degree of comfort and the next. With the walker's size they must fit into the halo.
const COMFORT_STEPS: [f32; 3] = [1.0, 2.3, 3.2];
/// So many cells away, a clear cell still bears on the comfort of another.
pub(super) const COMFORT_REACH: usize = 6;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Surface {
    pub height: f32,
    pub is_stair: bool,
    /// Whether it is a terrace, whose true height differs a little from cell to cell.
    pub is_sloped: bool,
    pub is_ramp: bool,
}

impl Surface {
    pub fn is_a_step_from(&self, other: &Self, build: Build) -> bool {
        let is_on_stair = self.is_stair || other.is_stair;
        (self.height - other.height).abs() <= if is_on_stair { build.riser } else { build.step }
    }
}

/// The cells of a floor that the building leaves room for. The masks of `furnished`, `grazing` and `clear` do not overlap.
pub(super) struct Walkable {
    pub surface: Surface,
    /// Where furniture or an obstacle is in the way.
    pub furnished: Mask,
    /// Where the walker would brush a door's frame or its open leaf, or have to duck.
    pub grazing: Mask,
    /// Where it is free, and then where it has ever more room to spare.
    pub clear: [Mask; 4],
    /// The cells in each doorway.
    pub doors: Vec<(Entity, Mask)>,
}

impl Walkable {
    /// [`complete`] gives it its comfort and its doorways.
    pub fn new(surface: Surface, [furnished, grazing, clear]: [Mask; 3]) -> Self {
        Self {
            surface,
            furnished,
            grazing,
            clear: [clear, default(), default(), default()],
            doors: Vec::new(),
        }
    }
}

#[derive(Default)]
struct Floor {
    surface: Surface,
    cells: Mask,
}

/// What stands on one floor.
#[derive(Default)]
struct Obstacles {
    walls: Mask,
    /// What only the top of a stooping walker's head would meet.
    overhangs: Mask,
    furniture: Mask,
    /// What can be brushed past or ducked under.
    frames: Mask,
}

/// A solid that reaches into the tile.
struct Nearby<'a> {
    solid: &'a Solid,
    /// Those that are no floor. Most pipes and lamps are above every head, and are never looked at.
    faces: OnceCell<Vec<Face>>,
}

struct Survey<'a> {
    window: Window,
    build: Build,
    nearby: Vec<Nearby<'a>>,
    doors: Vec<&'a Door>,
    /// From the lowest up.
    floors: Vec<Floor>,
}

/// From the lowest up.
pub(super) fn find(site: &Site, ground: &IfcGround, window: Window, build: Build) -> Vec<Walkable> {
    let region = column(window.area, ALL_HEIGHTS);
    let mut floors = Floors::default();
    for (area, height) in ground.pads_within(window.area) {
        if let Some(floor) = floors.at(height, false) {
            window.draw_rect(&mut floor.cells, area);
        }
    }
    let nearby = site.solids.within(region).map(|solid| Nearby {
        solid,
        faces: match solid.role.bears() && !is_tiny(solid) {
            true => floors.take_from(solid, window).into(),
            false => OnceCell::new(),
        },
    });
    let survey = Survey {
        window,
        build,
        nearby: nearby.collect(),
        doors: site.doors.within(region).collect(),
        floors: floors.0.into_values().map(|floor| *floor).collect(),
    };

    let indices = 0..survey.floors.len();
    let reaches: Vec<Option<Box<Mask>>> = indices
        .clone()
        .map(|index| survey.reach_of(index))
        .collect();
    indices
        .filter_map(|index| survey.walkable(index, &reaches))
        .collect()
}

/// Whether floors are as few and in the order that [`find`] gives them, which bounds all later work on them.
pub(super) fn could_be_found(mut floors: impl ExactSizeIterator<Item = Surface> + Clone) -> bool {
    let keys = floors.clone().map(|own| key_of(own.height, own.is_stair));
    floors.len() <= MOST_FLOORS
        && keys.is_sorted_by(|a, b| a < b)
        && floors.all(|own| ALL_HEIGHTS.contains(&own.height))
}

/// Adds what is quick to work out: the comfort, and the cells in each doorway.
pub(super) fn complete(floors: &mut [Walkable], site: &Site, window: Window, build: Build) {
    measure_comfort(floors, build);
    for door in site.doors.within(column(window.area, ALL_HEIGHTS)) {
        let mut doorway = Mask::default();
        window.draw_line(&mut doorway, door.barrier());
        let doorway = doorway.dilated(1.5);
        for floor in floors
            .iter_mut()
            .filter(|own| is_on_floor(door, own.surface.height))
        {
            floor.doors.push((door.entity, doorway.clone()));
        }
    }
}

fn is_on_floor(door: &Door, floor: f32) -> bool {
    (door.on_threshold(0.5, 0.0).y - floor).abs() < DOOR_LEVELS
}

/// A top tread that is flush with a slab comes first, so that the slab covers it.
fn key_of(height: f32, is_stair: bool) -> (i32, bool) {
    ((height / SAME_HEIGHT).round() as i32, !is_stair)
}

fn is_tiny(solid: &Solid) -> bool {
    solid.placed.bounds.half_size().xz().max_element() < TINY / 2.0
}

/// By their rounded height, with stairs apart.
#[derive(Default)]
struct Floors(BTreeMap<(i32, bool), Box<Floor>>);

impl Floors {
    fn at(&mut self, height: f32, is_stair: bool) -> Option<&mut Floor> {
        let key = key_of(height, is_stair);
        if self.0.len() >= MOST_FLOORS && !self.0.contains_key(&key) {
            return None;
        }
        Some(self.0.entry(key).or_insert_with(|| {
            let mut floor = Box::<Floor>::default();
            floor.surface.height = height;
            floor.surface.is_stair = is_stair;
            floor
        }))
    }

    /// Draws the faces of a solid that can be walked on, and returns the others.
    fn take_from(&mut self, solid: &Solid, window: Window) -> Vec<Face> {
        let steepest = solid.role.steepest().unwrap_or(f32::INFINITY);
        let mut others = Vec::new();
        let region = column(window.area, ALL_HEIGHTS);
        solid.placed.visit(region, |triangle @ [a, b, c]| {
            let Some(face) = window.face(triangle) else {
                return;
            };
            let upness = (b - a).cross(c - a).normalize_or_zero().y;
            let upness = if solid.is_sheet { upness.abs() } else { upness };
            if upness < steepest
                || self
                    .draw(&face, upness, solid.role == Role::Stair)
                    .is_none()
            {
                others.push(face);
            }
        });
        others
    }

    fn draw(&mut self, face: &Face, upness: f32, is_stair: bool) -> Option<()> {
        const FLAT: f32 = 0.9995;
        if upness > FLAT && face.heights.end - face.heights.start < 2.0 * SAME_HEIGHT {
            face.draw(
                &mut self.at(face.heights.end, is_stair)?.cells,
                &ALL_HEIGHTS,
            );
            return Some(());
        }
        let Range { start, end } = face.heights_in_window();
        for terrace in (start / TERRACE).floor() as i32..=(end / TERRACE).floor() as i32 {
            let bottom = terrace as f32 * TERRACE;
            let floor = self.at(bottom + TERRACE / 2.0, is_stair)?;
            floor.surface.is_sloped = true;
            floor.surface.is_ramp |= upness > RAMP;
            face.draw(&mut floor.cells, &(bottom..bottom + TERRACE));
        }
        Some(())
    }
}

impl Survey<'_> {
    /// The floors from just above one up to a walker's head.
    fn above(&self, index: usize) -> impl Iterator<Item = (usize, &Floor)> {
        let head = self.floors[index].surface.height + self.build.height;
        let floors = self.floors.iter().enumerate().skip(index + 1);
        floors.take_while(move |(_, floor)| floor.surface.height < head)
    }

    /// The cells from which a foot reaches a floor. `None` if that is wholly covered, as a slab is by its screed.
    fn reach_of(&self, index: usize) -> Option<Box<Mask>> {
        let mut bare = self.floors[index].cells.clone();
        for (_, cover) in self.above(index) {
            bare.remove(&cover.cells);
        }
        (!bare.is_empty()).then(|| Box::new(bare.dilated(self.build.foot_in_cells())))
    }

    fn walkable(&self, index: usize, reaches: &[Option<Box<Mask>>]) -> Option<Walkable> {
        let surface = self.floors[index].surface;
        let mut free = reaches[index].as_deref()?.clone();
        let mut support = free.clone();
        let mut obstacles = Obstacles::default();
        let shoulders = surface.height + self.build.shoulders();
        for (other, floor) in self.above(index) {
            support.add(reaches[other].as_deref().unwrap_or(&floor.cells));
            match &reaches[other] {
                _ if floor.surface.height >= shoulders => obstacles.overhangs.add(&floor.cells),
                _ if !floor.surface.is_a_step_from(&surface, self.build) => {
                    obstacles.walls.add(&floor.cells)
                }
                Some(reach) => free.remove(reach),
                None => {}
            }
        }
        // Two risers down, since the foot reaches the tread above while the middle is still over the one below.
        let lowest = surface.height - 1.5 * self.build.step;
        let below = (0..index)
            .rev()
            .take_while(|other| self.floors[*other].surface.height >= lowest);
        for reach in below.filter_map(|other| reaches[other].as_deref()) {
            support.add(reach);
        }
        // The tread below may be too short for a margin from its edge.
        let margin = if surface.is_stair { 0.0 } else { 1.0 };
        free.keep_inside(&support, self.build.foot_in_cells() + margin);
        if !free.reaches_tile() && !self.is_near_another(index) {
            return None;
        }

        self.draw_obstacles(surface.height, &mut obstacles);
        self.draw_leaves(surface.height, &mut obstacles.frames);
        let radius = self.build.radius_in_cells();
        free.remove(&obstacles.walls.dilated(radius));
        free.remove(&obstacles.overhangs.dilated(HEAD * radius));
        obstacles.frames.add(&obstacles.overhangs);
        let mut take = |obstacles: Mask| {
            let mut taken = obstacles.dilated(radius);
            taken.keep(&free);
            free.remove(&taken);
            taken
        };
        let (furnished, grazing) = (take(obstacles.furniture), take(obstacles.frames));
        (!(free.is_empty() && furnished.is_empty() && grazing.is_empty()))
            .then(|| Walkable::new(surface, [furnished, grazing, free]))
    }

    /// Whether a floor is a step from the next, whose comfort then depends on it.
    fn is_near_another(&self, index: usize) -> bool {
        let own = self.floors[index].surface.height;
        let others = [index.wrapping_sub(1), index + 1].map(|other| self.floors.get(other));
        let mut others = others.into_iter().flatten();
        others.any(|other| (other.surface.height - own).abs() <= self.build.riser)
    }

    fn draw_obstacles(&self, floor: f32, obstacles: &mut Obstacles) {
        let build = self.build;
        let [shoulders, stooped, upright] =
            [build.shoulders(), build.height, build.upright].map(|height| floor + height);
        for nearby in &self.nearby {
            let bounds = nearby.solid.placed.bounds;
            if bounds.max.y <= floor + LOWEST_FURNITURE || bounds.min.y >= upright {
                continue;
            }
            let (mask, lowest, highest) = match nearby.solid.role {
                Role::Stair => (&mut obstacles.walls, build.riser, shoulders),
                Role::Railing => (&mut obstacles.walls, LOWEST_FURNITURE, shoulders),
                Role::Loose => (&mut obstacles.furniture, LOWEST_FURNITURE, stooped),
                Role::DoorFrame => (&mut obstacles.frames, build.step, stooped),
                _ => (&mut obstacles.walls, build.step, shoulders),
            };
            // A step of just the walker's height must not be in its way by rounding.
            self.draw_solid(nearby, mask, floor + lowest + 1e-3..highest, |_| true);
            // Higher up, a closed solid reaches further out only where it has an underside.
            let juts_out = |face: &Face| nearby.solid.is_sheet || face.is_underside();
            self.draw_solid(nearby, &mut obstacles.overhangs, highest..stooped, juts_out);
            self.draw_solid(nearby, &mut obstacles.frames, stooped..upright, juts_out);
        }
    }

    fn draw_solid(
        &self,
        nearby: &Nearby,
        mask: &mut Mask,
        heights: Range<f32>,
        accept: impl Fn(&Face) -> bool,
    ) {
        let placed = &nearby.solid.placed;
        if heights.is_empty()
            || placed.bounds.max.y <= heights.start
            || placed.bounds.min.y >= heights.end
        {
            return;
        }
        if is_tiny(nearby.solid) {
            return self.window.draw_rect(mask, plan_of(placed.bounds));
        }
        let faces = nearby.faces.get_or_init(|| {
            let mut faces = Vec::new();
            let region = column(self.window.area, ALL_HEIGHTS);
            placed.visit(region, |triangle| faces.extend(self.window.face(triangle)));
            faces
        });
        for face in faces
            .iter()
            .filter(|face| face.reaches(&heights) && accept(face))
        {
            face.draw(mask, &heights);
        }
    }

    /// Adds the leaves of the doors as they stand when they are open.
    fn draw_leaves(&self, floor: f32, frames: &mut Mask) {
        /// Half the thickness of a leaf with its handles.
        const LEAF: f32 = 0.04;
        for door in self.doors.iter().filter(|door| is_on_floor(door, floor)) {
            for [from, to] in door.open_leaves().map(|ends| ends.map(|end| end.xz())) {
                let aside = (to - from).perp().normalize_or_zero() * LEAF;
                self.window.draw_line(frames, [from + aside, to + aside]);
                self.window.draw_line(frames, [from - aside, to - aside]);
            }
        }
    }
}

/// Each degree of comfort lies well inside the last. On a stair that goes on from tread to tread.
fn measure_comfort(floors: &mut [Walkable], build: Build) {
    for (degree, step) in COMFORT_STEPS.into_iter().enumerate() {
        for index in 0..floors.len() {
            let surface = floors[index].surface;
            let mut inner = floors[index].clear[degree].clone();
            if inner.is_empty() {
                continue;
            }
            let first = floors[..index]
                .partition_point(|floor| floor.surface.height < surface.height - build.riser);
            let near = floors[first..]
                .iter()
                .take_while(|floor| floor.surface.height <= surface.height + build.riser);
            let mut around = Mask::default();
            for floor in near.filter(|floor| floor.surface.is_a_step_from(&surface, build)) {
                around.add(&floor.clear[degree]);
            }
            inner.keep_inside(&around, step);
            floors[index].clear[degree + 1] = inner;
        }
    }
}
