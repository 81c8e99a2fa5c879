//! The routes that a pack holds.

use super::{damage::with_routes, *};

/// From outside into each room, with the scene's root at a place.
fn lengths(pack: &[u8], place: Vec3, change: fn(&mut App)) -> Vec<Option<f32>> {
    let mut app = stepped_app();
    app.add_plugins((IfcDoorsPlugin, IfcRoutesPlugin));
    let root = load(&mut app, pack);
    app.world_mut()
        .entity_mut(root)
        .insert(Transform::from_translation(place));
    change(&mut app);
    settle(&mut app);
    let lengths = |routes: IfcRoutes| {
        let to = |(room, _)| routes.between(RouteEnd::Outside, room).ok();
        routes
            .rooms()
            .map(|room| Some(to(room)?.length()))
            .collect::<Vec<_>>()
    };
    app.world_mut().run_system_cached(lengths).unwrap()
}

#[test]
fn stored_routes_are_those_that_would_be_found_and_serve_only_an_unchanged_scene() {
    let pack = bake(SAMPLE, &unlit()).to_bytes();
    let without = with_routes(&pack, |routes| *routes = vec![0]);
    let found = lengths(&without, Vec3::ZERO, |_| {});
    assert!(found.len() == 9 && found.iter().all(Option::is_some));
    assert_eq!(lengths(&pack, Vec3::ZERO, |_| {}), found);

    // Tiles that are said to have no floors show where stored ones are used.
    let floorless = with_routes(&pack, |routes| {
        let tiles: Vec<u8> = postcard::from_bytes(routes).unwrap();
        let mut tiles: Vec<([i32; 2], [u8; 8], Vec<u8>)> = postcard::from_bytes(&tiles).unwrap();
        tiles.iter_mut().for_each(|tile| tile.2 = vec![0]);
        let tiles = postcard::to_extend(&tiles, Vec::new()).unwrap();
        *routes = postcard::to_extend(&tiles, Vec::new()).unwrap();
    });
    assert_eq!(lengths(&floorless, Vec3::ZERO, |_| {}), [None; 9]);
    let moved = Vec3::X * 0.02;
    assert_eq!(
        lengths(&floorless, moved, |_| {}),
        lengths(&without, moved, |_| {})
    );
    let remove_stair: fn(&mut App) = |app| {
        let world = app.world_mut();
        let mut products = world.query::<(Entity, &IfcProduct)>();
        let stair = products
            .iter(world)
            .find(|own| own.1.class.is_a("IfcStair"));
        let stair = stair.unwrap().0;
        world.despawn(stair);
    };
    let cut_off = lengths(&pack, Vec3::ZERO, remove_stair);
    assert!(cut_off.contains(&None));
    assert_eq!(cut_off, lengths(&without, Vec3::ZERO, remove_stair));
}
