//! The long lists of a shape, which a model and its components share until one of them is edited.

use std::{
    fmt,
    ops::{Deref, DerefMut},
    sync::Arc,
};

use bevy::{prelude::*, reflect::TypePath};
use serde::{Deserialize, Serialize, de::DeserializeOwned};

/// A `Vec` whose clones may share their members. Use it as a `Vec`: writing to one that is shared copies it first.
#[derive(Clone, Reflect, Serialize, Deserialize)]
#[reflect(opaque, Clone, Serialize, Deserialize)]
#[reflect(where T: TypePath + Send + Sync + Serialize + DeserializeOwned)]
#[serde(from = "Vec<T>", into = "Vec<T>")]
pub struct List<T: Clone>(Storage<T>);

/// A list that is being built pays nothing for sharing.
#[derive(Clone)]
enum Storage<T> {
    Own(Vec<T>),
    Shared(Arc<Vec<T>>),
}

impl<T: Clone> List<T> {
    /// As [`Vec::push`]. The member may be worked out from the list itself.
    pub fn push(&mut self, member: T) {
        (**self).push(member);
    }

    /// Makes its clones free, until it is written to.
    pub(crate) fn share(&mut self) {
        if let Storage::Own(members) = &mut self.0
            && !members.is_empty()
        {
            members.shrink_to_fit();
            self.0 = Storage::Shared(Arc::new(std::mem::take(members)));
        }
    }

    #[cold]
    fn unshare(&mut self) {
        if let Storage::Shared(members) = std::mem::take(self).0 {
            *self = Arc::unwrap_or_clone(members).into();
        }
    }
}

impl<T: Clone> Deref for List<T> {
    type Target = Vec<T>;

    fn deref(&self) -> &Vec<T> {
        match &self.0 {
            Storage::Own(members) => members,
            Storage::Shared(members) => members,
        }
    }
}

impl<T: Clone> DerefMut for List<T> {
    fn deref_mut(&mut self) -> &mut Vec<T> {
        if let Storage::Shared(_) = self.0 {
            self.unshare();
        }
        match &mut self.0 {
            Storage::Own(members) => members,
            Storage::Shared(members) => Arc::make_mut(members),
        }
    }
}

impl<T: Clone> Default for List<T> {
    fn default() -> Self {
        Vec::new().into()
    }
}

impl<T: Clone> From<Vec<T>> for List<T> {
    fn from(members: Vec<T>) -> Self {
        Self(Storage::Own(members))
    }
}

impl<T: Clone> From<List<T>> for Vec<T> {
    fn from(mut list: List<T>) -> Self {
        std::mem::take(&mut *list)
    }
}

impl<T: Clone> FromIterator<T> for List<T> {
    fn from_iter<I: IntoIterator<Item = T>>(members: I) -> Self {
        Vec::from_iter(members).into()
    }
}

impl<T: Clone> Extend<T> for List<T> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, members: I) {
        (**self).extend(members);
    }
}

impl<T: Clone> IntoIterator for List<T> {
    type Item = T;
    type IntoIter = std::vec::IntoIter<T>;

    fn into_iter(self) -> Self::IntoIter {
        Vec::from(self).into_iter()
    }
}

impl<'a, T: Clone> IntoIterator for &'a List<T> {
    type Item = &'a T;
    type IntoIter = std::slice::Iter<'a, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<'a, T: Clone> IntoIterator for &'a mut List<T> {
    type Item = &'a mut T;
    type IntoIter = std::slice::IterMut<'a, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter_mut()
    }
}

impl<T: Clone + PartialEq> PartialEq for List<T> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(&**self, &**other) || **self == **other
    }
}

impl<T: Clone + fmt::Debug> fmt::Debug for List<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(f)
    }
}
