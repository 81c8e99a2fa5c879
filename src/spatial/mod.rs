//! One index of all meshes, for picking and walking.
