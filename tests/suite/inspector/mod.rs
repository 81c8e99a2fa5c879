//! The inspector, driven through its panels and through its resources.

mod actions;
mod data;
mod editing;
mod editor;
mod group;
mod hud;
mod jobs;
mod measuring;
mod own_egui;
mod panels;
mod phone;
mod sending;
mod view;
mod viewer;

use bevy::prelude::*;
use bevy_egui::{
    EguiContext, EguiPrimaryContextPass, PrimaryEguiContext,
    egui::{self, accesskit::Role},
};
use bevy_ifc::{inspector::*, prelude::*, *};
use egui_kittest::{Harness, kittest::Queryable};

use crate::support;

const SIZE: Vec2 = Vec2::new(1280.0, 1600.0);

/// A storey with a column of 0.4 by 0.2 by 3 at the origin, which has an axis, and a slab 5 along X.
fn small_file() -> String {
    support::file(
        "#20=IFCLOCALPLACEMENT($,#5);
         #21=IFCBUILDINGSTOREY('0000000000000000000021',$,'Ground',$,$,#20,$,$,.ELEMENT.,0.);
         #22=IFCRELAGGREGATES('0000000000000000000022',$,$,$,#10,(#21));
         #23=IFCRELCONTAINEDINSPATIALSTRUCTURE('0000000000000000000023',$,$,$,(#30,#40),#21);
         #30=IFCCOLUMN('3cUkl32yn9qRSPvBJVyWYp',$,'Post',$,$,#20,#31,$,$);
         #31=IFCPRODUCTDEFINITIONSHAPE($,$,(#32,#35));
         #32=IFCSHAPEREPRESENTATION(#6,'Body','SweptSolid',(#33));
         #33=IFCEXTRUDEDAREASOLID(#34,#5,#4,3.);
         #34=IFCRECTANGLEPROFILEDEF(.AREA.,$,$,0.4,0.2);
         #35=IFCSHAPEREPRESENTATION(#6,'Axis','Curve3D',(#36));
         #36=IFCPOLYLINE((#1,#37));
         #37=IFCCARTESIANPOINT((0.,0.,3.));
         #40=IFCSLAB('0000000000000000000040',$,'Deck',$,$,#46,#41,$,$);
         #41=IFCPRODUCTDEFINITIONSHAPE($,$,(#42));
         #42=IFCSHAPEREPRESENTATION(#6,'Body','SweptSolid',(#43));
         #43=IFCEXTRUDEDAREASOLID(#44,#5,#4,0.5);
         #44=IFCRECTANGLEPROFILEDEF(.AREA.,$,$,2.,2.);
         #46=IFCLOCALPLACEMENT(#20,#47);
         #47=IFCAXIS2PLACEMENT3D(#48,$,$);
         #48=IFCCARTESIANPOINT((5.,0.,0.));
         #50=IFCPROPERTYSINGLEVALUE('LoadBearing',$,IFCBOOLEAN(.T.),$);
         #51=IFCPROPERTYSET('0000000000000000000051',$,'Pset_ColumnCommon',$,(#50));
         #52=IFCRELDEFINESBYPROPERTIES('0000000000000000000052',$,$,$,(#30),#51);
         #53=IFCPROPERTYSINGLEVALUE('Span',$,IFCLENGTHMEASURE(2.5),$);
         #54=IFCPROPERTYSET('0000000000000000000054',$,'Catalogue',$,(#53));
         #55=IFCCOLUMNTYPE('0000000000000000000055',$,'Timber',$,$,(#54),$,$,$,.COLUMN.);
         #56=IFCRELDEFINESBYTYPE('0000000000000000000056',$,$,$,(#30),#55);",
    )
}

/// An app with no renderer, whose inspector draws into a test harness.
#[derive(Deref, DerefMut)]
struct Desk(Harness<'static, App>);

impl Desk {
    fn new(file: impl Into<Vec<u8>>) -> Self {
        let mut app = support::stepped_app();
        app.add_plugins((IfcInspectorPlugin, rules::IfcRulesPlugin));
        Self::with(app, file, SIZE)
    }

    fn with(mut app: App, file: impl Into<Vec<u8>>, size: Vec2) -> Self {
        let model = IfcModel::from_bytes(file, default()).unwrap();
        let model = app.world_mut().add_asset(model);
        app.world_mut().spawn(IfcScene(model));
        Self::of(app, size)
    }

    /// The harness stands in for `EguiPlugin`: its context is the primary one.
    fn of(mut app: App, size: Vec2) -> Self {
        app.finish();
        app.cleanup();
        let host = app.world_mut().spawn(PrimaryEguiContext).id();
        let frame = move |ui: &mut egui::Ui, app: &mut App| {
            app.update();
            let world = app.world_mut();
            *world.get_mut::<EguiContext>(host).unwrap().get_mut() = ui.ctx().clone();
            world.run_schedule(EguiPrimaryContextPass);
        };
        let mut desk = Self(
            Harness::builder()
                .with_size(size.to_array())
                .build_ui_state(frame, app),
        );
        desk.settle();
        desk
    }

    fn settle(&mut self) {
        self.run_steps(3);
        support::settle(self.state_mut());
        self.run_steps(6);
    }

    fn world(&mut self) -> &mut World {
        self.state_mut().world_mut()
    }

    fn named(&mut self, name: &str) -> Entity {
        support::named(self.state_mut(), name)
    }

    fn by_id(&mut self, id: u64) -> Entity {
        let world = self.world();
        world
            .query::<&IfcSceneIndex>()
            .single(world)
            .unwrap()
            .by_id(StepId(id))
            .unwrap()
    }

    fn act(&mut self, action: IfcAction) {
        self.world().write_message(action);
        self.settle();
    }

    fn select(&mut self, name: &str) -> Entity {
        let entity = self.named(name);
        self.world().resource_mut::<IfcSelection>().set([entity]);
        self.settle();
        entity
    }

    fn selected(&mut self) -> Vec<Entity> {
        self.world().resource::<IfcSelection>().entities().into()
    }

    fn click(&mut self, label: &str) {
        self.get_all_by_label(label).next().unwrap().click();
        self.settle();
    }

    fn click_containing(&mut self, text: &str) {
        self.get_all_by_label_contains(text).next().unwrap().click();
        self.settle();
    }

    fn shows(&self, text: &str) -> bool {
        self.query_all_by_label_contains(text).next().is_some()
    }

    fn press(&mut self, modifiers: egui::Modifiers, key: egui::Key) {
        self.key_press_modifiers(modifiers, key);
        self.settle();
    }

    /// Types over the first number that has this label.
    fn enter(&mut self, label: &str, text: &str) {
        self.get_all_by_role_and_label(Role::SpinButton, label)
            .next()
            .unwrap()
            .focus();
        self.settle();
        self.event(egui::Event::Text(text.into()));
        self.press(default(), egui::Key::Enter);
    }

    fn group_by(&mut self, grouping: &str) {
        self.get_by_role_and_label(Role::ComboBox, "Group by")
            .click();
        self.settle();
        self.get_all_by_label(grouping).last().unwrap().click();
        self.settle();
    }

    fn search(&mut self, text: &str) {
        self.get_by_role(Role::TextInput).focus();
        self.press(egui::Modifiers::COMMAND, egui::Key::A);
        self.event(egui::Event::Text(text.into()));
        self.press(default(), egui::Key::Enter);
    }

    fn is_shown(&mut self, entity: Entity) -> bool {
        let world = &*self.world();
        let line = std::iter::successors(Some(entity), |it| {
            world.get::<ChildOf>(*it).map(ChildOf::parent)
        });
        line.filter_map(|it| world.get(it))
            .find(|it| **it != Visibility::Inherited)
            != Some(&Visibility::Hidden)
    }

    fn parts(&mut self, entity: Entity) -> Vec<Entity> {
        let parts = |In(entity), tree: IfcTree| tree.parts(entity).collect::<Vec<_>>();
        self.world().run_system_cached_with(parts, entity).unwrap()
    }

    fn tint(&mut self, product: Entity) -> Option<Srgba> {
        let part = self.parts(product)[0];
        self.world().get::<IfcTint>(part).map(|tint| tint.0.color)
    }

    fn volume(&mut self, item: u64) -> f64 {
        let item = self.by_id(item);
        self.world()
            .get::<IfcMeshInfo>(item)
            .unwrap()
            .measure
            .volume
    }
}

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!((found - expected).abs() < 1e-4, "{found} is not {expected}");
}
