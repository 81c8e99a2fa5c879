//! From a point to the parameters of the nearest point of a surface.

use glam::{DMat2, DVec2, DVec3};

use super::patch::{Kind, Patch};

/// At most this many seeds lie along each parameter.
const MOST_SEEDS: usize = 64;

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
        let enough = hint.map_or(1e-7, |(_, enough)| enough).powi(2);
        let mut best = hint.map_or((f64::INFINITY, DVec2::ZERO), |(start, _)| {
            self.descend(point, start)
        });
        if best.0 > enough {
            let mut nearest = [(f64::INFINITY, DVec2::ZERO); 4];
            for (uv, seed) in self.seeds.get_or_init(|| self.seed_grid()) {
                if seed.distance_squared(point) < nearest[3].0 {
                    nearest[3] = (seed.distance_squared(point), *uv);
                    nearest.sort_by(|a, b| a.0.total_cmp(&b.0));
                }
            }
            for (_, start) in nearest {
                if best.0 > enough {
                    best = Some(self.descend(point, start))
                        .filter(|found| found.0 < 0.99 * best.0)
                        .unwrap_or(best);
                }
            }
        }
        best.1
    }

    fn seed_grid(&self) -> Vec<(DVec2, DVec3)> {
        let lines = |axis: usize| -> Vec<f64> {
            let ends = self.range[axis].map(|end| end.clamp(-1e3, 1e3));
            let marks = if self.marks[axis].is_empty() {
                &ends[..]
            } else {
                &self.marks[axis]
            };
            let each = 8usize.div_ceil(marks.len() - 1);
            // Between the marks, so that no seed sits on a pole.
            let within = |span: &[f64]| {
                let [from, to] = [span[0], span[1]];
                (0..each).map(move |step| from + (to - from) * (step as f64 + 0.5) / each as f64)
            };
            marks
                .windows(2)
                .step_by(marks.len().div_ceil(MOST_SEEDS))
                .flat_map(within)
                .collect()
        };
        let (us, vs) = (lines(0), lines(1));
        us.iter()
            .flat_map(|u| vs.iter().map(|v| DVec2::new(*u, *v)))
            .map(|uv| (uv, self.point(uv)))
            .collect()
    }

    /// Gauss-Newton steps from `start`. Returns the squared distance and the parameters.
    fn descend(&self, point: DVec3, start: DVec2) -> (f64, DVec2) {
        let (mut uv, mut here) = (self.clamp(start), self.evaluate(start));
        for _ in 0..32 {
            let [position, du, dv] = here;
            let (offset, skew) = (point - position, du.dot(dv));
            let (pull, sizes) = (
                DVec2::new(offset.dot(du), offset.dot(dv)),
                DVec2::new(du.dot(du), dv.dot(dv)) + 1e-30,
            );
            let mut step = DMat2::from_cols_array(&[sizes.x, skew, skew, sizes.y]).inverse() * pull;
            let blocked = |axis: usize| {
                !self.periodic[axis] && uv[axis] == self.range[axis][usize::from(step[axis] > 0.0)]
            };
            // Against a side, slide along it.
            if !step.is_finite() || blocked(0) || blocked(1) {
                step = pull / sizes;
            }
            let travel = (self.clamp(uv + step) - uv).abs().min(step.abs());
            if (du * travel.x).length_squared() + (dv * travel.y).length_squared()
                < 1e-18 + 1e-6 * offset.length_squared()
            {
                break;
            }
            let mut tries = [1.0, 0.4, 0.1, 0.01]
                .into_iter()
                .map(|share| self.clamp(uv + step * share));
            let closer = |uv| {
                Some((uv, self.evaluate(uv)))
                    .filter(|it| it.1[0].distance_squared(point) < offset.length_squared())
            };
            let Some(better) = tries.find_map(closer) else {
                break;
            };
            (uv, here) = better;
        }
        (here[0].distance_squared(point), uv)
    }
}
