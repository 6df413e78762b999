//! The read side of the RealWorld ("Conduit") API, with no SQL but its schema and seed.
//!
//! ```sh
//! cargo run --example conduit
//! curl 'http://127.0.0.1:3001/api/articles?tag=rust'
//! curl -H 'Authorization: Token demo-mira' http://127.0.0.1:3001/api/articles/feed
//! ```

mod api;
mod auth;
mod database;
mod models;
#[cfg(test)]
mod tests;

use std::env::{self, VarError};
use std::error::Error;
use std::net::Ipv4Addr;

use sqlx::SqlitePool;
use tokio::net::TcpListener;

const DEFAULT_PORT: u16 = 3001;

#[tokio::main]
async fn main() -> Result<(), Box<dyn Error>> {
    // A failed statement is a 500 with no body, and its cause goes to the log.
    tracing_subscriber::fmt::init();

    let port: u16 = port()?;
    let db: SqlitePool = database::open().await?;
    let listener: TcpListener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).await?;
    println!("Conduit is at http://{}/api/articles", listener.local_addr()?);
    axum::serve(listener, api::router(db)).await?;
    Ok(())
}

fn port() -> Result<u16, String> {
    match env::var("PORT") {
        Ok(text) => {
            text.parse().map_err(|_| format!("PORT is `{text}`, which is not a port number"))
        }
        Err(VarError::NotPresent) => Ok(DEFAULT_PORT),
        Err(error) => Err(format!("PORT cannot be read: {error}")),
    }
}
