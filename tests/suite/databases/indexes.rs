//! The obvious index serves each of these, as the database's own plan shows.

use chrono::{DateTime, NaiveDate, TimeDelta, Utc};
use filters_sqlx::prelude::*;
use sqlx::types::Json;

use super::{ENGINE, Scratch};
use crate::support::{Engine, Id};

const ROWS: i64 = 20_000;

#[derive(Filterable, sqlx::FromRow)]
#[filter(table = "items", belongs_to(owner: Owner), has_many(parts: Part, key = item_id), extra(Columns))]
struct Item {
    #[filter(all)]
    id: i64,
    owner_id: i64,
}

#[derive(Filterable)]
struct Columns {
    #[filter(all)]
    name: String,
    #[filter(all)]
    amount: i32,
    #[filter(all)]
    state: State,
    #[filter(all)]
    day: NaiveDate,
    #[filter(all)]
    mixed_at: DateTime<Utc>,
    #[filter(all, storage = sql)]
    made_at: DateTime<Utc>,
    #[filter(all)]
    labels: Vec<String>,
    #[filter(all)]
    tags: Json<Vec<String>>,
    #[filter(all)]
    meta: serde_json::Value,
}

#[derive(FilterValue)]
#[filter(type_name = "state")]
enum State {
    Usual,
    Rare,
}

#[derive(Filterable)]
#[filter(table = "owners")]
struct Owner {
    id: i64,
    #[filter(all)]
    name: String,
}

#[derive(Filterable)]
#[filter(table = "parts")]
struct Part {
    id: i64,
    item_id: i64,
    #[filter(all)]
    code: i32,
}

async fn items() -> Scratch {
    const STATES: &str = "ENUM ('Usual', 'Rare')";
    let start: DateTime<Utc> = "1990-01-01T00:00:00Z".parse().unwrap();
    let rows =
        |count, row: &dyn Fn(i64) -> String| (1..=count).map(row).collect::<Vec<_>>().join(",");
    let item = |id: i64| {
        // Scattered, so that the primary key's order is no shortcut.
        let n = id * 7919 % ROWS;
        let (at, state) =
            ((start + TimeDelta::days(n)).naive_utc(), if n < 5 { "Rare" } else { "Usual" });
        let labels = if ENGINE == Engine::Postgres { format!("{{l{n}}}") } else { "[]".into() };
        format!(
            "({id}, {}, 'name{n:05}', {n}, '{state}', '{}', '{at}', '{at}', '{labels}', '[\"t{n}\"]', '{{\"k{n}\": 1}}')",
            n % 2000 + 1,
            at.date()
        )
    };
    let mut script = format!(
        "{} CREATE TABLE items (id {{key}}, owner_id BIGINT NOT NULL, name {{text}} NOT NULL, amount INT NOT NULL, state {} NOT NULL,
            day DATE NOT NULL, mixed_at {{instant}} NOT NULL, made_at {{instant}} NOT NULL, labels {}, tags {{json}}, meta {{json}});
        CREATE TABLE owners (id {{key}}, name {{text}} NOT NULL);
        CREATE TABLE parts (id {{key}}, item_id BIGINT NOT NULL, code INT NOT NULL);
        INSERT INTO items VALUES {}; INSERT INTO owners VALUES {}; INSERT INTO parts VALUES {};",
        ENGINE.pick("", &format!("CREATE TYPE state AS {STATES};"), ""),
        ENGINE.pick("TEXT", "state", STATES),
        ENGINE.pick("TEXT", "TEXT[]", "JSON"),
        rows(ROWS, &item),
        rows(2000, &|id| format!("({id}, 'owner{id}')")),
        rows(ROWS, &|id| format!("({id}, {id}, {id})")),
    );
    for (table, columns) in [
        ("items", "owner_id name state day mixed_at"),
        ("owners", "name"),
        ("parts", "item_id code"),
    ] {
        for column in columns.split(' ') {
            let class = if ENGINE == Engine::Postgres && column == "name" {
                "text_pattern_ops"
            } else {
                ""
            };
            script += &format!("CREATE INDEX {table}_by_{column} ON {table} ({column} {class});");
        }
    }
    script += "CREATE INDEX items_by_amount ON items (amount, id); CREATE INDEX items_by_made_at ON items (made_at, id);";
    script += ENGINE.pick(
        "ANALYZE",
        "SELECT pg_advisory_xact_lock(1); CREATE EXTENSION IF NOT EXISTS pg_trgm SCHEMA public;
        CREATE INDEX items_by_trigram ON items USING gin (name gin_trgm_ops);
        CREATE INDEX items_by_labels ON items USING gin (labels); CREATE INDEX items_by_tags ON items USING gin (tags);
        CREATE INDEX items_by_meta ON items USING gin (meta); ANALYZE items, owners, parts",
        "ANALYZE TABLE items, owners, parts",
    );
    Scratch::new(&script).await
}

/// Whether the plan looks rows up in `index`, as opposed to reading all of it.
fn searches(plan: &[String], index: &str) -> bool {
    let near = |at: usize, lines: std::ops::Range<usize>, words: &[&str]| {
        let around = &plan[(at + lines.start).saturating_sub(12)
            ..(at + lines.end).saturating_sub(12).min(plan.len())];
        around.iter().any(|line| words.iter().any(|word| line.contains(word)))
    };
    plan.iter().enumerate().any(|(at, line)| match ENGINE {
        Engine::Sqlite => line.contains("SEARCH") && line.contains(index),
        Engine::Postgres => line.contains(index) && near(at, 13..14, &["Index Cond"]),
        Engine::MySql => {
            line.contains(&format!("\"key\": \"{index}\""))
                && near(at, 9..12, &["\"range\"", "\"ref\""])
        }
    })
}

#[tokio::test]
async fn filters_and_cursors_use_their_index() {
    let db = items().await;
    let mut cases = vec![
        ("name=name00007", "items_by_name"),
        ("name__in=name00007,name00008", "items_by_name"),
        ("name__startswith=name0012", ENGINE.pick("items_by_name", "items_by_", "items_by_name")),
        ("amount=7", "items_by_amount"),
        ("amount__in=7,8,9", "items_by_amount"),
        ("amount__between=7,19", "items_by_amount"),
        ("amount__gt=7&amount__lte=19", "items_by_amount"),
        ("state=rare", "items_by_state"),
        ("day__between=2000-01-01,2000-01-09", "items_by_day"),
        ("day__year=2000&sort_by=day", "items_by_day"),
        ("made_at=2000-01-01", "items_by_made_at"),
        ("made_at__in=2000-01-01,2000-01-05", "items_by_made_at"),
        ("made_at__year=2000&sort_by=made_at", "items_by_made_at"),
        ("mixed_at=2000-01-01", "items_by_mixed_at"),
        ("mixed_at=2000-01-01T00:00Z", "items_by_mixed_at"),
        ("owner__name=owner7", "owners_by_name"),
        ("owner__name=owner7", "items_by_owner_id"),
        ("parts__code=7", "parts_by_code"),
        ("id__lt=9&parts__count=1", "parts_by_item_id"),
    ];
    if ENGINE == Engine::Postgres {
        cases.extend([
            ("name__icontains=12345", "items_by_trigram"),
            ("name__contains=12345", "items_by_trigram"),
            ("labels__arr_contains=l7", "items_by_labels"),
            ("labels__arr_overlap=l7,l8&sort_by=name", "items_by_labels"),
            ("tags__arr_all=t7", "items_by_tags"),
            ("tags__arr_overlap=t7,t8&sort_by=name", "items_by_tags"),
            ("meta__has_key=k7", "items_by_meta"),
        ]);
    }
    let mut cases: Vec<(String, &str)> =
        cases.into_iter().map(|(query, index)| (query.into(), index)).collect();
    for (sort, index) in [
        ("amount", "items_by_amount"),
        ("-made_at", "items_by_made_at"),
        ("amount,-id", "items_by_amount"),
    ] {
        let deep = Paged::<Item>::parse(&format!("sort_by={sort}&offset=18000"))
            .unwrap()
            .fetch(&db.pool)
            .await
            .unwrap();
        for cursor in [deep.next_cursor, deep.prev_cursor.filter(|_| !sort.contains(','))]
            .into_iter()
            .flatten()
        {
            cases.push((format!("sort_by={sort}&cursor={cursor}"), index));
        }
    }

    let mut unindexed = Vec::new();
    for (query, index) in cases {
        let paged = Paged::<Item>::parse(&query).unwrap();
        assert!(
            !paged
                .over(super::table::<Item>())
                .fetch::<Id>(&db.pool)
                .await
                .unwrap()
                .items
                .is_empty(),
            "{query}"
        );
        let explained = paged.explain(&db.pool).await.unwrap();
        if !searches(&explained.plan, index) {
            unindexed.push(format!("{query} does not use {index}\n{explained}"));
        }
    }
    assert!(unindexed.is_empty(), "{}", unindexed.join("\n\n"));
    let scan = Paged::<Item>::parse("made_at__month=2&sort_by=made_at")
        .unwrap()
        .explain(&db.pool)
        .await
        .unwrap();
    assert!(!searches(&scan.plan, "items_by_made_at"), "{scan}");
}
