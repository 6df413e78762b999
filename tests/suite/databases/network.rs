//! For the databases that have a server.

use super::rows::faults::{expect_bare_500, one_connection};
use super::rows::http::{app, fetch};
use super::rows::{ENGINE, blog};
use crate::relay::{self, Network};

#[tokio::test]
async fn a_connection_that_drops_in_mid_statement() {
    let db = blog().await;
    let url = relay::through(Network::CutAt(b"unplug"), ENGINE, &db.url).await;
    let pool = one_connection().connect(&url).await.unwrap();
    expect_bare_500(&pool, "/v1/posts?title=unplug").await;
    assert_eq!(fetch(&app(&pool), "/v1/posts").await.2["total"], 7);
}
