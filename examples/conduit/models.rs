//! The tables, what clients may filter by, and what they see.

use chrono::{DateTime, Utc};
use filters_sqlx::Condition;
use filters_sqlx::prelude::*;
use serde::Serialize;
use sqlx::FromRow;

/// The id of the signed-in user, if there is one.
#[derive(Clone, Copy, Debug)]
pub struct Me(pub Option<i64>);

#[derive(Debug, Filterable, FromRow, Serialize)]
#[filter(table = "articles", default_sort(-created_at), sort = false, page_size = 20, timeout = "2s")]
#[filter(param(tag = tag_list__name, author = author__username, favorited = fans__username))]
#[filter(many_to_many(fans: Profile, through = "favorites", key = article_id, other_key = user_id, hidden))]
#[serde(rename_all = "camelCase")]
pub struct Article {
    #[serde(skip)]
    pub id: i64,
    pub slug: String,
    pub title: String,
    pub description: String,
    pub body: String,
    #[sqlx(skip)]
    #[filter(many_to_many(through = "article_tags", key = article_id, other_key = tag_id), include(always), hidden)]
    pub tag_list: Vec<Tag>,
    // SQLite sorts by a timestamp's index only if its spelling is declared.
    #[filter(storage = rfc3339)]
    pub created_at: DateTime<Utc>,
    pub updated_at: DateTime<Utc>,
    #[filter(is = favorited_by_caller, hidden)]
    pub favorited: bool,
    #[filter(rollup = count(fans), hidden)]
    pub favorites_count: i64,
    #[sqlx(skip)]
    #[filter(belongs_to(key = "author_id"), include(always), hidden)]
    pub author: Option<Profile>,
}

fn favorited_by_caller(me: &Me) -> Condition<Article> {
    Article::fields().fans().some(is_caller(me))
}

/// The public part of a user.
#[derive(Debug, Filterable, FromRow, Serialize)]
#[filter(table = "users", timeout = "2s")]
#[filter(many_to_many(followers: Self, through = "follows", key = followed_id, other_key = follower_id, hidden))]
pub struct Profile {
    #[serde(skip)]
    pub id: i64,
    pub username: String,
    pub bio: Option<String>,
    pub image: Option<String>,
    #[filter(is = followed_by_caller, hidden)]
    pub following: bool,
}

fn followed_by_caller(me: &Me) -> Condition<Profile> {
    Profile::fields().followers().some(is_caller(me))
}

fn is_caller(me: &Me) -> Condition<Profile> {
    // With no id, the list is empty and nobody matches.
    Profile::fields().id().is_in(me.0)
}

/// The secret part of a user. It has no `Serialize`, so no response can hold a token.
#[derive(Filterable, FromRow)]
#[filter(table = "users", timeout = "2s")]
pub struct Account {
    pub id: i64,
    pub token: String,
}

/// Clients see a tag as its bare name.
#[derive(Debug, Filterable, FromRow, Serialize)]
#[filter(table = "tags", default_sort(name), sort = false, timeout = "2s")]
#[serde(transparent)]
pub struct Tag {
    #[serde(skip)]
    pub id: i64,
    pub name: String,
}

#[derive(Debug, Filterable, FromRow, Serialize)]
#[filter(table = "comments", default_sort(created_at), sort = false, timeout = "2s")]
#[serde(rename_all = "camelCase")]
pub struct Comment {
    /// The one id that is public: the API addresses a comment by it.
    pub id: i64,
    #[serde(skip)]
    pub article_id: i64,
    pub created_at: DateTime<Utc>,
    pub updated_at: DateTime<Utc>,
    pub body: String,
    #[sqlx(skip)]
    #[filter(belongs_to(key = "author_id"), include(always), hidden)]
    pub author: Option<Profile>,
}

/// Enough of an article to tell that it exists, without loading its author and tags.
#[derive(Debug, Filterable, FromRow)]
#[filter(table = "articles", timeout = "2s")]
pub struct ArticleKey {
    pub id: i64,
    pub slug: String,
}
