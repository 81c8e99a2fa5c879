//! What the ruler snaps to, and what it measures.

use bevy_ifc::{camera::*, spatial::IfcSpatial};

use super::*;

const WINDOW: Vec2 = Vec2::new(1280.0, 720.0);

impl Desk {
    fn tap(&mut self, point: Vec3, pixels: [f32; 2]) {
        let at = self.project(point) + pixels.into();
        self.hover_at(at);
        self.drag_at(at);
        self.drop_at(at);
        self.run_steps(4);
    }

    fn ruler(&mut self) -> IfcRuler {
        self.world().resource::<IfcRuler>().clone()
    }

    fn measuring_plan(mode: &str) -> Self {
        let mut desk = Self::viewer(small_file(), WINDOW);
        desk.click("Measure");
        desk.click(mode);
        let storey = desk.named("Ground");
        desk.act(IfcAction::Plan(storey));
        desk
    }
}

#[test]
fn in_a_plan_a_line_from_the_cut_to_the_floor_is_level() {
    let mut desk = Desk::measuring_plan("Point to point");
    desk.tap(vec3(0.2, 1.2, 0.1), [3.0, 3.0]);
    desk.tap(vec3(4.0, 0.5, 1.0), [-3.0, 2.0]);
    assert_near(desk.ruler().length().unwrap().into(), 3.8f64.hypot(0.9));
}

#[test]
fn a_length_along_an_axis_snaps_to_edges() {
    let mut desk = Desk::measuring_plan("Along X");
    desk.tap(vec3(4.0, 0.5, 0.5), [4.0, 0.0]);
    desk.tap(vec3(6.0, 0.5, -0.4), [4.0, 0.0]);
    assert_near(desk.ruler().length().unwrap().into(), 2.0);
}

#[test]
fn an_area_closes_at_its_first_corner() {
    let mut desk = Desk::measuring_plan("Area");
    for (x, z) in [(4.0, 1.0), (6.0, 1.0), (6.0, -1.0), (4.0, -1.0), (4.0, 1.0)] {
        desk.tap(vec3(x, 0.5, z), [2.0, 2.0]);
    }
    assert_near(desk.ruler().area().unwrap().into(), 4.0);
    assert!(desk.texts().contains(&"4.00 m²".into()));
}

#[test]
fn the_labels_of_measurements_in_one_place_do_not_overlap() {
    let mut desk = Desk::viewer(small_file(), WINDOW);
    let ends =
        [1.0, 1.01, 1.02].map(|half| [vec3(2.0 - half, 1.0, 0.0), vec3(2.0 + half, 1.0, 0.0)]);
    desk.world().resource_mut::<IfcRuler>().measurements = ends.into();
    desk.settle();
    let labels = desk
        .output()
        .shapes
        .iter()
        .filter_map(|own| match &own.shape {
            egui::Shape::Text(text) if text.galley.text().ends_with(" m") => {
                Some(text.visual_bounding_rect())
            }
            _ => None,
        });
    let [a, b, c] = labels.collect::<Vec<_>>()[..] else {
        panic!("{:?}", desk.texts())
    };
    assert!(!a.intersects(b) && !b.intersects(c) && !a.intersects(c));
}

/// For each room with two parallel walls: its storey, and two points of them that face each other.
fn walls_of_rooms(
    products: Query<(Entity, &IfcProduct, &ChildOf)>,
    parts: Query<(&Mesh3d, &GlobalTransform)>,
    meshes: Res<Assets<Mesh>>,
    section: Res<render::IfcSection>,
    tree: IfcTree,
    spatial: IfcSpatial,
) -> Vec<(Entity, [Vec3; 2])> {
    let render::IfcSectionShape::Plane { point: cut, .. } = section.shape else {
        return Vec::new();
    };
    let rooms = products
        .iter()
        .filter(|(_, product, _)| product.class.is_a("IfcSpace"));
    let walls = |(room, _, storey): (Entity, &IfcProduct, &ChildOf)| {
        let (mesh, place) = parts.get(tree.body_parts(room).next()?).ok()?;
        let triangles: Vec<_> = meshes.get(mesh)?.triangles().ok()?.collect();
        let normals = triangles.iter().filter_map(|own| own.normal().ok());
        let across = normals
            .map(|own| place.rotation() * own)
            .find(|own| own.y.abs() < 0.01)?;
        let bounds = tree.bounds(tree.body_parts(room))?;
        let middle = Vec3::from(bounds.min.midpoint(bounds.max)).with_y(cut.y - 0.001);
        let wall = |from: Vec3, direction: Dir3| {
            let hit = spatial.cast_ray(Ray3d::new(from, direction), 30.0, |_| true)?;
            let is_wall = tree.product(hit.part)?.1.class.is_a("IfcWall") && !hit.is_back_face;
            (is_wall && hit.normal.dot(*direction) < -0.9999).then_some(hit.point)
        };
        // A window or a door may be in the way, and a click beside one would snap to its reveal.
        let aside = across.cross(Vec3::Y);
        let ends = |shift: f32| {
            Some([
                wall(middle + shift * aside, across)?,
                wall(middle + shift * aside, -across)?,
            ])
        };
        let is_clear = |shift: &f32| {
            let widths =
                [-0.3, 0.0, 0.3].map(|more| ends(shift + more).map(|[a, b]| a.distance(b)));
            matches!(widths, [Some(a), Some(b), Some(c)] if (a - b).abs() + (b - c).abs() < 1e-3)
        };
        let shift = [0.0, 0.6, -0.6, 1.2, -1.2].into_iter().find(is_clear)?;
        Some((storey.parent(), ends(shift)?))
    };
    rooms.filter_map(walls).collect()
}

#[test]
fn a_rooms_width_from_face_to_face_is_that_of_its_walls() {
    for (name, file) in support::buildings() {
        let mut desk = Desk::viewer(file, WINDOW);
        desk.click("Measure");
        desk.click("Face to face");
        let world = desk.world();
        let mut products = world.query::<(Entity, &IfcProduct)>();
        let storeys = products
            .iter(world)
            .filter(|(_, own)| own.class.is_a("IfcBuildingStorey"));
        let (mut count, mut worst) = (0, 0f32);
        for storey in storeys.map(|(storey, _)| storey).collect::<Vec<_>>() {
            desk.act(IfcAction::Plan(storey));
            let rooms = desk.world().run_system_cached(walls_of_rooms).unwrap();
            for (_, [a, b]) in rooms.into_iter().filter(|(own, _)| *own == storey).take(6) {
                let aside = 0.01 * (b - a).normalize().cross(Vec3::Y);
                desk.tap(a.move_towards(b, 0.01), [0.0; 2]);
                desk.tap(b.move_towards(a, 0.01) + aside, [0.0; 2]);
                let length = desk.ruler().length().unwrap();
                desk.world().resource_mut::<IfcRuler>().measurements.clear();
                desk.run_steps(2);
                (count, worst) = (count + 1, worst.max((length - a.distance(b)).abs()));
            }
        }
        println!("{name}: {count} rooms, off by at most {worst} m");
        assert!(count > 0 && worst < 0.001, "{name}: {count} rooms, {worst}");
        assert!(desk.camera::<IfcCamera>().orthographic);
    }
}
