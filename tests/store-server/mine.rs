//! Structs whose rows depend on the caller, and rollups over several relations.

use chrono::{DateTime, Utc};
use filters_sqlx::Condition;
use filters_sqlx::prelude::*;
use serde::Serialize;
use sqlx::FromRow;
use utoipa::ToSchema;

use crate::models::Album;

/// The caller's customer id.
pub struct Me(pub i64);

#[derive(Filterable, FromRow, Serialize, ToSchema)]
#[schema(as = MyTrack)]
#[filter(table = "tracks", logic, allow("as"), max_page_size = 1000, extra(TrackFilters))]
#[filter(has_many(reviews: Review, key = track_id, hidden))]
pub struct Track {
    #[filter(all)]
    id: i64,
    #[filter(eq, is = is_reviewed)]
    reviewed: bool,
    #[filter(all, rollup = count(reviews))]
    review_count: i64,
    #[filter(all, rollup = count(my_latest))]
    my_review_count: i64,
    #[sqlx(skip)]
    #[filter(has_many(key = track_id, on = is_mine), include(first, sort(-created_at)))]
    my_latest: Option<Review>,
}

#[derive(Filterable)]
struct TrackFilters {
    /// The caller has a review of it with at least this rating.
    #[filter(with = is_liked)]
    liked: i16,
}

#[derive(Filterable, FromRow, Serialize, ToSchema)]
#[schema(as = MyReview)]
#[filter(table = "reviews", soft_delete("deleted_at"))]
pub struct Review {
    id: i64,
    track_id: i64,
    customer_id: Option<i64>,
    rating: i16,
    created_at: DateTime<Utc>,
}

fn is_mine(me: &Me) -> Condition<Review> {
    Review::fields().customer_id().eq(me.0)
}

fn is_reviewed(me: &Me) -> Condition<Track> {
    Track::fields().reviews().some(is_mine(me))
}

fn is_liked(rating: i16, me: &Me) -> Condition<Track> {
    let is_good = Review::fields().rating().gte(rating);
    Track::fields().reviews().some(is_mine(me).and(is_good))
}

#[derive(Filterable, FromRow, Serialize, ToSchema)]
#[schema(as = MyArtist)]
#[filter(table = "artists", logic, allow("as"), max_page_size = 1000)]
#[filter(has_many(albums: Album, key = artist_id, hidden))]
pub struct Artist {
    #[filter(all)]
    id: i64,
    #[filter(all, rollup = count(albums__tracks))]
    track_count: i64,
    #[filter(all, rollup = sum(albums__tracks__milliseconds))]
    length: i64,
}
