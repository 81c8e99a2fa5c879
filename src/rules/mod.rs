//! Checks of the standard's rules for shapes and representations.
//!
//! The rules are checked on the components, so findings follow edits. A broken rule never stops a file from loading.
//!
//! ```no_run
//! use bevy::prelude::*;
//! use bevy_ifc::{prelude::*, rules::{IfcFindings, IfcRulesPlugin}};
//!
//! fn report(scenes: Query<&IfcFindings, Changed<IfcFindings>>) {
//!     for finding in scenes.iter().flat_map(|findings| findings.iter()) {
//!         warn!("{finding}");
//!     }
//! }
//!
//! App::new().add_plugins((DefaultPlugins, IfcPlugin::default(), IfcRulesPlugin)).add_systems(Update, report).run();
//! ```

mod advanced;
mod classes;
mod fillings;
mod finding;
mod groups;
mod ledger;
mod representation;
mod shells;
mod subject;
mod watch;

use std::sync::Arc;

use bevy::prelude::*;

pub(crate) use classes::may_hold;
pub use finding::{Finding, Rule, Severity};
pub use groups::FindingGroup;

use crate::background::needs_core;

/// Keeps [`IfcFindings`] on the root of each scene. Add it after [`IfcPlugin`](crate::IfcPlugin).
///
/// The checks run in the background. With [`IfcBudget::BLOCKING`](crate::IfcBudget::BLOCKING) each update waits for them.
#[derive(Clone, Copy, Debug, Default)]
pub struct IfcRulesPlugin;

impl Plugin for IfcRulesPlugin {
    fn build(&self, app: &mut App) {
        app.add_plugins(watch::plugin);
    }

    fn finish(&self, app: &mut App) {
        needs_core(app, "IfcRulesPlugin");
    }
}

/// The rules that a scene breaks, by id and then by rule.
///
/// The root of a scene gets this when the first check has ended, and it changes only when the findings do.
#[derive(Component, Clone, Debug, Default, PartialEq)]
pub struct IfcFindings(Arc<[Finding]>);

impl std::ops::Deref for IfcFindings {
    type Target = [Finding];

    fn deref(&self) -> &[Finding] {
        &self.0
    }
}
