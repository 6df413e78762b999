//! What a derive adds to an incremental debug build of 50 structs, after a one-line change.

use std::path::Path;
use std::process::Command;
use std::time::Instant;
use std::{env, fs};

use crate::Result;
use crate::measure::{median, report, time};

const STRUCTS: usize = 50;
const ROUNDS: usize = 9;

/// Each crate, and what its structs derive.
const CRATES: [(&str, &str); 3] = [
    ("plain", ""),
    ("with_serde", "serde::Serialize, serde::Deserialize"),
    ("with_filters", "filters_sqlx::Filterable"),
];

const FIELDS: [(&str, &str); 10] = [
    ("id: i64", "eq, in"),
    ("name: String", "eq, icontains"),
    ("email: Option<String>", "eq, isnull"),
    ("rank: i32", "gte, lte, between"),
    ("score: f64", "gte, lte"),
    ("active: bool", "eq"),
    ("title: String", "all"),
    ("notes: Option<String>", ""),
    ("visits: i64", ""),
    ("parent_id: i64", ""),
];

fn source(derives: &str, change: usize) -> String {
    let filters = derives.contains("Filterable");
    let attribute = |words: &str| match filters && !words.is_empty() {
        true => format!("#[filter({words})]"),
        false => String::new(),
    };
    let fields = FIELDS.map(|(field, words)| format!("{} pub {field},\n", attribute(words)));
    let table = |n: usize| {
        let parent = (n + 1) % STRUCTS;
        let words =
            format!("table = \"t{n}\", search(name, title), belongs_to(parent: Row{parent})");
        let (attribute, fields) = (attribute(&words), fields.concat());
        format!("#[derive({derives})] {attribute} pub struct Row{n} {{\n{fields}}}\n")
    };
    (0..STRUCTS).map(table).collect::<String>()
        + &format!("pub fn changed() -> usize {{ {change} }}")
}

pub fn run() -> Result {
    let here = Path::new(env!("CARGO_MANIFEST_DIR"));
    let folder = env::temp_dir().join("filters-bench-compile");
    let manifest = |name: &str| {
        format!(
            "[package]\nname = '{name}'\nedition = '2024'\n[lib]\npath = 'lib.rs'\n[workspace]\n\
            [dependencies]\nserde = {{ version = '1', features = ['derive'] }}\n\
            filters-sqlx = {{ path = '{}', default-features = false }}\n",
            here.join("../../filters-sqlx").display(),
        )
    };
    let mut times = CRATES.map(|_| Vec::new());
    // The first round builds the dependencies.
    for round in 0..=ROUNDS {
        for ((name, derives), times) in CRATES.iter().zip(&mut times) {
            let package = folder.join(name);
            fs::create_dir_all(&package)?;
            fs::write(package.join("Cargo.toml"), manifest(name))?;
            fs::write(package.join("lib.rs"), source(derives, round))?;
            let (mut cargo, start) = (Command::new("cargo"), Instant::now());
            cargo.args(["build", "--quiet", "--target-dir", "../target"]).current_dir(&package);
            if !cargo.status()?.success() {
                return Err(format!("{name} did not build").into());
            }
            times.extend((round > 0).then(|| start.elapsed().as_secs_f64()));
        }
    }
    let [plain, serde, filters] = times.map(median);
    let added = [filters - plain, serde - plain];
    report("Added to an incremental build of 50 structs", "serde", &[added], time);
    Ok(())
}
