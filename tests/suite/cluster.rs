//! Tests that need several servers, which `tests/cluster/run` starts.

mod shards {
    use chrono::{DateTime, Utc};
    use filters_sqlx::prelude::*;
    use sqlx::{AssertSqlSafe, Postgres, Row};

    use crate::support::{Engine, Scratch, cluster};

    #[derive(Filterable, sqlx::FromRow)]
    #[filter(table = "posts", strict, logic, extra(Columns), belongs_to(author: Author))]
    #[filter(has_many(comments: Comment, key = post_id))]
    struct Post {
        #[filter(all)]
        id: i64,
        author_id: i64,
    }

    #[derive(Filterable)]
    struct Columns {
        #[filter(all)]
        score: i32,
        #[filter(all)]
        title: String,
        #[filter(all)]
        made_at: DateTime<Utc>,
        #[filter(all)]
        state: State,
        #[filter(all, json(open))]
        meta: serde_json::Value,
    }

    #[derive(FilterValue)]
    #[filter(type_name = "state")]
    enum State {
        Draft,
        Live,
    }

    #[derive(Filterable)]
    #[filter(table = "authors")]
    struct Author {
        id: i64,
        #[filter(all)]
        name: String,
    }

    #[derive(Filterable)]
    #[filter(table = "comments")]
    struct Comment {
        id: i64,
        post_id: i64,
    }

    const ROWS: i64 = 2000;

    /// `score`, `title` and `made_at` all rise with this. Its ties span both shards and many pages.
    fn rank(id: i64) -> i64 {
        id * 37 % 23
    }

    async fn posts() -> Scratch<Postgres> {
        assert_eq!(cluster(Engine::Postgres).len(), 3, "run this with tests/cluster/run");
        Scratch::new(&format!(
            "CREATE TYPE state AS ENUM ('Draft', 'Live');
            CREATE TABLE posts (id {{key}}, author_id BIGINT NOT NULL, score INT NOT NULL, title TEXT NOT NULL,
                made_at TIMESTAMPTZ NOT NULL, state state NOT NULL, meta JSONB NOT NULL);
            CREATE TABLE authors (id {{key}}, name TEXT NOT NULL);
            CREATE TABLE comments (id {{key}}, post_id BIGINT NOT NULL);
            INSERT INTO posts SELECT id, id % 20 + 1, rank, 'post ' || rank + 10, to_timestamp(rank * 86400), 'Live',
                jsonb_build_object('level', rank) FROM generate_series(1, {ROWS}) id, LATERAL (SELECT id * 37 % 23) r (rank);
            INSERT INTO authors SELECT id, 'author ' || id FROM generate_series(1, 20) id;
            INSERT INTO comments SELECT id, id FROM generate_series(1, {ROWS}) id;"
        ))
        .await
    }

    async fn page(db: &Scratch<Postgres>, query: &str) -> Page<i64> {
        Paged::<Post>::parse(query).unwrap().fetch(&db.pool).await.expect(query).map(|post| post.id)
    }

    /// The statements that the coordinator sends to its shards for a page.
    async fn remote_sql(db: &Scratch<Postgres>, query: &str) -> Vec<String> {
        let (sql, binds) = Paged::<Post>::parse(query).unwrap().to_sql::<Postgres>().unwrap();
        let explain = sqlx::query_with(AssertSqlSafe(format!("EXPLAIN VERBOSE {sql}")), binds);
        let plan = explain.persistent(false).fetch_all(&db.pool).await.expect(query);
        let lines = plan.iter().map(|row| row.get::<&str, _>(0).trim());
        lines.filter_map(|line| line.strip_prefix("Remote SQL: ")).map(String::from).collect()
    }

    #[tokio::test]
    #[ignore = "needs the shards of tests/cluster/run"]
    async fn each_shard_is_sent_a_cursors_bound_and_order() {
        let db = posts().await;
        for column in ["score", "title", "made_at"] {
            for (sign, onward, back) in [("", ">=", "<="), ("-", "<=", ">=")] {
                let sort = format!("sort_by={sign}{column},{sign}id");
                let middle = page(&db, &format!("{sort}&offset=1000")).await;
                for (cursor, operator) in [(middle.next_cursor, onward), (middle.prev_cursor, back)]
                {
                    let sent = remote_sql(&db, &format!("{sort}&cursor={}", cursor.unwrap())).await;
                    let parts =
                        [format!("WHERE (({column} {operator} "), format!("ORDER BY {column} ")];
                    assert_eq!(sent.len(), 2, "{sort}: {sent:#?}");
                    for sql in &sent {
                        assert!(parts.iter().all(|part| sql.contains(part)), "{parts:?}: {sql}");
                    }
                }
            }
        }
    }

    #[tokio::test]
    #[ignore = "needs the shards of tests/cluster/run"]
    async fn a_cursor_walk_merges_the_shards() {
        let db = posts().await;
        for (sort, by_rank, by_id) in [
            ("score,id", 1, 1),
            ("-score,-id", -1, -1),
            ("score,-id", 1, -1),
            ("title,id", 1, 1),
            ("-made_at,-id", -1, -1),
        ] {
            let mut ids: Vec<i64> = (1..=ROWS).collect();
            ids.sort_by_key(|id| (rank(*id) * by_rank, id * by_id));
            let at = async |cursor: Option<String>| {
                page(&db, &format!("sort_by={sort}&size=40&cursor={}", cursor.expect(sort))).await
            };
            let mut current = at(Some(String::new())).await;
            assert_eq!((&current.items[..], current.total), (&ids[..40], Some(ROWS as u64)));
            for expected in ids.chunks(40).skip(1) {
                current = at(current.next_cursor).await;
                assert_eq!(current.items, expected, "{sort}");
            }
            assert_eq!(current.next_cursor, None, "{sort}");
            for expected in ids.chunks(40).rev().skip(1) {
                current = at(current.prev_cursor).await;
                assert_eq!(current.items, expected, "going back in {sort}");
            }
            assert_eq!(current.prev_cursor, None, "{sort}");
        }
    }

    /// The table in docs/scaling.md.
    #[tokio::test]
    #[ignore = "needs the shards of tests/cluster/run"]
    async fn some_conditions_reach_the_shards_and_others_do_not() {
        let db = posts().await;
        let mut wrong = Vec::new();
        for (query, reaches) in [
            ("score=7", true),
            ("score__in=7,8", true),
            ("score__between=7,9", true),
            ("made_at=1970-01-05", true),
            ("made_at__year=1970", true),
            ("title=post+17", true),
            ("title__startswith=post", true),
            ("title__contains=17", true),
            ("title__icontains=POST", true),
            ("meta__has_key=level", false),
            ("state=Live", false),
            (r#"where={"meta.level":7}"#, false),
            ("made_at__month=1", false),
            ("author__name=author+7", false),
            ("comments__count=1", false),
        ] {
            let sent = remote_sql(&db, query).await;
            let filtered: Vec<bool> = sent
                .iter()
                .filter(|sql| sql.contains(&format!("FROM {}.posts", db.name)))
                .map(|sql| sql.contains(" WHERE "))
                .collect();
            if filtered != [reaches; 2] {
                wrong.push((query, sent));
            }
        }
        assert!(wrong.is_empty(), "{wrong:#?}");
    }
}

mod galera {
    use filters_sqlx::prelude::*;
    use sqlx::{MySql, MySqlPool};

    use crate::support::{Engine, Scratch, Tested, cluster, url_within};

    #[derive(Debug, Clone, Copy, PartialEq, Filterable, sqlx::FromRow)]
    #[filter(table = "posts")]
    struct Post {
        #[filter(all)]
        id: i64,
        #[filter(all)]
        score: i64,
    }

    async fn nodes(db: &Scratch<MySql>) -> Vec<MySqlPool> {
        let mut pools = Vec::new();
        for (nth, url) in cluster(Engine::MySql).iter().enumerate() {
            // A read waits for the new database to arrive, which connecting to it would not.
            let identity: (String, String) = sqlx::query_as(
                "SELECT @@wsrep_node_name, variable_value FROM information_schema.global_status
                WHERE variable_name = 'wsrep_cluster_size'",
            )
            .fetch_one(&MySqlPool::connect(url).await.unwrap())
            .await
            .unwrap();
            assert_eq!(identity, (format!("node_{nth}"), "3".into()));
            pools
                .push(MySqlPool::connect(&url_within(Engine::MySql, url, &db.name)).await.unwrap());
        }
        pools
    }

    async fn insert(node: &MySqlPool, posts: &[Post]) {
        let rows: Vec<_> =
            posts.iter().map(|post| format!("({}, {})", post.id, post.score)).collect();
        MySql::run(node, format!("INSERT INTO posts VALUES {}", rows.join(", "))).await;
    }

    #[tokio::test]
    #[ignore = "needs the nodes of `tests/cluster/run galera`"]
    async fn a_cursor_walks_across_nodes_between_writes() {
        const SIZE: usize = 7;
        assert_eq!(cluster(Engine::MySql).len(), 3, "run this with `tests/cluster/run galera`");
        for (sort, by_score, by_id) in
            [("score,id", 1, 1), ("-score,-id", -1, -1), ("score,-id", 1, -1)]
        {
            let script = "CREATE TABLE posts (id {key}, score BIGINT NOT NULL, INDEX (score, id))";
            let db = Scratch::<MySql>::new(script).await;
            let nodes = nodes(&db).await;
            // The gaps between ids leave room for a row on each side of a page's edge.
            let mut ahead: Vec<_> =
                (1..=300).map(|n| Post { id: n * 10, score: n * 37 % 23 }).collect();
            ahead.sort_by_key(|post| (post.score * by_score, post.id * by_id));
            insert(&nodes[2], &ahead).await;

            let mut cursor = String::new();
            for node in nodes.iter().cycle() {
                let query = format!("sort_by={sort}&size={SIZE}&cursor={cursor}");
                let page = Paged::<Post>::parse(&query).unwrap().fetch(node).await.unwrap();
                let expected: Vec<_> = ahead.drain(..SIZE.min(ahead.len())).collect();
                assert_eq!(page.items, expected, "{query}");
                assert_eq!(page.next_cursor.is_none(), ahead.is_empty(), "{query}");
                let Some(next) = page.next_cursor else { break };
                cursor = next;

                // The next node must show the row after the edge, and not the one before it. The
                // edge itself goes, as does the row that would have come next.
                let edge = expected[SIZE - 1];
                let [before, after] =
                    [-by_id, by_id].map(|step| Post { id: edge.id + step, ..edge });
                let gone = std::mem::replace(&mut ahead[0], after);
                insert(node, &[before, after]).await;
                MySql::run(
                    node,
                    format!("DELETE FROM posts WHERE id IN ({}, {})", edge.id, gone.id),
                )
                .await;
            }
        }
    }
}
