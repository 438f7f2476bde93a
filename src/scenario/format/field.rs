//! Deserialising that notes a missing key or a value of the wrong kind and carries on.
//!
//! serde stops at the first mismatch, but a user wants to hear of all of them at once.

use std::borrow::Cow;
use std::marker::PhantomData;

use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::de::{Deserialize, Deserializer, Error, IgnoredAny, MapAccess, SeqAccess, Visitor};

use crate::{
    meter::{Choice, Findings},
    model::{
        limits,
        wording::{quoted, suggest},
    },
    scenario::error::Place,
};

/// A value as the file has it.
#[derive(Clone, Debug)]
pub enum Field<T> {
    /// Absent or `null`.
    Missing,
    /// Something else, described for the error message.
    Wrong(Box<str>),
    Given(T),
}

impl<T: Shape> Field<T> {
    /// The value, or an error at `place`.
    pub fn need(self, place: Place, findings: &mut Findings) -> Option<T> {
        let expected = T::EXPECTED;
        match self {
            Self::Given(value) => return Some(value),
            Self::Missing => findings.error(place, format_args!("is missing; give {expected}")),
            Self::Wrong(found) => {
                findings.error(place, format_args!("must be {expected}, not {found}"));
            }
        }
        None
    }
}

impl Field<usize> {
    /// The value if it lies between 1 and `most`, or an error at `place`.
    pub fn count(self, most: usize, place: Place, findings: &mut Findings) -> Option<usize> {
        let value = self.need(place, findings)?;
        let fits = (1..=most).contains(&value).then_some(value);
        findings.take(
            place,
            fits.ok_or(format!("must lie between 1 and the limit of {most}, not {value}")),
        )
    }
}

/// The sound items of an optional list; an error for each of the others.
pub fn items<T: Shape>(
    field: Option<Field<Vec<Field<T>>>>,
    place: Place,
    findings: &mut Findings,
) -> Option<Vec<T>> {
    let list = optional(field, place, findings)?.into_iter().enumerate();
    Some(list.filter_map(|(index, item)| item.need(place.item(index), findings)).collect())
}

/// The value of an optional key; an error at `place` if it is of the wrong kind.
pub fn optional<T: Shape>(
    field: Option<Field<T>>,
    place: Place,
    findings: &mut Findings,
) -> Option<T> {
    field?.need(place, findings)
}

/// The JSON values that a type can be made from. Each method declines unless overridden.
pub trait Shape: Sized {
    /// Completes "must be …".
    const EXPECTED: &'static str;

    fn from_bool(_: bool) -> Option<Self> {
        None
    }

    fn from_number(_: f64) -> Option<Self> {
        None
    }

    fn from_text(_: &str) -> Option<Self> {
        None
    }

    fn from_list<'de, A: SeqAccess<'de>>(mut list: A) -> Result<Option<Self>, A::Error> {
        while list.next_element::<IgnoredAny>()?.is_some() {}
        Ok(None)
    }

    fn from_object<'de, A: MapAccess<'de>>(mut object: A) -> Result<Option<Self>, A::Error> {
        while object.next_entry::<IgnoredAny, IgnoredAny>()?.is_some() {}
        Ok(None)
    }
}

impl Shape for bool {
    const EXPECTED: &'static str = "true or false, without quotes";

    fn from_bool(value: bool) -> Option<Self> {
        Some(value)
    }
}

impl Shape for f64 {
    const EXPECTED: &'static str = "a number";

    fn from_number(number: f64) -> Option<Self> {
        Some(number)
    }
}

impl Shape for usize {
    const EXPECTED: &'static str = "a whole number";

    fn from_number(number: f64) -> Option<Self> {
        (number >= 0.0 && number.fract() == 0.0).then_some(number as usize)
    }
}

impl Shape for String {
    const EXPECTED: &'static str = "text in double quotes";

    fn from_text(text: &str) -> Option<Self> {
        Some(text.to_owned())
    }
}

/// A name. A whole number, such as a meter's, stands for its digits.
#[derive(Clone, Debug, JsonSchema)]
#[schemars(extend("type" = ["string", "integer"]))]
pub struct Id(pub String);

impl Shape for Id {
    const EXPECTED: &'static str = "a name in double quotes";

    fn from_number(number: f64) -> Option<Self> {
        // Longer numbers have lost digits on their way through a float.
        (number.fract() == 0.0 && number.abs() < 1e15).then(|| Self(number.to_string()))
    }

    fn from_text(text: &str) -> Option<Self> {
        (!text.trim().is_empty()).then(|| Self(text.to_owned()))
    }
}

impl<T: Shape> Shape for Vec<Field<T>> {
    const EXPECTED: &'static str = "a list in [ ]";

    fn from_list<'de, A: SeqAccess<'de>>(mut list: A) -> Result<Option<Self>, A::Error> {
        let mut items = Vec::new();
        while let Some(item) = list.next_element()? {
            if items.len() == limits::BUILDINGS {
                let limit = limits::BUILDINGS;
                return Err(A::Error::custom(format!("a list exceeds the limit of {limit} items")));
            }
            items.push(item);
        }
        Ok(Some(items))
    }
}

/// Lets structs that derive `Deserialize` be the value of a [`Field`].
macro_rules! objects {
    ($($name:ty: $expected:literal,)*) => {$(
        impl $crate::scenario::format::field::Shape for $name {
            const EXPECTED: &'static str = $expected;

            fn from_object<'de, A: serde::de::MapAccess<'de>>(
                object: A,
            ) -> Result<Option<Self>, A::Error> {
                Self::deserialize(serde::de::value::MapAccessDeserializer::new(object)).map(Some)
            }
        }
    )*};
}
pub(super) use objects;

impl<T: Choice> Shape for T {
    const EXPECTED: &'static str = T::ONE_OF;

    fn from_text(text: &str) -> Option<Self> {
        T::from_word(text)
    }
}

impl<'de, T: Shape> Deserialize<'de> for Field<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        // Asking for an option is how serde lets a type see that its key is absent.
        deserializer.deserialize_option(FieldVisitor(PhantomData))
    }
}

struct FieldVisitor<T>(PhantomData<T>);

fn field<T>(value: Option<T>, found: impl FnOnce() -> String) -> Field<T> {
    value.map_or_else(|| Field::Wrong(found().into()), Field::Given)
}

impl<'de, T: Shape> Visitor<'de> for FieldVisitor<T> {
    type Value = Field<T>;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(T::EXPECTED)
    }

    fn visit_none<E>(self) -> Result<Field<T>, E> {
        Ok(Field::Missing)
    }

    fn visit_some<D: Deserializer<'de>>(self, deserializer: D) -> Result<Field<T>, D::Error> {
        deserializer.deserialize_any(self)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Field<T>, E> {
        Ok(field(T::from_bool(value), || value.to_string()))
    }

    fn visit_f64<E>(self, value: f64) -> Result<Field<T>, E> {
        Ok(field(T::from_number(value), || format!("the number {value:?}")))
    }

    fn visit_u64<E>(self, value: u64) -> Result<Field<T>, E> {
        Ok(field(T::from_number(value as f64), || format!("the number {value}")))
    }

    fn visit_i64<E>(self, value: i64) -> Result<Field<T>, E> {
        Ok(field(T::from_number(value as f64), || format!("the number {value}")))
    }

    fn visit_str<E>(self, text: &str) -> Result<Field<T>, E> {
        Ok(field(T::from_text(text), || format!("the text {}", quoted(text))))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<Field<T>, A::Error> {
        Ok(field(T::from_list(list)?, || "a list".into()))
    }

    fn visit_map<A: MapAccess<'de>>(self, object: A) -> Result<Field<T>, A::Error> {
        Ok(field(T::from_object(object)?, || "an object".into()))
    }
}

impl<T: JsonSchema> JsonSchema for Field<T> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        T::schema_name()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        generator.subschema_for::<T>()
    }
}

/// The keys of an object that its type does not have.
#[derive(Clone, Debug, Default, serde::Deserialize)]
pub struct UnknownKeys(std::collections::BTreeMap<String, IgnoredAny>);

impl UnknownKeys {
    /// Reports each one, with the key of `T` that was probably meant.
    pub fn refuse<T: JsonSchema>(&self, place: Place, findings: &mut Findings) {
        for key in self.0.keys() {
            findings.error_with(place, || {
                let schema = T::json_schema(&mut SchemaGenerator::default());
                let known = schema.get("properties").and_then(|keys| keys.as_object());
                let known = known.into_iter().flat_map(|keys| keys.keys().map(String::as_str));
                format!("unknown key {}; {}", quoted(key), suggest(key, known))
            });
        }
    }
}
