//! From a point to the parameter of the nearest point of a track.

use std::f64::consts::TAU;

use glam::DVec3;

use super::track::{Basis, Piece, Track};

/// A squared distance, and a parameter.
type Guess = (f64, f64);

impl Track<'_> {
    /// The parameter of the nearest point.
    pub fn project(&self, point: DVec3) -> f64 {
        // A curve may pass close by more than once, so the best few guesses are followed up.
        let mut best = [((f64::INFINITY, 0.0), &self.pieces[0]); 4];
        for piece in &self.pieces {
            piece.guess(point, self.endless, |guess| {
                if guess.0 < best[3].0.0 {
                    best[3] = (guess, piece);
                    best.sort_by(|a, b| a.0.0.total_cmp(&b.0.0));
                }
            });
        }
        let mut found = (f64::INFINITY, self.range()[0]);
        for (guess, piece) in best.into_iter().filter(|(guess, _)| guess.0.is_finite()) {
            let (miss, native) = if let Basis::Free(_) = piece.basis {
                piece.descend(point, guess.1, self.endless)
            } else {
                guess
            };
            if miss < found.0 {
                found = (miss, piece.to_track(native));
            }
            if found.0 < 1e-14 {
                break;
            }
        }
        found.1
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
        let at = |t: f64| (self.basis.evaluate(t).0.distance_squared(point), t);
        match &self.basis {
            &Basis::Line(start, end) => {
                offer(at(self.clamp(
                    (point - start).dot(end - start) / start.distance_squared(end).max(1e-300),
                    endless,
                )));
            }
            &Basis::Conic { centre, x, y } => {
                let (along_x, along_y, skew) =
                    ((point - centre).dot(x), (point - centre).dot(y), x.dot(y));
                let angle = (along_y * x.dot(x) - along_x * skew)
                    .atan2(along_x * y.dot(y) - along_y * skew);
                match low + (angle - low).rem_euclid(TAU) {
                    angle if angle <= high => offer(at(angle)),
                    _ => [low, high].map(at).into_iter().for_each(offer),
                }
            }
            Basis::Free(free) => {
                let seeds = free.seeds.get_or_init(|| {
                    free.marks
                        .iter()
                        .map(|t| self.basis.evaluate(*t).0)
                        .collect()
                });
                let inside = seeds
                    .iter()
                    .zip(&free.marks)
                    .filter(|(_, t)| low < **t && **t < high);
                if inside
                    .map(|(seed, t)| offer((seed.distance_squared(point), *t)))
                    .count()
                    == 0
                {
                    [0.1, 0.3, 0.5, 0.7, 0.9]
                        .into_iter()
                        .for_each(|share| offer(at(low + (high - low) * share)));
                }
            }
        }
    }

    /// Gauss-Newton steps from a native parameter.
    fn descend(&self, point: DVec3, mut t: f64, endless: bool) -> Guess {
        let (mut here, mut slope) = self.basis.evaluate(t);
        for _ in 0..32 {
            let (miss, speed) = (
                here.distance_squared(point),
                slope.length_squared().max(1e-300),
            );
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
        (here.distance_squared(point), t)
    }
}
