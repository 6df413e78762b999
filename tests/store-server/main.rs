//! Serves the store data set, on the database that `DATABASE_URL` names, at `127.0.0.1:$PORT`.

mod full;
mod mine;
mod models;

use std::env;
use std::error::Error;
use std::net::Ipv4Addr;

use axum::extract::{Path, Request, State};
use axum::middleware::map_request;
use axum::response::IntoResponse;
use axum::routing::get;
use axum::{Json, Router};
use chrono::{DateTime, Utc};
use filters_sqlx::prelude::*;
use filters_sqlx::{Access, Group, Grouped, NotFound, One, Rejection, Sparse, check};
use models::{
    Album, Artist, Customer, Employee, Genre, Invoice, Playlist, Review, StrictTrack, Track,
};
use sqlx::{MySql, Pool, Postgres, Sqlite};
use tokio::net::TcpListener;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

/// One module for each database, since a documented handler cannot be generic.
macro_rules! serve {
    ($($module:ident: $db:ty),*; $routes:tt $rows:tt) => {$(
        mod $module {
            use super::*;
            serve!(@routes $db, $routes $rows);
        }
    )*};
    (@routes $db:ty, { $($path:literal => $handler:ident: $query:ident<$row:ty> as $shown:ty,)* }
        { $($row_path:literal => $row_handler:ident: $single:ty,)* }) => {
        $(
            #[utoipa::path(get, path = $path, params($query<$row>),
                responses((status = 200, description = "A page", body = Page<$shown>), Rejection))]
            async fn $handler(State(db): State<Pool<$db>>, query: $query<$row>) -> impl IntoResponse {
                query.fetch(&db).await
            }
        )*

        $(
            #[utoipa::path(get, path = $row_path, params(("id" = i64, Path), One<$single>),
                responses((status = 200, description = "A row", body = Sparse<$single>), NotFound, Rejection))]
            async fn $row_handler(State(db): State<Pool<$db>>, Path(id): Path<i64>, one: One<$single>) -> impl IntoResponse {
                one.fetch(&db, id).await
            }
        )*

        pub async fn router(url: &str) -> Result<Router, filters_sqlx::Error> {
            let (router, mut api) = OpenApiRouter::new()
                $(.routes(routes!($handler)))*
                $(.routes(routes!($row_handler)))*
                .split_for_parts();
            utoipa::Modify::modify(&filters_sqlx::ForClients, &mut api);
            let db = Pool::<$db>::connect(url).await?;
            for report in [check::<Artist>(&db).await?, check::<StrictTrack>(&db).await?, check::<full::Artist>(&db).await?] {
                report.errors().iter().for_each(|finding| tracing::error!("{finding}"));
            }
            Ok(router.route("/openapi.json", get(Json(api))).with_state(db))
        }
    };
}

serve!(sqlite: Sqlite, postgres: Postgres, mysql: MySql; {
    "/artists" => artists: Paged<Artist> as Artist,
    "/albums" => albums: Paged<Album> as Album,
    "/genres" => genres: Paged<Genre> as Genre,
    "/tracks" => tracks: Paged<Track> as Track,
    "/playlists" => playlists: Paged<Playlist> as Playlist,
    "/employees" => employees: Paged<Employee> as Employee,
    "/customers" => customers: Paged<Customer> as Customer,
    "/invoices" => invoices: Paged<Invoice> as Invoice,
    "/reviews" => reviews: Paged<Review> as Review,
    "/strict/tracks" => strict_tracks: Paged<StrictTrack> as StrictTrack,
    "/full/artists" => full_artists: Paged<full::Artist> as Sparse<full::Artist>,
    "/full/albums" => full_albums: Paged<full::Album> as Sparse<full::Album>,
    "/full/genres" => full_genres: Paged<full::Genre> as Sparse<full::Genre>,
    "/full/tracks" => full_tracks: Paged<full::Track> as Sparse<full::Track>,
    "/full/playlists" => full_playlists: Paged<full::Playlist> as Sparse<full::Playlist>,
    "/full/employees" => full_employees: Paged<full::Employee> as Sparse<full::Employee>,
    "/full/customers" => full_customers: Paged<full::Customer> as Sparse<full::Customer>,
    "/full/invoices" => full_invoices: Paged<full::Invoice> as Sparse<full::Invoice>,
    "/full/reviews" => full_reviews: Paged<full::Review> as Sparse<full::Review>,
    "/full/invoices/groups" => invoice_groups: Grouped<full::Invoice> as Group,
    "/full/reviews/groups" => review_groups: Grouped<full::Review> as Group,
    "/mine/tracks" => my_tracks: Paged<mine::Track> as Sparse<mine::Track>,
    "/mine/artists" => my_artists: Paged<mine::Artist> as mine::Artist,
} {
    "/full/albums/{id}" => full_album: full::Album,
    "/full/tracks/{id}" => full_track: full::Track,
    "/full/reviews/{id}" => full_review: full::Review,
});

/// The caller whose customer id is in the parameter `as`.
fn caller(request: &Request) -> Option<mine::Me> {
    let mut parameters = request.uri().query()?.split('&');
    let id = parameters.find_map(|parameter| parameter.strip_prefix("as="))?;
    id.parse().ok().map(mine::Me)
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn Error>> {
    tracing_subscriber::fmt()
        .with_max_level(tracing::Level::WARN)
        .with_writer(std::io::stderr)
        .init();
    let url = env::var("DATABASE_URL").map_err(|_| "set DATABASE_URL")?;
    let port: u16 = env::var("PORT").map_err(|_| "set PORT")?.parse()?;
    let router = match url.split(':').next() {
        Some("sqlite") => sqlite::router(&url).await?,
        Some("postgres" | "postgresql") => postgres::router(&url).await?,
        Some("mysql" | "mariadb") => mysql::router(&url).await?,
        _ => return Err("DATABASE_URL must start with sqlite:, postgres: or mysql:".into()),
    };
    let mut rules = Access::new();
    if let Ok(now) = env::var("STORE_NOW") {
        rules = rules.clock_at(now.parse::<DateTime<Utc>>()?);
    }
    let router = router.layer(map_request(move |mut request: Request| {
        let access = match caller(&request) {
            Some(me) => rules.clone().value(me),
            None => rules.clone(),
        };
        access.add_to(request.extensions_mut());
        async { request }
    }));
    Ok(axum::serve(TcpListener::bind((Ipv4Addr::LOCALHOST, port)).await?, router).await?)
}
