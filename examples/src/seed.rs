//! Made-up rows, the same on every start but for their dates, which lead up to today.

use chrono::{NaiveTime, TimeDelta, Utc};
use fastrand::Rng;
use serde_json::json;
use sqlx::{AssertSqlSafe, Sqlite, SqliteConnection, SqlitePool, query};

use crate::models::Post;

const AUTHORS: usize = 48;
const POSTS: i64 = 3000;
const TWO_YEARS: TimeDelta = TimeDelta::days(730);

const TEAMS: [&str; 4] = ["Core", "Docs", "Platform", "Build, Test"];
const TAGS: [&str; 8] = ["rust", "sql", "async", "go", "web", "testing", "security", "tooling"];
const FIRST_NAMES: [&str; 8] = ["Ada", "Björn", "Chloé", "Dev", "Emre", "Fumiko", "Gus", "Hana"];
const LAST_NAMES: [&str; 6] = ["Ash", "Birch", "Cedar", "Elm", "Fir", "Oak"];
const OPENINGS: [&str; 6] =
    ["A tour of", "Debugging", "Faster", "Notes on", "Testing", "Why we like"];
const SUBJECTS: [&str; 8] = [
    "async Rust",
    "Rust macros",
    "SQLite indexes",
    "query plans",
    "Go channels",
    "keyset paging",
    "Option<T> in Rust",
    "the <img> tag",
];
const ENDINGS: [&str; 4] = ["", " in production", " at scale", " for beginners"];
const REMARKS: [&str; 5] =
    ["Very clear", "Thanks!", "The second example fails", "Too long", "100% agreed"];

pub async fn database() -> sqlx::Result<SqlitePool> {
    let pool = SqlitePool::connect("sqlite::memory:").await?;
    // The database lasts as long as one connection to it does, and a client that hangs up can
    // cost the pool its last one.
    std::mem::forget(pool.acquire().await?.detach());
    let (mut db, mut rng) = (pool.begin().await?, Rng::with_seed(1));
    sqlx::raw_sql(include_str!("schema.sql")).execute(&mut *db).await?;
    for name in TEAMS {
        query("INSERT INTO teams (name) VALUES (?)").bind(name).execute(&mut *db).await?;
    }
    for name in TAGS {
        query("INSERT INTO tags (name) VALUES (?)").bind(name).execute(&mut *db).await?;
    }
    for number in 0..AUTHORS {
        add_author(&mut db, &mut rng, number).await?;
    }
    for id in 1..=POSTS {
        add_post(&mut db, &mut rng, id).await?;
        add_tags_and_comments(&mut db, &mut rng, id).await?;
    }
    for statement in filters_sqlx::search_indexes::<Post, Sqlite>() {
        sqlx::raw_sql(AssertSqlSafe(statement)).execute(&mut *db).await?;
    }
    query("ANALYZE").execute(&mut *db).await?;
    db.commit().await?;
    Ok(pool)
}

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

async fn add_author(db: &mut SqliteConnection, rng: &mut Rng, number: usize) -> sqlx::Result<()> {
    query("INSERT INTO authors VALUES (NULL, ?, ?, ?, ?, ?, ?)")
        .bind(FIRST_NAMES[number % FIRST_NAMES.len()])
        .bind(LAST_NAMES[number / FIRST_NAMES.len()])
        .bind(format!("author{}@example.com", number + 1))
        .bind(json!(rng.choose_multiple(TAGS, 2)))
        .bind(if number.is_multiple_of(3) { json!({ "theme": "dark" }) } else { json!({}) })
        .bind(Some(rng.i64(0..=TEAMS.len() as i64)).filter(|team| *team > 0))
        .execute(db)
        .await?;
    Ok(())
}

async fn add_post(db: &mut SqliteConnection, rng: &mut Rng, id: i64) -> sqlx::Result<()> {
    let subject = pick(rng, &SUBJECTS);
    let age = TimeDelta::seconds(rng.i64(1..TWO_YEARS.num_seconds()));
    let created_at = Utc::now().date_naive().and_time(NaiveTime::MIN) - age;
    let language = pick(rng, &["en", "en", "de", "fr"]);
    let mut details = json!({ "language": language, "reading_minutes": rng.u8(1..30) });
    if rng.u8(..8) == 0 {
        details["series"] = "Basics".into();
    }
    query("INSERT INTO posts VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)")
        .bind(id)
        .bind(format!("{} {subject}{}", pick(rng, &OPENINGS), pick(rng, &ENDINGS)))
        .bind((rng.u8(..5) > 0).then(|| format!("What a year of {subject} taught us.")))
        .bind(pick(rng, &["published", "published", "published", "draft", "archived"]))
        .bind(pick(rng, &["beginner", "beginner", "intermediate", "intermediate", "advanced"]))
        .bind(rng.i32(1..100) * rng.i32(1..100))
        .bind(details)
        .bind(rng.i64(1..=AUTHORS as i64))
        .bind(created_at)
        .bind((id % 50 == 0).then_some(created_at))
        .execute(db)
        .await?;
    Ok(())
}

async fn add_tags_and_comments(
    db: &mut SqliteConnection,
    rng: &mut Rng,
    post: i64,
) -> sqlx::Result<()> {
    let tags = rng.usize(..4);
    for tag in rng.choose_multiple(1..=TAGS.len() as i64, tags) {
        query("INSERT INTO post_tags VALUES (?, ?)").bind(post).bind(tag).execute(&mut *db).await?;
    }
    for _ in 0..rng.u8(..4) * rng.u8(1..4) {
        query("INSERT INTO comments VALUES (NULL, ?, ?, ?, ?)")
            .bind(post)
            .bind(pick(rng, &REMARKS))
            .bind(Some(rng.u8(0..=5)).filter(|rating| *rating > 0))
            .bind(rng.u8(..10) > 0)
            .execute(&mut *db)
            .await?;
    }
    Ok(())
}
