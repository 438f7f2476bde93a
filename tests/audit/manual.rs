//! The manual's table of messages is generated from the protocol.

use std::{env, fmt::Write, fs};

use gridpact::internal::CATALOGUE;

const PAGE: &str = "docs/protocol.md";
const MARK: &str = "<!-- The rest is generated from src/protocol/messages.rs: \
                    UPDATE_DOCS=1 cargo test --test audit manual -->\n";

fn tables() -> String {
    let (mut text, mut phase) = (String::new(), None);
    for kind in CATALOGUE {
        if phase.replace(kind.phase) != Some(kind.phase) {
            let name = format!("{:?}", kind.phase).to_lowercase();
            text += &format!("\n## Messages of the phase `{name}`\n\n");
            text += "| Kind | Route | Policy | Field | Meaning |\n|---|---|---|---|---|\n";
        }
        let routes =
            kind.routes.iter().map(|(from, to)| format!("{} → {}", from.name(), to.name()));
        let routes = routes.collect::<Vec<_>>().join(", ");
        let policy = format!("{:?}", kind.tier).to_lowercase();
        writeln!(text, "| `{}` | {routes} | {policy} | | {} |", kind.name, kind.doc).unwrap();
        for (name, doc, shape, is_optional) in kind.fields {
            let shape = format!("{shape:?}").to_lowercase() + if *is_optional { "?" } else { "" };
            writeln!(text, "| | | | `{name}`: {shape} | {doc} |").unwrap();
        }
    }
    // Links to Rust items mean nothing here.
    text.replace("[`", "`").replace("`]", "`")
}

#[test]
fn the_table_of_messages_is_current() {
    let page = fs::read_to_string(PAGE).unwrap().replace('\r', "");
    let (prose, _) = page.split_once(MARK).unwrap();
    let current = [prose, MARK, &tables()].concat();
    if env::var_os("UPDATE_DOCS").is_some() {
        fs::write(PAGE, &current).unwrap();
    } else {
        assert!(page == current, "run UPDATE_DOCS=1 cargo test --test audit manual");
    }
}
