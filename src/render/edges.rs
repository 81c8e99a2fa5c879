//! Lines at creases, at outlines and between products. `screen/lines.wgsl` finds and draws them.

use bevy::prelude::*;

use super::{
    look::IfcLook,
    screen::{ScreenEffects, ScreenPlugin},
};
use crate::dependency::add_once;

/// Draws a line, a pixel wide, at each crease and outline of the parts and between products.
#[derive(Clone, Copy, Debug, Default)]
pub struct IfcEdgePlugin;

impl Plugin for IfcEdgePlugin {
    fn build(&self, app: &mut App) {
        add_once(app, ScreenPlugin);
        app.add_systems(PostUpdate, suit_look);
    }
}

fn suit_look(look: Res<IfcLook>, mut effects: ResMut<ScreenEffects>) {
    (effects.creases, effects.seams) = match *look {
        IfcLook::Realistic => (0.4, 0.12),
        IfcLook::Colors | IfcLook::DaylightFactor => (0.8, 0.5),
        IfcLook::Drawing => (0.94, 0.5),
    };
}
