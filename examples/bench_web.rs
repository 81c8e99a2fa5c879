//! The engine with no renderer, for a page that times it: `tests/web/bench.mjs`, which `.ci/platforms` runs.

fn main() {
    if !cfg!(target_arch = "wasm32") {
        eprintln!("This runs only in a browser. See docs/web.md.");
    }
}

#[cfg(target_arch = "wasm32")]
mod page {
    use bevy::prelude::*;
    use bevy_ifc::{IfcActivity, IfcModel, prelude::*};
    use wasm_bindgen::prelude::*;

    #[wasm_bindgen]
    pub struct Model(IfcModel);

    #[wasm_bindgen]
    pub async fn read(bytes: Vec<u8>) -> Result<Model, JsError> {
        Ok(Model(IfcModel::from_bytes_async(bytes, default()).await?))
    }

    /// An app that opens one file after another, and keeps them all.
    #[wasm_bindgen]
    pub struct Engine {
        app: App,
        /// The root of the scene that was opened last.
        root: Entity,
    }

    #[wasm_bindgen]
    impl Engine {
        pub fn start() -> Self {
            let mut app = App::new();
            app.add_plugins((
                TaskPoolPlugin::default(),
                AssetPlugin::default(),
                TransformPlugin,
                IfcPlugin::default(),
            ));
            app.update();
            Self {
                app,
                root: Entity::PLACEHOLDER,
            }
        }

        pub fn open(&mut self, model: Model) {
            let world = self.app.world_mut();
            let handle = world.resource_mut::<Assets<IfcModel>>().add(model.0);
            self.root = world.spawn(IfcScene(handle)).id();
        }

        /// Runs a frame. Returns whether every mesh is in the ECS.
        pub fn update(&mut self) -> bool {
            self.app.update();
            self.app.world().resource::<IfcActivity>().is_idle()
        }

        /// The number of triangles in the last file, as `export` counts them.
        pub fn triangles(&mut self) -> Result<usize, String> {
            if let Some(IfcSceneStatus::Failed(reason)) = self.app.world().get(self.root) {
                return Err(reason.clone());
            }
            let world = self.app.world_mut();
            let count = world.run_system_cached_with(count_triangles, self.root);
            count.map_err(|error| error.to_string())
        }
    }

    fn count_triangles(
        In(root): In<Entity>,
        tree: IfcTree,
        children: Query<&Children>,
        products: Query<(Entity, &IfcProduct)>,
        parts: Query<(&IfcMeshPart, &Mesh3d)>,
        meshes: Res<Assets<Mesh>>,
    ) -> usize {
        let bodies = products
            .iter_many(children.iter_descendants(root))
            .filter(|(_, product)| !product.class.is_a("IfcFeatureElementSubtraction"))
            .flat_map(|(product, _)| tree.body_parts(product));
        parts
            .iter_many(bodies)
            .filter(|(part, _)| !part.is_lines())
            .filter_map(|(_, mesh)| meshes.get(mesh)?.indices())
            .map(|indices| indices.len() / 3)
            .sum()
    }
}
