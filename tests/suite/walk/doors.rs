//! Doors that open, block and lock.

use bevy::{math::DVec3, prelude::*};
use bevy_ifc::{camera::*, prelude::*};

use super::Visit;
use crate::{
    drawn::{assert_near, diagnostics, drawn},
    live::meshed_by,
    support::{self, SAMPLE},
};

#[derive(Resource, Default)]
struct Heard(Vec<DoorEventKind>);

impl Visit {
    pub(super) fn door(&mut self, name: &str) -> Mut<'_, IfcDoor> {
        let door = self.named(name);
        self.app.world_mut().get_mut(door).unwrap()
    }

    /// A walker who faces the sample's front door from 3 m outside. Returns the middle of the door.
    fn before_front_door() -> (Self, DVec3) {
        let mut visit = Self::with_plugin(IfcDoorsPlugin, SAMPLE, CameraMode::Walk);
        let door = visit.named("Front door");
        let [low, high] = drawn(&mut visit.app, door).bounds();
        let middle = low.midpoint(high).with_z(low.z);
        visit.send(GoTo::Point(
            visit.world_point((middle - DVec3::Y * 3.0).into()),
        ));
        visit.edit::<Transform>().look_to(Vec3::NEG_Z, Vec3::Y);
        visit.app.init_resource::<Heard>();
        visit.app.world_mut().entity_mut(door).observe(
            |event: On<IfcDoorEvent>, mut heard: ResMut<Heard>| {
                assert!(event.scene.is_some());
                heard.0.push(event.kind);
            },
        );
        (visit, middle)
    }

    fn heard(&mut self) -> Vec<DoorEventKind> {
        std::mem::take(&mut self.app.world_mut().resource_mut::<Heard>().0)
    }

    fn tap(&mut self, key: KeyCode) {
        self.app
            .world_mut()
            .resource_mut::<ButtonInput<KeyCode>>()
            .press(key);
        self.app.update();
        self.app
            .world_mut()
            .resource_mut::<ButtonInput<KeyCode>>()
            .reset_all();
    }
}

#[test]
fn a_door_opens_for_a_walker_and_shuts_behind_it() {
    let (mut visit, door) = Visit::before_front_door();
    visit.walk(&[[door.x, door.y + 2.2]]);
    assert!(visit.feet().y > door.y + 2.0, "{}", visit.feet());
    visit.wait(2.5);
    assert_eq!(visit.door("Front door").openness, 0.0);
    assert_eq!(visit.heard(), [DoorEventKind::Opened, DoorEventKind::Shut]);
}

#[test]
fn a_shut_door_blocks_until_a_key_opens_it_unless_the_app_lets_walkers_through() {
    let (mut visit, door) = Visit::before_front_door();
    visit
        .app
        .world_mut()
        .resource_mut::<IfcDoorSettings>()
        .automatic = false;
    visit.walk(&[[door.x, door.y + 1.0]]);
    assert!(visit.feet().y < door.y - 0.15, "{}", visit.feet());

    visit.tap(KeyCode::KeyR);
    visit.wait(1.0);
    assert_eq!(visit.door("Front door").openness, 1.0);
    visit.tap(KeyCode::KeyR);
    visit.wait(1.0);
    assert_eq!(visit.door("Front door").openness, 0.0);

    visit
        .app
        .world_mut()
        .resource_mut::<IfcDoorSettings>()
        .blocking = false;
    visit.walk(&[[door.x, door.y + 1.0]]);
    assert!(visit.feet().y > door.y + 0.8);
}

#[test]
fn a_door_opens_for_a_tour_that_stops_before_it_and_looks_at_it() {
    for (ahead, openness) in [(1.0, 1.0), (-1.0, 0.0)] {
        let (mut visit, door) = Visit::before_front_door();
        let DVec3 { x, y, z } = door + DVec3::new(0.0, -1.3, 1.6);
        let (eye, target) = ((x, y, z), (x, y + ahead, z));
        let text =
            format!("(version: 1, viewpoints: [(eye: {eye:?}, target: {target:?}, pause: 9.0)])");
        let world = visit.app.world_mut();
        let tour = world.add_asset(IfcTour::from_ron(&text).unwrap());
        world
            .entity_mut(visit.camera)
            .insert(IfcTourPlayer::new(tour));
        visit.wait(5.0);
        assert_eq!(visit.door("Front door").openness, openness);
    }
}

#[test]
fn a_locked_door_refuses_once_and_blocks() {
    let (mut visit, door) = Visit::before_front_door();
    visit.door("Front door").is_locked = true;
    visit.door("Front door").open();
    visit.walk(&[[door.x, door.y + 1.0]]);
    assert!(visit.feet().y < door.y - 0.15);
    assert_eq!(visit.heard(), [DoorEventKind::Refused]);

    visit.door("Front door").is_locked = false;
    visit.walk(&[[door.x, door.y + 1.0]]);
    assert!(visit.feet().y > door.y + 0.8);
}

/// Two doors of one type, 3 m apart. Each is one face set of these boxes.
fn doors_of(boxes: &[[[f64; 3]; 2]], operation: &str) -> String {
    support::file(&door_records(boxes, operation))
}

pub(super) fn door_records(boxes: &[[[f64; 3]; 2]], operation: &str) -> String {
    const FACES: [[usize; 4]; 6] = [
        [1, 3, 4, 2],
        [5, 6, 8, 7],
        [1, 2, 6, 5],
        [3, 7, 8, 4],
        [1, 5, 7, 3],
        [2, 4, 8, 6],
    ];
    let mut points = Vec::new();
    let mut triangles = Vec::new();
    for corners in boxes {
        for [a, b, c, d] in FACES.map(|face| face.map(|corner| corner + points.len())) {
            triangles.push(format!("({a},{b},{c}),({a},{c},{d})"));
        }
        for corner in 0..8 {
            let [x, y, z] = [0, 1, 2].map(|axis| corners[corner >> axis & 1][axis]);
            points.push(format!("({x:?},{y:?},{z:?})"));
        }
    }
    format!(
        "#20=IFCCARTESIANPOINTLIST3D(({}));#21=IFCTRIANGULATEDFACESET(#20,$,.T.,({}),$);
        #22=IFCSHAPEREPRESENTATION(#6,'Body','Tessellation',(#21));#23=IFCREPRESENTATIONMAP(#5,#22);
        #24=IFCCARTESIANTRANSFORMATIONOPERATOR3D($,$,#1,$,$);#25=IFCMAPPEDITEM(#23,#24);
        #26=IFCSHAPEREPRESENTATION(#6,'Body','MappedRepresentation',(#25));#27=IFCPRODUCTDEFINITIONSHAPE($,$,(#26));
        #28=IFCCARTESIANPOINT((3.,0.,0.));#29=IFCAXIS2PLACEMENT3D(#28,$,$);#30=IFCLOCALPLACEMENT($,#29);
        #31=IFCDOOR('0000000000000000000031',$,'First',$,$,$,#27,$,$,$,$,$,$);
        #32=IFCDOOR('0000000000000000000032',$,'Second',$,$,#30,#27,$,$,$,$,$,$);
        #33=IFCDOORTYPE('0000000000000000000033',$,'Type',$,$,$,(#23),$,$,.DOOR.,.{operation}.,$,$);
        #34=IFCRELDEFINESBYTYPE('0000000000000000000034',$,$,$,(#31,#32),#33);",
        points.join(","),
        triangles.join(",")
    )
}

/// Two jambs and a head, 0.3 m deep, around an opening from 0 to `width`.
fn frame(width: f64) -> Vec<[[f64; 3]; 2]> {
    vec![
        [[-0.05, -0.15, 0.0], [0.0, 0.15, 2.0]],
        [[width, -0.15, 0.0], [width + 0.05, 0.15, 2.0]],
        [[-0.05, -0.15, 2.001], [width + 0.05, 0.15, 2.05]],
    ]
}

fn leaf(from: f64, to: f64) -> [[f64; 3]; 2] {
    [[from + 0.002, -0.02, 0.01], [to - 0.002, 0.02, 1.998]]
}

/// Opens the first door, and checks what no door may do. Returns the box around it, and where
/// along its width the way is blocked.
fn open(boxes: &[[[f64; 3]; 2]], operation: &str) -> ([DVec3; 2], impl Fn(f64) -> bool + use<>) {
    let mut app = support::app();
    app.add_plugins(IfcDoorsPlugin);
    let root = support::load(&mut app, doors_of(boxes, operation));
    app.update();
    let [first, second] = ["First", "Second"].map(|name| support::named(&mut app, name));
    let shut = drawn(&mut app, first);
    let other = drawn(&mut app, second).bounds();

    let meshed = meshed_by(&mut app, |world| {
        let mut door = world.get_mut::<IfcDoor>(first).unwrap();
        door.open();
        door.openness = 1.0;
    });
    let opened = drawn(&mut app, first);
    assert_eq!(meshed, []);
    assert_eq!(drawn(&mut app, second).bounds(), other);
    assert_eq!(diagnostics(&mut app, root), []);
    assert_near(opened.area(), shut.area(), 1e-4);
    assert!(
        opened.blocks(DVec3::new(-0.03, -1.0, 1.0), DVec3::new(-0.03, 1.0, 1.0)),
        "the frame stays"
    );
    (opened.bounds(), move |x| {
        opened.blocks(DVec3::new(x, -3.0, 1.03), DVec3::new(x, 3.0, 1.03))
    })
}

#[test]
fn a_leaf_swings_to_the_jamb_that_the_file_names() {
    let door = [frame(0.9), vec![leaf(0.0, 0.9)]].concat();
    let ([_, high], blocks) = open(&door, "SINGLE_SWING_LEFT");
    assert!(blocks(0.02) && !blocks(0.1) && !blocks(0.88));
    assert_near(high.y, 0.916, 1e-3);
    let (_, blocks) = open(&door, "SINGLE_SWING_RIGHT");
    assert!(!blocks(0.02) && !blocks(0.8) && blocks(0.88));
}

#[test]
fn with_no_word_from_the_file_the_hinges_are_across_from_the_handle() {
    let handle = [[0.05, -0.08, 1.0], [0.18, 0.08, 1.02]];
    let (_, blocks) = open(
        &[frame(0.9), vec![leaf(0.0, 0.9), handle]].concat(),
        "NOTDEFINED",
    );
    assert!(!blocks(0.02) && blocks(0.88));
    let (_, blocks) = open(
        &[frame(1.8), vec![leaf(0.0, 0.9), leaf(0.9, 1.8)]].concat(),
        "NOTDEFINED",
    );
    assert!(blocks(0.02) && !blocks(0.9) && blocks(1.78));
}

#[test]
fn stiles_and_glass_move_together() {
    let glazed = [
        [[0.002, -0.02, 0.01], [0.1, 0.02, 1.998]],
        [[0.8, -0.02, 0.01], [0.898, 0.02, 1.998]],
        [[0.1, -0.019, 0.01], [0.8, 0.019, 0.2]],
        [[0.1, -0.019, 1.9], [0.8, 0.019, 1.998]],
        [[0.1, -0.003, 0.2], [0.8, 0.003, 1.9]],
    ];
    let (_, blocks) = open(&[frame(0.9), glazed.into()].concat(), "SINGLE_SWING_LEFT");
    assert!(!blocks(0.07) && !blocks(0.45) && !blocks(0.85));
}

#[test]
fn doors_slide_fold_and_lift() {
    let single = [frame(1.0), vec![leaf(0.0, 1.0)]].concat();
    let ([_, high], blocks) = open(&single, "SLIDING_TO_RIGHT");
    assert!(!blocks(0.8) && high.x > 1.9 && high.y < 0.16);

    let ([_, high], blocks) = open(&single, "ROLLINGUP");
    assert!(!blocks(0.02) && !blocks(0.98) && high.y > 1.9);

    let ([_, high], blocks) = open(
        &[frame(1.2), vec![leaf(0.0, 0.6), leaf(0.6, 1.2)]].concat(),
        "FOLDING_TO_LEFT",
    );
    assert!(
        blocks(0.05) && !blocks(0.3) && (0.55..0.7).contains(&high.y),
        "{high}"
    );
}

/// The two sides of a drum, and two pairs of wings.
pub(super) const REVOLVING_DOOR: [[[f64; 3]; 2]; 4] = [
    [[-1.1, -1.0, 0.0], [-1.05, 1.0, 2.2]],
    [[1.05, -1.0, 0.0], [1.1, 1.0, 2.2]],
    [[-1.0, -0.02, 0.02], [1.0, 0.02, 2.1]],
    [[-0.02, -1.0, 0.03], [0.02, 1.0, 2.09]],
];

#[test]
fn the_wings_of_a_revolving_door_keep_turning_while_the_drum_stands() {
    let mut visit = Visit::with_plugin(
        IfcDoorsPlugin,
        doors_of(&REVOLVING_DOOR, "REVOLVING"),
        CameraMode::Orbit,
    );
    let door = visit.named("First");
    visit.door("First").open();
    let mut seen = Vec::new();
    for _ in 0..20 {
        visit.wait(0.2);
        let now = drawn(&mut visit.app, door);
        assert!((now.bounds()[1].x - 1.1).abs() < 1e-4);
        seen.push(now.blocks(DVec3::new(0.9, -2.0, 1.0), DVec3::new(0.9, 2.0, 1.0)));
    }
    seen.dedup();
    assert!(seen.len() >= 4, "{seen:?}");
}

#[test]
fn a_door_with_no_leaf_says_so_once_and_lets_walkers_through() {
    let mut visit = Visit::with_plugin(
        IfcDoorsPlugin,
        doors_of(&frame(0.9), "SINGLE_SWING_LEFT"),
        CameraMode::Fly,
    );
    visit.door("First").is_locked = true;
    visit.wait(0.2);
    let notes = diagnostics(&mut visit.app, visit.root);
    assert_eq!(
        notes.iter().map(|note| note.id.0).collect::<Vec<_>>(),
        [31, 32]
    );
    assert!(notes[0].message.contains("no leaf"));
}

#[test]
fn an_edit_to_an_open_door_leaves_it_whole_and_open() {
    let file = doors_of(
        &[frame(0.9), vec![leaf(0.0, 0.9)]].concat(),
        "SINGLE_SWING_LEFT",
    );
    let mut visit = Visit::with_plugin(IfcDoorsPlugin, file, CameraMode::Orbit);
    let door = visit.named("First");
    visit.door("First").open();
    visit.wait(1.0);
    let before = drawn(&mut visit.app, door);
    visit
        .app
        .world_mut()
        .entity_mut(door)
        .insert(bevy_ifc::IfcStyle(Srgba::RED.into()));
    visit.wait(0.2);
    let after = drawn(&mut visit.app, door);
    assert_near(after.area(), before.area(), 1e-5);
    assert!(after.bounds()[1].abs_diff_eq(before.bounds()[1], 1e-5));
    assert!(
        visit
            .app
            .world_mut()
            .query::<&IfcMeshPart>()
            .iter(visit.app.world())
            .count()
            == 4
    );
}
