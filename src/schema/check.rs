//! Whether a value is of a type, and within that type's limits.

use super::{IfcClass, Limit, Schema, Type};
use crate::step::Argument;

/// The number that a value is, whole or not.
pub(crate) fn number(value: &Argument) -> Option<f64> {
    match value {
        Argument::Real(real) => Some(*real),
        Argument::Token(token) => token.parse().ok(),
        _ => None,
    }
}

impl Schema {
    /// A type without its names and its limits. A class stays as it is.
    pub(crate) fn underlying(self, kind: &Type) -> &Type {
        match kind {
            Type::Named(name) => (self.named_type(name)).map_or(kind, |kind| self.underlying(kind)),
            Type::Limited(kind, _) => self.underlying(kind),
            _ => kind,
        }
    }

    /// The most characters that a text of this type may have.
    pub(crate) fn width(self, kind: &Type) -> Option<usize> {
        match kind {
            Type::Named(name) => self.width(self.named_type(name)?),
            Type::Limited(_, Limit::Width(width)) => Some(*width),
            _ => None,
        }
    }

    /// Says why a text cannot be a name.
    pub(crate) fn check_name(self, name: &str) -> Result<(), String> {
        let checked = self.check(&Type::Named("IfcLabel"), &name.into());
        checked.map_err(|reason| format!("a name {reason}"))
    }

    /// Whether a value of this type may refer to a record of `class`.
    pub(crate) fn admits(self, kind: &Type, class: &IfcClass) -> bool {
        self.has_member(kind, &|name| class.is_a(name))
    }

    /// Whether a type is, lists or selects a class or a type whose name `is_wanted`.
    fn has_member(self, kind: &Type, is_wanted: &dyn Fn(&str) -> bool) -> bool {
        let leads_there = |name: &&str| {
            let inner = self.named_type(name);
            is_wanted(name) || inner.is_some_and(|kind| self.has_member(kind, is_wanted))
        };
        match kind {
            Type::Named(name) => leads_there(name),
            Type::Select(members) => members.iter().any(leads_there),
            Type::List(_, member) => self.has_member(member, is_wanted),
            _ => false,
        }
    }

    /// Says why a value does not fit a type. Where a reference leads is for [`Self::admits`] to judge.
    pub(crate) fn check(self, kind: &Type, value: &Argument) -> Result<(), String> {
        let token = match value {
            Argument::Token(token) => token.as_str(),
            _ => "",
        };
        let is_among = |items: &[&str]| {
            let item = token.strip_prefix('.').and_then(|it| it.strip_suffix('.'));
            item.is_some_and(|item| items.contains(&item))
        };
        let (fits, wanted) = match (kind, value) {
            (Type::Named(name), _) => match self.named_type(name) {
                Some(kind) => return self.check(kind, value),
                None => (value.id().is_some(), "a reference"),
            },
            (Type::Limited(kind, limit), _) => {
                return self.check(kind, value).and_then(|()| limit.check(value));
            }
            (Type::List(count, kind), Argument::List(members)) => {
                members.iter().try_for_each(|it| self.check(kind, it))?;
                (count.contains(&members.len()), "a list of another length")
            }
            (Type::Select(_), Argument::Typed(name, value)) => {
                let is_member = self.has_member(kind, &|member| member.eq_ignore_ascii_case(name));
                match self.named_type(name).filter(|_| is_member) {
                    Some(kind) => return self.check(kind, value),
                    None => (false, "of another type"),
                }
            }
            (Type::List(..), _) => (false, "a list"),
            (Type::Select(_), _) => (value.id().is_some(), "a reference or a typed value"),
            (Type::Enumeration(items), _) => (is_among(items), "an item of its enumeration"),
            (Type::Integer, _) => (token.parse::<i64>().is_ok(), "a whole number"),
            (Type::Real | Type::Number, _) => {
                (number(value).is_some_and(f64::is_finite), "a finite number")
            }
            (Type::Boolean, _) => (is_among(&["T", "F"]), "true or false"),
            (Type::Logical, _) => (is_among(&["T", "F", "U"]), "true, false or unknown"),
            (Type::Text, _) => (token.starts_with('\''), "a text"),
            (Type::Binary, _) => (token.starts_with('"'), "binary"),
        };
        match fits {
            true => Ok(()),
            false => Err(format!("must be {wanted}")),
        }
    }
}

impl Limit {
    fn check(&self, value: &Argument) -> Result<(), String> {
        let text = value.text().unwrap_or_default();
        let number = number(value).unwrap_or_default();
        Err(match *self {
            Self::Width(width) if text.chars().count() > width => {
                format!("must have at most {width} characters")
            }
            Self::OneOf(ref texts) if !texts.contains(&&*text) => {
                format!("must be one of {}", texts.join(", "))
            }
            Self::Bound("<", bound) if number >= bound => format!("must be less than {bound}"),
            Self::Bound("<=", bound) if number > bound => format!("must be at most {bound}"),
            Self::Bound(">", bound) if number <= bound => format!("must be more than {bound}"),
            Self::Bound(">=", bound) if number < bound => format!("must be at least {bound}"),
            _ => return Ok(()),
        })
    }
}
