//! Each folder of `src` uses only those before it, and no files use each other in a circle.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::Path,
};

const LAYERS: [&str; 14] = [
    "model",
    "solve",
    "coalition",
    "protocol",
    "log",
    "runtime",
    "roles",
    "audit",
    "meter",
    "scenario",
    "experiment",
    "report",
    "cli",
    "python",
];

type ModulePath = Vec<String>;
/// Each file's code without its tests and comments, by its module's path.
type Sources = BTreeMap<ModulePath, String>;

fn read(folder: &Path, module: &[String], sources: &mut Sources) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap();
        let child = [module, &[name.to_owned()]].concat();
        if path.is_dir() {
            read(&path, &child, sources);
        } else if path.extension().is_some_and(|ending| ending == "rs")
            && !["tests", "main"].contains(&name)
        {
            let text = fs::read_to_string(&path).unwrap();
            let lines = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
            let code: Vec<_> = lines.filter(|line| !line.trim().starts_with("//")).collect();
            let is_root = ["mod", "lib"].contains(&name);
            sources.insert(if is_root { module.to_vec() } else { child }, code.join(" "));
        }
    }
}

fn sources() -> Sources {
    let mut sources = Sources::new();
    read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &[], &mut sources);
    sources
}

fn is_in_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '$'
}

/// Whether `code` has the word `name`, other than to declare a module.
fn names(code: &str, name: &str) -> bool {
    code.replace(&format!("mod {name};"), "").split(|c| !is_in_name(c)).any(|word| word == name)
}

/// Reads one path such as `a::{b, c::d}` off the front of `code`, and adds all that it names.
fn take_path(code: &mut &str, mut path: ModulePath, found: &mut Vec<ModulePath>) {
    if let Some(rest) = code.strip_prefix('{') {
        *code = rest.trim_start();
        while !code.starts_with('}') {
            take_path(code, path.clone(), found);
            *code = code[code.find([',', '}']).unwrap()..].trim_start_matches([',', ' ']);
        }
        *code = &code[1..];
        return;
    }
    let (name, rest) = code.split_at(code.find(|c| !is_in_name(c)).unwrap_or(code.len()));
    path.push(name.to_owned());
    *code = rest.strip_prefix("::").unwrap_or(rest);
    if rest.starts_with("::") { take_path(code, path, found) } else { found.push(path) }
}

/// Every path in some `code` of `module` that leads into the crate, from the crate's root.
fn paths(sources: &Sources, module: &[String], mut code: &str) -> Vec<ModulePath> {
    let mut found = Vec::new();
    while let Some(start) = code.find(is_in_name) {
        code = &code[start..];
        take_path(&mut code, Vec::new(), &mut found);
    }
    let from_root = |path: ModulePath| {
        let ups = path.iter().take_while(|name| *name == "super").count();
        let inner = [module, &path[..1]].concat();
        match path[0].as_str() {
            _ if path.len() < 2 => None,
            "crate" => Some(path[1..].to_vec()),
            "super" => Some([&module[..module.len() - ups], &path[ups..]].concat()),
            _ => sources.contains_key(&inner).then(|| [module, &path].concat()),
        }
    };
    found.into_iter().filter_map(from_root).collect()
}

/// The file that defines what `path` names, through any `use` that passes it on.
fn definer(sources: &Sources, path: &[String]) -> ModulePath {
    let depth = (0..=path.len()).rev().find(|&depth| sources.contains_key(&path[..depth])).unwrap();
    let (module, rest) = path.split_at(depth);
    let Some(name) = rest.first() else { return module.to_vec() };
    match paths(sources, module, &sources[module])
        .into_iter()
        .find(|used| used.last() == Some(name) && used != path)
    {
        Some(used) => definer(sources, &[&used, &rest[1..]].concat()),
        None => module.to_vec(),
    }
}

/// The files that each file uses. Only to pass an item on is not to use it.
fn uses(sources: &Sources) -> BTreeMap<ModulePath, BTreeSet<ModulePath>> {
    let of = |module: &ModulePath| {
        let items = sources[module].split_inclusive(';');
        let (passed_on, code): (String, String) =
            items.partition(|item| item.trim().starts_with("pub use"));
        let mut used = paths(sources, module, &passed_on);
        used.retain(|path| names(&code, path.last().unwrap()));
        let files = used
            .into_iter()
            .chain(paths(sources, module, &code))
            .map(|path| definer(sources, &path));
        (module.clone(), files.filter(|file| file != module).collect())
    };
    sources.keys().map(of).collect()
}

/// The uses from which further uses lead back.
fn circles(sources: &Sources) -> Vec<String> {
    let (uses, mut found) = (uses(sources), Vec::new());
    for (file, used) in uses.iter().flat_map(|(file, used)| used.iter().map(move |u| (file, u))) {
        let (mut seen, mut open) = (BTreeSet::new(), vec![used]);
        while let Some(next) = open.pop() {
            open.extend(uses[next].iter().filter(|further| seen.insert(*further)));
        }
        if seen.contains(file) {
            found.push(format!("{} > {}", file.join("/"), used.join("/")));
        }
    }
    found
}

#[test]
fn folders_depend_in_one_direction() {
    let place = |module: &ModulePath| LAYERS.iter().position(|layer| *layer == module[0]);
    for (file, used) in uses(&sources()).iter().filter(|(file, _)| !file.is_empty()) {
        assert!(place(file).is_some(), "{file:?} is in no layer");
        let later = used.iter().find(|used| !used.is_empty() && place(used) > place(file));
        assert_eq!(later, None, "{file:?}");
    }
}

#[test]
fn no_files_use_each_other_in_a_circle() {
    assert_eq!(circles(&sources()), [""; 0]);
}

#[test]
fn a_circle_is_found_through_a_re_export() {
    let files = [
        ("", "mod a; mod b;"),
        ("a", "mod x; pub use x::X;"),
        ("a/x", "use crate::{b::{B, C}}; pub struct X;"),
        ("b", "pub struct B(crate::a::X);"),
    ];
    let module = |path: &str| path.split_terminator('/').map(String::from).collect();
    let sources = files.map(|(path, code)| (module(path), code.to_owned())).into();
    assert_eq!(circles(&sources), ["a/x > b", "b > a/x"]);
}

#[test]
fn only_the_runtime_knows_actix_and_it_knows_no_energy() {
    for (module, code) in sources() {
        if module.first().is_some_and(|layer| layer == "runtime") {
            let energy = ["Battery", "Tariff", "Prices", "Scheme", "Options", "Scenario", "Row"];
            assert_eq!(energy.iter().find(|name| code.contains(**name)), None, "{module:?}");
        } else {
            assert!(!code.contains("actix"), "{module:?}");
        }
    }
}

#[test]
fn only_the_file_that_starts_the_roles_holds_the_seed_or_the_options() {
    for (module, code) in
        sources().iter().filter(|(module, _)| module.starts_with(&["roles".into()]))
    {
        let file = module.join("/");
        assert!(
            file == "roles/simulate"
                || !["Seed", "seed", "Secret", "secret"].iter().any(|name| names(code, name)),
            "{file}"
        );
        assert!(
            ["roles/simulate", "roles/commons", "roles/rules"].contains(&&*file)
                || !names(code, "Options"),
            "{file}"
        );
    }
}
