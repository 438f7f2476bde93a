//! What a payload may hold. Lengths are fixed too, so that nothing rides along at the end of a list.

use serde::{Deserialize, Deserializer, de::Error};

use crate::{log::Plain, model::wording::excerpt};

/// The lengths that a run's public facts give to lists at one step.
#[derive(Clone, Copy, Debug)]
pub struct Sizes {
    /// The steps of a plan.
    pub plan: usize,
    /// The steps of it that are carried out.
    pub applied: usize,
    /// The values in a position for one step.
    pub sides: usize,
    /// The plans that a coalition clears at once.
    pub plans: usize,
    /// The buildings of the run.
    pub buildings: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Item {
    Flag,
    Count,
    Number,
    Sign,
    Share,
    Masked,
    Key,
    Action,
    Members,
    Groups,
}

impl Item {
    const ALL: [Self; 10] = {
        use Item::*;
        [Flag, Count, Number, Sign, Share, Masked, Key, Action, Members, Groups]
    };

    /// Its name in a policy, and its description in an error.
    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Flag => ("flag", "true or false"),
            Self::Count => ("count", "a whole number"),
            Self::Number => ("number", "a number"),
            Self::Sign => ("sign", "-1, 0 or 1"),
            Self::Share => ("share", "a number, masked or not"),
            Self::Masked => ("masked", "a masked number"),
            Self::Key => ("key", "a public key of 64 hexadecimal digits"),
            Self::Action => ("action", "`joint`, `netted` or `dissolve`"),
            Self::Members => ("members", "a list of buildings in ascending order"),
            Self::Groups => ("groups", "a list of lists of buildings in ascending order"),
        }
    }

    fn admits(self, value: &Plain<'_>, sizes: Sizes) -> bool {
        let is_members = |value: &Plain<'_>| value.members(sizes.buildings).is_some();
        match self {
            Self::Flag => matches!(value, Plain::Flag(_)),
            Self::Count => value.count().is_some_and(|count| count <= u32::MAX.into()),
            Self::Number => value.number().is_some(),
            Self::Sign => matches!(value.number(), Some(-1.0 | 0.0 | 1.0)),
            Self::Share => value.number().is_some() || value.word().is_some(),
            Self::Masked => value.word().is_some(),
            Self::Key => value.text().is_some_and(|digits| {
                digits.len() == 64 && digits.bytes().all(|c| matches!(c, b'0'..=b'9' | b'a'..=b'f'))
            }),
            Self::Action => matches!(value.text(), Some("joint" | "netted" | "dissolve")),
            Self::Members => is_members(value),
            Self::Groups => value.list().is_some_and(|groups| groups.iter().all(is_members)),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Length {
    Plan,
    /// Bought and sold, for each step that is carried out.
    Sides,
    Applied,
    /// The steps that are carried out, of each plan that is cleared.
    Cleared,
    Exactly(usize),
}

#[derive(Clone, Debug, PartialEq)]
enum Form {
    One(Item),
    List(Item, Length),
    Object(Fields),
}

impl Form {
    /// Reads `ITEM` or `ITEM[LENGTH]`.
    fn parse(text: &str) -> Result<Self, String> {
        let item = |word: &str| choose(word, Item::ALL, |item| item.words().0);
        let Some((word, length)) = text.strip_suffix(']').and_then(|text| text.split_once('['))
        else {
            return item(text).map(Self::One);
        };
        let length = match length {
            "plan" => Length::Plan,
            "sides" => Length::Sides,
            "applied" => Length::Applied,
            "cleared" => Length::Cleared,
            digits => Length::Exactly(digits.parse().map_err(|_| {
                format!(
                    "the length `{}` is not plan, applied, sides, cleared or a number",
                    excerpt(digits, 60)
                )
            })?),
        };
        Ok(Self::List(item(word)?, length))
    }

    /// Completes a sentence that begins with the field's name.
    fn check(&self, value: &Plain<'_>, sizes: Sizes) -> Result<(), String> {
        match *self {
            Self::One(item) if item.admits(value, sizes) => Ok(()),
            Self::One(item) => Err(format!("is not {}", item.words().1)),
            Self::List(item, length) => {
                let due = match length {
                    Length::Plan => sizes.plan,
                    Length::Sides => sizes.sides * sizes.applied,
                    Length::Applied => sizes.applied,
                    Length::Cleared => sizes.plans * sizes.applied,
                    Length::Exactly(length) => length,
                };
                let items = value.list().ok_or("is not a list")?;
                if items.len() != due {
                    Err(format!("has {} values instead of {due}", items.len()))
                } else if items.iter().all(|value| item.admits(value, sizes)) {
                    Ok(())
                } else {
                    Err(format!("has a value that is not {}", item.words().1))
                }
            }
            Self::Object(ref fields) => {
                fields.check(value, sizes).map_err(|problem| format!("is at fault: {problem}"))
            }
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
struct Field {
    name: String,
    form: Form,
    is_optional: bool,
}

/// The fields that an object may have.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Fields(Vec<Field>);

impl Fields {
    pub(super) fn count(&self) -> usize {
        self.0.len()
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.0.iter().any(|field| field.name == name)
    }

    fn parse(object: &Plain<'_>) -> Result<Self, String> {
        const FORM: &str = r#"write fields as in {"size": "count", "price": "number[plan]?"}"#;
        let Plain::Object(entries) = object else { return Err(FORM.into()) };
        let mut fields = Vec::<Field>::new();
        for (name, value) in entries {
            let (form, is_optional) = match value.text() {
                _ if fields.iter().any(|field| field.name == *name) => {
                    (Err("it stands twice".into()), false)
                }
                Some(text) => {
                    (Form::parse(text.strip_suffix('?').unwrap_or(text)), text.ends_with('?'))
                }
                None => (Self::parse(value).map(Form::Object), false),
            };
            let form = form.map_err(|cause| format!("field `{}`: {cause}", excerpt(name, 60)))?;
            fields.push(Field { name: name.to_string(), form, is_optional });
        }
        Ok(Self(fields))
    }

    /// Says what `object` has that it may not, or lacks.
    pub fn check(&self, object: &Plain<'_>, sizes: Sizes) -> Result<(), String> {
        let Plain::Object(entries) = object else { return Err("it is not an object".into()) };
        for (place, (name, value)) in entries.iter().enumerate() {
            let outcome = match self.0.iter().find(|field| field.name == *name) {
                None => Err("is not allowed".into()),
                Some(_) if entries[..place].iter().any(|(earlier, _)| earlier == name) => {
                    Err("stands twice".into())
                }
                Some(field) => field.form.check(value, sizes),
            };
            outcome.map_err(|fault| format!("the field `{}` {fault}", excerpt(name, 60)))?;
        }
        match self.0.iter().find(|field| !field.is_optional && object.get(&field.name).is_none()) {
            Some(field) => Err(format!("the field `{}` is missing", excerpt(&field.name, 60))),
            None => Ok(()),
        }
    }
}

impl<'de> Deserialize<'de> for Fields {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::parse(&Plain::deserialize(deserializer)?).map_err(D::Error::custom)
    }
}

/// The one of `choices` that is called `word`.
pub(super) fn choose<T: Copy, const N: usize>(
    word: &str,
    choices: [T; N],
    name: fn(T) -> &'static str,
) -> Result<T, String> {
    let chosen = choices.into_iter().find(|&choice| name(choice) == word);
    chosen.ok_or_else(|| {
        format!("`{}` is none of {}", excerpt(word, 60), choices.map(name).join(", "))
    })
}
