//! A blog's API on an in-memory SQLite database, with Swagger UI and a query explorer.

mod access;
mod api;
mod explain;
mod models;
mod react_admin;
mod seed;

use std::env;
use std::error::Error;
use std::net::Ipv4Addr;

use axum::{Router, middleware};
use filters_sqlx::{Explorer, ForClients};
use tokio::net::TcpListener;
use utoipa::Modify;
use utoipa::openapi::Server;
use utoipa_swagger_ui::SwaggerUi;

const URLS_TO_TRY: &[&str] = &[
    "/posts?title__icontains=rust&author__team__name=Core&q=async&sort_by=-created_at",
    "/posts?created_at=now-1M/M&tz=Europe/Oslo&size=10&page=2",
    "/posts?q=rust+mac&sort_by=-relevance&level__gte=intermediate",
    "/posts?tags__name__has_all=rust,sql&sort_by=-comments__count",
    "/posts?or__views__gte=9000&or__comments__count__gte=8&not__author__team__name=Core",
    "/posts?details__language=de&details__reading_minutes__lte=5",
    "/posts?include=author,tags,comments&fields=title,rating,author.name&rating__gte=4&comments__count=2",
    "/posts?level=advanced&facets=level,tags__name,views&size=3",
    "/posts/groups?group_by=created_at:quarter,level&aggregate=views__sum",
    "/authors?skills__arr_overlap=sql,go&posts__every__views__gte=1",
    "/authors?name__icontains=chloe",
    "/authors/7/posts?popular=true",
    "/comments?post_id=37",
    "/teams?views__gte=1000&sort_by=-views",
];

async fn app() -> sqlx::Result<Router> {
    let (api, mut document) = api::router().split_for_parts();
    ForClients.modify(&mut document);

    // The same API as a larger service would nest it, with an explorer that shows no SQL.
    let mut nested = document.clone();
    nested.servers = Some(vec![Server::new("/v1")]);
    let v1 = api.clone().merge(Explorer::new("/tools/explorer", &nested));

    Ok(api
        .nest("/v1", v1)
        .nest("/explain", explain::router())
        .nest("/react-admin", react_admin::router())
        .layer(middleware::map_request(access::by_role))
        .merge(Explorer::new("/", &document).explain_under("/explain"))
        .merge(SwaggerUi::new("/docs").url("/openapi.json", document))
        .with_state(seed::database().await?))
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn Error>> {
    tracing_subscriber::fmt().init();
    let port = env::var("PORT").map_or(Ok(3000), |port| port.parse::<u16>());
    let port = port.map_err(|_| "PORT must be a number from 0 to 65535")?;
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).await;
    let listener = listener.map_err(|why| format!("port {port}: {why}; set PORT to another"))?;
    let (app, origin) = (app().await?, format!("http://{}", listener.local_addr()?));

    let urls = URLS_TO_TRY.iter().map(|url| format!("  {origin}{url}\n")).collect::<String>();
    println!("Explorer    {origin}/\nSwagger UI  {origin}/docs/\n\nTry:\n{urls}");
    Ok(axum::serve(listener, app).await?)
}

#[cfg(test)]
mod tests;
