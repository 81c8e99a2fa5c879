//! Records as values that can be changed, and written as text again.
//!
//! Only references and lists are taken apart. Any other value of a file stays the token that it was.

use std::fmt::{self, Write};

use super::{Value, text};
use crate::diagnostic::StepId;

/// A record without its id.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Entry {
    pub keyword: String,
    pub arguments: Vec<Argument>,
}

/// The value of an attribute.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Argument {
    Unset,
    Reference(StepId),
    Real(f64),
    List(Vec<Argument>),
    /// A value with the keyword of its type.
    Typed(String, Box<Argument>),
    /// Anything else, as it is written.
    Token(String),
}

/// A list of [`Argument`]s, from values of any type that converts to one.
macro_rules! arguments {
    ($($value:expr),* $(,)?) => {
        vec![$($crate::step::Argument::from($value)),*]
    };
}
pub(crate) use arguments;

impl Entry {
    pub fn new(class: &str, arguments: Vec<Argument>) -> Self {
        Self {
            keyword: class.to_ascii_uppercase(),
            arguments,
        }
    }

    /// Reads a keyword and the attribute list that follows it.
    pub(super) fn read(keyword: &[u8], attributes: &[u8]) -> Self {
        let values = Value::at(attributes, 0).items();
        let arguments = values.map(Argument::read).collect();
        Self::new(&String::from_utf8_lossy(keyword), arguments)
    }

    /// An attribute by its place. Missing trailing ones are unset.
    pub fn get(&self, index: usize) -> &Argument {
        self.arguments.get(index).unwrap_or(&Argument::Unset)
    }

    pub fn set(&mut self, index: usize, value: impl Into<Argument>) {
        if self.arguments.len() <= index {
            self.arguments.resize(index + 1, Argument::Unset);
        }
        self.arguments[index] = value.into();
    }
}

impl Argument {
    pub fn enumeration(name: &str) -> Self {
        Self::Token(format!(".{name}."))
    }

    pub fn typed(name: &str, value: impl Into<Self>) -> Self {
        Self::Typed(name.to_ascii_uppercase(), Box::new(value.into()))
    }

    /// Stands for an attribute that a subclass derives.
    pub fn derived() -> Self {
        Self::Token("*".into())
    }

    pub fn binary(bytes: &[u8]) -> Self {
        let mut token = String::from("\"0");
        for byte in bytes {
            write!(token, "{byte:02X}").ok();
        }
        Self::Token(token + "\"")
    }

    pub fn list<T: Into<Self>>(members: impl IntoIterator<Item = T>) -> Self {
        Self::List(members.into_iter().map(Into::into).collect())
    }

    fn read(value: Value) -> Self {
        if let Some(id) = value.id() {
            return Self::Reference(id);
        }
        if value.is_list() {
            return Self::List(value.items().map(Self::read).collect());
        }
        if let Some(name) = value.type_name()
            && value.untyped().rest().len() < value.rest().len()
        {
            return Self::typed(&String::from_utf8_lossy(name), Self::read(value.untyped()));
        }
        match value.token() {
            b"" | b"$" => Self::Unset,
            token if token.is_ascii() => Self::Token(String::from_utf8_lossy(token).into()),
            // Escapes mean the same in every code page.
            _ => value.text().as_deref().into(),
        }
    }

    pub fn id(&self) -> Option<StepId> {
        match self {
            Self::Reference(id) => Some(*id),
            _ => None,
        }
    }

    /// The records that it refers to, at any depth.
    pub fn ids(&self) -> Vec<StepId> {
        match self {
            Self::Reference(id) => vec![*id],
            Self::List(members) => members.iter().flat_map(Self::ids).collect(),
            Self::Typed(_, value) => value.ids(),
            _ => Vec::new(),
        }
    }

    pub fn text(&self) -> Option<String> {
        let Self::Token(token) = self else {
            return None;
        };
        let inner = token.strip_prefix('\'')?.strip_suffix('\'')?;
        Some(text::decode(inner.as_bytes()))
    }

    pub fn replace(&mut self, old: StepId, new: StepId) {
        match self {
            Self::Reference(id) if *id == old => *id = new,
            Self::List(members) => members
                .iter_mut()
                .for_each(|member| member.replace(old, new)),
            Self::Typed(_, value) => value.replace(old, new),
            _ => {}
        }
    }

    /// Drops the references to what `is_gone`. Returns false if that leaves nothing of the value.
    pub fn prune(&mut self, is_gone: &impl Fn(StepId) -> bool) -> bool {
        match self {
            Self::Reference(id) => !is_gone(*id),
            Self::List(members) if !members.is_empty() => {
                members.retain_mut(|member| member.prune(is_gone));
                !members.is_empty()
            }
            Self::Typed(_, value) => value.prune(is_gone),
            _ => true,
        }
    }
}

impl From<StepId> for Argument {
    fn from(id: StepId) -> Self {
        Self::Reference(id)
    }
}

impl From<f64> for Argument {
    fn from(real: f64) -> Self {
        Self::Real(real)
    }
}

impl From<f32> for Argument {
    fn from(real: f32) -> Self {
        Self::Real(widen(real))
    }
}

impl From<i64> for Argument {
    fn from(integer: i64) -> Self {
        Self::Token(integer.to_string())
    }
}

impl From<bool> for Argument {
    fn from(flag: bool) -> Self {
        Self::enumeration(if flag { "T" } else { "F" })
    }
}

impl From<&str> for Argument {
    fn from(text: &str) -> Self {
        Self::Token(format!("'{}'", text::encode(text)))
    }
}

impl<T: Into<Self>> From<Option<T>> for Argument {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Unset, Into::into)
    }
}

impl<T: Into<Self>> From<Vec<T>> for Argument {
    fn from(members: Vec<T>) -> Self {
        Self::list(members)
    }
}

/// The number with the fewest digits that rounds to `value`, so that 0.1 stays 0.1.
pub(crate) fn widen(value: f32) -> f64 {
    value.to_string().parse().unwrap_or(value.into())
}

/// A real always has a point, and its exponent a capital letter.
fn write_real(f: &mut fmt::Formatter<'_>, real: f64) -> fmt::Result {
    // Fifteen digits hide the noise that a change of units leaves in the last ones.
    let rounded: f64 = format!("{real:.14e}").parse().unwrap_or(real);
    let text = format!("{:?}", rounded + 0.0);
    let (digits, exponent) = text.split_once('e').unwrap_or((&text, ""));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    write!(f, "{whole}.{}", fraction.trim_end_matches('0'))?;
    if !exponent.is_empty() {
        write!(f, "E{exponent}")?;
    }
    Ok(())
}

fn write_list(f: &mut fmt::Formatter<'_>, members: &[Argument]) -> fmt::Result {
    f.write_char('(')?;
    for (index, member) in members.iter().enumerate() {
        if index > 0 {
            f.write_char(',')?;
        }
        write!(f, "{member}")?;
    }
    f.write_char(')')
}

impl fmt::Display for Argument {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unset => f.write_char('$'),
            Self::Reference(id) => write!(f, "{id}"),
            Self::Real(real) => write_real(f, *real),
            Self::List(members) => write_list(f, members),
            Self::Typed(name, value) => write!(f, "{name}({value})"),
            Self::Token(token) => f.write_str(token),
        }
    }
}

impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.keyword)?;
        write_list(f, &self.arguments)
    }
}
