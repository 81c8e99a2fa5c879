//! The probes as one texture of whole numbers, which any adapter and WebGL2 can read. `probes.wgsl` has its layout.
//!
//! Only the rows that change are written. A brick fades from the light that was shown to the light that was solved.

use std::{collections::VecDeque, sync::Arc, time::Duration};

use bevy::{
    asset::RenderAssetUsages,
    prelude::*,
    render::{
        MainWorld, Render, RenderApp, RenderSystems,
        render_asset::RenderAssets,
        render_resource::{
            Extent3d, Origin3d, TexelCopyBufferLayout, TexelCopyTextureInfo, TextureDimension,
            TextureFormat,
        },
        renderer::RenderQueue,
        texture::GpuImage,
    },
};
use foldhash::HashMap;

use super::{
    Adaptation, LightSystems, Sky,
    probes::Probes,
    trace::{
        Brick, CELLS, FACES, INDEX_REACH, Key, LEVELS, MOST_BRICKS, PROBES, PackedLight, pack,
        unpack,
    },
};
use crate::{
    background::{FrameClock, IfcBudget, Redraw},
    render::{look::IfcLook, surface::PROBE_ATLAS},
};

const FADE: Duration = Duration::from_millis(400);
/// So many cameras have an eye of their own. Any other shares that of the nearest.
const MOST_EYES: usize = 8;

/// Row 0 is the header. The index follows, with four rows for each level, and then the bricks, two abreast.
const INDEX_WIDTH: u32 = 1024;
const FIRST_BRICK_ROW: u32 = 1 + 4 * LEVELS as u32;
/// One for each axis of the probes, and two for the cells.
const BRICK_ROWS: u32 = 5;

type Texel = [u32; 4];

/// A rectangle of texels on its way to the adapter.
struct Write {
    origin: UVec2,
    width: u32,
    texels: Vec<Texel>,
}

/// By the origin, since a later write replaces one that is still waiting.
#[derive(Resource, Default)]
struct Writes(HashMap<UVec2, Write>);

impl Writes {
    fn push(&mut self, origin: UVec2, width: usize, texels: Vec<Texel>) {
        let width = width as u32;
        self.0.insert(
            origin,
            Write {
                origin,
                width,
                texels,
            },
        );
    }
}

struct Slot {
    origin: UVec2,
    brick: Arc<Brick>,
    /// For each probe and face: daylight as a share of the sky's, and lamplight.
    shown: Vec<[u32; 2]>,
    /// When it was last written, and when it is to show the brick in full.
    fade: Option<(Duration, Duration)>,
}

#[derive(Resource, Default)]
pub(super) struct Atlas {
    slots: HashMap<Key, Slot>,
    free: Vec<UVec2>,
    fading: VecDeque<Key>,
    /// What bounced sunlight is multiplied by as it is added to the sky's light.
    sun_over_sky: Vec3A,
    revision: u64,
    header: Vec<Texel>,
}

pub(super) fn plugin(app: &mut App) {
    let origin = |slot: u32| {
        uvec2(
            slot % 2 * PROBES as u32,
            FIRST_BRICK_ROW + slot / 2 * BRICK_ROWS,
        )
    };
    app.insert_resource(Atlas {
        free: (0..MOST_BRICKS as u32).rev().map(origin).collect(),
        ..default()
    });
    let Some(render_app) = app.get_sub_app_mut(RenderApp) else {
        return;
    };
    render_app
        .init_resource::<Writes>()
        .add_systems(ExtractSchedule, extract)
        .add_systems(Render, upload.in_set(RenderSystems::PrepareResources));
    let size = Extent3d {
        width: 2 * PROBES as u32,
        height: origin(MOST_BRICKS as u32).y,
        depth_or_array_layers: 1,
    };
    let format = TextureFormat::Rgba32Uint;
    let image = Image::new_uninit(
        size,
        TextureDimension::D2,
        format,
        RenderAssetUsages::RENDER_WORLD,
    );
    let mut images = app.world_mut().resource_mut::<Assets<Image>>();
    images
        .insert(&PROBE_ATLAS, image)
        .expect("a UUID is always a valid id");
    app.init_resource::<Writes>().add_systems(
        PostUpdate,
        (take_bricks, fade, write_header)
            .chain()
            .after(LightSystems),
    );
}

impl Atlas {
    pub fn is_fading(&self) -> bool {
        !self.fading.is_empty()
    }

    fn start_fade(&mut self, key: Key, span: (Duration, Duration)) {
        if let Some(slot) = self.slots.get_mut(&key)
            && slot.fade.replace(span).is_none()
        {
            self.fading.push_back(key);
        }
    }

    /// For each level, the finest brick at each place around the focus.
    fn index(&self, focus: Vec3A) -> Vec<Texel> {
        const SIDE: i32 = 2 * INDEX_REACH;
        const ENTRIES: usize = SIDE.pow(3) as usize;
        let position = |key: Key| {
            let at = key.at - Key::around(focus, key.level).at + INDEX_REACH;
            let is_within = at.min_element() >= 0 && at.max_element() < SIDE;
            let entry = || (at.x + SIDE * (at.y + SIDE * at.z)) as usize;
            is_within.then(|| usize::from(key.level) * ENTRIES + entry())
        };
        let mut index = vec![[0; 4]; usize::from(LEVELS) * ENTRIES];
        for (key, Slot { origin, .. }) in &self.slots {
            if let Some(position) = position(*key) {
                index[position] = [origin.x, origin.y, key.level.into(), 1];
            }
        }
        for level in (0..LEVELS - 1).rev() {
            let corner = Key::around(focus, level).at - INDEX_REACH;
            let parents = Key::around(focus, level + 1).at - INDEX_REACH;
            let first = usize::from(level) * ENTRIES;
            for entry in 0..ENTRIES as i32 {
                let at = corner + ivec3(entry % SIDE, entry / SIDE % SIDE, entry / (SIDE * SIDE));
                let above = (at >> 1i32) - parents;
                let above =
                    first + ENTRIES + (above.x + SIDE * (above.y + SIDE * above.z)) as usize;
                if index[first + entry as usize][3] == 0 {
                    index[first + entry as usize] = index[above];
                }
            }
        }
        index
    }
}

fn mixed([sky, sun, lamps]: PackedLight, sun_over_sky: Vec3A) -> [Vec3A; 2] {
    [unpack(sky) + unpack(sun) * sun_over_sky, unpack(lamps)]
}

impl Slot {
    fn write_light(&self, writes: &mut Writes) {
        let texel = |index: usize| {
            let face = index % PROBES * FACES + index / PROBES * 2;
            let [[a, b], [c, d]] = [self.shown[face], self.shown[face + 1]];
            [a, b, c, d]
        };
        writes.push(self.origin, PROBES, (0..3 * PROBES).map(texel).collect());
    }

    fn write_cells(&self, writes: &mut Writes) {
        let cells = &self.brick.layout.cells;
        let texels = (0..2).flat_map(|row| cells.iter().map(move |cell| cell.texels()[row]));
        writes.push(self.origin + 3 * UVec2::Y, CELLS, texels.collect());
    }
}

fn take_bricks(
    mut atlas: ResMut<Atlas>,
    mut writes: ResMut<Writes>,
    probes: Res<Probes>,
    sky: Res<Sky>,
    look: Res<IfcLook>,
    budget: Res<IfcBudget>,
    time: Res<Time<Real>>,
) {
    let atlas = &mut *atlas;
    let now = time.elapsed();
    let sun_over_sky = match *look {
        IfcLook::DaylightFactor => Vec3A::ZERO,
        _ => sky.sun_over_sky(),
    };
    let slack = 0.05 * sun_over_sky.max_element();
    if !atlas.sun_over_sky.abs_diff_eq(sun_over_sky, slack) {
        atlas.sun_over_sky = sun_over_sky;
        let at_rest = atlas.slots.iter().filter(|(_, slot)| slot.fade.is_none());
        for key in at_rest.map(|(key, _)| *key).collect::<Vec<_>>() {
            atlas.start_fade(key, (now, now));
        }
    }
    if std::mem::replace(&mut atlas.revision, probes.revision) == probes.revision {
        return;
    }
    let bricks = &probes.snapshot.field.bricks;
    let gone = atlas.slots.extract_if(|key, _| !bricks.contains_key(key));
    atlas.free.extend(gone.map(|(_, slot)| slot.origin));
    // A tool that waits for each frame wants the finished picture.
    let end = if budget.wait { now } else { now + FADE };
    for solved in &probes.solved {
        let Some(brick) = bricks.get(&solved.key).cloned() else {
            continue;
        };
        let target = |light: &PackedLight| mixed(*light, atlas.sun_over_sky).map(pack);
        let (origin, shown) = match atlas.slots.remove(&solved.key) {
            Some(mut slot) => {
                // A probe that was inside a solid has no light to fade from.
                let faces = slot.shown.iter_mut().zip(&brick.light).enumerate();
                let was_buried = |face: usize| !slot.brick.layout.is_usable(face / FACES);
                for (_, (shown, light)) in faces.filter(|(face, _)| was_buried(*face)) {
                    *shown = target(light);
                }
                atlas.fading.retain(|key| *key != solved.key);
                (slot.origin, slot.shown)
            }
            None => {
                let origin = atlas
                    .free
                    .pop()
                    .expect("the field has no more bricks than the atlas");
                let before = solved.before.as_ref().unwrap_or(&brick.light);
                (origin, before.iter().map(target).collect())
            }
        };
        let slot = Slot {
            origin,
            brick,
            shown,
            fade: None,
        };
        slot.write_light(&mut writes);
        slot.write_cells(&mut writes);
        atlas.slots.insert(solved.key, slot);
        atlas.start_fade(solved.key, (now, end));
    }
    writes.push(
        UVec2::Y,
        INDEX_WIDTH as usize,
        atlas.index(probes.snapshot.focus),
    );
}

fn fade(
    mut atlas: ResMut<Atlas>,
    mut writes: ResMut<Writes>,
    clock: Res<FrameClock>,
    time: Res<Time<Real>>,
    mut redraw: Redraw,
) {
    let atlas = &mut *atlas;
    let deadline = clock.start();
    let now = time.elapsed();
    for _ in 0..atlas.fading.len() {
        redraw.request();
        let key = atlas.fading.pop_front();
        let Some((key, slot)) = key.and_then(|key| Some((key, atlas.slots.get_mut(&key)?))) else {
            continue;
        };
        let Some((last, end)) = slot.fade.take() else {
            continue;
        };
        let mut share = 1.0;
        if now < end {
            share = (now - last).div_duration_f32(end - last);
            slot.fade = Some((now, end));
            atlas.fading.push_back(key);
        }
        if share == 0.0 {
            continue;
        }
        for (shown, light) in slot.shown.iter_mut().zip(&slot.brick.light) {
            for (shown, target) in shown.iter_mut().zip(mixed(*light, atlas.sun_over_sky)) {
                *shown = pack(unpack(*shown).lerp(target, share));
            }
        }
        slot.write_light(&mut writes);
        if deadline.has_passed() {
            break;
        }
    }
}

/// The focus, and each camera's place and adaptation. In a uniform, those would have every material made anew.
fn write_header(
    mut atlas: ResMut<Atlas>,
    mut writes: ResMut<Writes>,
    probes: Res<Probes>,
    cameras: Query<(&GlobalTransform, &Adaptation, &Camera)>,
) {
    let texel = |point: Vec3A, last: f32| point.extend(last).to_array().map(f32::to_bits);
    let active = cameras.iter().filter(|(.., camera)| camera.is_active);
    let eyes = active.take(MOST_EYES).map(|(place, eye, _)| {
        let sign = if eye.indoors > 0.5 { -1.0 } else { 1.0 };
        texel(place.translation_vec3a(), sign * eye.gain())
    });
    let mut header: Vec<Texel> = eyes.collect();
    header.insert(0, texel(probes.snapshot.focus, header.len() as f32));
    if header != atlas.header {
        writes.push(UVec2::ZERO, header.len(), header.clone());
        atlas.header = header;
    }
}

fn extract(mut main_world: ResMut<MainWorld>, mut writes: ResMut<Writes>) {
    writes
        .0
        .extend(main_world.resource_mut::<Writes>().0.drain());
}

fn upload(
    mut writes: ResMut<Writes>,
    images: Res<RenderAssets<GpuImage>>,
    queue: Res<RenderQueue>,
) {
    let Some(image) = images.get(&PROBE_ATLAS) else {
        return;
    };
    for (
        _,
        Write {
            origin,
            width,
            texels,
        },
    ) in writes.0.drain()
    {
        let target = TexelCopyTextureInfo {
            origin: Origin3d {
                x: origin.x,
                y: origin.y,
                z: 0,
            },
            ..image.texture.as_image_copy()
        };
        let layout = TexelCopyBufferLayout {
            bytes_per_row: Some(width * size_of::<Texel>() as u32),
            ..default()
        };
        let size = Extent3d {
            width,
            height: texels.len() as u32 / width,
            depth_or_array_layers: 1,
        };
        queue.write_texture(target, bytemuck::cast_slice(&texels), layout, size);
    }
}
