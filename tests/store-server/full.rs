//! A second struct for each table, with every feature turned on.

use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime, Utc};
use filters_sqlx::prelude::*;
use serde::Serialize;
use serde_json::Value;
use sqlx::FromRow;
use sqlx::types::Json;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::models::{Device, Status};

#[derive(Filterable, FromRow, Serialize, ToSchema)]
#[schema(as = FullArtist)]
#[filter(table = "artists", logic, max_depth = 3, openapi_depth = 1, max_page_size = 1000)]
#[filter(time_zone, fields, search(name, albums__title))]
pub struct Artist {
    #[filter(all)]
    id: i64,
    #[filter(all, ignore_accents)]
    name: String,
    #[sqlx(skip)]
    #[schema(no_recursion)]
    #[filter(has_many(key = artist_id), include(limit = 5))]
    albums: Vec<Album>,
}

#[derive(Filterable, FromRow, Serialize, ToSchema)]
#[schema(as = FullAlbum)]
#[filter(table = "albums", logic, max_depth = 3, openapi_depth = 1, max_page_size = 1000)]
#[filter(time_zone, fields)]
pub struct Album {
    #[filter(all)]
    id: i64,
    #[filter(all, ignore_accents)]
    title: String,
    #[filter(all)]
    artist_id: i64,
    #[filter(all, rollup = count(tracks))]
    track_count: i64,
    #[filter(all, rollup = sum(tracks__milliseconds))]
    length: i64,
    #[sqlx(skip)]
    #[schema(no_recursion)]
    #[filter(belongs_to, include)]
    artist: Option<Box<Artist>>,
    #[sqlx(skip)]
    #[schema(no_recursion)]
    #[filter(has_many(key = album_id), include(limit = 5))]
    tracks: Vec<Track>,
}

#[derive(Filterable, FromRow, Serialize, ToSchema)]
#[schema(as = FullGenre)]
#[filter(table = "genres", logic, max_depth = 3, openapi_depth = 1, max_page_size = 1000)]
#[filter(time_zone, fields)]
pub struct Genre {
    #[filter(all)]
    id: i64,
    #[filter(all, ignore_accents)]
    name: String,
}

#[derive(Filterable, FromRow, Serialize, ToSchema)]
#[schema(as = FullTrack)]
#[filter(table = "tracks", logic, max_depth = 3, openapi_depth = 1, max_page_size = 1000)]
#[filter(time_zone, fields, search(name, composer, album__title), max_total = 1000)]
#[filter(facets(
    genre__name,
    album_id,
    unit_price,
    composer,
    playlists__name,
    range(milliseconds)
))]
pub struct Track {
    #[filter(all)]
    id: i64,
    #[filter(all, ignore_accents)]
    name: String,
    #[filter(all)]
    album_id: i64,
    #[filter(all)]
    genre_id: i64,
    #[filter(all, ignore_accents)]
    composer: Option<String>,
    #[filter(all)]
    milliseconds: i32,
    #[filter(all)]
    bytes: i64,
    #[filter(all)]
    unit_price: f64,
    #[filter(all, rollup = avg(reviews__rating))]
    stars: Option<f64>,
    #[filter(all, rollup = max(reviews__created_at))]
    last_review_at: Option<DateTime<Utc>>,
    #[sqlx(skip)]
    #[schema(no_recursion)]
    #[filter(belongs_to, include)]
    album: Option<Box<Album>>,
    #[sqlx(skip)]
    #[schema(no_recursion)]
    #[filter(belongs_to, include)]
    genre: Option<Box<Genre>>,
    #[sqlx(skip)]
    #[schema(no_recursion)]
    #[filter(has_many(key = track_id), include(limit = 3, sort(-created_at)))]
    reviews: Vec<Review>,
    #[sqlx(skip)]
    #[schema(no_recursion)]
    #[filter(many_to_many(through = "playlist_tracks", key = track_id, other_key = playlist_id))]
    #[filter(include(limit = 5))]
    playlists: Vec<Playlist>,
}

#[derive(Filterable, FromRow, Serialize, ToSchema)]
#[schema(as = FullPlaylist)]
#[filter(table = "playlists", logic, max_depth = 3, openapi_depth = 1, max_page_size = 1000)]
#[filter(time_zone, fields)]
pub struct Playlist {
    #[filter(all)]
    id: i64,
    #[filter(all, ignore_accents)]
    name: String,
    #[filter(all, rollup = max(tracks__milliseconds))]
    longest: Option<i32>,
    #[sqlx(skip)]
    #[schema(no_recursion)]
    #[filter(many_to_many(through = "playlist_tracks", key = playlist_id, other_key = track_id))]
    #[filter(include(limit = 5))]
    tracks: Vec<Track>,
}

#[derive(Filterable, FromRow, Serialize, ToSchema)]
#[schema(as = FullEmployee)]
#[filter(table = "employees", logic, max_depth = 3, openapi_depth = 1, max_page_size = 1000)]
#[filter(time_zone, fields)]
pub struct Employee {
    #[filter(all)]
    id: i64,
    #[filter(all, ignore_accents)]
    first_name: String,
    #[filter(all, ignore_accents)]
    last_name: String,
    #[filter(all, ignore_accents)]
    title: String,
    #[filter(all)]
    reports_to: Option<i64>,
    #[filter(all)]
    hire_date: NaiveDate,
    #[sqlx(skip)]
    #[schema(no_recursion)]
    #[filter(belongs_to(key = reports_to), include)]
    manager: Option<Box<Employee>>,
    #[sqlx(skip)]
    #[schema(no_recursion)]
    #[filter(has_many(key = reports_to), include(limit = 5))]
    reports: Vec<Employee>,
}

#[derive(Filterable, FromRow, Serialize, ToSchema)]
#[schema(as = FullCustomer)]
#[filter(table = "customers", logic, max_depth = 3, openapi_depth = 1, max_page_size = 1000)]
#[filter(time_zone, fields, search(first_name, last_name, city))]
pub struct Customer {
    #[filter(all)]
    id: i64,
    #[filter(all, ignore_accents)]
    first_name: String,
    #[filter(all, ignore_accents)]
    last_name: String,
    #[filter(all, ignore_accents)]
    company: Option<String>,
    #[filter(all, ignore_accents)]
    city: String,
    #[filter(all, ignore_accents)]
    country: String,
    #[filter(all, ignore_accents)]
    phone: Option<String>,
    #[filter(all)]
    support_rep_id: i64,
    #[filter(all, rollup = sum(invoices__total))]
    spent: f64,
    #[filter(all, rollup = min(reviews__heard_on))]
    first_heard_on: Option<NaiveDate>,
    #[sqlx(skip)]
    #[schema(no_recursion)]
    #[filter(belongs_to, include)]
    support_rep: Option<Box<Employee>>,
    #[sqlx(skip)]
    #[schema(no_recursion)]
    #[filter(has_many(key = customer_id), include(limit = 5))]
    invoices: Vec<Invoice>,
    #[sqlx(skip)]
    #[schema(no_recursion)]
    #[filter(has_many(key = customer_id), include(limit = 3, sort(-created_at)))]
    reviews: Vec<Review>,
}

#[derive(Filterable, FromRow, Serialize, ToSchema)]
#[schema(as = FullInvoice)]
#[filter(table = "invoices", logic, max_depth = 3, openapi_depth = 1, max_page_size = 1000)]
#[filter(time_zone, fields)]
#[filter(group_by(billing_state, customer__country, invoice_date), aggregate(total))]
pub struct Invoice {
    #[filter(all)]
    id: i64,
    #[filter(all)]
    customer_id: i64,
    #[filter(all)]
    #[schema(value_type = String)]
    invoice_date: NaiveDateTime,
    #[filter(all, ignore_accents)]
    billing_state: Option<String>,
    #[filter(all)]
    total: f64,
    #[sqlx(skip)]
    #[schema(no_recursion)]
    #[filter(belongs_to, include)]
    customer: Option<Box<Customer>>,
}

#[derive(Filterable, FromRow, Serialize, ToSchema)]
#[schema(as = FullReview)]
#[filter(table = "reviews", logic, max_depth = 3, openapi_depth = 1, max_page_size = 1000)]
#[filter(time_zone, fields, search(title, body), soft_delete(deleted_at))]
#[filter(facets(
    status,
    rating,
    verified,
    title,
    customer__country,
    tags,
    range(created_at, score)
))]
#[filter(group_by(status, verified, rating, title, created_at, heard_on), aggregate(rating, score))]
#[filter(param(after = created_at__gte, until = created_at__lte))]
#[filter(param(country = customer__country__iexact, genres = track__genre__name__in))]
pub struct Review {
    #[filter(all)]
    id: i64,
    #[filter(all)]
    public_id: Uuid,
    #[filter(all)]
    track_id: i64,
    #[filter(all)]
    customer_id: Option<i64>,
    #[filter(all, ignore_accents)]
    title: String,
    #[filter(all, ignore_accents)]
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
    #[sqlx(skip)]
    #[schema(no_recursion)]
    #[filter(belongs_to, include)]
    track: Option<Box<Track>>,
    #[sqlx(skip)]
    #[schema(no_recursion)]
    #[filter(belongs_to, include)]
    customer: Option<Box<Customer>>,
}
