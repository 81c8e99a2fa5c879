//! Links the command-line examples at a fixed address. It has no effect on the library, or on an app that uses it.
//!
//! Bevy's reflection leaves over a hundred thousand pointers in a program, and moving them takes the loader a tenth of
//! the time in which `export` meshes a house. With the `viewer` feature that is not felt, so addresses stay random.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let is_linux = env::var("TARGET").is_ok_and(|target| target == "x86_64-unknown-linux-gnu");
    let has_viewer = env::var_os("CARGO_FEATURE_VIEWER").is_some();
    if is_linux && !has_viewer {
        println!("cargo::rustc-link-arg-examples=-no-pie");
    }
}
