//! For the databases that have a server.

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};

use super::rows::faults::{expect_bare_500, one_connection};
use super::rows::http::{app, fetch};
use super::rows::{ENGINE, blog};

#[tokio::test]
async fn a_connection_that_drops_in_mid_statement() {
    let db = blog().await;
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let host = db.url.split(['/', '@']).rev().nth(1).unwrap();
    let server = if host.contains(':') {
        host.into()
    } else {
        format!("{host}:{}", ENGINE.pick(0, 5432, 3306))
    };
    let no_tls = ENGINE.pick("", "&sslmode=disable", "&ssl-mode=disabled");
    let url = db.url.replacen(host, &listener.local_addr().unwrap().to_string(), 1) + no_tls;
    tokio::spawn(async move {
        while let Ok((client, _)) = listener.accept().await {
            tokio::spawn(relay_until(
                b"unplug",
                client,
                TcpStream::connect(&server).await.unwrap(),
            ));
        }
    });
    let pool = one_connection().connect(&url).await.unwrap();
    expect_bare_500(&pool, "/v1/posts?title=unplug").await;
    assert_eq!(fetch(&app(&pool), "/v1/posts").await.2["total"], 7);
}

async fn relay_until(word: &[u8], mut client: TcpStream, mut server: TcpStream) {
    let ((mut from_client, mut to_client), (mut from_server, mut to_server)) =
        (client.split(), server.split());
    let requests = async {
        let mut buffer = [0; 4096];
        while let Ok(length @ 1..) = from_client.read(&mut buffer).await {
            let sent = &buffer[..length];
            if sent.windows(word.len()).any(|window| window == word)
                || to_server.write_all(sent).await.is_err()
            {
                break;
            }
        }
    };
    tokio::select! { () = requests => {}, _ = tokio::io::copy(&mut from_server, &mut to_client) => {} }
}
