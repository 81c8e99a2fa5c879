//! One material that stands in for a part's `StandardMaterial`, and adds finishes, daylight and the section.
//!
//! With a look plugin, every part that has the plugin's own material gets a stand-in. A `StandardMaterial` of the
//! app's gets one only while the section is on. What all stand-ins have in common is the [`Setting`].

mod coat;
mod material;
mod setting;
mod tag;
mod warm_up;

use std::sync::Arc;

use bevy::{
    asset::{AssetEventSystems, embedded_asset},
    camera::primitives::Aabb,
    mesh::MeshTag,
    prelude::*,
    render::RenderApp,
    shader::load_shader_library,
};

use super::{
    look::IfcLook,
    materials::{AllHaveStandIns, Assigned, AwaitsStandIn, PaintSystems, SetAside},
    section::IfcSection,
};
use crate::{
    background::FollowUp,
    meshing::{IfcAppearance, IfcMeshPart, IfcTint, IfcTree, Interner},
};
pub(super) use coat::{Coat, Coating, Coats, Pattern};
use material::Recipe;
pub(super) use material::SurfaceMaterial;
pub(super) use setting::{Setting, SettingUniform, Site};
pub(super) use tag::{BATCH_TAG, VertexTag};
pub use warm_up::IfcWarmUpPlugin;

#[derive(Default)]
pub(super) struct SurfacePlugin;

#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum SurfaceSystems {
    /// Gives parts their stand-ins, before transforms propagate.
    StandIn,
    /// Writes the [`Setting`], after transforms propagate.
    Set,
    /// Hands the setting to the materials.
    Publish,
}

/// Readies an app for a plugin that draws all parts with stand-ins.
pub(super) fn use_stand_ins(app: &mut App) {
    crate::require::require::<SurfacePlugin>(app);
    app.init_resource::<IfcLook>().register_type::<IfcLook>();
    app.world_mut().resource_mut::<Setting>().is_for_all_parts = true;
    if app.get_sub_app(RenderApp).is_some() {
        // Painting a part and choosing its finish take over half as long as making it.
        app.init_resource::<AllHaveStandIns>()
            .insert_resource(FollowUp(0.6));
    }
}

impl Plugin for SurfacePlugin {
    fn build(&self, app: &mut App) {
        let stand_in = SurfaceSystems::StandIn
            .after(PaintSystems)
            .before(TransformSystems::Propagate);
        let publish = (SurfaceSystems::Set, SurfaceSystems::Publish)
            .chain()
            .after(TransformSystems::Propagate)
            .before(AssetEventSystems);
        app.init_resource::<Setting>()
            .init_resource::<Site>()
            .configure_sets(PostUpdate, (stand_in, publish))
            .add_systems(
                PostUpdate,
                (setting::follow_site, setting::follow_resources)
                    .after(TransformSystems::Propagate)
                    .before(SurfaceSystems::Set),
            );
        if app.get_sub_app(RenderApp).is_none() {
            return;
        }
        load_shader_library!(app, "setting.wgsl");
        load_shader_library!(app, "marks.wgsl");
        load_shader_library!(app, "light.wgsl");
        load_shader_library!(app, "noise.wgsl");
        load_shader_library!(app, "patterns.wgsl");
        embedded_asset!(app, "surface.wgsl");
        embedded_asset!(app, "prepass.wgsl");
        // With room for its stand-in from the start, a part need not move between tables again.
        app.register_required_components::<AwaitsStandIn, MeshMaterial3d<SurfaceMaterial>>()
            .register_required_components::<AwaitsStandIn, MeshTag>();
        app.add_plugins(MaterialPlugin::<SurfaceMaterial>::default())
            .add_systems(
                PostUpdate,
                (
                    (take_back, stand_in_for_parts)
                        .chain()
                        .in_set(SurfaceSystems::StandIn),
                    refresh_materials.in_set(SurfaceSystems::Publish),
                ),
            );
    }
}

/// On a part whose stand-in goes when the section does.
#[derive(Component, Clone)]
struct ForSection;

/// All that comes with a stand-in.
type StandIn = (
    MeshMaterial3d<SurfaceMaterial>,
    SetAside,
    ForSection,
    AwaitsStandIn,
);

fn is_cutting(section: Option<Res<IfcSection>>) -> bool {
    section.is_some_and(|section| section.enabled)
}

fn take_back(
    section: Option<Res<IfcSection>>,
    cut: Query<(Entity, &SetAside), With<ForSection>>,
    orphans: Query<
        Entity,
        (
            With<MeshMaterial3d<SurfaceMaterial>>,
            With<IfcAppearance>,
            Without<SetAside>,
        ),
    >,
    mut commands: Commands,
) {
    // These were restored from a saved world, or have been given a material of another type.
    for part in &orphans {
        commands
            .entity(part)
            .try_remove::<(MeshMaterial3d<SurfaceMaterial>, ForSection)>();
    }
    if is_cutting(section) {
        return;
    }
    for (part, SetAside(original)) in &cut {
        commands
            .entity(part)
            .try_remove::<StandIn>()
            .try_insert_if_new(original.clone());
    }
}

fn stand_in_for_parts(
    setting: Res<Setting>,
    section: Option<Res<IfcSection>>,
    bare: Query<Entity, (With<MeshMaterial3d<StandardMaterial>>, With<IfcMeshPart>)>,
    awaiting: Query<Entity, With<AwaitsStandIn>>,
    recoated: Query<
        Entity,
        (
            Changed<Coating>,
            Without<MeshMaterial3d<StandardMaterial>>,
            Without<AwaitsStandIn>,
        ),
    >,
    parts: Query<(
        Option<&MeshMaterial3d<StandardMaterial>>,
        Option<&SetAside>,
        Option<&Assigned>,
        Option<&Coating>,
        Option<&Aabb>,
        Has<IfcTint>,
        &IfcAppearance,
    )>,
    tree: IfcTree,
    originals: Res<Assets<StandardMaterial>>,
    mut materials: ResMut<Assets<SurfaceMaterial>>,
    mut known: Local<Interner<(AssetId<StandardMaterial>, Option<usize>, bool)>>,
    mut commands: Commands,
) {
    let is_cutting = is_cutting(section);
    if !is_cutting && !setting.is_for_all_parts {
        return;
    }
    for part in bare.iter().chain(&awaiting).chain(&recoated) {
        let Ok((current, aside, assigned, coating, bounds, is_tinted, appearance)) =
            parts.get(part)
        else {
            continue;
        };
        let Some(original) = current.or(aside.map(|aside| &aside.0)) else {
            continue;
        };
        let is_ours = assigned.is_some_and(|assigned| assigned.is(original.id()));
        let is_lasting = is_ours && setting.is_for_all_parts;
        let base = originals.get(original).filter(|_| is_lasting || is_cutting);
        let Some(base) = base else {
            if aside.is_some() && current.is_some() {
                commands.entity(part).try_remove::<StandIn>();
            }
            continue;
        };

        let keeps_color = is_tinted || !is_ours;
        let coating = coating.filter(|_| !keeps_color);
        let back = appearance.style.back.as_ref().filter(|_| !keeps_color);
        let recipe = Recipe {
            original: original.id(),
            coats: coating.and_then(|coating| coating.coats.clone()),
            keeps_color,
            back: back.map(|back| back.color),
        };
        // The material holds on to the coats, so their address stays theirs.
        let address = recipe.coats.as_ref().map(|coats| Arc::as_ptr(coats).addr());
        let material = known.get_or_add((recipe.original, address, keeps_color), || {
            materials.add(recipe.make(base, &setting))
        });
        let mark = match tree.product(part) {
            Some((entity, product)) => tag::mark_of(entity, Some(product)),
            None => tag::mark_of(part, None),
        };
        let mut part = commands.entity(part);
        part.try_remove::<(MeshMaterial3d<StandardMaterial>, ForSection, AwaitsStandIn)>();
        let stand_in = (SetAside(original.clone()), MeshMaterial3d(material));
        if is_lasting {
            part.try_insert((stand_in, tag::tag(mark, coating, bounds)));
        } else {
            part.try_insert((stand_in, ForSection));
        }
    }
}

/// Makes the stand-ins anew when the setting has changed, or what they stand in for.
fn refresh_materials(
    setting: Res<Setting>,
    mut published: Local<Setting>,
    mut events: MessageReader<AssetEvent<StandardMaterial>>,
    originals: Res<Assets<StandardMaterial>>,
    mut materials: ResMut<Assets<SurfaceMaterial>>,
) {
    let edited = events.read().filter_map(|event| match event {
        AssetEvent::Modified { id } => Some(*id),
        _ => None,
    });
    let edited: Vec<_> = edited.collect();
    let is_new = *setting != *published;
    if !is_new && edited.is_empty() {
        return;
    }
    published.clone_from(&setting);
    let stale: Vec<_> = materials
        .iter()
        .map(|(id, material)| (id, &material.extension.recipe))
        .filter(|(_, recipe)| is_new || edited.contains(&recipe.original))
        .filter_map(|(id, recipe)| {
            Some((id, recipe.make(originals.get(recipe.original)?, &setting)))
        })
        .collect();
    for (id, fresh) in stale {
        if let Some(mut material) = materials.get_mut(id) {
            *material = fresh;
        }
    }
}
