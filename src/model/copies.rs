//! Copies of the large shapes, made by the workers so that the spawner need not make them during a frame.

use std::sync::{Arc, Mutex, PoisonError};

use foldhash::HashMap;

use super::{Content, Item};
use crate::{geometry::Shape, slices};

/// An item of up to this size is copied in about the time that spawning it takes.
pub(crate) const SMALL_ITEM: usize = 32;

/// By the index of the shape. Each can be taken once.
#[derive(Default)]
pub(crate) struct ShapeCopies(Mutex<HashMap<u32, Box<Shape>>>);

impl ShapeCopies {
    pub(super) async fn new<'a>(
        items: impl Iterator<Item = &'a Item>,
        shapes: &[Arc<Shape>],
    ) -> Self {
        let large = items.filter_map(|item| match item.content {
            Content::Shape(index) if item.size > SMALL_ITEM => Some(index),
            _ => None,
        });
        let copy = |&index: &u32| (index, Box::new(Shape::clone(&shapes[index as usize])));
        let large: Vec<u32> = large.collect();
        let copies = slices::map(&large, 1, copy).await;
        Self(Mutex::new(copies.into_iter().collect()))
    }

    pub fn take(&self, index: u32) -> Option<Shape> {
        self.0
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .remove(&index)
            .map(|shape| *shape)
    }
}
