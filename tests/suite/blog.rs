//! A blog small enough to check by eye, with two tenants.

use chrono::{DateTime, Utc};
use filters_sqlx::RowRef;
use filters_sqlx::prelude::*;
use filters_sqlx::sea_query::{Expr, ExprTrait, Func};
use serde::Serialize;
use sqlx::FromRow;
use utoipa::ToSchema;

pub const SCRIPT: &str = "
    CREATE TABLE teams (id {key}, name {text} NOT NULL, tenant_id INT NOT NULL);
    CREATE TABLE users (id {key}, name {text} NOT NULL, email {text} NOT NULL, team_id BIGINT, manager_id BIGINT,
        tenant_id INT NOT NULL, deleted_at {instant});
    CREATE TABLE profiles (user_id {key}, city {text});
    CREATE TABLE posts (id {key}, title {text} NOT NULL, body {text}, views INT NOT NULL, status {text} NOT NULL,
        author_id BIGINT, editor_id BIGINT, tenant_id INT NOT NULL, created_at {instant} NOT NULL, deleted_at {instant});
    CREATE TABLE comments (id {key}, post_id BIGINT NOT NULL, author_id BIGINT, text {text} NOT NULL, rating INT,
        approved BOOLEAN NOT NULL, tenant_id INT NOT NULL);
    CREATE TABLE tags (id {key}, name {text} NOT NULL);
    CREATE TABLE post_tags (post_id BIGINT, tag_id BIGINT, tenant_id INT NOT NULL, PRIMARY KEY (post_id, tag_id));

    INSERT INTO teams VALUES (1, 'Core', 1), (2, 'Docs', 1), (3, 'Rivals', 2);
    INSERT INTO users VALUES
        (1, 'Ada', 'ada@example.com', 1, NULL, 1, NULL),
        (2, 'Bob', 'bob@example.com', 1, 1, 1, NULL),
        (3, 'Cy', 'cy@example.com', 2, 2, 1, NULL),
        (4, 'Dee', 'dee@example.com', NULL, 1, 1, '2024-03-01 00:00:00'),
        (5, 'Eve', 'eve@example.com', 3, 1, 2, NULL);
    INSERT INTO profiles VALUES (1, 'London'), (3, 'Oslo');
    INSERT INTO posts VALUES
        (1, 'Rust async', 'about tokio', 10, 'published', 1, 2, 1, '2024-01-01 10:00:00', NULL),
        (2, 'rust macros', NULL, 30, 'draft', 2, 1, 1, '2024-01-02 00:00:00', NULL),
        (3, 'Go', '', 20, 'published', 3, NULL, 1, '2024-01-02 23:59:59.999999', NULL),
        (4, 'Zig', '100% fast', 20, 'draft', 4, NULL, 1, '2024-02-01 00:00:00', NULL),
        (5, 'Orphan', NULL, 0, 'published', NULL, NULL, 1, '2023-12-31 12:00:00', NULL),
        (6, 'Secret plan', 'hush', 99, 'published', 5, NULL, 2, '2024-01-03 00:00:00', NULL),
        (7, 'Removed', NULL, 50, 'published', 1, NULL, 1, '2024-01-01 00:00:00', '2024-03-01 00:00:00'),
        (8, 'Visit', NULL, 5, 'in_review', 5, NULL, 1, '2024-01-04 00:00:00', NULL);
    INSERT INTO comments VALUES
        (1, 1, 2, 'nice', 5, TRUE, 1), (2, 1, 3, 'meh', 2, FALSE, 1),
        (3, 2, 1, 'nice', 5, FALSE, 1), (4, 2, 3, 'ok', NULL, TRUE, 1),
        (5, 3, 5, 'spy', 1, TRUE, 2), (6, 6, 1, 'leak', 4, TRUE, 2);
    INSERT INTO tags VALUES (1, 'rust'), (2, 'async'), (3, 'go');
    INSERT INTO post_tags VALUES (1, 1, 1), (1, 2, 1), (2, 1, 1), (3, 3, 1), (3, 2, 2);
";

#[derive(Debug, Filterable, FromRow, Serialize, ToSchema)]
#[filter(
    table = "posts",
    logic,
    max_depth = 3,
    openapi_depth = 1,
    soft_delete(deleted_at),
    extra(PostFilters)
)]
#[filter(search(title, body, author__name, tags__name, views, status))]
#[filter(belongs_to(author: User), belongs_to(editor: User, only(name)))]
#[filter(has_many(comments: Comment, key = post_id))]
#[filter(has_many(praise: Comment, key = post_id, on(approved = true, rating__gte = 4)))]
#[filter(many_to_many(tags: Tag, through = "post_tags", key = post_id, other_key = tag_id))]
pub struct Post {
    #[filter(all)]
    pub id: i64,
    /// The headline.
    #[filter(all, sort_ignore_case)]
    pub title: String,
    #[filter(all)]
    pub body: Option<String>,
    #[filter(all)]
    pub views: i32,
    #[filter(all)]
    pub created_at: DateTime<Utc>,
    /// Twice the views.
    #[filter(gte, eq, expr = reach)]
    pub reach: i64,
    pub author_id: Option<i64>,
    pub editor_id: Option<i64>,
    pub tenant_id: i32,
    pub deleted_at: Option<DateTime<Utc>>,
}

#[derive(Filterable)]
pub struct PostFilters {
    #[filter(eq, ne, in)]
    status: Status,
    /// At least this many letters in the title.
    #[filter(with = long_title)]
    title_length: u8,
}

fn reach(row: &RowRef) -> Expr {
    row.col("views").mul(2_i64)
}

fn long_title(row: &RowRef, letters: u8) -> Expr {
    Expr::from(Func::char_length(row.col("title"))).gte(i64::from(letters))
}

#[derive(Debug, FilterValue)]
#[filter(rename_all = "snake_case")]
pub enum Status {
    Draft,
    InReview,
    Published,
}

#[derive(Debug, Filterable, FromRow)]
#[filter(
    table = "users",
    logic,
    max_depth = 3,
    soft_delete("deleted_at"),
    search(name, email, label)
)]
#[filter(belongs_to(team: Team), belongs_to(manager: Self), has_many(reports: Self, key = manager_id))]
#[filter(has_one(profile: Profile, key = user_id), has_many(posts: Post, key = author_id))]
pub struct User {
    #[filter(all)]
    pub id: i64,
    #[filter(all)]
    pub name: String,
    #[filter(all)]
    pub email: String,
    #[filter(all, expr = label)]
    pub label: String,
    pub team_id: Option<i64>,
    pub manager_id: Option<i64>,
    pub tenant_id: i32,
}

fn label(row: &RowRef) -> Expr {
    Expr::case(row.col("manager_id").is_null(), Expr::Constant("chief".into()))
        .finally(Expr::Constant("staff".into()))
        .into()
}

#[derive(Filterable)]
#[filter(table = "teams")]
pub struct Team {
    id: i64,
    #[filter(all)]
    name: String,
    tenant_id: i32,
}

#[derive(Debug, Filterable, FromRow, Serialize, ToSchema)]
#[filter(table = "profiles", primary_key(user_id))]
pub struct Profile {
    user_id: i64,
    #[filter(all)]
    city: Option<String>,
}

#[derive(Filterable)]
#[filter(table = "comments", belongs_to(author: User), belongs_to(post: Post))]
pub struct Comment {
    id: i64,
    #[filter(all)]
    text: String,
    #[filter(all)]
    rating: Option<i32>,
    #[filter(eq)]
    approved: bool,
    post_id: i64,
    author_id: Option<i64>,
    tenant_id: i32,
}

#[derive(Debug, Filterable, FromRow, Serialize, ToSchema)]
#[filter(table = "tags", many_to_many(posts: Post, through = "post_tags", key = tag_id, other_key = post_id))]
pub struct Tag {
    id: i64,
    #[filter(all)]
    name: String,
}

#[derive(Filterable)]
#[filter(table = "post_tags", primary_key(post_id, tag_id))]
pub struct PostTag {
    post_id: i64,
    tag_id: i64,
    tenant_id: i32,
}

/// The same tables as a list screen shows them.
pub mod screen {
    use super::*;

    #[derive(Debug, Filterable, FromRow, Serialize, ToSchema)]
    #[filter(table = "posts", logic, fields, max_depth = 3, soft_delete("deleted_at"))]
    #[filter(facets(views, author__name, tags__name, comments__rating, range(worst)))]
    #[filter(group_by(author__name, comment_count), aggregate(views, worst))]
    #[serde(rename_all = "camelCase")]
    pub struct Story {
        #[filter(all)]
        pub id: i64,
        #[filter(all)]
        pub views: i32,
        #[filter(all, rollup = count(comments))]
        pub comment_count: i64,
        #[filter(all, rollup = min(comments__rating))]
        pub worst: Option<i32>,
        #[sqlx(skip)]
        #[filter(belongs_to(key = "author_id"), include)]
        pub author: Option<Writer>,
        #[sqlx(skip)]
        #[filter(has_many(key = post_id), include(limit = 1, sort(-id)))]
        pub comments: Vec<Remark>,
        #[sqlx(skip)]
        #[filter(has_many(key = post_id, on(approved = true)), include(limit = 1, sort(-id)))]
        pub approved: Vec<Remark>,
        #[sqlx(skip)]
        #[filter(many_to_many(through = PostTag, key = post_id, other_key = tag_id), include)]
        pub tags: Vec<Tag>,
    }

    #[derive(Debug, Filterable, FromRow, Serialize, ToSchema)]
    #[filter(table = "users", soft_delete("deleted_at"))]
    pub struct Writer {
        pub id: i64,
        #[filter(all)]
        pub name: String,
        pub email: String,
        #[sqlx(skip)]
        #[filter(has_one(key = user_id), include(always))]
        pub profile: Option<Profile>,
        #[sqlx(skip)]
        #[schema(no_recursion)]
        #[filter(has_many(key = "author_id"), include)]
        pub stories: Vec<Story>,
    }

    #[derive(Debug, Filterable, FromRow, Serialize, ToSchema)]
    #[filter(table = "comments")]
    pub struct Remark {
        pub id: i64,
        #[serde(skip)]
        pub post_id: i64,
        #[serde(skip)]
        pub approved: bool,
        pub rating: Option<i32>,
    }
}
