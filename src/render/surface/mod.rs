//! Swaps a part's `StandardMaterial` for an [`IfcLookMaterial`], which adds finishes, daylight and the section.
//!
//! A part is in one of two states. Either it has a `MeshMaterial3d<StandardMaterial>`, or it has a look material and
//! keeps the first as its [`IfcOriginalMaterial`]. With a look plugin, every part whose material is the crate's own
//! is swapped. A `StandardMaterial` of the app's is swapped only while the section cuts. Whoever inserts a
//! `StandardMaterial` puts the part back in the first state.
//!
//! What all look materials share is in [`SurfaceGlobals`]. Each holds a copy, so a change makes them all anew.

mod finish;
mod globals;
mod material;
mod tag;
pub(super) mod warm_up;

use std::sync::Arc;

use bevy::{
    asset::{AssetEventSystems, embedded_asset},
    camera::primitives::Aabb,
    image::ImageSampler,
    prelude::*,
    render::{
        RenderApp,
        render_resource::{TextureDimension, TextureFormat},
    },
    shader::load_shader_library,
};

use super::materials::{Assigned, IfcOriginalMaterial, PaintSystems};
use crate::{
    background::needs_core,
    dependency::add_once,
    meshing::{IfcAppearance, IfcMeshPart, IfcTree, Interner},
    spatial::section::IfcSection,
};
pub(super) use finish::{PartFinish, Pattern, SideFinishes, SurfaceFinish};
pub(crate) use globals::Site;
pub(super) use globals::{SurfaceGlobals, SurfaceGlobalsUniform};
pub(super) use material::PROBE_ATLAS;
use material::SurfaceMaterialKey;
pub use material::{IfcLookExtension, IfcLookMaterial};
pub(super) use tag::{BATCH_TAG, VertexTag};

/// Draws the parts less what the [`IfcSection`] cuts away, and fills the cut faces of solids.
#[derive(Clone, Copy, Debug, Default)]
pub struct IfcSectionPlugin;

impl Plugin for IfcSectionPlugin {
    fn build(&self, app: &mut App) {
        add_once(app, SurfacePlugin);
        app.init_resource::<IfcSection>()
            .register_type::<IfcSection>();
    }
}

/// The set-up that the section and the looks share.
#[derive(Default)]
pub(crate) struct SurfacePlugin;

#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum SurfaceSystems {
    /// Gives parts their look materials, before transforms propagate.
    Swap,
    /// Writes the [`SurfaceGlobals`], after transforms propagate.
    Set,
    /// Hands the globals to the materials.
    Publish,
}

impl Plugin for SurfacePlugin {
    fn build(&self, app: &mut App) {
        let swap = SurfaceSystems::Swap
            .after(PaintSystems)
            .before(TransformSystems::Propagate);
        let publish = (SurfaceSystems::Set, SurfaceSystems::Publish)
            .chain()
            .after(TransformSystems::Propagate)
            .before(AssetEventSystems);
        app.init_resource::<SurfaceGlobals>()
            .init_resource::<Site>()
            .configure_sets(PostUpdate, (swap, publish))
            .add_systems(
                PostUpdate,
                (globals::follow_site, globals::follow_resources)
                    .after(TransformSystems::Propagate)
                    .before(SurfaceSystems::Set),
            );
        if app.get_sub_app(RenderApp).is_none() {
            return;
        }
        load_shader_library!(app, "globals.wgsl");
        load_shader_library!(app, "marks.wgsl");
        load_shader_library!(app, "probes.wgsl");
        load_shader_library!(app, "light.wgsl");
        load_shader_library!(app, "noise.wgsl");
        load_shader_library!(app, "patterns.wgsl");
        embedded_asset!(app, "surface.wgsl");
        embedded_asset!(app, "prepass.wgsl");
        let blank = Image {
            sampler: ImageSampler::linear(),
            ..default()
        };
        let mut images = app.world_mut().resource_mut::<Assets<Image>>();
        let format = TextureFormat::Rgba32Uint;
        let no_probes = Image::new_uninit(default(), TextureDimension::D2, format, default());
        for (id, image) in [(material::BLANK_IMAGE, blank), (PROBE_ATLAS, no_probes)] {
            images
                .insert(&id, image)
                .expect("a UUID is always a valid id");
        }
        app.add_plugins((
            MaterialPlugin::<IfcLookMaterial>::default(),
            super::cut_faces::plugin,
        ))
        .add_systems(
            PostUpdate,
            (
                (restore_originals, swap_materials)
                    .chain()
                    .in_set(SurfaceSystems::Swap),
                refresh_materials.in_set(SurfaceSystems::Publish),
            ),
        );
    }

    fn finish(&self, app: &mut App) {
        needs_core(app, "IfcLookPlugins");
    }
}

/// On a part whose look material goes when the section does.
#[derive(Component, Clone)]
struct UntilSectionEnds;

/// All that a swapped part has in place of its `StandardMaterial`.
type Swapped = (
    MeshMaterial3d<IfcLookMaterial>,
    IfcOriginalMaterial,
    UntilSectionEnds,
);

fn is_cutting(section: Option<Res<IfcSection>>) -> bool {
    section.is_some_and(|section| section.enabled)
}

fn restore_originals(
    section: Option<Res<IfcSection>>,
    cut: Query<(Entity, &IfcOriginalMaterial), With<UntilSectionEnds>>,
    orphans: Query<
        Entity,
        (
            With<MeshMaterial3d<IfcLookMaterial>>,
            With<IfcAppearance>,
            Without<IfcOriginalMaterial>,
        ),
    >,
    mut commands: Commands,
) {
    // These were restored from a saved world, or have been given a material of another type.
    for part in &orphans {
        commands
            .entity(part)
            .try_remove::<(MeshMaterial3d<IfcLookMaterial>, UntilSectionEnds)>();
    }
    if is_cutting(section) {
        return;
    }
    for (part, IfcOriginalMaterial(original)) in &cut {
        commands
            .entity(part)
            .try_remove::<Swapped>()
            .try_insert_if_new(original.clone());
    }
}

fn swap_materials(
    globals: Res<SurfaceGlobals>,
    section: Option<Res<IfcSection>>,
    bare: Query<Entity, (With<MeshMaterial3d<StandardMaterial>>, With<IfcMeshPart>)>,
    refinished: Query<
        Entity,
        (
            Changed<PartFinish>,
            Without<MeshMaterial3d<StandardMaterial>>,
        ),
    >,
    parts: Query<(
        Option<&MeshMaterial3d<StandardMaterial>>,
        Option<&IfcOriginalMaterial>,
        Option<&Assigned>,
        Option<&PartFinish>,
        Option<&Aabb>,
        &IfcAppearance,
    )>,
    tree: IfcTree,
    originals: Res<Assets<StandardMaterial>>,
    mut materials: ResMut<Assets<IfcLookMaterial>>,
    mut known: Local<Interner<(AssetId<StandardMaterial>, Option<usize>, bool)>>,
    mut commands: Commands,
) {
    let is_cutting = is_cutting(section);
    if !is_cutting && !globals.is_for_all_parts {
        return;
    }
    for part in bare.iter().chain(&refinished) {
        let Ok((current, kept, assigned, finish, bounds, appearance)) = parts.get(part) else {
            continue;
        };
        let Some(original) = current.or(kept.map(|kept| &kept.0)) else {
            continue;
        };
        let is_ours = assigned.is_some_and(|assigned| assigned.is(original.id()));
        let is_lasting = is_ours && globals.is_for_all_parts;
        let base = originals.get(original).filter(|_| is_lasting || is_cutting);
        let Some(base) = base else {
            if kept.is_some() && current.is_some() {
                commands.entity(part).try_remove::<Swapped>();
            }
            continue;
        };

        let keeps_color = !is_ours || assigned.is_some_and(|assigned| assigned.is_tinted);
        let finish = finish.filter(|_| !keeps_color);
        let back = appearance.style.back.as_ref().filter(|_| !keeps_color);
        let key = SurfaceMaterialKey {
            original: original.id(),
            finishes: finish.and_then(|finish| finish.finishes.clone()),
            keeps_color,
            back: back.map(|back| back.color),
        };
        // The material holds on to the finishes, so their address stays theirs.
        let address = key
            .finishes
            .as_ref()
            .map(|finishes| Arc::as_ptr(finishes).addr());
        let material = known.get_or_add((key.original, address, keeps_color), || {
            materials.add(key.make(base, &globals))
        });
        let mark = match tree.product(part) {
            Some((entity, product)) => tag::mark_of(entity, Some(product)),
            None => tag::mark_of(part, None),
        };
        let mut part = commands.entity(part);
        part.try_remove::<(MeshMaterial3d<StandardMaterial>, UntilSectionEnds)>();
        let swapped = (
            IfcOriginalMaterial(original.clone()),
            MeshMaterial3d(material),
        );
        if is_lasting {
            part.try_insert((swapped, tag::tag(mark, finish, bounds)));
        } else {
            part.try_insert((swapped, UntilSectionEnds));
        }
    }
}

/// Makes the look materials anew when the globals or their originals have changed.
fn refresh_materials(
    globals: Res<SurfaceGlobals>,
    mut published: Local<SurfaceGlobals>,
    mut events: MessageReader<AssetEvent<StandardMaterial>>,
    originals: Res<Assets<StandardMaterial>>,
    mut materials: ResMut<Assets<IfcLookMaterial>>,
) {
    let edited = events.read().filter_map(|event| match event {
        AssetEvent::Modified { id } => Some(*id),
        _ => None,
    });
    let edited: Vec<_> = edited.collect();
    let is_new = *globals != *published;
    if !is_new && edited.is_empty() {
        return;
    }
    published.clone_from(&globals);
    let stale: Vec<_> = materials
        .iter()
        .map(|(id, material)| (id, &material.extension.key))
        .filter(|(_, key)| is_new || edited.contains(&key.original))
        .filter_map(|(id, key)| Some((id, key.make(originals.get(key.original)?, &globals))))
        .collect();
    for (id, fresh) in stale {
        if let Some(mut material) = materials.get_mut(id) {
            *material = fresh;
        }
    }
}
