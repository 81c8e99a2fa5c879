//! What openings cut, and what layers hide.

use bevy::prelude::*;

use super::{Draft, add};
use crate::{drawn::parts, support::named};

impl Draft {
    /// A wall of 4 by 1 by 3 m, with a void of the given class that takes a cubic metre from it.
    fn voided(&self, name: &str, class: &str) -> [String; 2] {
        let wall = self.wall(name, &self.block([0.0; 3], [4.0, 1.0, 3.0]));
        let cutter = self.block([1.0, -1.0, 1.0], [1.0, 3.0, 1.0]);
        let void = self.product(class, "Void", "$", &self.representation("Body", &cutter));
        add!(self, "IFCRELVOIDSELEMENT('',$,$,$,{wall},{void})");
        [wall, cutter]
    }

    fn switch_off(&self, assigned: &str) {
        add!(
            self,
            "IFCPRESENTATIONLAYERWITHSTYLE('Off',$,({assigned}),$,.F.,.F.,.F.,())"
        );
    }
}

#[test]
fn openings_cut_the_parts_of_their_host_and_not_what_is_nested_in_it() {
    let draft = Draft::default();
    let [wall, _] = draft.voided("Wall", "IFCOPENINGELEMENT");
    for relation in ["IFCRELNESTS", "IFCRELAGGREGATES"] {
        let half_in_the_hole = draft.wall(relation, &draft.block([0.5, 0.0, 1.0], [1.0; 3]));
        add!(draft, "{relation}('',$,$,$,{wall},({half_in_the_hole}))");
    }
    let mut opened = draft.open();
    opened.assert_solid("IFCRELNESTS", 1.0);
    opened.assert_solid("IFCRELAGGREGATES", 0.5);
}

#[test]
fn an_earthworks_cut_is_not_subtracted() {
    let draft = Draft::default();
    draft.voided("Ground", "IFCEARTHWORKSCUT");
    draft.open().assert_solid("Ground", 12.0);
}

#[test]
fn a_layer_that_is_off_hides_its_items_and_its_openings_still_cut() {
    let draft = Draft::default();
    let [_, cutter] = draft.voided("Wall", "IFCOPENINGELEMENT");
    let item = draft.cube();
    draft.wall("By item", &item);
    let body = draft.representation("Body", &draft.cube());
    draft.product("IFCWALL", "By representation", "$", &body);
    let member = draft.block([5.0; 3], [2.0; 3]);
    let members = draft.representation("Body", &format!("{member},{}", draft.cube()));
    draft.wall("Instance", &draft.mapped(&members));
    for assigned in [cutter, item, body, member] {
        draft.switch_off(&assigned);
    }

    let mut opened = draft.open();
    opened.assert_solid("Wall", 11.0);
    opened.assert_solid("Instance", 1.0);
    for name in ["By item", "By representation"] {
        let product = named(&mut opened.app, name);
        let part = parts(&mut opened.app, product)[0];
        let world = opened.app.world();
        let item = world.get::<ChildOf>(part).unwrap().parent();
        assert_eq!(world.get(item), Some(&Visibility::Hidden), "{name}");
    }
}
