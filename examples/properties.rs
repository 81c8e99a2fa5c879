//! Prints the properties, quantities and materials of the products of one class, in an app with no window.
//!
//! `properties [FILE [CLASS]]`. With no arguments, it lists the walls of the sample house.

use std::{error::Error, fmt::Write as _, io::Write as _};

use bevy::prelude::*;
use bevy_ifc::{IfcBudget, IfcModel, IfcSceneStatus, prelude::*};

fn main() -> Result<(), Box<dyn Error>> {
    let mut app = App::new();
    let assets = AssetPlugin {
        watch_for_changes_override: Some(false),
        ..default()
    };
    app.add_plugins((
        MinimalPlugins,
        assets,
        TransformPlugin,
        IfcPlugin::default(),
    ));
    // Properties need no meshes, and what is not shown is not meshed.
    app.insert_resource(IfcBudget::BLOCKING)
        .world_mut()
        .resource_mut::<IfcSettings>()
        .shown
        .clear();

    let mut arguments = std::env::args_os().skip(1);
    let bytes = arguments.next().map_or_else(
        || Ok(include_bytes!("../assets/sample.ifc").into()),
        std::fs::read,
    )?;
    let class = arguments
        .next()
        .map_or("IfcWall".into(), |class| class.display().to_string());
    let model = IfcModel::from_bytes(bytes, default()).map_err(|error| error.to_string())?;
    let handle = app.world_mut().add_asset(model.clone());
    let root = app.world_mut().spawn(IfcScene(handle)).id();
    while !app
        .world()
        .get(root)
        .is_some_and(IfcSceneStatus::is_finished)
    {
        app.update();
    }

    // Products are entities. Their properties stay in the model, and are found by the product's id.
    let (mut products, mut text) = (
        app.world_mut().query::<(&IfcProduct, &Name)>(),
        String::new(),
    );
    for (product, name) in products
        .iter(app.world())
        .filter(|(product, _)| product.class.is_a(&class))
    {
        writeln!(text, "{} {} {}", product.id, product.class, plain(name))?;
        for set in model.property_sets(product.id) {
            writeln!(
                text,
                "  {}{}",
                plain(&set.name),
                if set.from_type {
                    " (from its type)"
                } else {
                    ""
                }
            )?;
            for property in &set.properties {
                writeln!(text, "    {}: {property}", plain(&property.name))?;
            }
        }
        for material in model.materials(product.id) {
            let thickness = material
                .thickness
                .map(|metres| format!(", {:.0} mm", 1000.0 * metres));
            writeln!(
                text,
                "  Material: {}{}",
                plain(&material.name),
                thickness.unwrap_or_default()
            )?;
        }
    }
    // A reader such as `head` may have gone already.
    std::io::stdout().write_all(text.as_bytes()).ok();
    Ok(())
}

/// A name from the file must not be able to steer the terminal.
fn plain(name: &str) -> String {
    name.replace(char::is_control, " ")
}
