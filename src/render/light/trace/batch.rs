//! Solves some bricks of one level together. Light from beyond them is taken as the field has it.
//!
//! Each probe casts its rays once. A ray that escapes brings the sky's light, and one that hits a surface links the
//! probe to the probe that lights that surface. Lamps and patches of sun are added directly. Light is then passed along
//! the links 13 times, as in radiosity, and the bounced part is blurred between probes on the same surface. Reflection
//! is diffuse only, and later bounces are lost: a twentieth of the light at a reflectance of 0.8. A surface with no
//! probe is taken to be as bright as the face that sees it. A small opening with no glass can slip between the rays.

use std::{array::from_fn, hash::BuildHasher};

use foldhash::{HashMap, quality::FixedState};
use glam::{UVec3, Vec2, Vec3A, uvec2};

use super::{
    Brick, Emitter, FACES, Key, Light, Lighting, PROBES,
    brick::{Layout, SIDE, coordinates, face_normal, face_towards, probe_index},
    emitters,
    field::places,
    gather::Fan,
    layout::{Survey, lay_out},
    portals::{self, Portal},
    tracer::Hit,
};
use crate::slices;

/// The rays of a face that is measured on a surface, of a probe near one, and of a probe that only the app's meshes use.
const FACE_RAYS: u32 = 144;
const PROBE_RAYS: u32 = 89;
const LONELY_PROBE_RAYS: u32 = 34;
/// With a reflectance of 0.8, the bounces that are left out would add a twentieth.
const BOUNCES: usize = 13;
/// So many probes are worth a task, or a look at the clock.
const PORTION: usize = 9;

/// A brick of the batch, with what may shine into it.
struct Member {
    key: Key,
    layout: Layout,
    surveys: Vec<Survey>,
    portals: Vec<Portal>,
    lamps: Vec<Emitter>,
    sun_patches: Vec<Emitter>,
}

/// A face of the batch that lights another, and the share of its light that arrives.
#[derive(Clone, Copy)]
struct Link {
    share: [f32; 3],
    face: u32,
}

/// What the rays of one probe have found.
#[derive(Default)]
struct Gathered {
    /// For each face: from the sky and from emitters.
    direct: [Light; FACES],
    /// For each face: from the sunlit surfaces and those beyond the batch.
    bounced: [Light; FACES],
    links: [Vec<Link>; FACES],
    /// The bricks beyond the batch that light it, each with the share of its light that arrives, summed over the faces.
    sources: Vec<(Key, f32)>,
}

struct Batch<'a> {
    lighting: Lighting<'a>,
    members: Vec<Member>,
    indices: HashMap<Key, usize>,
}

/// Where the light on a point of a surface is to be had.
enum Source {
    Face(usize),
    Solved(Key, Light),
}

/// Returns each brick, and the share of each other brick's light that its faces get.
pub(super) async fn solve(lighting: Lighting<'_>, keys: &[Key]) -> Vec<(Brick, HashMap<Key, f32>)> {
    let batch = Batch {
        lighting,
        members: slices::map_long(keys, 1, async |key| Member::new(lighting, *key).await).await,
        indices: keys.iter().copied().zip(0..).collect(),
    };
    let probes: Vec<usize> = (0..keys.len() * PROBES).collect();
    let gathered = slices::map(&probes, PORTION, |probe| batch.gather(*probe)).await;

    let mut light: Vec<[Light; FACES]> = gathered.iter().map(|own| own.direct).collect();
    for _ in 0..BOUNCES {
        let before = light.as_flattened();
        light = slices::map(&gathered, PROBES / 3, |probe| probe.bounce(before)).await;
    }
    let solved = batch.members.into_iter().enumerate();
    let solved = solved.map(|(index, member)| {
        let range = index * PROBES..(index + 1) * PROBES;
        let gathered = &gathered[range.clone()];
        let brick = Brick {
            light: denoise(&member.surveys, gathered, &light[range]),
            layout: member.layout,
        };
        let mut sources = HashMap::default();
        for (key, share) in gathered.iter().flat_map(|probe| &probe.sources) {
            *sources.entry(*key).or_default() += share / (PROBES * FACES) as f32;
        }
        (brick, sources)
    });
    solved.collect()
}

impl Member {
    async fn new(lighting: Lighting<'_>, key: Key) -> Self {
        let (layout, surveys) = lay_out(lighting.tracer, key, lighting.sun).await;
        let (centre, radius) = (key.bounds().center(), key.size());
        Self {
            key,
            layout,
            surveys,
            portals: portals::near(&lighting.tracer.portals, centre, radius),
            lamps: emitters::near(lighting.lamps, centre, radius),
            sun_patches: emitters::near(lighting.sun_patches, centre, radius),
        }
    }
}

impl Gathered {
    fn bounce(&self, before: &[Light]) -> [Light; FACES] {
        from_fn(|face| {
            let mut sum = self.direct[face] + self.bounced[face];
            for link in &self.links[face] {
                sum += before[link.face as usize] * Vec3A::from(link.share);
            }
            sum
        })
    }
}

impl Batch<'_> {
    fn gather(&self, probe: usize) -> Gathered {
        let member = &self.members[probe / PROBES];
        let survey = &member.surveys[probe % PROBES];
        let mut gathered = Gathered::default();
        if !survey.is_usable {
            return gathered;
        }
        let position = member.key.probe_position(probe % PROBES);
        let portals = match survey.is_indoors {
            true => portals::in_sight(self.lighting.tracer, &member.portals, position),
            false => Vec::new(),
        };
        let fan = |origin, normal, rays: u32| Fan {
            origin,
            normal,
            rays,
            portals: &portals,
            portal_rays: rays / 2,
            shift: shift_at(position),
        };
        let rays = match survey.is_near_surface {
            true => PROBE_RAYS,
            false => LONELY_PROBE_RAYS,
        };
        let unanchored = survey.anchors.map(|anchor| anchor.is_none());
        let all_around = fan(position, Vec3A::ZERO, rays);
        self.gather_fan(probe, all_around, unanchored, &mut gathered);
        for (face, anchor) in survey.anchors.into_iter().enumerate() {
            if let Some(depth) = anchor {
                let normal = face_normal(face);
                let on_surface = fan(position - depth * normal, normal, FACE_RAYS);
                self.gather_fan(probe, on_surface, from_fn(|own| own == face), &mut gathered);
            }
        }
        gathered
    }

    /// Gives some faces of a probe the light that one fan of rays finds.
    fn gather_fan(&self, probe: usize, mut fan: Fan, faces: [bool; FACES], into: &mut Gathered) {
        let Lighting { tracer, sun, .. } = self.lighting;
        let member = &self.members[probe / PROBES];
        let receivers = |direction: Vec3A| {
            let facing = (0..3).map(move |axis| (face_towards(direction, axis), direction[axis]));
            facing
                .filter(|(face, _)| faces[*face])
                .map(|(face, cosine)| (face, cosine.abs()))
        };

        let mut rays = Vec::with_capacity(2 * fan.rays as usize);
        fan.cast(tracer, |direction, weight, cast| {
            rays.push((direction, weight, cast))
        });
        // A few rays that find the sky through an opening with no glass say little of its size.
        let lucky = rays.iter().filter(|(.., cast)| cast.is_open()).count() as u32;
        if fan.rays > LONELY_PROBE_RAYS && (1..fan.rays / 8).contains(&lucky) {
            fan.rays *= 4;
            rays.clear();
            fan.cast(tracer, |direction, weight, cast| {
                rays.push((direction, weight, cast))
            });
        }

        for (direction, weight, cast) in rays {
            let Some(hit) = cast.hit else {
                let light = Light::from_afar(direction, sun);
                for (face, cosine) in receivers(direction) {
                    into.direct[face] += light * (weight * cosine);
                }
                continue;
            };
            if hit.is_from_inside {
                continue;
            }
            let source = self.source(member.key.level, fan.origin, direction, &hit);
            for (face, cosine) in receivers(direction) {
                let share = hit.surface.reflectance * (weight * cosine);
                // What has no probe of its own is taken to be as bright as the face that sees it.
                let own = (Source::Face(probe * FACES + face), false);
                let (source, is_sunlit) = source.as_ref().unwrap_or(&own);
                if *is_sunlit {
                    into.bounced[face].sun += share * hit.normal.dot(sun).max(0.0);
                }
                match source {
                    Source::Face(source) => into.links[face].push(Link {
                        share: share.into(),
                        face: *source as u32,
                    }),
                    Source::Solved(key, light) => {
                        into.bounced[face] += *light * share;
                        match into.sources.iter_mut().find(|(known, _)| known == key) {
                            Some((_, sum)) => *sum += share.max_element(),
                            None => into.sources.push((*key, share.max_element())),
                        }
                    }
                }
            }
        }

        let Fan { origin, normal, .. } = fan;
        emitters::shine(tracer, &member.lamps, origin, normal, |direction, light| {
            receivers(direction)
                .for_each(|(face, cosine)| into.direct[face].lamps += light * cosine);
        });
        if member.surveys[probe % PROBES].is_indoors {
            emitters::shine(
                tracer,
                &member.sun_patches,
                origin,
                normal,
                |direction, light| {
                    receivers(direction)
                        .for_each(|(face, cosine)| into.direct[face].sun += light * cosine);
                },
            );
        }
    }

    /// What lights the point that a ray has hit, and whether the sun shines there.
    #[inline]
    fn source(
        &self,
        level: u8,
        origin: Vec3A,
        direction: Vec3A,
        hit: &Hit,
    ) -> Option<(Source, bool)> {
        let point = origin + direction * hit.distance;
        let face = face_towards(hit.normal, hit.normal.abs().max_position());
        places(point, hit.normal, -direction, hit.distance).find_map(|place| {
            let key = Key::around(place, level);
            if let Some(&index) = self.indices.get(&key) {
                let layout = &self.members[index].layout;
                let probe = layout.blend(key, place, hit.normal)?.nearest();
                let source = Source::Face((index * PROBES + probe) * FACES + face);
                return Some((source, layout.is_sunlit[probe]));
            }
            let (key, brick, blend) = self.lighting.field.blend(place, hit.normal)?;
            let probe = blend.nearest();
            let light = Light::unpack(brick.light[probe * FACES + face]);
            Some((Source::Solved(key, light), brick.layout.is_sunlit[probe]))
        })
    }
}

/// It depends on the place alone, so a probe that is traced again, or by two bricks, has the same rays.
fn shift_at(position: Vec3A) -> Vec2 {
    let bits = FixedState::with_seed(0).hash_one((position + 0.0).to_array().map(f32::to_bits));
    uvec2(bits as u32 & 0xFFFF, (bits >> 16) as u32 & 0xFFFF).as_vec2() / 65_536.0
}

/// Blurs the bounced light between probes that see each other and lie on the same surface.
///
/// A probe is blurred along an axis only if it has such a neighbour on both sides. That keeps a slope as it is, and lets
/// two bricks agree on the probes that they share.
fn denoise(surveys: &[Survey], gathered: &[Gathered], light: &[[Light; FACES]]) -> Vec<[u32; 3]> {
    let direct = |index: usize| gathered[index / FACES].direct[index % FACES];
    let all = light.as_flattened().iter().enumerate();
    let mut bounced: Vec<Light> = all.map(|(index, light)| *light - direct(index)).collect();
    for axis in 0..3 {
        let stride = probe_index(UVec3::AXES[axis]);
        let before = bounced.clone();
        for (probe, survey) in surveys.iter().enumerate() {
            let is_within = (1..SIDE).contains(&coordinates(probe, SIDE + 1)[axis]);
            if !is_within || !survey.is_open(2 * axis) || !survey.is_open(2 * axis + 1) {
                continue;
            }
            let beside = [probe - stride, probe + stride];
            for face in 0..FACES {
                let is_alike = |other: &usize| {
                    let other = &surveys[*other];
                    let depth = |own: &Survey| own.anchors[face].unwrap_or(-1.0);
                    other.is_usable && (depth(other) - depth(survey)).abs() < 0.05
                };
                if beside.iter().all(is_alike) {
                    let [a, b] = beside.map(|other| before[other * FACES + face]);
                    let index = probe * FACES + face;
                    bounced[index] = before[index] * 0.4 + (a + b) * 0.3;
                }
            }
        }
    }
    let all = bounced.into_iter().enumerate();
    all.map(|(index, light)| (light + direct(index)).pack())
        .collect()
}
