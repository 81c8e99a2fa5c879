//! Findings follow the components.

use std::time::Duration;

use bevy_ifc::{
    geometry::{CurveShape, Profile, Sweep},
    rules::Rule::*,
    *,
};

use super::{advanced::advanced, shells::face_set, *};
use crate::support::settle;

struct Scene(App, Entity);

impl Scene {
    fn new(text: &str) -> Self {
        let (app, root) = checked(text);
        Self(app, root)
    }

    fn entity(&mut self, id: u64) -> EntityWorldMut<'_> {
        let entity = self
            .0
            .world()
            .get::<IfcSceneIndex>(self.1)
            .unwrap()
            .by_id(StepId(id))
            .unwrap();
        self.0.world_mut().entity_mut(entity)
    }

    fn broken(&mut self) -> Vec<Rule> {
        settle(&mut self.0);
        rules_of(&self.0, self.1)
    }

    fn edit<T: Component<Mutability = bevy::ecs::component::Mutable>>(
        &mut self,
        id: u64,
        change: impl FnOnce(&mut T),
    ) -> Vec<Rule> {
        change(&mut self.entity(id).get_mut().unwrap());
        self.broken()
    }
}

#[test]
fn labels_are_checked_again_and_so_is_what_maps_them() {
    let mut scene = Scene::new(&product("'Body','MappedRepresentation'", "#42", ""));
    let identify =
        |text: &'static str| move |it: &mut IfcRepresentation| it.identifier = text.into();
    assert_eq!(scene.edit(41, identify("Axis")), [Mpd001]);
    assert_eq!(scene.edit(22, identify("Axis")), []);
    assert_eq!(
        scene.edit(41, |it: &mut IfcRepresentation| it.representation_type =
            "Brep".into()),
        [CorrectItemsForType]
    );
}

#[test]
fn an_edit_can_change_the_class_of_an_item() {
    let mut scene = Scene::new(&product("'Body','SweptSolid'", "#30", ""));
    assert_eq!(
        scene.edit(30, |it: &mut IfcSweep| it.end_profile =
            Some(Profile::circle(1.0).into())),
        [CorrectItemsForType]
    );
    assert_eq!(
        scene.edit(30, |it: &mut IfcSweep| it.end_profile = None),
        []
    );
}

#[test]
fn edits_break_and_mend_a_brep() {
    let mut scene = Scene::new(&with(
        &advanced(),
        "IFCEDGECURVE(#201,#202,#412,.T.)",
        "IFCEDGE(#201,#202)",
    ));
    assert_eq!(
        scene.edit(50, |it: &mut IfcBrep| it.faces[0].bounds[0].forward = false),
        [EdgesHaveCurves, Manifold]
    );
    let mend = |brep: &mut IfcBrep| {
        brep.faces[0].bounds[0].forward = true;
        let edge = brep
            .edges
            .iter_mut()
            .find(|edge| edge.curve.is_none())
            .unwrap();
        edge.curve = Some(CurveShape::Polyline(vec![default(), bevy::math::DVec3::X]));
    };
    assert_eq!(scene.edit(50, mend), []);
    assert_eq!(
        scene.edit(50, |it: &mut IfcBrep| it.faces[0].surface = None),
        [HasAdvancedFaces, FacesHaveSurfaces]
    );
    assert!(
        scene
            .edit(50, |it: &mut IfcBrep| (
                it.vertices.clear(),
                it.faces.truncate(2)
            )
                .0)
            .contains(&VerticesHavePoints)
    );
}

#[test]
fn a_face_set_is_checked_again_although_it_is_not_shown() {
    let mut scene = Scene::new(&with(&face_set(), "'Body','Tess", "'Clearance','Tess"));
    assert_eq!(
        scene.edit(50, |it: &mut IfcFaceSet| std::sync::Arc::make_mut(
            &mut it.points
        )[4]
        .z = 2.0),
        [Gem001]
    );
    scene.entity(20).despawn();
    assert_eq!(scene.broken(), []);
}

#[test]
fn what_is_spawned_in_code_is_checked() {
    let mut scene = Scene::new(&product("'Body','SweptSolid'", "#30", ""));
    let product = scene.entity(20).id();
    let representation = IfcRepresentation::new("Body".into(), "Brep".into());
    let item = IfcSweep(Sweep::extrusion(Profile::circle(1.0), 1.0));
    let second = scene
        .0
        .world_mut()
        .spawn((representation, ChildOf(product), children![item]))
        .id();
    assert_eq!(scene.broken(), [CorrectItemsForType, Gem003]);
    scene.0.world_mut().despawn(second);
    assert_eq!(scene.broken(), []);
}

#[test]
fn scenes_keep_their_own_findings_which_change_only_when_they_differ() {
    let mut scene = Scene::new(&product("'Hull','SweptSolid'", "#30", ""));
    let changed = |scene: &Scene| {
        scene
            .0
            .world()
            .entity(scene.1)
            .get_ref::<IfcFindings>()
            .unwrap()
            .last_changed()
    };
    let before = changed(&scene);
    let other = load(&mut scene.0, product("'Body',$", "#30", ""));
    assert_eq!(
        scene.edit(30, |it: &mut IfcSweep| it.profile = Profile::circle(1.0)),
        [Gem004]
    );
    assert_eq!(changed(&scene), before);
    assert_eq!(rules_of(&scene.0, other), [HasRepresentationType]);
}

#[test]
fn a_reload_replaces_the_findings() {
    let mut scene = Scene::new(&product("'Hull','SweptSolid'", "#30", ""));
    let model = IfcModel::from_bytes(product("'Body',$", "#30", ""), default()).unwrap();
    let handle = scene.0.world_mut().add_asset(model);
    scene
        .0
        .world_mut()
        .entity_mut(scene.1)
        .insert(IfcScene(handle));
    assert_eq!(scene.broken(), [HasRepresentationType]);
}

#[test]
fn findings_arrive_with_no_time_to_spare() {
    let (mut app, mut budget) = (app(), IfcBudget::default());
    budget.time = Duration::ZERO;
    app.add_plugins(IfcRulesPlugin).insert_resource(budget);
    let unused: String = (1000..1200)
        .map(|id| format!("#{id}=IFCWALL('w',$,$,$,$,$,#21);"))
        .collect();
    let root = load(&mut app, product("'Hull','SweptSolid'", "#30", &unused));
    while app.world().get::<IfcFindings>(root).is_none() {
        app.update();
    }
    assert_eq!(rules_of(&app, root), [Gem004]);
}

#[test]
fn a_window_that_is_moved_off_its_wall_is_a_finding_until_it_is_back() {
    let (mut app, root) = checked(SAMPLE);
    let world = app.world_mut();
    let mut fillings = world.query_filtered::<Entity, With<bevy_ifc::FillsOpening>>();
    let window = fillings.iter(world).next().unwrap();
    for (step, expected) in [(9.0, vec![FillsItsHost]), (-9.0, vec![])] {
        app.world_mut()
            .get_mut::<Transform>(window)
            .unwrap()
            .translation += vec3(step, 0.0, step);
        crate::support::settle(&mut app);
        assert_eq!(rules_of(&app, root), expected);
    }
}
