//! Finds the name that the user's `Cargo.toml` gives to this library, which generated code imports.
//!
//! A dependency can be renamed, as in `filters = { package = "filters-sqlx" }`, in the package's
//! own manifest or in its workspace's. Only that much is needed here, so this reads the events of
//! Cargo's TOML parser and spares users the build of a whole TOML library.

use std::path::{Path, PathBuf};
use std::{env, fs, mem};

use toml_parser::Source;
use toml_parser::parser::{Event, EventKind, parse_document};

/// The packages that have what generated code needs, in order of preference.
const RUNTIME_PACKAGES: [&str; 2] = ["filters-sqlx", "filters-core"];

/// The crate name to import. It is `filters_sqlx` if the manifest does not tell.
pub fn runtime_crate_name() -> String {
    let folder = env::var_os("CARGO_MANIFEST_DIR").map(PathBuf::from);
    let name = folder.and_then(|folder| runtime_dependency(&folder));
    name.as_deref().unwrap_or(RUNTIME_PACKAGES[0]).replace('-', "_")
}

/// The name of the dependency on one of the [`RUNTIME_PACKAGES`], for the package in `folder`.
fn runtime_dependency(folder: &Path) -> Option<String> {
    let manifest = Manifest::read(folder)?;
    let workspace = workspace_manifest(folder, &manifest).unwrap_or_default();
    let dependencies = manifest.dependencies(&workspace);
    for wanted in RUNTIME_PACKAGES {
        // The library's own examples import it by its usual name.
        if manifest.get(&["package", "name"]) == Some(wanted) {
            return Some(wanted.to_owned());
        }
        if let Some(found) = dependencies.iter().find(|dependency| dependency.package == wanted) {
            return Some(found.name.to_owned());
        }
    }
    None
}

/// The manifest at the root of the package's workspace, found as Cargo finds it.
fn workspace_manifest(folder: &Path, package: &Manifest) -> Option<Manifest> {
    match package.get(&["package", "workspace"]) {
        Some(root) => Manifest::read(&folder.join(root)),
        None => folder.ancestors().filter_map(Manifest::read).find(Manifest::is_workspace_root),
    }
}

struct Dependency<'a> {
    /// The name that the user's code imports.
    name: &'a str,
    /// The name that it is published under.
    package: &'a str,
}

/// A `Cargo.toml` as a flat list of values. However the tables are written, each value has its
/// whole key, such as `dependencies.filters.package`.
#[derive(Default)]
struct Manifest {
    entries: Vec<Entry>,
}

struct Entry {
    key: Vec<String>,
    value: String,
}

impl Manifest {
    fn read(folder: &Path) -> Option<Self> {
        let text = fs::read_to_string(folder.join("Cargo.toml")).ok()?;
        Some(Self::parse(&text))
    }

    /// Cargo has already accepted the text, so errors go to `()`, which ignores them.
    fn parse(text: &str) -> Self {
        let source = Source::new(text);
        let mut events: Vec<Event> = Vec::new();
        parse_document(&source.lex().into_vec(), &mut events, &mut ());

        let mut entries = Vec::new();
        // The key of the last `[header]`, followed by those of the open inline tables and arrays.
        let mut enclosing: Vec<Vec<String>> = Vec::new();
        // The parts of the dotted key that is being read.
        let mut key: Vec<String> = Vec::new();
        for event in events {
            let Some(raw) = source.get(event) else { continue };
            match event.kind() {
                EventKind::SimpleKey => {
                    let mut part = String::new();
                    raw.decode_key(&mut part, &mut ());
                    key.push(part);
                }
                EventKind::StdTableClose | EventKind::ArrayTableClose => {
                    enclosing = vec![mem::take(&mut key)];
                }
                EventKind::InlineTableOpen | EventKind::ArrayOpen => {
                    enclosing.push(mem::take(&mut key));
                }
                EventKind::InlineTableClose | EventKind::ArrayClose => {
                    enclosing.pop();
                }
                EventKind::Scalar => {
                    let mut value = String::new();
                    let _kind = raw.decode_scalar(&mut value, &mut ());
                    let mut whole_key = enclosing.concat();
                    whole_key.append(&mut key);
                    entries.push(Entry { key: whole_key, value });
                }
                // Punctuation, white space and comments.
                _ => {}
            }
        }
        Self { entries }
    }

    fn get(&self, key: &[&str]) -> Option<&str> {
        let entry = self.entries.iter().find(|entry| entry.key == key)?;
        Some(&entry.value)
    }

    fn is_workspace_root(&self) -> bool {
        self.entries.iter().any(|entry| entry.key.first().is_some_and(|first| first == "workspace"))
    }

    /// The normal dependencies, and then those for development. One may be listed several times.
    fn dependencies<'a>(&'a self, workspace: &'a Self) -> Vec<Dependency<'a>> {
        let mut dependencies = Vec::new();
        for section in ["dependencies", "dev-dependencies"] {
            for entry in &self.entries {
                let key: Vec<&str> = entry.key.iter().map(String::as_str).collect();
                let dependency_key = match key[..] {
                    [table, _name, ..] if table == section => &key[..2],
                    ["target", _platform, table, _name, ..] if table == section => &key[..4],
                    _ => continue,
                };
                dependencies.extend(self.dependency(dependency_key, workspace));
            }
        }
        dependencies
    }

    /// The dependency at `key`, whose last part is its name.
    fn dependency<'a>(&'a self, key: &[&'a str], workspace: &'a Self) -> Option<Dependency<'a>> {
        let name = *key.last()?;
        let option = |option: &str| self.get(&[key, &[option]].concat());
        let renamed_from = if option("workspace") == Some("true") {
            workspace.get(&["workspace", "dependencies", name, "package"])
        } else {
            option("package")
        };
        Some(Dependency { name, package: renamed_from.unwrap_or(name) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Writes the manifests into a new folder, and looks at the package of the last one.
    fn name_in(test: &str, manifests: &[(&str, &str)]) -> Option<String> {
        let root = env::temp_dir().join(format!("filters-manifest-{}-{test}", std::process::id()));
        let mut folder = root.clone();
        for (path, text) in manifests {
            folder = root.join(path);
            fs::create_dir_all(&folder).unwrap();
            fs::write(folder.join("Cargo.toml"), text).unwrap();
        }
        let name = runtime_dependency(&folder);
        fs::remove_dir_all(root).unwrap();
        name
    }

    #[test]
    fn a_renamed_dependency_is_found_however_it_is_written() {
        for text in [
            "[dependencies]\nmine = { features = ['tz', 'json'], package = 'filters-sqlx' }",
            "[dependencies]\nmine = {\n  package = \"filters-sqlx\", # TOML 1.1\n}",
            "[dependencies.mine]\nversion = '1'\npackage = 'filters-sqlx'",
            "dependencies.'mine'.package = 'filters-sqlx'",
            "[dev-dependencies]\nmine.package = 'filters-sqlx'",
            "[target.'cfg(unix)'.dependencies]\nmine = { package = 'filters-sqlx' }",
            "[[bin]]\nname = 'a'\n[package.metadata]\nday = 2024-01-01\nlist = [{ a = 1 }, []]\n\
             [dependencies]\nfilters-core = '1'\nmine = { package = 'filters-sqlx' }",
            "[dev-dependencies]\nother.package = 'filters-sqlx'\n\
             [dependencies]\nmine.package = 'filters-sqlx'",
            "[dependencies]\nfilters-sqlx.package = 'another'\nmine.package = 'filters-core'",
        ] {
            assert_eq!(name_in("renamed", &[("", text)]).as_deref(), Some("mine"), "{text}");
        }
    }

    #[test]
    fn a_name_is_inherited_from_the_workspace() {
        let root = "[workspace.dependencies]\nmine = { package = 'filters-sqlx' }\n";
        let member = "[dependencies]\nmine.workspace = true\n";
        let both = format!("{root}{member}");
        let outside = format!("package.workspace = '../root'\n{member}");
        for manifests in [
            &[("", root), ("crates", "[package]\nname = 'between'"), ("crates/app", member)][..],
            &[("", &both)],
            &[("root", root), ("app", &outside)],
        ] {
            assert_eq!(name_in("inherited", manifests).as_deref(), Some("mine"), "{manifests:?}");
        }
    }

    #[test]
    fn a_dependency_that_the_package_cannot_import_is_not_found() {
        let text = "[build-dependencies]\nfilters-sqlx = '1'\n\
                    [workspace.dependencies]\nfilters-core = '1'";
        assert_eq!(name_in("absent", &[("", text)]), None);
    }
}
