//! Prints all that describes the products of one class, from properties to ports, in an app with no window.
//!
//! `properties [FILE [CLASS]]`. With no arguments, it lists the walls of the sample house. The exit status is 2 if
//! the file did not load, or if there is no such class.

use std::{
    error::Error,
    fmt::{self, Write as _},
    io::Write as _,
    path::PathBuf,
    process::exit,
};

use bevy::prelude::*;
use bevy_ifc::{IfcClass, IfcModel, StepId, prelude::*, properties::Value};

const SAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/assets/sample.ifc");

fn main() {
    if let Err(error) = run() {
        eprintln!("error: {error}");
        exit(2);
    }
}

fn run() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args_os().skip(1);
    let path = arguments.next().map_or(SAMPLE.into(), PathBuf::from);
    let class = arguments.next().unwrap_or("IfcWall".into());
    let class = class.to_string_lossy();

    let mut app = bevy_ifc::headless();
    // Properties need no meshes, and what is not shown is not meshed.
    app.world_mut().resource_mut::<IfcSettings>().shown.clear();
    let root = app.load_ifc(&path);
    let root = root.map_err(|error| format!("{}: {error}", path.display()))?;

    // Products are entities. What describes them stays in the model, and is found by the product's id.
    let mut products = app.world_mut().query::<(&IfcProduct, &Name)>();
    let mut products: Vec<_> = products.iter(app.world()).collect();
    products.retain(|(product, _)| product.class.is_a(&class));
    products.sort_by_key(|&(product, name)| (product.class.name(), name, &product.global_id));
    let is_standard =
        IfcClass::from(&*class).is_a("IfcProduct") || IfcClass::from("IfcProduct").is_a(&class);
    if products.is_empty() && !is_standard {
        return Err(format!("'{}' is no class of product", plain(&class)).into());
    }

    let index = app.world().get::<IfcSceneIndex>(root);
    let model = index.ok_or("the scene has no model")?.model();
    let mut text = String::new();
    for (product, name) in products {
        writeln!(text, "{} {} {}", product.id, product.class, plain(name))?;
        write_sets(&mut text, model, product.id, "  ")?;
        write_relations(&mut text, model, product.id)?;
    }
    // A reader such as `head` may have gone already.
    std::io::stdout().write_all(text.as_bytes()).ok();
    Ok(())
}

fn write_sets(text: &mut String, model: &IfcModel, id: StepId, indent: &str) -> fmt::Result {
    for set in model.property_sets(id) {
        let source = if set.from_type {
            " (from its type)"
        } else {
            ""
        };
        writeln!(text, "{indent}{}{source}", plain(&set.name))?;
        for property in &set.properties {
            let value = model.describe_property(property);
            writeln!(text, "{indent}  {}: {value}", plain(&property.name))?;
        }
    }
    Ok(())
}

fn write_relations(text: &mut String, model: &IfcModel, id: StepId) -> fmt::Result {
    for material in model.materials(id) {
        let thickness = material
            .thickness
            .map(|metres| format!(", {:.0} mm", 1000.0 * metres));
        writeln!(
            text,
            "  Material: {}{}",
            plain(&material.name),
            thickness.unwrap_or_default()
        )?;
        if let Some(id) = material.id {
            write_sets(text, model, id, "    ")?;
        }
    }
    for classification in model.classifications(id) {
        writeln!(text, "  Classification: {classification}")?;
    }
    for group in model.groups(id) {
        writeln!(text, "  Member of {}: {group}", group.class)?;
    }
    for port in model.ports(id) {
        let partner = port
            .connected_to
            .map(|id| format!("to {}", model.describe(&Value::Reference(id))));
        let facts: Vec<String> = [port.name, port.flow, partner]
            .into_iter()
            .flatten()
            .collect();
        writeln!(text, "  Port {}: {}", port.id, plain(&facts.join(", ")))?;
    }
    for layer in model.layers(id) {
        let state = if layer.is_on { "" } else { " (off)" };
        writeln!(text, "  Layer: {}{state}", plain(&layer.name))?;
    }
    for axis in model.grid_axes(id) {
        write!(text, "  Axis {}", plain(&axis.label.unwrap_or_default()))?;
        if let [first, .., last] = axis.points[..] {
            write!(text, ": from {first:.3} to {last:.3}")?;
        }
        writeln!(text)?;
    }
    Ok(())
}

/// A name from the file must not be able to steer the terminal.
fn plain(name: &str) -> String {
    name.replace(char::is_control, " ")
}
