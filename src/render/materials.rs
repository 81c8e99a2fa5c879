//! Gives each part a material. Equal appearances share one, so that Bevy can batch their draws.

use bevy::{
    asset::{AssetEventSystems, RenderAssetUsages},
    ecs::system::SystemParam,
    image::{ImageAddressMode, ImageSampler, ImageSamplerDescriptor},
    light::NotShadowCaster,
    math::Affine2,
    prelude::*,
    render::render_resource::{Extent3d, Face, TextureDimension, TextureFormat},
    window::RequestRedraw,
};

use crate::{
    background::{IfcActivity, IfcSystems},
    geometry::{Style, StyleKey, Texture},
    meshing::{IfcAppearance, IfcMeshPart, IfcTint, Interner},
};

/// Gives materials to the parts whose look has changed.
#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct PaintSystems;

/// The material that the plugin gave a part. If the part has another, that is the app's, and stays.
#[derive(Component)]
struct Assigned(AssetId<StandardMaterial>);

/// The material of a part that is drawn with a stand-in for now. Whoever set it aside takes over each new one.
#[derive(Component)]
pub(crate) struct SetAside(pub MeshMaterial3d<StandardMaterial>);

/// The parts whose look has changed.
#[derive(Resource, Default)]
struct Unpainted(Vec<Entity>);

pub(crate) fn plugin(app: &mut App) {
    fn note<E: EntityEvent, C: Component>(event: On<E, C>, mut unpainted: ResMut<Unpainted>) {
        unpainted.0.push(event.event_target());
    }
    let paint = paint
        .in_set(PaintSystems)
        .after(IfcSystems::Build)
        .before(TransformSystems::Propagate)
        .before(AssetEventSystems);
    app.init_resource::<Unpainted>()
        .add_observer(note::<Insert, IfcAppearance>)
        .add_observer(note::<Remove, IfcTint>)
        .add_systems(PostUpdate, (paint, keep_awake.after(IfcSystems::Announce)));
}

/// An app that only redraws on input must go on updating while there is work.
fn keep_awake(activity: Res<IfcActivity>, redraws: Option<MessageWriter<RequestRedraw>>) {
    if let Some(mut redraws) = redraws.filter(|_| !activity.is_idle() || activity.is_changed()) {
        redraws.write(RequestRedraw);
    }
}

type Look<'a> = (
    &'a IfcMeshPart,
    &'a IfcAppearance,
    Option<&'a IfcTint>,
    Option<&'a Assigned>,
    Option<&'a MeshMaterial3d<StandardMaterial>>,
    Option<&'a SetAside>,
);

fn paint(
    mut unpainted: ResMut<Unpainted>,
    tinted: Query<Entity, Changed<IfcTint>>,
    parts: Query<Look>,
    mut paints: Paints,
    mut commands: Commands,
) {
    for entity in unpainted.0.drain(..).chain(&tinted) {
        let Ok((part, appearance, tint, assigned, current, aside)) = parts.get(entity) else {
            continue;
        };
        let current = current.or(aside.map(|aside| &aside.0));
        let style = tint.map_or(&appearance.style, |tint| &tint.0);
        if current.map(|it| it.id()) != assigned.map(|it| it.0) {
            continue;
        }
        let Some(material) = paints.material(style, appearance.double_sided, part.is_lines())
        else {
            continue;
        };
        if current.is_none_or(|current| current.0 != material) {
            let bundle = (Assigned(material.id()), MeshMaterial3d(material));
            // Sunlight comes in through glass.
            if part.is_lines() || style.color.alpha < 0.9 {
                commands
                    .entity(entity)
                    .try_insert((bundle, NotShadowCaster));
            } else if current.is_some() {
                commands
                    .entity(entity)
                    .try_insert(bundle)
                    .try_remove::<NotShadowCaster>();
            } else {
                commands.entity(entity).try_insert(bundle);
            }
        }
    }
}

#[derive(SystemParam)]
struct Paints<'w, 's> {
    materials: Option<ResMut<'w, Assets<StandardMaterial>>>,
    images: Option<ResMut<'w, Assets<Image>>>,
    known_materials: Local<'s, Interner<(StyleKey, bool, bool)>>,
    known_images: Local<'s, Interner<(u64, [bool; 2])>>,
}

impl Paints<'_, '_> {
    /// `None` in an app with no renderer.
    fn material(
        &mut self,
        style: &Style,
        double_sided: bool,
        is_lines: bool,
    ) -> Option<Handle<StandardMaterial>> {
        let (materials, images) = (self.materials.as_mut()?, self.images.as_mut()?);
        Some(
            self.known_materials
                .get_or_add((style.key(), double_sided, is_lines), || {
                    let mut material = plain(style.color, double_sided, is_lines);
                    if let Some(texture) = style
                        .texture
                        .as_ref()
                        .filter(|texture| texture.image().is_some())
                    {
                        let handle = self
                            .known_images
                            .get_or_add((texture.serial(), texture.repeat), || {
                                images.add(image(texture))
                            });
                        let flip = Affine2::from_cols(Vec2::X, Vec2::NEG_Y, Vec2::Y);
                        material.base_color = Color::WHITE.with_alpha(style.color.alpha);
                        (material.base_color_texture, material.uv_transform) =
                            (Some(handle), flip * texture.transform * flip);
                        if material.alpha_mode == AlphaMode::Opaque
                            && texture
                                .image()
                                .is_some_and(|it| it.2.chunks(4).any(|pixel| pixel[3] < 128))
                        {
                            material.alpha_mode = AlphaMode::Mask(0.5);
                        }
                    }
                    materials.add(material)
                }),
        )
    }
}

fn plain(color: Srgba, double_sided: bool, is_lines: bool) -> StandardMaterial {
    let is_glass = color.alpha < 0.99 && !is_lines;
    StandardMaterial {
        // Some files make glass wholly clear, which would leave nothing to see or to pick.
        base_color: color
            .with_alpha(if is_glass { color.alpha.max(0.12) } else { 1.0 })
            .into(),
        alpha_mode: if is_glass {
            AlphaMode::Blend
        } else {
            AlphaMode::Opaque
        },
        perceptual_roughness: if is_glass { 0.12 } else { 0.8 },
        reflectance: if is_glass { 0.7 } else { 0.25 },
        unlit: is_lines,
        double_sided,
        cull_mode: (!double_sided).then_some(Face::Back),
        ..default()
    }
}

fn image(texture: &Texture) -> Image {
    let (width, height, rgba) = texture.image().unwrap_or((1, 1, &[u8::MAX; 4]));
    let size = Extent3d {
        width,
        height,
        depth_or_array_layers: 1,
    };
    let mut image = Image::new(
        size,
        TextureDimension::D2,
        rgba.into(),
        TextureFormat::Rgba8UnormSrgb,
        RenderAssetUsages::RENDER_WORLD,
    );
    add_mipmaps(&mut image);
    let [address_mode_u, address_mode_v] = texture.repeat.map(|it| {
        if it {
            ImageAddressMode::Repeat
        } else {
            ImageAddressMode::ClampToEdge
        }
    });
    image.sampler = ImageSampler::Descriptor(ImageSamplerDescriptor {
        address_mode_u,
        address_mode_v,
        ..ImageSamplerDescriptor::linear()
    });
    image
}

/// A texture that repeats many times would shimmer without smaller copies of itself.
fn add_mipmaps(image: &mut Image) {
    let (mut width, mut height, mut start) = (image.width() as usize, image.height() as usize, 0);
    let Some(data) = &mut image.data else { return };
    while width.max(height) > 1 {
        let (next_width, next_height, next_start) =
            ((width / 2).max(1), (height / 2).max(1), data.len());
        for index in 0..4 * next_width * next_height {
            let (x, y, channel) = (index / 4 % next_width, index / 4 / next_width, index % 4);
            let at = |dx: usize, dy: usize| {
                u16::from(
                    data[start
                        + 4 * ((2 * y + dy).min(height - 1) * width + (2 * x + dx).min(width - 1))
                        + channel],
                )
            };
            data.push(((at(0, 0) + at(1, 0) + at(0, 1) + at(1, 1) + 2) / 4) as u8);
        }
        (width, height, start) = (next_width, next_height, next_start);
        image.texture_descriptor.mip_level_count += 1;
    }
}
