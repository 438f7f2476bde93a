//! Who saw what when a grid operator shares by a key, and nobody plans together.

use maud::{Markup, html};

use crate::model::Options;

pub fn section(options: &Options) -> Markup {
    html! {
        p {
            "The grid operator read each building's meter after every step, and told each its own part "
            "under the " (options.key) " key. It saw no plan, forecast or battery. There was no matchmaker "
            "and no coordinator, and no building was sent another's numbers."
        }
        p.note {
            code { "gridpact audit verify --policy " (options.policy()) }
            " checks a log from " code { "--audit FILE" } " against that."
        }
    }
}
