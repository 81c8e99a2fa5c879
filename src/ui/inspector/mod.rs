//! Panels that show, check and edit every IFC scene.
//!
//! Add [`IfcInspectorPlugin`]. The panels are a view of the resources here, and their buttons write [`IfcAction`]s,
//! so code can do all that they do:
//!
//! ```
//! use bevy::prelude::*;
//! use bevy_ifc::{inspector::*, prelude::*};
//!
//! fn show_doors(products: Query<(Entity, &IfcProduct)>, mut actions: MessageWriter<IfcAction>) {
//!     let doors = products.iter().filter(|(_, product)| product.class.is_a("IfcDoor"));
//!     actions.write(IfcAction::Isolate(doors.map(|(entity, _)| entity).collect()));
//! }
//! ```

mod actions;
#[cfg(not(target_arch = "wasm32"))]
mod baking;
mod coloring;
mod comparison;
mod editor;
mod exporting;
mod files;
mod finishes;
mod history;
mod jobs;
mod lookup;
mod panels;
mod picture;
mod plan;
mod revision;
mod rooms;
mod ruler;
mod selection;
mod settings;
mod table;
mod tint;
mod views;
mod visibility;

use bevy::{prelude::*, render::RenderApp};
use bevy_egui::{EguiContext, EguiPrimaryContextPass, PrimaryEguiContext};

pub use actions::IfcAction;
pub use coloring::{IfcColoring, IfcLegend, LegendEntry};
pub use editor::IfcEditor;
pub use history::IfcHistory;
pub use panels::show;
pub use picture::IfcPictureSaved;
pub use ruler::{IfcRuler, RulerMode};
pub use selection::IfcSelection;
pub use settings::IfcInspector;
pub use views::current_view;

use crate::{
    background::needs_core,
    dependency::add_once,
    render::{IfcSection, surface::SurfacePlugin},
    ui::egui_setup::EguiSetupPlugin,
};

/// Adds a toolbar and two side panels to the primary window, which show, edit and save every scene.
///
/// While a scene has unsaved edits, the window's title starts with `*`, and closing the window or the scene asks first.
///
/// Framing and plans move a camera that [`IfcCameraPlugin`](crate::camera::IfcCameraPlugin) steers, and the rules are
/// listed if the app has [`IfcRulesPlugin`](crate::rules::IfcRulesPlugin). It adds `EguiPlugin` if that is missing, so
/// add your own before this plugin. In an app with no renderer, all but the drawing works.
#[derive(Clone, Copy, Debug, Default)]
pub struct IfcInspectorPlugin;

/// The inspector's systems in `Update`, which carry out [`IfcAction`]s and then colour the model.
#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
pub struct IfcInspectorSystems;

impl Plugin for IfcInspectorPlugin {
    fn build(&self, app: &mut App) {
        if app.get_sub_app(RenderApp).is_some() {
            add_once(app, SurfacePlugin);
        }
        add_once(app, EguiSetupPlugin);

        let update = (
            actions::perform,
            views::follow,
            plan::follow,
            settings::fold_while_walking,
            selection::prune,
            rooms::show_selected,
            coloring::classify,
            tint::note_changes,
            tint::paint,
            table::read_rows,
            exporting::advance,
        );
        app.add_message::<IfcAction>()
            .init_resource::<IfcInspector>()
            .init_resource::<IfcSelection>()
            .init_resource::<IfcRuler>()
            .init_resource::<IfcSection>()
            .init_resource::<IfcColoring>()
            .init_resource::<IfcLegend>()
            .init_resource::<IfcHistory>()
            .init_resource::<tint::Paintwork>()
            .init_resource::<plan::OpenPlan>()
            .init_resource::<visibility::Overrides>()
            .init_resource::<revision::Revision>()
            .add_plugins((
                comparison::plugin,
                editor::plugin,
                #[cfg(not(target_arch = "wasm32"))]
                baking::plugin,
                files::plugin,
                finishes::plugin,
                jobs::plugin,
                panels::plugin,
                picture::plugin,
            ))
            .add_systems(Update, update.chain().in_set(IfcInspectorSystems))
            .add_systems(Last, revision::publish)
            .add_systems(EguiPrimaryContextPass, show_in_window);
    }

    fn finish(&self, app: &mut App) {
        needs_core(app, "IfcInspectorPlugin");
        panels::finish(app);
    }
}

fn show_in_window(
    world: &mut World,
    contexts: &mut QueryState<&mut EguiContext, With<PrimaryEguiContext>>,
) {
    let Ok(context) = contexts
        .single_mut(world)
        .map(|mut context| context.get_mut().clone())
    else {
        return;
    };
    show(&mut panels::background_ui(context), world);
}
