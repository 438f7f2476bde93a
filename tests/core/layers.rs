//! Each folder of `src` uses only those before it.

use std::{fs, path::Path};

const LAYERS: [&str; 11] = [
    "model",
    "solve",
    "coalition",
    "protocol",
    "audit",
    "actors",
    "meter",
    "scenario",
    "experiment",
    "report",
    "cli",
];

fn sources(folder: &Path, found: &mut Vec<(String, String)>) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            sources(&path, found);
        } else if path.extension().is_some_and(|ending| ending == "rs")
            && !path.ends_with("tests.rs")
        {
            let text = fs::read_to_string(&path).unwrap();
            let code = text.split("#[cfg(test)]\nmod tests").next().unwrap().lines();
            found.push((
                path.display().to_string(),
                code.filter(|line| !line.trim().starts_with("//")).collect(),
            ));
        }
    }
}

/// The first segment of every path that `code` takes from the crate's root.
fn roots(code: &str) -> Vec<String> {
    let word = |text: &str| {
        text.trim().chars().take_while(|c| c.is_alphanumeric() || *c == '_').collect::<String>()
    };
    let mut roots = Vec::new();
    for path in code.split("crate::").skip(1) {
        let mut depth = 0;
        roots.push(word(path));
        for (place, c) in path.char_indices().take_while(|_| path.starts_with('{')) {
            depth += i32::from(c == '{') - i32::from(c == '}');
            match (depth, c) {
                (0, _) => break,
                (1, '{' | ',') => roots.push(word(&path[place + 1..])),
                _ => {}
            }
        }
    }
    roots
}

#[test]
fn folders_depend_in_one_direction_and_only_the_actors_know_actix() {
    assert_eq!(roots("use crate::{a::{x, y}, b}; crate::c::d()"), ["", "a", "b", "c"]);
    for (place, layer) in LAYERS.iter().enumerate() {
        let mut files = Vec::new();
        sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(layer), &mut files);
        for (file, code) in files {
            assert_eq!(
                roots(&code).iter().find(|root| LAYERS[place + 1..].contains(&root.as_str())),
                None,
                "{file}"
            );
            assert!(*layer == "actors" || !code.contains("actix"), "{file}");
        }
    }
}
