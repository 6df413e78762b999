use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime, Utc};
use filters_sqlx::prelude::*;
use serde::Serialize;
use serde_json::Value;
use sqlx::FromRow;
use sqlx::types::Json;
use utoipa::ToSchema;
use uuid::Uuid;

#[derive(Filterable, FromRow, Serialize, ToSchema)]
#[filter(table = "artists", logic, max_depth = 3, openapi_depth = 1, max_page_size = 1000)]
#[filter(has_many(albums: Album, key = artist_id), search(name, albums__title))]
pub struct Artist {
    #[filter(all)]
    id: i64,
    #[filter(all)]
    name: String,
}

#[derive(Filterable, FromRow, Serialize, ToSchema)]
#[filter(table = "albums", logic, max_depth = 3, openapi_depth = 1, max_page_size = 1000)]
#[filter(belongs_to(artist: Artist), has_many(tracks: Track, key = album_id))]
pub struct Album {
    #[filter(all)]
    id: i64,
    #[filter(all)]
    title: String,
    #[filter(all)]
    artist_id: i64,
}

#[derive(Filterable, FromRow, Serialize, ToSchema)]
#[filter(table = "genres", logic, max_depth = 3, openapi_depth = 1, max_page_size = 1000)]
pub struct Genre {
    #[filter(all)]
    id: i64,
    #[filter(all)]
    name: String,
}

#[derive(Filterable, FromRow, Serialize, ToSchema)]
#[filter(table = "tracks", logic, max_depth = 3, openapi_depth = 1, max_page_size = 1000)]
#[filter(belongs_to(album: Album), belongs_to(genre: Genre))]
#[filter(has_many(reviews: Review, key = track_id))]
#[filter(many_to_many(
    playlists: Playlist, through = "playlist_tracks", key = track_id, other_key = playlist_id
))]
#[filter(search(name, composer, album__title))]
pub struct Track {
    #[filter(all)]
    id: i64,
    #[filter(all)]
    name: String,
    #[filter(all)]
    album_id: i64,
    #[filter(all)]
    genre_id: i64,
    #[filter(all)]
    composer: Option<String>,
    #[filter(all)]
    milliseconds: i32,
    #[filter(all)]
    bytes: i64,
    #[filter(all)]
    unit_price: f64,
}

#[derive(Filterable, FromRow, Serialize, ToSchema)]
#[filter(table = "playlists", logic, max_depth = 3, openapi_depth = 1, max_page_size = 1000)]
#[filter(many_to_many(
    tracks: Track, through = "playlist_tracks", key = playlist_id, other_key = track_id
))]
pub struct Playlist {
    #[filter(all)]
    id: i64,
    #[filter(all)]
    name: String,
}

#[derive(Filterable, FromRow, Serialize, ToSchema)]
#[filter(table = "employees", logic, max_depth = 3, openapi_depth = 1, max_page_size = 1000)]
#[filter(belongs_to(manager: Self, key = reports_to), has_many(reports: Self, key = reports_to))]
pub struct Employee {
    #[filter(all)]
    id: i64,
    #[filter(all)]
    first_name: String,
    #[filter(all)]
    last_name: String,
    #[filter(all)]
    title: String,
    #[filter(all)]
    reports_to: Option<i64>,
    #[filter(all)]
    hire_date: NaiveDate,
}

#[derive(Filterable, FromRow, Serialize, ToSchema)]
#[filter(table = "customers", logic, max_depth = 3, openapi_depth = 1, max_page_size = 1000)]
#[filter(belongs_to(support_rep: Employee), search(first_name, last_name, city))]
#[filter(has_many(invoices: Invoice, key = customer_id))]
#[filter(has_many(reviews: Review, key = customer_id))]
pub struct Customer {
    #[filter(all)]
    id: i64,
    #[filter(all)]
    first_name: String,
    #[filter(all)]
    last_name: String,
    #[filter(all)]
    company: Option<String>,
    #[filter(all)]
    city: String,
    #[filter(all)]
    country: String,
    #[filter(all)]
    phone: Option<String>,
    #[filter(all)]
    support_rep_id: i64,
}

#[derive(Filterable, FromRow, Serialize, ToSchema)]
#[filter(table = "invoices", logic, max_depth = 3, openapi_depth = 1, max_page_size = 1000)]
#[filter(belongs_to(customer: Customer))]
pub struct Invoice {
    #[filter(all)]
    id: i64,
    #[filter(all)]
    customer_id: i64,
    #[filter(all)]
    #[schema(value_type = String)]
    invoice_date: NaiveDateTime,
    #[filter(all)]
    billing_state: Option<String>,
    #[filter(all)]
    total: f64,
}

#[derive(Filterable, FromRow, Serialize, ToSchema)]
#[filter(table = "reviews", logic, max_depth = 3, openapi_depth = 1, max_page_size = 1000)]
#[filter(belongs_to(track: Track), belongs_to(customer: Customer))]
#[filter(search(title, body), soft_delete(deleted_at))]
pub struct Review {
    #[filter(all)]
    id: i64,
    #[filter(all)]
    public_id: Uuid,
    #[filter(all)]
    track_id: i64,
    #[filter(all)]
    customer_id: Option<i64>,
    #[filter(all)]
    title: String,
    #[filter(all)]
    body: Option<String>,
    #[filter(all)]
    rating: i16,
    #[filter(all)]
    score: Option<f64>,
    #[filter(all)]
    verified: bool,
    #[filter(all)]
    status: Status,
    #[filter(all)]
    heard_on: Option<NaiveDate>,
    #[filter(all)]
    heard_at: Option<NaiveTime>,
    #[filter(all, storage = rfc3339)]
    created_at: DateTime<Utc>,
    #[filter(all)]
    edited_at: Option<DateTime<Utc>>,
    #[filter(all)]
    #[schema(value_type = Option<Vec<String>>)]
    tags: Option<Json<Vec<String>>>,
    #[filter(all, json(Device))]
    device: Option<Value>,
    moderator_note: Option<String>,
    deleted_at: Option<DateTime<Utc>>,
}

#[derive(FilterValue, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[filter(type_name = "review_status", rename_all = "snake_case")]
pub enum Status {
    Draft,
    InReview,
    Published,
}

filters_tests::decode_label!(Status { "draft" => Draft, "in_review" => InReview, "published" => Published });

#[derive(Filterable)]
pub struct Device {
    #[filter(all)]
    os: Option<String>,
    #[filter(all)]
    volume: Option<i64>,
    #[filter(all)]
    wired: Option<bool>,
    #[filter(all)]
    screen: Option<Screen>,
}

#[derive(Filterable)]
pub struct Screen {
    #[filter(all)]
    width: Option<i64>,
}

#[derive(Filterable, FromRow, Serialize, ToSchema)]
#[filter(table = "tracks", strict, prefix = "f_", allow("api_key"), max_depth = 1)]
#[filter(belongs_to(album: Album), sort(id, milliseconds, album__artist_id))]
pub struct StrictTrack {
    #[filter(eq, in)]
    id: i64,
    #[filter(eq, icontains, rename = "title")]
    name: String,
    album_id: i64,
    milliseconds: i32,
}
