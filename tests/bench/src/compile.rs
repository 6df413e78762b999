//! What the library adds to a debug build of an application.
//!
//! It generates one application twice: with `Paged::fetch` in each handler, and with a plain sqlx
//! query. Both document their routes with utoipa. Dependencies are built first, and not timed.

use std::path::Path;
use std::process::Command;
use std::time::Instant;
use std::{env, fs};

use crate::Result;
use crate::measure::report;

const STRUCTS: usize = 40;
const ROUNDS: usize = 3;

/// Each field of a struct, and its `#[filter(…)]`.
const FIELDS: [(&str, &str); 12] = [
    ("id: i64", "eq, in"),
    ("name: String", "eq, icontains"),
    ("email: Option<String>", "eq, isnull"),
    ("rank: i32", "gte, lte, between"),
    ("score: f64", "gte, lte"),
    ("active: bool", "eq"),
    ("title: String", "all"),
    ("created_at: chrono::DateTime<chrono::Utc>", "gte, lte"),
    ("notes: Option<String>", ""),
    ("visits: i64", ""),
    ("parent_id: i64", ""),
    ("#[sqlx(skip)] children: Vec<Child>", "has_many(key = parent_id), include"),
];

/// The struct that all the others include.
const CHILD_FIELDS: [(&str, &str); 3] =
    [("id: i64", "eq"), ("parent_id: i64", ""), ("text: String", "icontains")];

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Filters,
    Plain,
}

impl Side {
    fn name(self) -> &'static str {
        match self {
            Self::Filters => "with_filters",
            Self::Plain => "plain",
        }
    }

    fn attribute(self, words: &str) -> String {
        if self == Self::Plain || words.is_empty() {
            return String::new();
        }
        format!("#[filter({words})]")
    }

    fn structure(self, name: &str, words: &str, fields: &[(&str, &str)]) -> String {
        let mut text = String::from("#[derive(sqlx::FromRow, serde::Serialize, utoipa::ToSchema)]");
        if self == Self::Filters {
            text += "#[derive(Filterable)]";
        }
        text += &format!("{} struct {name} {{\n", self.attribute(words));
        for (field, words) in fields {
            text += &format!("{} {field},\n", self.attribute(words));
        }
        text + "}\n"
    }

    fn handler(self, n: usize) -> String {
        match self {
            Self::Filters => format!(
                r#"#[utoipa::path(get, path = "/{n}", params(Paged<Row{n}>),
                    responses((status = 200, body = Page<Row{n}>)))]
                async fn list{n}(db: Db, query: Paged<Row{n}>) -> Result<Page<Row{n}>, Error> {{
                    query.fetch(&db.0).await
                }}
                "#
            ),
            Self::Plain => format!(
                r#"#[utoipa::path(get, path = "/{n}", params(After),
                    responses((status = 200, body = Vec<Row{n}>)))]
                async fn list{n}(db: Db, after: Query<After>) -> Result<Json<Vec<Row{n}>>, String> {{
                    let query = sqlx::query_as("SELECT * FROM t{n} WHERE id > $1 LIMIT 50");
                    let rows = query.bind(after.id).fetch_all(&db.0).await;
                    rows.map(Json).map_err(|error| error.to_string())
                }}
                "#
            ),
        }
    }

    /// The whole application. `port` is what changes from one build to the next.
    fn source(self, port: usize) -> String {
        let mut text = String::from(
            "#![allow(dead_code, unused_imports)]
            use axum::{Json, Router, extract::Query, routing::get};
            use filters_sqlx::{Error, prelude::*};
            use utoipa::OpenApi;
            type Db = axum::extract::State<sqlx::PgPool>;
            #[derive(serde::Deserialize, utoipa::IntoParams)]
            struct After { id: i64 }
            ",
        );
        text += &self.structure("Child", r#"table = "children""#, &CHILD_FIELDS);
        let mut handlers = String::new();
        let mut routes = String::new();
        for n in 0..STRUCTS {
            let parent = (n + 1) % STRUCTS;
            let words =
                format!(r#"table = "t{n}", search(name, title), belongs_to(parent: Row{parent})"#);
            text += &self.structure(&format!("Row{n}"), &words, &FIELDS);
            text += &self.handler(n);
            handlers += &format!("list{n},");
            routes += &format!(r#".route("/{n}", get(list{n}))"#);
        }
        text + &format!(
            r#"#[derive(OpenApi)]
            #[openapi(paths({handlers}))]
            struct Api;

            #[tokio::main]
            async fn main() -> Result<(), Box<dyn std::error::Error>> {{
                let db = sqlx::PgPool::connect(&std::env::var("DATABASE_URL")?).await?;
                let app = Router::new(){routes}.route("/api", get(Json(Api::openapi())));
                let listener = tokio::net::TcpListener::bind("127.0.0.1:{port}").await?;
                Ok(axum::serve(listener, app.with_state(db)).await?)
            }}"#
        )
    }
}

fn manifest(incremental: bool) -> String {
    let library = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../filters-sqlx");
    format!(
        "[package]
        name = 'application'
        edition = '2024'
        [workspace]
        [profile.dev.package.application]
        incremental = {incremental}
        [dependencies]
        axum = '0.8'
        chrono = {{ version = '0.4', features = ['serde'] }}
        filters-sqlx = {{ path = '{}', features = ['postgres', 'chrono'] }}
        serde = {{ version = '1', features = ['derive'] }}
        sqlx = {{ version = '0.9', features = ['runtime-tokio', 'postgres', 'chrono'] }}
        tokio = {{ version = '1', features = ['macros', 'rt-multi-thread'] }}
        utoipa = {{ version = '6', features = ['chrono'] }}",
        library.display(),
    )
}

/// Changes one line of the application, and returns the seconds that it takes to build.
fn build(folder: &Path, side: Side, round: usize) -> Result<f64> {
    fs::write(folder.join(format!("src/bin/{}.rs", side.name())), side.source(3000 + round))?;
    let mut cargo = Command::new("cargo");
    cargo.args(["build", "--quiet", "--bin", side.name()]).current_dir(folder);
    // With one job, the time does not depend on how many cores the machine has.
    if round > 0 {
        cargo.args(["--jobs", "1"]);
    }
    let start = Instant::now();
    if !cargo.status()?.success() {
        return Err(format!("{} did not build", side.name()).into());
    }
    Ok(start.elapsed().as_secs_f64())
}

pub fn run() -> Result {
    let folder = env::temp_dir().join("filters-bench-compile");
    fs::create_dir_all(folder.join("src/bin"))?;
    for (work, incremental) in [("A full build", false), ("A rebuild after one edit", true)] {
        fs::write(folder.join("Cargo.toml"), manifest(incremental))?;
        let mut rounds = Vec::new();
        for round in 0..=ROUNDS {
            let ours = build(&folder, Side::Filters, round)?;
            let theirs = build(&folder, Side::Plain, round)?;
            rounds.push([ours, theirs]);
        }
        // The first round also builds the dependencies, and fills the incremental cache.
        report(work, "plain sqlx handlers", &rounds[1..], |seconds| format!("{seconds:.1} s"));
    }
    Ok(())
}
