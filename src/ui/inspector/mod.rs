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
mod coloring;
mod editor;
mod files;
mod history;
mod lookup;
mod panels;
mod plan;
mod revision;
mod selection;
mod settings;
mod tint;
mod visibility;

use bevy::{prelude::*, render::RenderApp};
use bevy_egui::{EguiContext, EguiPrimaryContextPass, PrimaryEguiContext, egui};

pub use actions::IfcAction;
pub use coloring::{IfcColoring, IfcLegend, LegendEntry};
pub use editor::{IfcEditor, IfcEditorPlugin};
pub use history::IfcHistory;
pub use panels::show;
pub use selection::{IfcRuler, IfcSelection};
pub use settings::IfcInspector;

use crate::{
    camera::{IfcCameraPlugin, IfcKeys},
    render::{IfcSection, IfcSectionPlugin},
    require::require,
    rules::IfcRulesPlugin,
    spatial::IfcSpatialPlugin,
    ui::egui_setup::EguiSetupPlugin,
};

/// Adds a toolbar and two side panels to the primary window.
///
/// Add it after [`IfcPlugin`](crate::IfcPlugin). It adds `EguiPlugin`, [`IfcSpatialPlugin`], [`IfcCameraPlugin`] and
/// [`IfcRulesPlugin`] unless they are there. `EguiPlugin` panics when it is added twice, so add your own before
/// this plugin. In an app with no renderer, all but the drawing works.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct IfcInspectorPlugin {
    is_viewer: bool,
}

impl IfcInspectorPlugin {
    /// For an app that is a viewer and no game. It starts with [`IfcInspector::viewer`], and with [`IfcKeys::all`]
    /// unless the app has chosen its keys.
    pub fn viewer() -> Self {
        Self { is_viewer: true }
    }
}

/// The inspector's systems in `Update`, which carry out [`IfcAction`]s and then colour the model.
#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
pub struct IfcInspectorSystems;

impl Plugin for IfcInspectorPlugin {
    fn build(&self, app: &mut App) {
        if self.is_viewer {
            app.insert_resource(IfcInspector::viewer());
            let mut keys = app.world_mut().get_resource_or_init::<IfcKeys>();
            if *keys == IfcKeys::default() {
                *keys = IfcKeys::all();
            }
        }
        if app.is_plugin_added::<Self>() {
            return;
        }
        if app.get_sub_app(RenderApp).is_some() {
            require::<IfcSectionPlugin>(app);
        }
        require::<EguiSetupPlugin>(app);
        require::<IfcSpatialPlugin>(app);
        require::<IfcCameraPlugin>(app);
        require::<IfcRulesPlugin>(app);

        let update = (
            actions::perform,
            plan::follow,
            settings::fold_while_walking,
            revision::publish,
            selection::prune,
            coloring::classify,
            tint::paint,
        );
        app.add_message::<IfcAction>()
            .init_resource::<IfcInspector>()
            .init_resource::<IfcSelection>()
            .init_resource::<IfcRuler>()
            .init_resource::<IfcSection>()
            .init_resource::<IfcColoring>()
            .init_resource::<IfcLegend>()
            .init_resource::<IfcHistory>()
            .init_resource::<plan::OpenPlan>()
            .init_resource::<visibility::Overrides>()
            .add_plugins((revision::plugin, files::plugin, panels::plugin))
            .add_systems(Update, update.chain().in_set(IfcInspectorSystems))
            .add_systems(EguiPrimaryContextPass, show_in_window);
    }

    fn finish(&self, app: &mut App) {
        panels::finish(app);
    }

    fn is_unique(&self) -> bool {
        false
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
    let builder = egui::UiBuilder::new()
        .layer_id(egui::LayerId::background())
        .max_rect(context.viewport_rect());
    show(
        &mut egui::Ui::new(context, "ifc inspector".into(), builder),
        world,
    );
}
