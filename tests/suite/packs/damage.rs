//! Packs that are not as they were written.

use std::io::{Read, Write};

use super::*;

fn word(pack: &[u8], index: usize) -> usize {
    u32::from_le_bytes(pack[8 + 4 * index..][..4].try_into().unwrap()) as usize
}

const HEADER: usize = 40;

/// The core as it is before compression.
pub fn core_of(pack: &[u8]) -> Vec<u8> {
    let mut core = vec![0; word(pack, 3)];
    brotli::Decompressor::new(&pack[HEADER..], 4096)
        .read_exact(&mut core)
        .unwrap();
    core
}

/// A chunk as it is stored, and its label.
fn chunk(plain: &[u8]) -> (Vec<u8>, [u32; 3]) {
    let mut writer = brotli::CompressorWriter::new(Vec::new(), 4096, 1, 22);
    writer.write_all(plain).unwrap();
    let stored = writer.into_inner();
    let label = label_of(&stored, plain);
    (stored, label)
}

fn label_of(stored: &[u8], plain: &[u8]) -> [u32; 3] {
    let mut crc = crc32fast::Hasher::new_with_initial(plain.len() as u32);
    crc.update(stored);
    [stored.len() as u32, plain.len() as u32, crc.finalize()]
}

/// The three chunks of a pack with no light and one bank.
fn chunks_of(pack: &[u8]) -> [&[u8]; 3] {
    let (core, rest) = pack[HEADER..].split_at(word(pack, 2));
    let (routes, bank) = rest.split_at(word(pack, 5));
    [core, routes, bank]
}

/// Changes the routes of such a pack before compression, so that its checksums hold.
pub fn with_routes(pack: &[u8], change: impl FnOnce(&mut Vec<u8>)) -> Vec<u8> {
    let [core, routes, bank] = chunks_of(pack);
    let mut plain = vec![0; word(pack, 6)];
    brotli::Decompressor::new(routes, 4096)
        .read_exact(&mut plain)
        .unwrap();
    change(&mut plain);
    let (routes, label) = chunk(&plain);
    let label = label.map(u32::to_le_bytes);
    [&pack[..28], label.as_flattened(), core, &routes, bank].concat()
}

/// Does the same to its core or to its bank.
fn mutated(pack: &[u8], is_core: bool, mutate: impl FnOnce(&mut [u8])) -> Vec<u8> {
    let [_, routes, bank] = chunks_of(pack);
    let (mut core, mut bank) = (core_of(pack), bank.to_vec());
    if is_core {
        mutate(&mut core);
    } else {
        let mut plain = Vec::new();
        brotli::Decompressor::new(&*bank, 4096)
            .read_to_end(&mut plain)
            .unwrap();
        let old = postcard::to_extend(&label_of(&bank, &plain), Vec::new()).unwrap();
        mutate(&mut plain);
        let label;
        (bank, label) = chunk(&plain);
        let at = memchr::memmem::rfind(&core, &old).unwrap();
        core.splice(
            at..at + old.len(),
            postcard::to_extend(&label, Vec::new()).unwrap(),
        );
    }
    let (core, label) = chunk(&core);
    [
        &pack[..16],
        label.map(u32::to_le_bytes).as_flattened(),
        &pack[28..HEADER],
        &core,
        routes,
        &bank,
    ]
    .concat()
}

fn error_of(pack: impl Into<Vec<u8>>) -> String {
    IfcModel::from_bytes(pack, default())
        .unwrap_err()
        .to_string()
}

#[test]
fn any_flipped_bit_any_cut_and_a_newer_version_are_refused() {
    let pack = bake(file(&slabs(2, 0.0)), &unlit()).to_bytes();
    for at in 8..pack.len() {
        let mut flipped = pack.clone();
        flipped[at] ^= 1 << (at % 8);
        assert!(
            error_of(flipped).starts_with("the pack cannot be used"),
            "{at}"
        );
        assert_eq!(
            error_of(&pack[..at]),
            "the pack cannot be used: it ends too soon"
        );
    }
    let mut newer = pack;
    newer[8] = 2;
    assert!(error_of(newer).ends_with("it has version 2, and this program reads version 1"));
}

#[test]
fn a_mutated_pack_with_sound_checksums_loads_or_is_refused() {
    let mut settings = unlit();
    settings.tolerance = geometry::Tolerance::new(0.1, 1.0);
    let pack = bake(SAMPLE, &settings).to_bytes();
    let rounds = std::env::var("MUTATIONS").map_or(100, |count| count.parse().unwrap());
    let mut seed = 1u64;
    let mut random = |below: usize| {
        seed = seed
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        (seed >> 33) as usize % below
    };
    let (mut app, mut loaded) = (stepped_app(), 0);
    app.add_plugins((IfcDoorsPlugin, IfcRoutesPlugin));
    for round in 0..rounds {
        let mut mutate = |bytes: &mut [u8]| {
            let at = random(bytes.len());
            bytes[at] = [0, 1, 127, 255, bytes[at].wrapping_add(1), random(256) as u8][random(6)];
        };
        let pack = match round % 5 {
            0 => with_routes(&pack, |bytes| (0..20).for_each(|_| mutate(bytes))),
            kind => mutated(&pack, kind > 1, mutate),
        };
        match IfcModel::from_bytes(pack, default()) {
            Ok(model) => {
                let scene = IfcScene(app.world_mut().add_asset(model));
                let root = app.world_mut().spawn(scene).id();
                settle(&mut app);
                let errors = &app.world().get::<IfcStreamStatus>(root).unwrap().errors;
                assert!(!errors.concat().contains("panicked"), "{round}");
                let entrance = |routes: IfcRoutes| routes.entrance();
                let entrance = app.world_mut().run_system_cached(entrance).unwrap();
                assert_ne!(entrance, Err(RouteError::NotReady), "{round}");
                app.world_mut().despawn(root);
                loaded += 1;
            }
            Err(error) => assert!(!matches!(error, LoadError::Internal(_)), "{round}: {error}"),
        }
    }
    assert!(loaded > 0 && loaded < rounds, "{loaded}");
}
