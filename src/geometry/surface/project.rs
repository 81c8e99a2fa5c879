//! From a point to the parameters of the nearest point of a surface.
//!
//! A plane is solved directly. An extrusion, and a revolution whose profile is in a plane through its axis, reduce to a
//! projection onto a curve. On any other surface, Gauss-Newton steps descend from the caller's hint, and then from the
//! four nearest points of a grid of seeds, until one of them leads near enough.
//!
//! That search is local, and may end on the wrong sheet of a surface that folds between its seeds. It never reports
//! failure: it returns the best parameters that it found, however far their point is.

use glam::{DMat2, DVec2, DVec3};

use super::patch::{Kind, Patch};

/// At most this many seeds lie along each parameter.
const MOST_SEEDS: usize = 64;
/// And at least this many.
const FEWEST_SEEDS: usize = 8;
/// Along an endless parameter they lie within this of zero.
const SEED_REACH: f64 = 1e3;
/// A search starts from so many of the nearest seeds, until one leads near enough.
const STARTS: usize = 4;
/// That is this near unless the caller says, in metres.
const NEAR_ENOUGH: f64 = 1e-7;
/// A later start must do this much better, so that rounding does not choose between two sides of a seam.
const CLEARLY_NEARER: f64 = 0.99;

const MOST_STEPS: usize = 32;
/// A step that leads no nearer is tried again at these shares of its length.
const STEP_SHARES: [f64; 4] = [1.0, 0.4, 0.1, 0.01];

/// Parameters, and the square of how far their point is from the one that is sought.
#[derive(Clone, Copy)]
struct Candidate {
    uv: DVec2,
    miss_squared: f64,
}

impl Candidate {
    const NONE: Self = Self {
        uv: DVec2::ZERO,
        miss_squared: f64::INFINITY,
    };
}

impl Patch<'_> {
    /// The parameters nearest to `point`. `hint` gives parameters close by, and a distance that is near enough.
    pub fn project(&self, point: DVec3, hint: Option<(DVec2, f64)>) -> DVec2 {
        match &self.kind {
            Kind::Plane(frame) => frame.inverse().transform_point3(point).truncate(),
            Kind::Revolved {
                inverse,
                profile,
                side: Some(side),
                ..
            } => {
                let local = inverse.transform_point3(point);
                let across = local.truncate() * *side;
                DVec2::new(
                    across.to_angle(),
                    profile.project(DVec3::new(across.length() * side, 0.0, local.z)),
                )
            }
            Kind::Extruded {
                curve,
                shadow,
                vector,
            } => {
                let flattened = point.reject_from(*vector);
                let u = hint
                    .and_then(|(near, enough)| {
                        shadow.project_from(flattened, self.clamp(near).x, enough)
                    })
                    .unwrap_or_else(|| shadow.project(flattened));
                DVec2::new(
                    u,
                    (point - curve.evaluate(u).0).dot(*vector) / vector.length_squared(),
                )
            }
            _ => self.search(point, hint),
        }
    }

    fn search(&self, point: DVec3, hint: Option<(DVec2, f64)>) -> DVec2 {
        let enough_squared = hint.map_or(NEAR_ENOUGH, |(_, enough)| enough).powi(2);
        let is_too_far = |best: Candidate| best.miss_squared > enough_squared;
        let mut best = hint.map_or(Candidate::NONE, |(start, _)| self.descend(point, start));
        if !is_too_far(best) {
            return best.uv;
        }
        for seed in self.nearest_seeds(point) {
            let found = self.descend(point, seed.uv);
            if found.miss_squared < CLEARLY_NEARER * best.miss_squared {
                best = found;
            }
            if !is_too_far(best) {
                break;
            }
        }
        best.uv
    }

    /// The nearest comes first.
    fn nearest_seeds(&self, point: DVec3) -> [Candidate; STARTS] {
        let mut nearest = [Candidate::NONE; STARTS];
        for &(uv, seed) in self.seeds.get_or_init(|| self.seed_grid()) {
            let miss_squared = seed.distance_squared(point);
            if miss_squared < nearest[STARTS - 1].miss_squared {
                nearest[STARTS - 1] = Candidate { uv, miss_squared };
                nearest.sort_by(|a, b| a.miss_squared.total_cmp(&b.miss_squared));
            }
        }
        nearest
    }

    fn seed_grid(&self) -> Vec<(DVec2, DVec3)> {
        let [us, vs] = [0, 1].map(|axis| self.seed_lines(axis));
        let row = |&u: &f64| vs.iter().map(move |&v| DVec2::new(u, v));
        let grid = us.iter().flat_map(row);
        grid.map(|uv| (uv, self.point(uv))).collect()
    }

    /// Values of one parameter. They lie between the marks, so that no seed sits on a pole.
    fn seed_lines(&self, axis: usize) -> Vec<f64> {
        let ends = self.range[axis].map(|end| end.clamp(-SEED_REACH, SEED_REACH));
        let marks = match &self.marks[axis][..] {
            [] => &ends,
            marks => marks,
        };
        let per_span = FEWEST_SEEDS.div_ceil(marks.len() - 1);
        let within = |&[from, to]: &[f64; 2]| {
            (0..per_span)
                .map(move |step| from + (to - from) * (step as f64 + 0.5) / per_span as f64)
        };
        let spans = marks
            .array_windows()
            .step_by(marks.len().div_ceil(MOST_SEEDS));
        spans.flat_map(within).collect()
    }

    /// Takes Gauss-Newton steps from `start`, for as long as they lead nearer to `point`.
    fn descend(&self, point: DVec3, start: DVec2) -> Candidate {
        let mut uv = self.clamp(start);
        let mut here = self.evaluate(start);
        for _ in 0..MOST_STEPS {
            let [position, du, dv] = here;
            let offset = point - position;
            let Some(step) = self.step_towards(uv, [du, dv], offset) else {
                break;
            };
            let try_share = |share: f64| {
                let next = self.clamp(uv + step * share);
                let there = self.evaluate(next);
                let is_nearer = there[0].distance_squared(point) < offset.length_squared();
                is_nearer.then_some((next, there))
            };
            let Some(better) = STEP_SHARES.into_iter().find_map(try_share) else {
                break;
            };
            (uv, here) = better;
        }
        let miss_squared = here[0].distance_squared(point);
        Candidate { uv, miss_squared }
    }

    /// The change of `uv` that would move its point by `offset` if the surface were flat. `None` if it hardly moves it.
    fn step_towards(&self, uv: DVec2, [du, dv]: [DVec3; 2], offset: DVec3) -> Option<DVec2> {
        /// Keeps a pole from dividing by zero.
        const LEAST_SIZE: f64 = 1e-30;
        /// The squares of the least move that counts: in metres, and as a share of the offset.
        const LEAST_MOVE: f64 = 1e-18;
        const LEAST_SHARE: f64 = 1e-6;

        let pull = DVec2::new(offset.dot(du), offset.dot(dv));
        let sizes = DVec2::new(du.dot(du), dv.dot(dv)) + LEAST_SIZE;
        let skew = du.dot(dv);
        let mut step = DMat2::from_cols_array(&[sizes.x, skew, skew, sizes.y]).inverse() * pull;
        let is_blocked = |axis: usize| {
            !self.periodic[axis] && uv[axis] == self.range[axis][usize::from(step[axis] > 0.0)]
        };
        // Against a side, slide along it.
        if !step.is_finite() || is_blocked(0) || is_blocked(1) {
            step = pull / sizes;
        }
        let travel = (self.clamp(uv + step) - uv).abs().min(step.abs());
        let move_squared = (du * travel.x).length_squared() + (dv * travel.y).length_squared();
        let is_settled = move_squared < LEAST_MOVE + LEAST_SHARE * offset.length_squared();
        (!is_settled).then_some(step)
    }
}
