//! Prints the figures of docs/performance.md as a Markdown table.
//!
//! With no arguments it runs every section; otherwise those named. It needs `POSTGRES_URL` and
//! `MYSQL_URL`, where it keeps tables named `bench_…`.

mod by_hand;
mod compile;
mod cpu;
mod data;
mod engine;
mod groups;
mod http;
mod includes;
mod large;
mod measure;
mod peers;
mod plain;
mod search;
mod shop;
mod sorts;
mod tenants;

use std::env;

use data::Databases;

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

const SECTIONS: &[&str] = &[
    "cpu", "peers", "http", "includes", "sorts", "narrow", "small", "tenants", "search", "groups",
    "timeout", "total", "plans", "cursor", "stream", "compile",
];

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let named: Vec<&str> = arguments.iter().map(String::as_str).collect();
    if let [large::CHILD, database, rows] = named[..] {
        return large::stream_and_print_peak(database, rows.parse()?).await;
    }
    let databases = Databases::filled().await?;
    macro_rules! on_each {
        ($($section:path),*) => {{$(
            $section(&databases.sqlite).await?;
            $section(&databases.postgres).await?;
            $section(&databases.mysql).await?;
        )*}};
    }
    println!("| Work | Time or size | Beside | Ratio |\n|---|---|---|---|");
    for section in if named.is_empty() { SECTIONS } else { &named } {
        match *section {
            "cpu" => cpu::run(&databases.postgres).await?,
            "peers" => peers::run(&databases.postgres).await?,
            "http" => http::compare_all(http::router(), http::CASES).await?,
            "includes" => {
                on_each!(includes::many_children);
                http::compare_all(includes::router(), includes::CASES).await?;
            }
            "sorts" => on_each!(sorts::beside_hand_written),
            "narrow" => on_each!(plain::narrow_filters, plain::broad_filters),
            "small" => on_each!(plain::small_tables, plain::unindexed),
            "tenants" => on_each!(tenants::run),
            "groups" => on_each!(groups::run),
            "search" => on_each!(search::run),
            "timeout" => on_each!(large::timeout),
            "total" => on_each!(large::total, large::capped_total),
            "plans" => on_each!(large::plan),
            "cursor" => on_each!(large::cursor),
            "stream" => large::streams()?,
            "compile" => compile::run()?,
            other => return Err(format!("no section `{other}`; there are {SECTIONS:?}").into()),
        }
    }
    Ok(())
}
