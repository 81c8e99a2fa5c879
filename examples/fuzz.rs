//! The target of `tools/fuzz`: takes any bytes through reading, meshing, the rules and the properties.
//!
//! `fuzz FILE...` runs it on the given files, to repeat what the fuzzer has found.

#![cfg_attr(fuzzing, no_main)]

use std::cell::RefCell;

use bevy::prelude::*;
use bevy_ifc::{RepresentationIdentifier, prelude::*, rules::IfcRulesPlugin};

#[cfg(not(fuzzing))]
fn main() -> std::io::Result<()> {
    std::env::args_os()
        .skip(1)
        .try_for_each(|path| std::fs::read(path).map(|bytes| run(&bytes)))
}

/// # Safety
///
/// libFuzzer passes `size` bytes that it does not change during the call.
#[cfg(fuzzing)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn LLVMFuzzerTestOneInput(data: *const u8, size: usize) -> i32 {
    run(unsafe { std::slice::from_raw_parts(data, size) });
    0
}

fn app() -> App {
    // The plugin survives a panic, which would hide it.
    std::panic::set_hook(Box::new(|panic| {
        eprintln!("{panic}");
        std::process::abort();
    }));
    let mut settings = IfcSettings::default();
    settings.shown.extend([
        RepresentationIdentifier::Axis,
        RepresentationIdentifier::FootPrint,
    ]);
    // With low limits, a slow run means work that no limit counts.
    let limits = &mut settings.limits;
    limits.triangles_per_item = 20_000;
    limits.cut_work = 20_000;
    limits.triangles_in_all = 200_000;
    limits.instances = 1000;
    limits.instances_in_all = 10_000;
    limits.unpacked_bytes = 1 << 22;

    let mut app = bevy_ifc::headless();
    app.add_plugins(IfcRulesPlugin).insert_resource(settings);
    app
}

fn run(bytes: &[u8]) {
    thread_local!(static APP: RefCell<App> = RefCell::new(app()));
    APP.with_borrow_mut(|app| {
        let Ok(model) = IfcModel::from_bytes(bytes, app.world().resource::<IfcSettings>().limits)
        else {
            return;
        };
        let handle = app.world_mut().add_asset(model.clone());
        let root = app.world_mut().spawn(IfcScene(handle)).id();
        app.update_until_idle();
        for product in app.world_mut().query::<&IfcProduct>().iter(app.world()) {
            std::hint::black_box((model.property_sets(product.id), model.materials(product.id)));
        }
        app.world_mut().despawn(root);
    });
}
