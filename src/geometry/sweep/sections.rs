//! Lofts from one cross-section to the next, following a curve between them.

use glam::{DAffine3, DVec3};

use super::{
    CrossSection, Station, Sweep,
    along::mitred,
    blend, loft,
    stations::{node_count, twist_steps},
};
use crate::geometry::{
    CurveShape, Mesher, Profile, Track, TriMesh,
    curve::Sample,
    error::{Result, ShapeError, usable},
    profile::Outline,
};

/// Where a section is along the directrix, and how it stands within the [`upright`] frame there.
#[derive(Clone, Copy)]
struct Place {
    distance: f64,
    frame: DAffine3,
}

impl Place {
    fn of(section: &CrossSection, track: &Track) -> Self {
        let frame = section.frame;
        if let Some(distance) = section.distance {
            return Self { distance, frame };
        }
        let distance = track.project(frame.translation);
        let frame = upright(&track.sample_at(distance)).inverse() * frame;
        Self { distance, frame }
    }

    /// The frame that is `share` of the way to that of another place.
    fn frame_towards(self, other: Self, share: f64) -> DAffine3 {
        let (_, own_turn, own_offset) = self.frame.to_scale_rotation_translation();
        let (_, other_turn, other_offset) = other.frame.to_scale_rotation_translation();
        DAffine3::from_rotation_translation(
            own_turn.slerp(other_turn, share),
            own_offset.lerp(other_offset, share),
        )
    }
}

impl Sweep {
    pub(super) fn pass_through(
        &self,
        directrix: &CurveShape,
        sections: &[CrossSection],
        mesher: &mut Mesher,
    ) -> Result<TriMesh> {
        let track = match span_of(sections) {
            Some(span) => Track::around(directrix, span, mesher)?,
            None => Track::new(directrix, mesher)?.by_length(),
        };
        if sections.len() < 2 {
            return Err(ShapeError::Degenerate(
                "a sectioned shape needs two cross-sections",
            ));
        }
        let own_profiles = sections.iter().map(|section| section.profile.as_ref());
        let profiles: Vec<&Profile> = own_profiles
            .map(|own| own.unwrap_or(&self.profile))
            .collect();
        let given = blend::matched(&profiles, sections, mesher)?;
        let place_of = |section| Place::of(section, &track);
        let places: Vec<Place> = sections.iter().map(place_of).collect();

        let mut outlines = Vec::new();
        let mut stations = Vec::new();
        for (index, &[from, to]) in places.array_windows().enumerate() {
            usable(DVec3::new(from.distance, to.distance, 0.0))?;
            let ends = &given[index..index + 2];
            let samples = samples_between(&track, from.distance, to.distance, ends, mesher)?;
            mesher.spend(samples.len() * node_count(&given[0]))?;
            let Some((end, before_end)) = samples.split_last() else {
                continue;
            };

            // Each stretch starts with the station that ended the one before.
            let is_first = stations.is_empty();
            for (step, sample) in before_end.iter().enumerate().skip(usize::from(!is_first)) {
                let share = match step {
                    0 => 0.0,
                    _ => (sample.t - from.distance) / (to.distance - from.distance),
                };
                stations.push(Station {
                    frame: mitred(upright(sample), sample) * from.frame_towards(to, share),
                    directions: [sample.before, sample.after],
                    outline: outlines.len(),
                });
                outlines.push(blend::between(&ends[0], &ends[1], share));
            }

            let end = Sample {
                after: track.sample_at(to.distance).after,
                ..*end
            };
            let mut frame = upright(&end);
            if index + 2 < places.len() {
                frame = mitred(frame, &end);
            }
            // Where the profile changes course there is a crease, and the rows on either side get their own normals.
            let is_creased = profiles[index] != profiles[index + 1];
            stations.push(Station {
                frame: frame * from.frame_towards(to, 1.0),
                directions: [end.before, if is_creased { DVec3::ZERO } else { end.after }],
                outline: outlines.len(),
            });
            outlines.push(ends[1].clone());
        }
        loft(&outlines, &stations, false, mesher)
    }
}

/// Samples from one distance to another, in that order. There are enough for the curve, and for the twist between `ends`.
fn samples_between(
    track: &Track,
    from: f64,
    to: f64,
    ends: &[Outline],
    mesher: &mut Mesher,
) -> Result<Vec<Sample>> {
    let mut samples = track.stretch(from.min(to), from.max(to)).sample(mesher)?;
    let steps = twist_steps(ends, mesher)?;
    if samples.len() <= steps {
        let distances = (1..steps).map(|step| from + (to - from) * step as f64 / steps as f64);
        samples.extend(distances.map(|distance| track.sample_at(distance)));
    }
    if samples.is_empty() {
        samples = vec![track.sample_at(from), track.sample_at(to)];
    }
    samples.sort_by(|a, b| (a.t - from).abs().total_cmp(&(b.t - from).abs()));
    Ok(samples)
}

/// The frame with X left, Y up and Z the way in which the curve arrives.
fn upright(sample: &Sample) -> DAffine3 {
    let arriving = Sample {
        after: sample.before,
        ..*sample
    };
    let along = arriving.frame();
    DAffine3::from_cols(along.y_axis, along.z_axis, along.x_axis, along.translation)
}

/// The least and the greatest distance of the sections, if each has one.
fn span_of(sections: &[CrossSection]) -> Option<[f64; 2]> {
    let mut least = sections.first()?.distance?;
    let mut greatest = least;
    for section in sections {
        least = least.min(section.distance?);
        greatest = greatest.max(section.distance?);
    }
    Some([least, greatest])
}
