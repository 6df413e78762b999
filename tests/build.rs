//! Leaves out the tests of a database whose URL is not set, so that none passes by being skipped.
//! It also gathers the manual's snippets.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    for (variable, flag) in [("POSTGRES_URL", "with_postgres"), ("MYSQL_URL", "with_mysql")] {
        println!("cargo::rerun-if-env-changed={variable}\ncargo::rustc-check-cfg=cfg({flag})");
        if env::var_os(variable).is_some_and(|url| !url.is_empty()) {
            println!("cargo::rustc-cfg={flag}");
        }
    }
    println!("cargo::rerun-if-changed=../README.md\ncargo::rerun-if-changed=../docs");
    println!("cargo::rerun-if-changed=suite/manual");
    let mut modules = module(Path::new("../README.md"))?;
    for entry in fs::read_dir("../docs")? {
        let page = entry?.path();
        // SeaORM stays out of this build. A test finds that page's snippets in its example.
        if page.extension().is_some_and(|it| it == "md") && !page.ends_with("sea-orm.md") {
            modules += &module(&page)?;
        }
    }
    fs::write(PathBuf::from(env::var_os("OUT_DIR").unwrap_or_default()).join("manual.rs"), modules)
}

/// The Rust blocks of one page, as one module. Tests of them, in `suite/manual/<page>.rs`, become a
/// module inside it, where they can see its private items.
fn module(page: &Path) -> io::Result<String> {
    let stem = page.file_stem().unwrap_or_default().to_string_lossy();
    let name = stem.replace('-', "_").to_lowercase();
    let text = fs::read_to_string(page)?;
    let mut blocks: String =
        text.split("```").filter_map(|part| part.strip_prefix("rust")).collect();
    // The manual's handlers take a PostgreSQL pool.
    if let Ok(tests) = fs::canonicalize(format!("suite/manual/{name}.rs")) {
        blocks += &format!("#[cfg(with_postgres)] #[path = {tests:?}] mod tests;");
    }
    Ok(format!("mod {name} {{{blocks}}}\n"))
}
