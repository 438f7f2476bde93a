//! The machinery that turns the list in [`super::messages`] into types, routes and a catalogue.

use super::{Role, Shape};

/// The part of a step that a message belongs to. A step's messages are logged in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Phase {
    /// The clock begins the step, and buildings plan alone.
    Plan,
    /// Coalitions are chosen and solved.
    Form,
    /// Trades are cleared and checked.
    Check,
    /// The run ends.
    Finish,
}

/// The protocol that a message belongs to. All protocols include the limited one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tier {
    /// The limited-information protocol.
    Limited,
    /// Added by the `flexible` scheme.
    Flexible,
    /// Added by `bottom-up` and `optimal`, whose matchmaker learns costs.
    Values,
    /// Added by the `key` scheme, whose operator learns every reading.
    Key,
    /// Added by `--solver lp`, whose coordinator learns models.
    Disclosure,
}

/// The description of one kind of message.
#[derive(Clone, Copy, Debug)]
pub struct Kind {
    /// `kind` in the log.
    pub name: &'static str,
    /// What it means.
    pub doc: &'static str,
    /// When it is sent.
    pub phase: Phase,
    /// The protocol that it belongs to.
    pub tier: Tier,
    /// Who may send it to whom.
    pub routes: &'static [(Role, Role)],
    /// Each field's name, meaning, shape, and whether it can be absent.
    pub fields: &'static [(&'static str, &'static str, Shape, bool)],
}

/// Holds for a message that role `From` may send to role `To`.
#[diagnostic::on_unimplemented(
    message = "the protocol does not let `{From}` send `{Self}` to `{To}`"
)]
pub trait Route<From, To> {}

/// Defines a message's type and routes, and refuses private fields outside a disclosure.
#[doc(hidden)]
#[macro_export]
macro_rules! message {
    (@permit Disclosure, $type:ty) => {};
    (@permit $tier:ident, $type:ty) => {
        const _: () = $crate::internal::assert_shareable::<$type>();
    };
    (
        $(#[doc = $doc:literal])* $name:ident, $tier:ident, [$($from:ident => $to:ident),+],
        { $($(#[doc = $field_doc:literal])* $field:ident: $type:ty),* }
    ) => {
        $(#[doc = $doc])*
        #[derive(Clone, Debug)]
        pub struct $name {
            $($(#[doc = $field_doc])* pub $field: $type,)*
        }
        $($crate::message!(@permit $tier, $type);)*
        $(impl $crate::internal::Route<$crate::internal::address::$from, $crate::internal::address::$to> for $name {})+
    };
}

/// Defines every message, the enum of them all, and their catalogue.
macro_rules! protocol {
    ($(
        $(#[doc = $doc:literal])+
        $name:ident = $kind:literal, $phase:ident, $tier:ident, [$($from:ident => $to:ident),+] {
            $($(#[doc = $field_doc:literal])+ $field:ident: $type:ty,)*
        }
    )+) => {
        $(
            $crate::message! {
                $(#[doc = $doc])+ $name, $tier, [$($from => $to),+],
                { $($(#[doc = $field_doc])+ $field: $type),* }
            }

            impl From<$name> for Message {
                #[inline]
                fn from(payload: $name) -> Self {
                    Self::$name(payload)
                }
            }

            impl Payload for $name {
                const KIND: &'static str = $kind;

                #[inline]
                fn of(message: &Message) -> Option<&Self> {
                    if let Message::$name(payload) = message { Some(payload) } else { None }
                }

                #[inline]
                fn bytes(&self) -> usize {
                    0 $(+ Field::bytes(&self.$field))*
                }

                fn write(&self, json: &mut Json) {
                    json.raw("{");
                    $(json.entry(stringify!($field), &self.$field);)*
                    json.raw("}");
                }

                #[inline]
                fn normalise(&mut self) {
                    $(Field::normalise(&mut self.$field);)*
                }
            }
        )+

        /// Any message.
        #[derive(Clone, Debug)]
        pub enum Message {
            $($(#[doc = $doc])+ $name($name),)+
        }

        impl Message {
            /// `kind` in the log.
            pub fn kind(&self) -> &'static str {
                match self {
                    $(Self::$name(_) => $kind,)+
                }
            }
        }

        /// Every kind of message.
        pub const CATALOGUE: &[Kind] = &[$(Kind {
            name: $kind,
            doc: concat!($($doc),+).trim_ascii(),
            phase: Phase::$phase,
            tier: Tier::$tier,
            routes: &[$((Role::$from, Role::$to)),+],
            fields: &[$((
                stringify!($field),
                concat!($($field_doc),+).trim_ascii(),
                <$type as Field>::SHAPE,
                <$type as Field>::OPTIONAL,
            )),*],
        }),+];
    };
}

pub(super) use protocol;
