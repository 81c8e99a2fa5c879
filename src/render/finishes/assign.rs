//! Gathers what is known of each new part, and puts the finish that is chosen for it on it.

use std::sync::Arc;

use bevy::{
    camera::primitives::Aabb,
    ecs::{
        entity::{Entities, EntityHashMap},
        entity_disabling::Disabled,
        system::SystemParam,
    },
    prelude::*,
};
use foldhash::HashMap;

use super::{
    IfcFinish, IfcFinishes,
    choose::{Choice, Chooser, KnownNames, Side, Subject, Tint},
    makeup::{Makeup, Makeups, read_makeups},
    pane::is_pane,
    source::Textures,
};
use crate::{
    background::{IfcBudget, Redraw, Task, TaskState},
    meshing::{IfcAppearance, IfcMeshPart, IfcTree},
    model::IfcModel,
    render::surface::{Coat, Coating, Coats, Pattern},
    scene::{
        IfcBody, IfcProduct, IfcRepresentation, IfcSceneIndex, IfcStyle, IfcTypeProduct,
        OccurrenceOf, class_color,
    },
};

/// Classes whose products stay where they are, so that a pattern can run on from one to the next.
const FIXED: [&str; 8] = [
    "IfcWall",
    "IfcSlab",
    "IfcRoof",
    "IfcCovering",
    "IfcFooting",
    "IfcBuildingElementPart",
    "IfcSite",
    "IfcGeographicElement",
];

/// The parts whose finish is yet to be chosen.
#[derive(Resource, Default)]
pub(super) struct Unfinished(Vec<Entity>);

pub(super) fn note_part(event: On<Insert, IfcAppearance>, mut unfinished: ResMut<Unfinished>) {
    unfinished.0.push(event.entity);
}

/// By the root of each scene.
#[derive(Resource, Default)]
pub(super) struct Models(EntityHashMap<Reading>);

struct Reading {
    model: IfcModel,
    task: Option<Task<Makeups>>,
    makeups: Makeups,
}

/// Reads the materials of each new model in the background, while its first parts are meshed.
pub(super) fn read_models(
    scenes: Query<(Entity, &IfcSceneIndex)>,
    budget: Res<IfcBudget>,
    mut models: ResMut<Models>,
    mut redraw: Redraw,
) {
    models.0.retain(|root, reading| {
        let scene = scenes.get(*root);
        scene.is_ok_and(|(_, scene)| Arc::ptr_eq(&scene.model().0, &reading.model.0))
    });
    for (root, scene) in &scenes {
        let reading = models.0.entry(root).or_insert_with(|| {
            let model = scene.model().clone();
            Reading {
                model: model.clone(),
                task: Some(Task::spawn(move || read_makeups(&model))),
                makeups: default(),
            }
        });
        match reading.task.as_ref().map(|task| task.poll(&budget)) {
            Some(TaskState::Running) => {
                redraw.request();
                continue;
            }
            Some(TaskState::Finished(makeups)) => reading.makeups = makeups,
            Some(TaskState::Lost) | None => {}
        }
        reading.task = None;
    }
}

#[derive(SystemParam)]
pub(super) struct Parts<'w, 's> {
    tree: IfcTree<'w, 's>,
    parts: Query<'w, 's, (&'static IfcMeshPart, &'static IfcAppearance)>,
    nodes: Query<'w, 's, (&'static Transform, &'static ChildOf)>,
    names: Query<'w, 's, &'static Name>,
    shapes: Query<'w, 's, (&'static Mesh3d, &'static Aabb)>,
    meshes: Res<'w, Assets<Mesh>>,
    styled: Query<'w, 's, (), With<IfcStyle>>,
    overlays: Query<'w, 's, (), (With<IfcRepresentation>, Without<IfcBody>)>,
    occurrences: Query<'w, 's, &'static OccurrenceOf>,
    types: Query<'w, 's, &'static IfcTypeProduct>,
}

impl Parts<'_, '_> {
    /// How a part is turned within its product. `None` if it is not of the product's body.
    fn turn_within(&self, part: Entity, product: Entity) -> Option<Quat> {
        let mut turn = Quat::IDENTITY;
        let mut entity = part;
        while entity != product {
            if self.overlays.contains(entity) {
                return None;
            }
            let (transform, parent) = self.nodes.get(entity).ok()?;
            turn = transform.rotation * turn;
            entity = parent.parent();
        }
        Some(turn)
    }

    fn is_bare_pane(&self, part: Entity, shape: &IfcMeshPart) -> bool {
        let Ok((mesh, bounds)) = self.shapes.get(part) else {
            return false;
        };
        let mesh = self.meshes.get(mesh);
        !self.styled.contains(shape.source()) && mesh.is_some_and(|mesh| is_pane(mesh, bounds))
    }

    fn makeup<'a>(&self, product: (Entity, &IfcProduct), of: &'a Makeups) -> Option<&'a Makeup> {
        let of_type = || {
            let occurrence = self.occurrences.get(product.0).ok()?;
            of.get(&self.types.get(occurrence.0).ok()?.id)
        };
        of.get(&product.1.id).or_else(of_type).map(Arc::as_ref)
    }

    /// The predefined type. A slab of a roof is a roof slab, whatever it says.
    fn kind(&self, (entity, product): (Entity, &IfcProduct), model: Option<&IfcModel>) -> String {
        let parent = self.nodes.get(entity).map(|(_, parent)| parent.parent());
        let whole = parent.ok().and_then(|parent| self.tree.product(parent));
        if whole.is_some_and(|(_, whole)| whole.class.is_a("IfcRoof")) {
            return "ROOF".into();
        }
        let stated = model.and_then(|model| {
            let attributes = product.class.attributes(model.schema());
            let index = attributes
                .iter()
                .position(|name| *name == "PredefinedType")?;
            model.0.records().get(product.id)?.get(index).enumeration()
        });
        String::from_utf8_lossy(stated.unwrap_or_default()).to_uppercase()
    }
}

/// What has been worked out from the current table.
#[derive(Default)]
pub(super) struct Known {
    names: KnownNames,
    /// By explanation and tints.
    finishes: HashMap<(String, [Tint; 2]), (IfcFinish, Arc<Coats>)>,
    /// By names and tints. Parts with equal coats share their material.
    coats: HashMap<([Arc<str>; 2], [Tint; 2]), Arc<Coats>>,
}

pub(super) fn assign_finishes(
    mut unfinished: ResMut<Unfinished>,
    table: Res<IfcFinishes>,
    textures: Res<Textures>,
    models: Res<Models>,
    parts: Parts,
    finished: Query<Entity, (With<Coating>, Allow<Disabled>)>,
    entities: &Entities,
    mut known: Local<Known>,
    mut commands: Commands,
) {
    if table.is_changed() || textures.is_changed() {
        *known = default();
        unfinished.0.extend(&finished);
    }
    let no_makeup = Makeup::default();
    for part in std::mem::take(&mut unfinished.0) {
        let scene = parts.tree.scene(part);
        let reading = scene.and_then(|(root, _)| models.0.get(&root));
        let is_read = reading.is_none_or(|reading| reading.task.is_none());
        let Some((mesh, appearance)) = parts.parts.get(part).ok().filter(|_| is_read) else {
            // A disabled part waits until it is enabled.
            if entities.contains_spawned(part) {
                unfinished.0.push(part);
            }
            continue;
        };
        let mut finish_part = || {
            let style = &appearance.style;
            let (entity, product) = parts.tree.product(part)?;
            let class = &product.class;
            let has_image = style
                .texture
                .as_ref()
                .is_some_and(|own| own.image().is_some());
            if has_image || mesh.is_lines() || !is_built(product) {
                return None;
            }
            let turn = parts.turn_within(part, entity)?;
            let makeup = reading.and_then(|of| parts.makeup((entity, product), &of.makeups));
            let subject = Subject {
                style,
                has_color: style.color != class_color(Some(class), &default()),
                class,
                kind: &parts.kind((entity, product), reading.map(|reading| &reading.model)),
                name: parts.names.get(entity).map_or("", Name::as_str),
                is_pane: class.is_a("IfcWindow") && parts.is_bare_pane(part, mesh),
                makeup: makeup.unwrap_or(&no_makeup),
            };
            let mut chooser = Chooser {
                table: &table,
                known: &mut known.names,
                subject: &subject,
            };
            let choice = chooser.choose()?;
            let (finish, coats) = known.finish(&choice, &textures);
            let coating = Coating {
                side: choice
                    .other
                    .map_or(Vec3::ZERO, |(_, side)| turn.inverse() * side),
                follows_part: follows_part(&coats, product),
                coats: Some(coats),
            };
            Some((finish, coating))
        };
        let mut part = commands.entity(part);
        match finish_part() {
            Some(components) => part.try_insert(components),
            None => part
                .try_insert(Coating::default())
                .try_remove::<IfcFinish>(),
        };
    }
}

/// Spaces, openings and annotations have bodies too, but are made of nothing.
fn is_built(product: &IfcProduct) -> bool {
    let is_a = |class| product.class.is_a(class);
    let is_element = is_a("IfcElement") || is_a("IfcSite");
    is_element && !is_a("IfcFeatureElementSubtraction") && !is_a("IfcVirtualElement")
}

fn follows_part(coats: &Coats, product: &IfcProduct) -> bool {
    if coats.iter().any(|coat| coat.pattern.has_courses()) {
        return false;
    }
    let is_fixed = FIXED.iter().any(|class| product.class.is_a(class));
    let has_grain = coats[0].pattern == Pattern::Wood && coats[0].texture.is_none();
    has_grain || !is_fixed
}

impl Known {
    fn finish(&mut self, choice: &Choice, textures: &Textures) -> (IfcFinish, Arc<Coats>) {
        let other = choice.other.map_or(choice.most, |(side, _)| side);
        let sides = [choice.most, other];
        let explanation = match choice.most.name == other.name {
            true => choice.most.to_string(),
            false => format!("{}; {other}", choice.most),
        };
        let tints = sides.map(|side| side.tint);
        let entry = self.finishes.entry((explanation.clone(), tints));
        let found = entry.or_insert_with(|| {
            let names = sides.map(|side| Arc::from(side.name));
            let coats = self.coats.entry((names.clone(), tints));
            let coats = coats.or_insert_with(|| Arc::new(sides.map(|side| coat(side, textures))));
            let explanation = explanation.into();
            (IfcFinish { names, explanation }, coats.clone())
        });
        found.clone()
    }
}

fn coat(Side { finish, tint, .. }: Side, textures: &Textures) -> Coat {
    Coat {
        pattern: finish.pattern,
        texture: textures.get(&finish.texture),
        color: finish.color,
        tint: match tint {
            Tint::None => 0.0,
            // An image has colours of its own.
            Tint::Full if finish.texture.is_empty() => 1.0,
            _ => finish.tint,
        },
        scale: finish.scale,
        roughness: finish.roughness,
        metallic: finish.metallic,
        relief: finish.relief,
    }
}
