//! While the section is on, each part is drawn with a copy of its material that discards what is cut away.

use bevy::{
    asset::{AssetEventSystems, embedded_asset},
    pbr::{ExtendedMaterial, MaterialExtension},
    prelude::*,
    render::render_resource::AsBindGroup,
    shader::ShaderRef,
};
use foldhash::HashMap;

use super::IfcSection;
use crate::{
    meshing::IfcMeshPart,
    render::materials::{PaintSystems, SetAside},
};

pub(crate) type CutMaterial = ExtendedMaterial<StandardMaterial, Cut>;

#[derive(Asset, AsBindGroup, Reflect, Clone)]
pub(crate) struct Cut {
    /// The normal, and the negated distance from the origin.
    #[uniform(100)]
    plane: Vec4,
    /// The colour of cut faces. It is clear for sheets and glass, which get none.
    #[uniform(100)]
    cap: LinearRgba,
}

impl MaterialExtension for Cut {
    fn fragment_shader() -> ShaderRef {
        "embedded://bevy_ifc/render/section/cut.wgsl".into()
    }

    fn prepass_fragment_shader() -> ShaderRef {
        "embedded://bevy_ifc/render/section/shadow.wgsl".into()
    }

    // Cut faces write their own depth, which a prepass would contradict.
    fn enable_prepass() -> bool {
        false
    }
}

pub(crate) fn plugin(app: &mut App) {
    embedded_asset!(app, "cut.wgsl");
    embedded_asset!(app, "shadow.wgsl");
    app.add_plugins(MaterialPlugin::<CutMaterial>::default())
        .add_systems(
            PostUpdate,
            swap.after(PaintSystems)
                .before(TransformSystems::Propagate)
                .before(AssetEventSystems),
        );
}

fn swap(
    section: Res<IfcSection>,
    whole: Query<(Entity, &MeshMaterial3d<StandardMaterial>), With<IfcMeshPart>>,
    cut: Query<(Entity, &SetAside)>,
    withdrawn: Query<Entity, (With<MeshMaterial3d<CutMaterial>>, Without<SetAside>)>,
    originals: Res<Assets<StandardMaterial>>,
    mut materials: ResMut<Assets<CutMaterial>>,
    mut copies: Local<HashMap<AssetId<StandardMaterial>, Handle<CutMaterial>>>,
    mut commands: Commands,
) {
    for part in &withdrawn {
        commands
            .entity(part)
            .try_remove::<MeshMaterial3d<CutMaterial>>();
    }
    if !section.enabled {
        copies.clear();
        for (part, SetAside(original)) in &cut {
            let mut part = commands.entity(part);
            part.try_remove::<(SetAside, MeshMaterial3d<CutMaterial>)>()
                .try_insert_if_new(original.clone());
        }
        return;
    }
    let plane = section.normal.extend(-section.normal.dot(section.point));
    if section.is_changed() {
        for handle in copies.values() {
            if let Some(mut material) = materials.get_mut(handle) {
                material.extension.plane = plane;
            }
        }
    }
    for (part, original) in &whole {
        let Some(base) = originals.get(original) else {
            continue;
        };
        let copy = copies
            .entry(original.id())
            .or_insert_with(|| materials.add(cut_copy(base.clone(), plane)));
        let bundle = (SetAside(original.clone()), MeshMaterial3d(copy.clone()));
        commands
            .entity(part)
            .try_remove::<MeshMaterial3d<StandardMaterial>>()
            .try_insert(bundle);
    }
}

fn cut_copy(mut base: StandardMaterial, plane: Vec4) -> CutMaterial {
    let is_opaque = base.alpha_mode == AlphaMode::Opaque;
    let mut cap = LinearRgba::NONE;
    if is_opaque && base.cull_mode.is_some() {
        // Through the cut one sees the inside of a solid, and that is painted as its cut face.
        (base.cull_mode, cap) = (None, (base.base_color.to_linear() * 0.12).with_alpha(1.0));
    }
    if is_opaque {
        // Only masked materials may discard in the shadow pass.
        base.alpha_mode = AlphaMode::Mask(0.0);
    }
    CutMaterial {
        base,
        extension: Cut { plane, cap },
    }
}
