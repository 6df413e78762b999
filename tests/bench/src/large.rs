//! Work where the size of the table could show.

use std::process::Command;
use std::{env, fs};

use filters_sqlx::Backend;
use filters_sqlx::prelude::*;
use futures_util::TryStreamExt;
use sqlx::{FromRow, MySqlPool, PgPool, Pool, SqlitePool};

use crate::Result;
use crate::data::{Author, Post, ROWS, url};
use crate::engine::{Engine, Read};
use crate::measure::{median, race, report, seconds, time};
use crate::shop::{Capped, CappedTenth, Review};

/// The argument that makes this program stream rows and nothing else.
pub const CHILD: &str = "--stream";

pub async fn cursor<DB: Backend>(db: &Pool<DB>) -> Result
where
    Post: for<'r> FromRow<'r, DB::Row>,
{
    let fetch = async |position: &str| {
        let query = format!("sort_by=-created_at&with_total=false&{position}");
        Paged::<Post>::parse(&query)?.fetch(db).await
    };
    let ids = |page: Page<Post>| page.map(|post| post.id).items;
    let cursor = fetch("offset=899980").await?.next_cursor.ok_or("no cursor")?;
    let deep = format!("cursor={cursor}");
    assert_eq!(ids(fetch(&deep).await?), ids(fetch("offset=900000").await?));

    let mut rounds = Vec::new();
    for _ in 0..1001 {
        rounds.push([seconds(fetch(&deep)).await?, seconds(fetch("")).await?]);
    }
    let work = format!("Cursor page at row 900,000 on {}", DB::NAME);
    report(&work, "first page", &rounds, time);
    Ok(())
}

pub async fn timeout<DB: Backend>(db: &Pool<DB>) -> Result
where
    Post: for<'r> FromRow<'r, DB::Row>,
{
    let plain = Paged::<Post>::parse("sort_by=-created_at&with_total=false&size=50")?;
    let limited = plain.clone().with_timeout(std::time::Duration::from_secs(2));
    let mut rounds = Vec::new();
    for _ in 0..1001 {
        rounds.push([seconds(limited.fetch(db)).await?, seconds(plain.fetch(db)).await?]);
    }
    report(&format!("A page with a timeout on {}", DB::NAME), "none", &rounds, time);
    Ok(())
}

/// What an inline count costs where it does not belong.
pub async fn total<DB: Backend>(db: &Pool<DB>) -> Result
where
    Post: for<'r> FromRow<'r, DB::Row>,
{
    let usual = Paged::<Post>::parse("views__lt=20000&sort_by=-created_at")?;
    let inline = usual.clone().with_inline_count();
    let ids = |page: Page<Post>| page.map(|post| post.id);
    assert_eq!(ids(inline.fetch(db).await?), ids(usual.fetch(db).await?));

    let mut rounds = Vec::new();
    for _ in 0..15 {
        rounds.push([seconds(inline.fetch(db)).await?, seconds(usual.fetch(db)).await?]);
    }
    let work = format!("Inline count of 200,000 matches on {}", DB::NAME);
    report(&work, "two statements", &rounds, time);
    Ok(())
}

/// A page of a filter that most rows meet.
pub async fn capped_total<DB: Engine>(db: &Pool<DB>) -> Result
where
    Review: Read<DB>,
    Capped: Read<DB>,
    CappedTenth: Read<DB>,
{
    async fn fetch<T: Filterable + Read<DB>, DB: Engine>(db: &Pool<DB>) -> Result<usize> {
        let page = Paged::<T>::parse("stars__gte=2")?.fetch(db).await?;
        assert_eq!((page.total, page.total_exceeds), (None, Some(10_000)));
        Ok(page.items.len())
    }
    let work = format!("A total capped at 10,000 on {}", DB::NAME);
    let tenth = async || fetch::<CappedTenth, DB>(db).await;
    race(&work, async || fetch::<Capped, DB>(db).await, "a tenth of the rows", tenth).await?;

    let whole = async || Ok(Paged::<Review>::parse("stars__gte=2")?.fetch(db).await?.items.len());
    race(&work, async || fetch::<Capped, DB>(db).await, "no cap", whole).await
}

/// Times the count of each filter that has an index, beside one that must read every row.
pub async fn plan<DB: Backend>(db: &Pool<DB>) -> Result {
    let mut times = Vec::new();
    for query in [
        "title__endswith=7+on+Go",
        "title=Post+7919+on+Rust",
        "title__startswith=Post+12345",
        "views__in=7,70000",
        "views__between=7,19",
        "created_at=2000-01-01",
        "created_at__year=2000",
        "author__name=author17",
    ] {
        times.push((count_time(db, &Filter::<Post>::parse(query)?).await?, query));
    }
    let to_many = "posts__views=7";
    times.push((count_time(db, &Filter::<Author>::parse(to_many)?).await?, to_many));
    let (scan, _) = times.remove(0);
    times.sort_by(|a, b| b.0.total_cmp(&a.0));
    let ((slowest, query), (next, _)) = (times[0], times[1]);
    let work = format!("Slowest indexed count on {}, `{query}` (next: {})", DB::NAME, time(next));
    report(&work, "a scan", &[[slowest, scan]], time);
    Ok(())
}

async fn count_time<T: Filterable, DB: Backend>(db: &Pool<DB>, filter: &Filter<T>) -> Result<f64> {
    let mut times = Vec::new();
    assert!(filter.warnings().is_empty() && filter.count(db).await? > 0, "{filter:?}");
    for _ in 0..15 {
        times.push(seconds(filter.count(db)).await?);
    }
    Ok(median(times))
}

/// Each figure is the peak resident size of a process of its own.
pub fn streams() -> Result {
    for database in ["SQLite", "PostgreSQL", "MySQL"] {
        let peak = |rows: i64| -> Result<f64> {
            let mut child = Command::new(env::current_exe()?);
            let output = child.args([CHILD, database, &rows.to_string()]).output()?;
            Ok(String::from_utf8(output.stdout)?.trim().parse()?)
        };
        let work = format!("Memory streaming 1,000,000 rows from {database}");
        let peaks = [peak(ROWS)?, peak(ROWS / 10)?];
        report(&work, "100,000 rows", &[peaks], |kibibytes| {
            format!("{:.1} MiB", kibibytes / 1024.0)
        });
    }
    Ok(())
}

pub async fn stream_and_print_peak(database: &str, rows: i64) -> Result {
    let (filter, url) = (Filter::<Post>::parse(&format!("id__lte={rows}"))?, url(database)?);
    let stream = match database {
        "SQLite" => filter.stream(&SqlitePool::connect(&url).await?),
        "PostgreSQL" => filter.stream(&PgPool::connect(&url).await?),
        _ => filter.stream(&MySqlPool::connect(&url).await?),
    };
    assert_eq!(stream.try_fold(0, async |count, _| Ok(count + 1)).await?, rows);
    let status = fs::read_to_string("/proc/self/status")?;
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).ok_or("no VmHWM")?;
    println!("{}", peak.trim_end_matches("kB"));
    Ok(())
}
