//! A TCP relay on loopback, to put a slow or a faulty network in front of a database server.

use std::time::Duration;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};

use crate::support::Engine;

#[derive(Clone, Copy)]
pub enum Network {
    /// Replies arrive in pieces of at most this many bytes, with a pause after each.
    Slow(usize),
    /// The connection is cut when the client sends these bytes.
    #[cfg_attr(not(any(with_postgres, with_mysql)), expect(dead_code))]
    CutAt(&'static [u8]),
}

/// A URL that leads to the same database as `url`, through `network`. SQLite has none.
pub async fn through(network: Network, engine: Engine, url: &str) -> String {
    if engine == Engine::Sqlite {
        return url.to_owned();
    }
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let host = url.split(['/', '@']).rev().nth(1).unwrap();
    let port = engine.pick(0, 5432, 3306);
    let server = if host.contains(':') { host.to_owned() } else { format!("{host}:{port}") };
    let no_tls = engine.pick("", "&sslmode=disable", "&ssl-mode=disabled");
    let relayed = url.replacen(host, &listener.local_addr().unwrap().to_string(), 1) + no_tls;
    tokio::spawn(async move {
        while let Ok((client, _)) = listener.accept().await {
            tokio::spawn(relay(network, client, TcpStream::connect(&server).await.unwrap()));
        }
    });
    relayed
}

async fn relay(network: Network, mut client: TcpStream, mut server: TcpStream) {
    client.set_nodelay(true).unwrap();
    server.set_nodelay(true).unwrap();
    let (mut from_client, mut to_client) = client.split();
    let (mut from_server, mut to_server) = server.split();
    let requests = async {
        let mut buffer = [0; 4096];
        while let Ok(length @ 1..) = from_client.read(&mut buffer).await {
            let sent = &buffer[..length];
            let is_cut = matches!(network, Network::CutAt(word) if sent.windows(word.len()).any(|it| it == word));
            if is_cut || to_server.write_all(sent).await.is_err() {
                break;
            }
        }
    };
    let replies = async {
        let Network::Slow(piece) = network else {
            _ = tokio::io::copy(&mut from_server, &mut to_client).await;
            return;
        };
        let mut buffer = vec![0; piece];
        while let Ok(length @ 1..) = from_server.read(&mut buffer).await {
            if to_client.write_all(&buffer[..length]).await.is_err() {
                break;
            }
            tokio::time::sleep(Duration::from_millis(1)).await;
        }
    };
    tokio::select! { () = requests => {}, () = replies => {} }
}
