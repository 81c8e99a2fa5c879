//! Records with their classes, and errors that name the record and the attribute.

use std::fmt::Display;

use crate::{
    diagnostic::{Diagnostic, DiagnosticKind, StepId},
    schema::{IfcClass, Schema, Table, classify},
    step::{StepFile, UNKNOWN_CLASS, Value},
};

pub(crate) type Read<T> = Result<T, Box<Diagnostic>>;

/// The value, or else the default, with the fault among the notes.
pub(super) fn or_note<T: Default>(result: Read<T>, notes: &mut Vec<Diagnostic>) -> T {
    result.unwrap_or_else(|fault| {
        notes.push(*fault);
        T::default()
    })
}

#[derive(Clone, Copy)]
pub(crate) struct Records<'a>(pub &'a StepFile);

#[derive(Clone, Copy)]
pub(crate) struct Record<'a> {
    pub id: StepId,
    pub attributes: Value<'a>,
    code: u16,
    records: Records<'a>,
}

impl<'a> Records<'a> {
    #[inline]
    pub fn get(self, id: StepId) -> Option<Record<'a>> {
        self.0.get(id).map(|(code, attributes)| Record {
            id,
            attributes,
            code,
            records: self,
        })
    }

    /// The records of a class and of its subclasses, by rising id.
    pub fn all(self, class: &str) -> Vec<Record<'a>> {
        let table = Table::get();
        let wanted = classify(class.as_bytes());
        let ids = self.0.ids(|code| table.lineage(code).contains(&wanted));
        let mut records = Vec::with_capacity(ids.len());
        records.extend(ids.into_iter().filter_map(|id| self.get(id)));
        records
    }

    /// The project, or in a library the context that stands for it.
    pub fn project(self) -> Option<Record<'a>> {
        self.all("IfcProject")
            .into_iter()
            .chain(self.all("IfcContext"))
            .next()
    }

    /// The records of classes that no schema has.
    pub fn unknown(self) -> Vec<Record<'a>> {
        self.0
            .ids(|code| code == UNKNOWN_CLASS)
            .into_iter()
            .filter_map(|id| self.get(id))
            .collect()
    }
}

impl<'a> Record<'a> {
    /// The name of its class, or nothing if no schema has it.
    #[inline]
    pub fn name(&self) -> &'static str {
        Table::get().name(self.code)
    }

    pub fn class(&self) -> IfcClass {
        if self.code == UNKNOWN_CLASS
            && let Some((keyword, _)) = self.records.0.source(self.id)
        {
            return IfcClass::from(&*String::from_utf8_lossy(keyword));
        }
        IfcClass::known(self.code)
    }

    pub fn is_a(&self, class: &str) -> bool {
        Table::get().is_a(self.code, class)
    }

    /// An attribute by its place. Missing trailing ones are unset.
    #[inline]
    pub fn get(&self, index: usize) -> Value<'a> {
        self.attributes.item(index).unwrap_or(Value::UNSET)
    }

    #[cold]
    pub fn fault(&self, message: impl Display) -> Box<Diagnostic> {
        Box::new(Diagnostic::new(self.id, DiagnosticKind::Skipped, message))
    }

    #[cold]
    pub fn bad_attribute(&self, index: usize, wanted: &str) -> Box<Diagnostic> {
        let attribute = Table::get()
            .attributes(self.code, Schema::Ifc4)
            .get(index)
            .copied()
            .unwrap_or("an attribute");
        self.fault(format_args!(
            "{attribute} of {} is not {wanted}",
            self.class()
        ))
    }

    /// The error for a record that is no `expected`, or is a kind of it that cannot be meshed.
    #[cold]
    pub fn unexpected(&self, expected: &str) -> Box<Diagnostic> {
        if self.is_a(expected) || self.code == UNKNOWN_CLASS {
            let message = format!("{} cannot be meshed", self.class());
            return Box::new(Diagnostic::new(
                self.id,
                DiagnosticKind::Unsupported,
                message,
            ));
        }
        self.fault(format_args!(
            "{} stands where {expected} is needed",
            self.class()
        ))
    }

    #[inline]
    pub fn follow(&self, id: StepId) -> Read<Self> {
        self.records.get(id).ok_or_else(|| self.missing(id))
    }

    #[cold]
    fn missing(&self, id: StepId) -> Box<Diagnostic> {
        self.fault(format_args!(
            "it refers to {id}, which the file does not have"
        ))
    }

    #[inline]
    pub fn child(&self, index: usize) -> Read<Self> {
        self.follow(
            self.get(index)
                .id()
                .ok_or_else(|| self.bad_attribute(index, "a reference"))?,
        )
    }

    #[inline]
    pub fn optional_child(&self, index: usize) -> Read<Option<Self>> {
        let value = self.get(index);
        match value.id() {
            Some(id) => self.follow(id).map(Some),
            None if value.is_unset() => Ok(None),
            None => Err(self.bad_attribute(index, "a reference")),
        }
    }

    /// A list of references. An unset list is empty.
    #[inline]
    pub fn ids(&self, index: usize) -> Read<smallvec::SmallVec<[StepId; 8]>> {
        let value = self.get(index);
        let mut ids = smallvec::SmallVec::new();
        match value.each_id(|id| ids.push(id)) {
            None if !value.is_unset() => Err(self.bad_attribute(index, "a list of references")),
            _ => Ok(ids),
        }
    }

    pub fn children(&self, index: usize) -> Read<Vec<Self>> {
        self.read_children(index, Ok)
    }

    /// What `read` makes of each record in a list. Shapes keep such lists, so it has no room to spare.
    pub fn read_children<T>(
        &self,
        index: usize,
        mut read: impl FnMut(Self) -> Read<T>,
    ) -> Read<Vec<T>> {
        let ids = self.ids(index)?;
        let mut members = Vec::with_capacity(ids.len());
        for id in ids {
            members.push(read(self.follow(id)?)?);
        }
        Ok(members)
    }

    /// The records that an attribute refers to, one or a list, leaving out what is broken.
    pub fn linked(&self, index: usize) -> impl Iterator<Item = Self> + use<'a> {
        let value = self.get(index);
        let records = self.records;
        [value]
            .into_iter()
            .chain(value.items())
            .filter_map(move |value| records.get(value.id()?))
    }

    pub fn real(&self, index: usize) -> Read<f64> {
        self.get(index)
            .real()
            .ok_or_else(|| self.bad_attribute(index, "a finite number"))
    }

    pub fn optional_real(&self, index: usize) -> Read<Option<f64>> {
        if self.get(index).is_unset() {
            Ok(None)
        } else {
            self.real(index).map(Some)
        }
    }

    /// A list of numbers. An unset list is empty.
    pub fn reals(&self, index: usize) -> Read<Vec<f64>> {
        let value = self.get(index);
        let reals: Option<Vec<f64>> = value.items().map(Value::real).collect();
        reals
            .filter(|_| value.is_list() || value.is_unset())
            .ok_or_else(|| self.bad_attribute(index, "a list of finite numbers"))
    }

    /// A flag, which is true unless it says otherwise.
    #[inline]
    pub fn sense(&self, index: usize) -> bool {
        self.get(index).flag() != Some(false)
    }

    pub fn text(&self, index: usize) -> Option<String> {
        self.get(index).text().filter(|text| !text.is_empty())
    }
}
