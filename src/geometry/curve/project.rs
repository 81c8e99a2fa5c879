//! From a point to the parameter of the nearest point of a track.
//!
//! A line is solved directly, and so is the angle on a conic. Any other piece has seed points, and Gauss-Newton steps
//! descend from the nearest. Up to eight more seeds are followed if they could lead nearer, since a curve may pass
//! twice.
//!
//! The search is local, and can miss a loop that lies between two seeds. On an ellipse the angle is that of the circle
//! it was stretched from. That is exact for a point on the curve, but is not the nearest for a point off it.

use std::f64::consts::TAU;

use glam::DVec3;
use smallvec::SmallVec;

use super::track::{Basis, Free, Piece, Track};

/// A point this near to a track is on it, as a squared distance.
const ON_TRACK: f64 = 1e-14;
/// At most this many seeds are followed up after the nearest.
const MAX_DESCENTS: usize = 8;
/// A curve between two seeds is taken to be at most this many times as long as its chord.
const DETOUR: f64 = 1.5;
/// Where a piece with no marks of its own gets its seeds.
const EVEN_SEEDS: [f64; 5] = [0.1, 0.3, 0.5, 0.7, 0.9];

/// A point of a curve from which a search starts.
pub(super) struct Seed {
    native: f64,
    point: DVec3,
    /// How far from it the curve runs before another seed is nearer.
    reach: f64,
}

/// A place on a piece, and how far it is from the point that is sought.
#[derive(Clone, Copy)]
struct Guess {
    miss_squared: f64,
    native: f64,
    /// How much nearer a descent from here could come. Zero if there is nothing to improve.
    reach: f64,
}

impl<'a> Track<'a> {
    /// The parameter of the nearest point.
    ///
    /// It descends from the nearest seed. A curve may pass close by more than once, as where its ends nearly meet, so
    /// it then descends from every seed that is near enough to beat the result.
    pub fn project(&self, point: DVec3) -> f64 {
        let mut nearest: Option<(Guess, &Piece)> = None;
        self.each_guess(point, |guess, piece| {
            if nearest.is_none_or(|(best, _)| guess.miss_squared < best.miss_squared) {
                nearest = Some((guess, piece));
            }
        });
        let Some((start, mut piece)) = nearest.filter(|(guess, _)| guess.miss_squared.is_finite())
        else {
            return self.range()[0];
        };
        let mut best = piece.descend(point, start, self.endless);

        let could_beat = |guess: &Guess, best: &Guess| {
            let reach = best.miss_squared.sqrt() + guess.reach;
            best.miss_squared > ON_TRACK && guess.reach > 0.0 && guess.miss_squared < reach * reach
        };
        let mut rivals = SmallVec::<[(Guess, &Piece); 8]>::new();
        if best.miss_squared > ON_TRACK && (start.reach > 0.0 || self.pieces.len() > 1) {
            self.each_guess(point, |guess, other| {
                let is_start = guess.native == start.native && std::ptr::eq(other, piece);
                if !is_start && could_beat(&guess, &best) {
                    rivals.push((guess, other));
                }
            });
        }
        rivals.sort_by(|(one, _), (other, _)| one.miss_squared.total_cmp(&other.miss_squared));
        for (rival, other) in rivals.into_iter().take(MAX_DESCENTS) {
            if could_beat(&rival, &best) {
                let found = other.descend(point, rival, self.endless);
                if found.miss_squared < best.miss_squared {
                    best = found;
                    piece = other;
                }
            }
        }
        piece.to_track(best.native)
    }

    /// The parameters of two points, if they are the two ends of an open track in either order. That needs no search.
    pub(in crate::geometry) fn as_ends(&self, [one, other]: [DVec3; 2]) -> Option<[f64; 2]> {
        let [start, end] = self.range();
        let [first, last] = self.end_points();
        let is_at = |point: DVec3, end: DVec3| point.distance_squared(end) <= ON_TRACK;
        if self.endless || self.is_closed() {
            None
        } else if is_at(one, first) && is_at(other, last) {
            Some([start, end])
        } else if is_at(one, last) && is_at(other, first) {
            Some([end, start])
        } else {
            None
        }
    }

    /// The parameter of a point within `enough` of `point`, if a descent from `start` finds one on the same piece.
    pub(in crate::geometry) fn project_from(
        &self,
        point: DVec3,
        start: f64,
        enough: f64,
    ) -> Option<f64> {
        let piece = self.piece_at(start);
        // Lines and conics are solved outright, which is quicker.
        if !matches!(piece.basis, Basis::Free(_)) {
            return None;
        }
        let guess = Guess {
            miss_squared: f64::INFINITY,
            native: piece.clamp(piece.to_native(start), self.endless),
            reach: f64::INFINITY,
        };
        let found = piece.descend(point, guess, self.endless);
        // A descent that stops at an end may have been on its way to the next piece.
        let is_inside = !piece.native.contains(&found.native);
        (is_inside && found.miss_squared <= enough * enough).then(|| piece.to_track(found.native))
    }

    fn each_guess<'s>(&'s self, point: DVec3, mut visit: impl FnMut(Guess, &'s Piece<'a>)) {
        for piece in &self.pieces {
            piece.guess(point, self.endless, |guess| visit(guess, piece));
        }
    }
}

impl Free<'_> {
    fn seeds(&self) -> &[Seed] {
        self.seeds
            .get_or_init(|| self.seeds_at(self.marks.iter().copied()).collect())
    }

    fn seeds_at(&self, parameters: impl Iterator<Item = f64>) -> impl Iterator<Item = Seed> {
        let with_point = |native: f64| (native, self.formula.evaluate(native).0);
        let points: Vec<(f64, DVec3)> = parameters.map(with_point).collect();
        (0..points.len()).map(move |index| {
            let (native, point) = points[index];
            let around = &points[index.saturating_sub(1)..points.len().min(index + 2)];
            let gaps = around
                .iter()
                .map(|(_, neighbour)| neighbour.distance(point));
            Seed {
                native,
                point,
                reach: DETOUR * gaps.fold(f64::MIN_POSITIVE, f64::max),
            }
        })
    }
}

impl Piece<'_> {
    fn bounds(&self) -> (f64, f64) {
        (
            self.native[0].min(self.native[1]),
            self.native[0].max(self.native[1]),
        )
    }

    fn clamp(&self, t: f64, endless: bool) -> f64 {
        if endless {
            t
        } else {
            t.max(self.bounds().0).min(self.bounds().1)
        }
    }

    /// Offers the nearest native parameter of a line or a conic, and places to start from on any other curve.
    fn guess(&self, point: DVec3, endless: bool, mut offer: impl FnMut(Guess)) {
        let (low, high) = self.bounds();
        let at = |native: f64| Guess {
            miss_squared: self.basis.evaluate(native).0.distance_squared(point),
            native,
            reach: 0.0,
        };
        match &self.basis {
            &Basis::Line(start, end) => {
                offer(at(self.clamp(
                    (point - start).dot(end - start) / start.distance_squared(end).max(1e-300),
                    endless,
                )));
            }
            &Basis::Conic { centre, x, y } => {
                let along_x = (point - centre).dot(x);
                let along_y = (point - centre).dot(y);
                let skew = x.dot(y);
                let angle = (along_y * x.dot(x) - along_x * skew)
                    .atan2(along_x * y.dot(y) - along_y * skew);
                match low + (angle - low).rem_euclid(TAU) {
                    angle if angle <= high => offer(at(angle)),
                    _ => [low, high].map(at).into_iter().for_each(offer),
                }
            }
            Basis::Free(free) => {
                let mut offer_seed = |seed: &Seed| {
                    offer(Guess {
                        miss_squared: seed.point.distance_squared(point),
                        native: seed.native,
                        reach: seed.reach,
                    });
                };
                let seeds = free.seeds();
                let first = seeds.partition_point(|seed| seed.native <= low);
                let last = seeds.partition_point(|seed| seed.native < high);
                if first < last && seeds.len() > 1 {
                    seeds[first..last].iter().for_each(offer_seed);
                } else {
                    let even = EVEN_SEEDS
                        .into_iter()
                        .map(|share| low + (high - low) * share);
                    free.seeds_at(even).for_each(|seed| offer_seed(&seed));
                }
            }
        }
    }

    /// Gauss-Newton steps from a guess.
    fn descend(&self, point: DVec3, start: Guess, endless: bool) -> Guess {
        if start.reach == 0.0 {
            return start;
        }
        let mut t = start.native;
        let (mut here, mut slope) = self.basis.evaluate(t);
        for _ in 0..32 {
            let miss = here.distance_squared(point);
            let speed = slope.length_squared().max(1e-300);
            let step = self.clamp(t + (point - here).dot(slope) / speed, endless) - t;
            if step * step * speed < 1e-20 + 1e-8 * miss {
                break;
            }
            let mut tries = [1.0, 0.5, 0.1]
                .into_iter()
                .map(|share| (t + step * share, self.basis.evaluate(t + step * share)));
            let Some(better) = tries.find(|(_, (there, _))| there.distance_squared(point) < miss)
            else {
                break;
            };
            (t, (here, slope)) = better;
        }
        Guess {
            miss_squared: here.distance_squared(point),
            native: t,
            reach: 0.0,
        }
    }
}
