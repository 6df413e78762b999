//! Imports run one way: a root file declares its modules in layers, between blank lines.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

fn code(file: &Path) -> String {
    let text = fs::read_to_string(file).unwrap();
    let lines = text.lines().filter(|line| !line.trim_start().starts_with("//"));
    lines.collect::<Vec<_>>().join("\n")
}

/// The module that each name in the root stands for, and that module's layer.
fn layers(root: &str) -> HashMap<&str, (&str, usize)> {
    let mut names = HashMap::new();
    for (layer, group) in root.split("\n\n").enumerate() {
        for line in group.lines().filter(|line| line.ends_with(';')) {
            if let ["mod", module] | ["pub", "mod", module] = words(line).collect::<Vec<_>>()[..] {
                names.insert(module, (module, layer));
            }
        }
    }
    for export in root.split("\npub use ").skip(1) {
        let mut path = words(export.split(';').next().unwrap());
        if let Some(&home) = names.get(path.next().unwrap()) {
            path.for_each(|name| _ = names.entry(name).or_insert(home));
        }
    }
    names
}

fn files(module: PathBuf) -> Vec<PathBuf> {
    match fs::read_dir(&module) {
        Ok(entries) => entries.flat_map(|entry| files(entry.unwrap().path())).collect(),
        Err(_) if module.extension().is_some_and(|it| it != "rs") => Vec::new(),
        Err(_) => vec![module.with_extension("rs")],
    }
}

/// The first name of each path that follows `prefix`.
fn imports<'a>(code: &'a str, prefix: &'a str) -> impl Iterator<Item = &'a str> {
    code.split(prefix).skip(1).flat_map(|rest| {
        let list = rest.strip_prefix('{').map(|list| list.split(';').next().unwrap());
        let paths: Vec<_> = list.map_or(vec![rest], |list| list.split(',').collect());
        paths.into_iter().filter_map(|path| words(path).next())
    })
}

#[test]
fn no_module_imports_from_its_own_layer_or_a_higher_one() {
    for (root, prefix) in [
        ("../filters-core/src/lib.rs", "crate::"),
        ("../filters-sqlx/src/lib.rs", "crate::"),
        ("../filters-derive/src/lib.rs", "crate::"),
        ("../filters-derive/src/attr/mod.rs", "super::"),
    ] {
        let (root, mut checked) = (Path::new(root), 0);
        let declarations = code(root);
        let layers = layers(&declarations);
        for (_, &(module, layer)) in layers.iter().filter(|(name, (module, _))| *name == module) {
            for file in files(root.with_file_name(module.trim_start_matches('_'))) {
                for (other, its_layer) in
                    imports(&code(&file), prefix).filter_map(|it| layers.get(it))
                {
                    assert!(*other == module || *its_layer < layer, "{file:?} imports {other}");
                    checked += 1;
                }
            }
        }
        assert!(checked > 5, "{root:?}");
    }
}
