//! What the buttons and keys ask for.

use std::path::PathBuf;

use bevy::{ecs::message::MessageCursor, math::bounding::Aabb3d, prelude::*};

use super::{
    IfcHistory, comparison,
    editor::{
        guard::{self, Intent},
        products, saving,
    },
    exporting, finishes, lookup, picture, plan, table, views, visibility,
};
use crate::{
    background::request_redraw,
    camera::{
        CameraMode, FrameBounds, FrameBuilding, IfcCamera, Viewpoint, is_active, main_camera,
    },
    meshing::IfcTree,
    render::FinishTarget,
    scene::IfcScene,
};

/// A request to the inspector. Entities that no longer exist are ignored.
#[derive(Message, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum IfcAction {
    /// Hides products, with all that they contain. A type stands for its occurrences, here and below.
    Hide(Vec<Entity>),
    /// Shows products, even inside a hidden one.
    Show(Vec<Entity>),
    /// Shows only these products. One with no body, such as a storey, keeps its contents.
    /// A representation stands for its product, and is switched on.
    Isolate(Vec<Entity>),
    /// Takes back all hiding and isolating.
    ShowAll,
    /// Points the camera at these entities, or with none at every scene.
    Frame(Vec<Entity>),
    /// Cuts through a storey above its floor, and looks down on it.
    Plan(Entity),
    /// Closes the plan, and shows the building as at first.
    Overview,
    /// Shows the building from the side that a direction of the world points to.
    ViewFrom(Dir3),
    /// Switches the active cameras between perspective and orthographic.
    ToggleProjection,
    /// Takes back the last edit.
    Undo,
    /// Makes the last edit that was taken back again.
    Redo,
    /// Loads a file, and closes all other scenes once it has been read.
    Open(PathBuf),
    /// Loads a file beside the other scenes, in line with them.
    Add(PathBuf),
    /// Lists and colours what has changed from an older file to the scene with this root.
    Compare(Entity, PathBuf),
    /// Despawns the scene with this root.
    Close(Entity),
    /// Writes all scenes to a binary glTF file, in the background.
    Export(PathBuf),
    /// Bakes the file of the scene on this root into a [pack](crate::pack), in the background.
    #[cfg(not(target_arch = "wasm32"))]
    Bake(Entity, PathBuf),
    /// Takes products out of their scene, with what depends on them. It can be undone.
    Delete(Vec<Entity>),
    /// Puts copies of products beside them, and selects those.
    Duplicate(Vec<Entity>),
    /// Writes each scene that has unsaved edits to its file, and the viewpoints to theirs.
    Save,
    /// Writes the scene with this root to a file, which is its file from then on.
    SaveAs(Entity, PathBuf),
    /// Loads a scene again from its file. Like opening and closing, it asks first if that would lose edits.
    Reload(Entity),
    /// Puts the camera at a viewpoint, and shows what its setup says.
    ShowView(Box<Viewpoint>),
    /// Writes a picture of the view with no interface, of a size in pixels, as PNG or JPEG. An
    /// [`IfcPictureSaved`](super::IfcPictureSaved) follows.
    SavePicture(PathBuf, UVec2),
    /// Puts such a picture on the clipboard.
    CopyPicture(UVec2),
    /// Opens a table of these products.
    Tabulate(Vec<Entity>),
    /// Writes the table that is open to a CSV file.
    ExportTable(PathBuf),
    /// Gives a material or a class a finish, or with `None` takes that back. The choice is kept in a `.finishes.ron`
    /// beside the first model that has a file.
    ChooseFinish(FinishTarget, Option<String>),
}

pub(super) fn perform(world: &mut World, mut cursor: Local<MessageCursor<IfcAction>>) {
    let actions: Vec<_> = cursor
        .read(world.resource::<Messages<IfcAction>>())
        .cloned()
        .collect();
    for action in actions {
        // What it starts may need the next frame, and no input may come to ask for one.
        request_redraw(world);
        match action {
            IfcAction::Hide(entities) => visibility::hide(world, &entities),
            IfcAction::Show(entities) => visibility::show(world, &entities),
            IfcAction::Isolate(entities) => visibility::isolate(world, &entities),
            IfcAction::ShowAll => visibility::show_all(world),
            IfcAction::Frame(entities) => {
                if let Some(bounds) = bounds(world, entities) {
                    world.write_message(FrameBounds(bounds));
                }
            }
            IfcAction::Plan(storey) => plan::plan(world, storey),
            IfcAction::Overview => {
                plan::close(world);
                world.write_message(FrameBuilding(None));
            }
            IfcAction::ViewFrom(side) => _ = world.write_message(FrameBuilding(Some(side))),
            IfcAction::ToggleProjection => {
                let is_flat = is_orthographic(world);
                set_orthographic(world, !is_flat);
            }
            IfcAction::ShowView(view) => views::show(world, &view),
            IfcAction::SavePicture(path, size) => picture::take(world, Some(path), size),
            IfcAction::CopyPicture(size) => picture::take(world, None, size),
            IfcAction::Tabulate(entities) => table::open(world, &entities),
            IfcAction::ExportTable(path) => exporting::table(world, path),
            IfcAction::Undo => IfcHistory::undo(world),
            IfcAction::Redo => IfcHistory::redo(world),
            IfcAction::Open(path) => guard::request(world, Intent::Open(path)),
            IfcAction::Add(path) => guard::request(world, Intent::Add(path)),
            IfcAction::Compare(root, path) => _ = comparison::compare_with(world, root, path),
            IfcAction::Close(root) => guard::request(world, Intent::Close(root)),
            #[cfg(not(target_arch = "wasm32"))]
            IfcAction::Bake(root, path) => super::baking::start(world, root, path),
            IfcAction::Export(path) => exporting::scenes(world, path),
            IfcAction::Delete(entities) => products::delete(world, &entities),
            IfcAction::Duplicate(entities) => products::duplicate(world, &entities),
            IfcAction::Save => saving::save_all(world),
            IfcAction::SaveAs(root, path) => saving::save_as(world, root, path),
            IfcAction::Reload(root) => guard::request(world, Intent::Reload(root)),
            IfcAction::ChooseFinish(target, finish) => {
                finishes::choose(world, target, finish.as_deref())
            }
        }
    }
}

/// The box around some entities, or with none around every scene.
pub(super) fn bounds(world: &mut World, entities: Vec<Entity>) -> Option<Aabb3d> {
    fn measure(
        In(entities): In<Vec<Entity>>,
        world: &World,
        scenes: Query<Entity, With<IfcScene>>,
        tree: IfcTree,
    ) -> Option<Aabb3d> {
        let entities = if entities.is_empty() {
            scenes.iter().collect()
        } else {
            entities
        };
        lookup::bounds(world, &tree, &entities)
    }
    world
        .run_system_cached_with(measure, entities)
        .ok()
        .flatten()
}

pub(super) fn is_orthographic(world: &mut World) -> bool {
    let mut cameras = world.query::<(&IfcCamera, Option<&Camera>)>();
    main_camera(cameras.iter(world))
        .is_some_and(|camera| camera.orthographic && camera.mode == CameraMode::Orbit)
}

/// Only a camera that orbits can be orthographic, so one that does not is made to.
pub(super) fn set_orthographic(world: &mut World, orthographic: bool) {
    let mut cameras = world.query::<(&mut IfcCamera, Option<&Camera>)>();
    for (mut camera, _) in cameras.iter_mut(world).filter(|(_, view)| is_active(*view)) {
        camera.orthographic = orthographic;
        if orthographic {
            camera.mode = CameraMode::Orbit;
        }
    }
}
