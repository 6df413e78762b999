use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use filters_sqlx::prelude::*;
use filters_sqlx::{Code, Error};

use super::{ENGINE, Scratch, blog, ids, table, walk_table};
use crate::blog::Post;
use crate::support::{Id, faults};

async fn page(db: &Scratch, query: &str, cursor: &Option<String>) -> Page<i64> {
    let paged =
        Paged::<Post>::parse(&format!("{query}&cursor={}", cursor.as_deref().unwrap_or_default()))
            .unwrap();
    paged.fetch(&db.pool).await.unwrap().map(|post| post.id)
}

#[tokio::test]
async fn walks_equal_the_unpaged_order() {
    let db = blog().await;
    for sort in [
        "",
        "-views",
        "body,-views",
        "-status,title",
        "-author__team__name",
        "tags__count,-created_at",
        "reach",
        "author__label",
        "-author__posts__count",
    ] {
        let query = format!("sort_by={sort}&size=2");
        let unpaged = ids(&db, &Paged::<Post>::parse(&query).unwrap()).await;
        assert_eq!(walk_table::<Post>(&db, &query).await, unpaged, "{sort}");
    }
}

#[tokio::test]
async fn changes_between_pages_move_no_other_row() {
    let (db, query) = (blog().await, "sort_by=views&size=3");
    let first = page(&db, query, &None).await;
    assert_eq!(first.items, [5, 8, 1]);
    db.run("DELETE FROM posts WHERE id IN (1, 5); UPDATE posts SET deleted_at = NULL, views = 1 WHERE id = 7").await;
    let second = page(&db, query, &first.next_cursor).await;
    assert_eq!((&second.items[..], second.total, second.page), (&[3, 4, 2][..], None, None));
    assert_eq!(page(&db, query, &second.prev_cursor).await.items, [7, 8]);
    assert_eq!(
        page(&db, &format!("{query}&with_total=true"), &second.next_cursor).await.total,
        Some(6)
    );
}

#[tokio::test]
async fn an_emptied_page_leads_back() {
    let (db, query) = (blog().await, "size=6");
    let first = page(&db, query, &None).await;
    db.run("DELETE FROM posts WHERE id = 8").await;
    let empty = page(&db, query, &first.next_cursor).await;
    assert_eq!((empty.items.len(), empty.has_more), (0, false));
    assert_eq!(page(&db, query, &empty.prev_cursor).await.items, first.items);
}

#[tokio::test]
async fn only_a_key_that_can_be_null_has_null_branches() {
    let db = blog().await;
    for (query, nullable) in
        [("sort_by=views,-created_at&size=1", false), ("sort_by=body&size=1", true)]
    {
        let cursor = page(&db, query, &None).await.next_cursor.unwrap();
        let paged = Paged::<Post>::parse(&format!("{query}&cursor={cursor}"))
            .unwrap()
            .with_deleted::<Post>();
        let sql = paged.explain(&db.pool).await.unwrap().sql;
        assert_eq!(sql.contains("NULL"), nullable, "{sql}");
    }
}

#[tokio::test]
async fn damaged_and_foreign_cursors_are_refused() {
    let cursor = page(&blog().await, "sort_by=views&size=1", &None).await.next_cursor.unwrap();
    let mut queries = vec![format!("sort_by=-views&cursor={cursor}"), format!("cursor={cursor}")];
    for at in 0..cursor.len() {
        let other = if &cursor[at..=at] == "A" { "B" } else { "A" };
        queries.push(format!("sort_by=views&cursor={}{other}{}", &cursor[..at], &cursor[at + 1..]));
        queries.push(format!("sort_by=views&cursor={}", &cursor[..at.max(1)]));
    }
    for query in queries {
        assert_eq!(
            faults(Paged::<Post>::parse(&query)),
            [("cursor".into(), Code::InvalidCursor)],
            "{query}"
        );
    }
}

#[tokio::test]
async fn a_forged_cursor_causes_no_database_error() {
    let db = blog().await;
    let tagged = |tag: u8, payload: &[u8]| [&[tag], payload].concat();
    let sized =
        |tag, bytes: &[u8]| tagged(tag, &[&(bytes.len() as u32).to_be_bytes(), bytes].concat());
    let mut keys = vec![
        vec![],
        vec![0],
        sized(3, b"a\0b"),
        sized(3, b"1e999"),
        sized(3, &[b'9'; 900]),
        sized(4, b"\xff"),
    ];
    keys.extend([i64::MIN, -1, i64::MAX].map(|number| tagged(1, &number.to_be_bytes())));
    keys.extend([f64::NAN, f64::INFINITY, 1e308].map(|number| tagged(2, &number.to_be_bytes())));
    for sort in ["views", "title", "created_at", "status", "reach", "body"] {
        let real = page(&db, &format!("sort_by={sort}&size=1"), &None).await.next_cursor.unwrap();
        for key in &keys {
            let mut bytes =
                [&URL_SAFE_NO_PAD.decode(&real).unwrap()[..6], key, &tagged(1, &[0; 8])].concat();
            bytes.extend(crc32fast::hash(&bytes).to_be_bytes());
            let paged = Paged::<Post>::parse(&format!(
                "sort_by={sort}&cursor={}",
                URL_SAFE_NO_PAD.encode(bytes)
            ))
            .unwrap();
            let result = paged.fetch(&db.pool).await;
            assert!(
                matches!(result, Ok(_) | Err(Error::Rejected(_))),
                "{sort} after {key:?}: {result:?}"
            );
        }
    }
}

/// Users keep cursors, so these must open in every release. Add to them; never change one.
#[tokio::test]
async fn cursors_of_format_1_still_open() {
    let db = blog().await;
    let stored: [(&str, &str, &[i64]); 4] = [
        ("sort_by=-views", "AQCMFDcrAQAAAAAAAAAUAQAAAAAAAAAEl_q6Mw", &[3, 1, 8, 5]),
        ("sort_by=title", "AQDEOQQgAwAAAApydXN0IGFzeW5jAQAAAAAAAAABNEXkXg", &[2, 6, 8, 4]),
        (
            "sort_by=-author__team__name,created_at",
            "AQC7jp9wAwAAAAREb2NzAQAGDf9Lz9__AQAAAAAAAAADje5nLg",
            &[1, 2, 5, 4],
        ),
        (
            "sort_by=status",
            ENGINE.pick(
                "AQC23QbBAwAAAAlpbl9yZXZpZXcBAAAAAAAAAAhrMzBu",
                "AQC23QbBAwAAAAlpbl9yZXZpZXcBAAAAAAAAAAhrMzBu",
                "AQC23QbBAwAAAA4wMDAwMGluX3JldmlldwEAAAAAAAAACDKY2sU",
            ),
            &[1, 3, 5, 6],
        ),
    ];
    for (query, cursor, rest) in stored {
        assert_eq!(page(&db, query, &Some(cursor.into())).await.items, rest, "{query}");
    }
}

#[tokio::test]
async fn cursors_under_a_handlers_order_of_format_1_still_open() {
    let paged = Paged::<Post>::parse("cursor=AQTKc1L5jBQ3KwEAAAAAAAAAFAEAAAAAAAAABPOQOJs")
        .unwrap()
        .sorted_by([Post::fields().views().desc()]);
    assert_eq!(
        paged.fetch(&blog().await.pool).await.unwrap().map(|post| post.id).items,
        [3, 1, 8, 5]
    );
}

/// A struct on `tasks`, as one version of an application declares it.
macro_rules! task_version {
    ($version:ident: $(#[$options:meta])? $($variant:ident),*) => {
        mod $version {
            use filters_sqlx::prelude::*;

            #[derive(FilterValue)]
            $(#[$options])?
            pub enum Level { $($variant),* }

            #[derive(Filterable, sqlx::FromRow)]
            #[filter(table = "tasks")]
            pub struct Task {
                pub id: i64,
                #[filter]
                #[sqlx(skip)]
                level: Option<Level>,
            }
        }
    };
}

task_version!(before: #[filter(ordered)] Low, Mid, High);
task_version!(grown_in_front: #[filter(ordered)] Idle, Low, Mid, High);
task_version!(grown_behind: #[filter(ordered)] Low, Mid, High, Top);
task_version!(unordered: Idle, Low, Mid, High);

async fn tasks(column_type: &str) -> Scratch {
    Scratch::new(&format!(
        "CREATE TABLE tasks (id {{key}}, level {column_type});
        INSERT INTO tasks VALUES (1, 'Low'), (2, 'Low'), (3, 'Mid'), (4, 'Mid'), (5, 'High');"
    ))
    .await
}

#[tokio::test]
async fn a_cursor_from_before_an_ordered_enum_grew_is_right_or_refused() {
    let db = tasks("{text}").await;
    let first = Paged::<before::Task>::parse("sort_by=level&size=3").unwrap();
    let cursor = first.fetch(&db.pool).await.unwrap().next_cursor.unwrap();
    let query = format!("sort_by=level&cursor={cursor}");
    assert_eq!(
        faults(Paged::<grown_in_front::Task>::parse(&query)),
        [("cursor".into(), Code::InvalidCursor)]
    );
    let rest = Paged::<grown_behind::Task>::parse(&query).unwrap().fetch(&db.pool).await.unwrap();
    assert_eq!(rest.map(|task| task.id).items, [4, 5]);

    // The same where the handler sets the order.
    let first = first.sorted_by([before::Task::fields().level().desc()]);
    let cursor = first.fetch(&db.pool).await.unwrap().next_cursor.unwrap();
    let next = Paged::parse(&format!("sort_by=level&cursor={cursor}")).unwrap();
    let next = next.sorted_by([grown_in_front::Task::fields().level().desc()]);
    assert!(matches!(next.fetch(&db.pool).await, Err(Error::Rejected(_))));
}

/// Without and with the checksum of the variants.
#[tokio::test]
async fn cursors_on_an_ordered_enum_of_format_1_still_open() {
    let db = tasks("{text}").await;
    for cursor in
        ["AQCfc_ZTAQAAAAAAAAABAQAAAAAAAAADGFkLgw", "AQifc_ZTQeBWagEAAAAAAAAAAQEAAAAAAAAAAz3hmg8"]
    {
        let paged =
            Paged::<before::Task>::parse(&format!("sort_by=level&cursor={cursor}")).unwrap();
        let rest = paged.over(table::<before::Task>()).fetch::<Id>(&db.pool).await.unwrap();
        assert_eq!(rest.map(|task| task.id).items, [4, 5]);
    }
}

#[tokio::test]
async fn a_cursor_goes_on_rightly_after_a_native_enum_grew_in_front() {
    let db = tasks(ENGINE.pick("TEXT", "TEXT", "ENUM('Low', 'Mid', 'High')")).await;
    let first = Paged::<unordered::Task>::parse("sort_by=level&size=3").unwrap();
    let order = ids(&db, &first).await;
    let cursor = first.fetch(&db.pool).await.unwrap().next_cursor.unwrap();
    let grow = "ALTER TABLE tasks MODIFY level ENUM('Idle', 'Low', 'Mid', 'High')";
    db.run(ENGINE.pick("SELECT 1", "SELECT 1", grow)).await;
    let next = Paged::<unordered::Task>::parse(&format!("sort_by=level&cursor={cursor}")).unwrap();
    assert_eq!(next.fetch(&db.pool).await.unwrap().map(|task| task.id).items, order[3..]);
}
