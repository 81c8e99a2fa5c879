//! Packs that are not as they were written.

use std::io::{Read, Write};

use super::*;

fn word(pack: &[u8], index: usize) -> usize {
    u32::from_le_bytes(pack[8 + 4 * index..][..4].try_into().unwrap()) as usize
}

const HEADER: usize = 28;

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

/// Changes a pack of one bank before compression, so that its checksums hold.
fn mutated(pack: &[u8], is_core: bool, mutate: impl FnOnce(&mut [u8])) -> Vec<u8> {
    let (mut core, mut bank) = (core_of(pack), pack[HEADER + word(pack, 2)..].to_vec());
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
        &core,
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
    for round in 0..rounds {
        let pack = mutated(&pack, round % 4 > 0, |bytes| {
            let at = random(bytes.len());
            bytes[at] = [0, 1, 127, 255, bytes[at].wrapping_add(1), random(256) as u8][random(6)];
        });
        match IfcModel::from_bytes(pack, default()) {
            Ok(model) => {
                let scene = IfcScene(app.world_mut().add_asset(model));
                let root = app.world_mut().spawn(scene).id();
                settle(&mut app);
                let errors = &app.world().get::<IfcStreamStatus>(root).unwrap().errors;
                assert!(!errors.concat().contains("panicked"), "{round}");
                app.world_mut().despawn(root);
                loaded += 1;
            }
            Err(error) => assert!(!matches!(error, LoadError::Internal(_)), "{round}: {error}"),
        }
    }
    assert!(loaded > 0 && loaded < rounds, "{loaded}");
}
