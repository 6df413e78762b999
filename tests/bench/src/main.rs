//! Prints the figures of docs/performance.md as a Markdown table.
//!
//! With no arguments it runs every section; otherwise those named. It needs `POSTGRES_URL` and
//! `MYSQL_URL`, where it keeps the tables `bench_posts` and `bench_authors`.

mod by_hand;
mod compile;
mod cpu;
mod data;
mod http;
mod large;
mod measure;
mod peers;

use std::env;

use data::Databases;

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

const SECTIONS: [&str; 9] =
    ["cpu", "peers", "http", "timeout", "total", "plans", "cursor", "stream", "compile"];

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let named: Vec<&str> = arguments.iter().map(String::as_str).collect();
    if let [large::CHILD, database, rows] = named[..] {
        return large::stream_and_print_peak(database, rows.parse()?).await;
    }
    let databases = Databases::filled().await?;
    println!("| Work | Time or size | Beside | Ratio |\n|---|---|---|---|");
    for section in if named.is_empty() { &SECTIONS[..] } else { &named } {
        match *section {
            "cpu" => cpu::run(&databases.postgres).await?,
            "peers" => peers::run(&databases.postgres).await?,
            "http" => http::run().await?,
            "timeout" => large::timeouts(&databases).await?,
            "total" => large::totals(&databases).await?,
            "plans" => large::plans(&databases).await?,
            "cursor" => large::cursors(&databases).await?,
            "stream" => large::streams()?,
            "compile" => compile::run()?,
            other => return Err(format!("no section `{other}`; there are {SECTIONS:?}").into()),
        }
    }
    Ok(())
}
