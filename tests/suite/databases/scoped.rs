//! A slip by the programmer must hide rows, and never show them.

use axum::extract::{Request, State};
use axum::middleware::map_request;
use axum::routing::get;
use axum::{Json, Router};
use filters_sqlx::prelude::*;
use filters_sqlx::sea_query::{Expr, ExprTrait, Query};
use filters_sqlx::{Access, Error};
use futures_util::TryStreamExt;
use sqlx::{AssertSqlSafe, Pool, QueryBuilder};

use super::http::fetch;
use super::{Db, ENGINE, Scratch, blog, expect, ids, run, table};
use crate::blog::Tag;
use crate::log::Log;
use crate::support::{Engine, Id};

#[derive(Debug, Filterable, sqlx::FromRow, serde::Serialize)]
#[filter(table = "users", scoped)]
struct Member {
    #[filter(all)]
    id: i64,
    tenant_id: i32,
}

#[derive(Debug, Filterable, sqlx::FromRow)]
#[filter(table = "teams", logic, has_many(members: Member, key = "team_id"))]
#[filter(belongs_to(lead: Member, key = id))]
struct Open {
    id: i64,
}

fn tenant(id: i32) -> Access {
    Access::new().scope(Member::fields().tenant_id().eq(id))
}

#[track_caller]
fn assert_unscoped<T>(result: Result<T, Error>) {
    assert!(matches!(result.map(drop), Err(Error::Unscoped { table: "users", .. })));
}

async fn assert_closed<T>(db: &Scratch, query: &str)
where
    T: Filterable + for<'r> sqlx::FromRow<'r, super::Row> + Send,
{
    let paged = Paged::<T>::parse(query).unwrap();
    assert_unscoped(paged.fetch(&db.pool).await);
    assert_unscoped(paged.fetch_all(&db.pool).await);
    assert_unscoped(paged.stream(&db.pool).try_next().await);
    assert_unscoped(paged.explain(&db.pool).await);
    let mut select = table::<T>();
    assert_unscoped(paged.apply::<Db>(&mut select));
    assert!(run(db, &select).await.is_empty(), "{query}");
    assert!(run(db, &paged.to_select::<Db>()).await.is_empty(), "{query}");
    if query.starts_with("sort_by") {
        return assert_unscoped(paged.push_order(&mut QueryBuilder::<Db>::new(""), "t"));
    }
    assert_unscoped(paged.count(&db.pool).await);
    assert_unscoped(paged.push_condition(&mut QueryBuilder::<Db>::new(""), "t"));
    assert!(run(db, table::<T>().cond_where(paged.condition::<Db>())).await.is_empty(), "{query}");
    let mut delete = Query::delete().from_table(paged.tree().schema().table()).take();
    assert_unscoped(paged.bulk().allow_unfiltered().delete::<Db>(&mut delete));
    run(db, &delete).await;
}

#[tokio::test]
async fn a_scoped_table_is_closed_wherever_it_is_reached() {
    let db = blog().await;
    assert_closed::<Member>(&db, "").await;
    for query in
        ["members__id=1", "members__exists=false", "not__lead__id=1", "sort_by=members__count"]
    {
        assert_closed::<Open>(&db, query).await;
    }
    expect::<Open>(&db, &[("", &[1, 2, 3])]).await;
    assert_unscoped(Filter::default().and(Member::fields().id().eq(1)).count(&db.pool).await);
    assert_eq!(ids(&db, &Filter::<Member>::parse_with("", tenant(2)).unwrap()).await, [5]);
    assert_eq!(ids(&db, &Filter::<Member>::default().unscoped::<Member>()).await, [1, 2, 3, 4, 5]);
    let both = tenant(2).unscoped::<Member>();
    assert_eq!(ids(&db, &Filter::<Member>::parse_with("", both).unwrap()).await, [5]);
}

async fn members(State(db): State<Pool<Db>>, query: Paged<Member>) -> Result<Page<i64>, Error> {
    Ok(query.fetch(&db).await?.map(|member| member.id))
}

async fn saved(State(db): State<Pool<Db>>, access: Access) -> Result<Json<u64>, Error> {
    Ok(Json(Filter::<Member>::from_json_with("{}", access)?.count(&db).await?))
}

async fn first_tenant(mut request: Request) -> Request {
    tenant(1).add_to(request.extensions_mut());
    request
}

#[tokio::test]
async fn a_route_outside_the_layer_fails_and_the_log_names_the_table() {
    let (db, log) = (blog().await, Log::start());
    let inside = Router::new().route("/inside", get(members)).layer(map_request(first_tenant));
    let app = inside.route("/outside", get(members)).with_state(db.pool.clone());
    assert_eq!(fetch(&app, "/inside").await.2["total"], 4);
    assert_eq!(fetch(&app, "/outside").await.0, 500);
    assert!(log.take().lines().any(|line| line.contains("ERROR") && line.contains("`users`")));
}

#[tokio::test]
async fn later_middleware_adds_to_the_rules() {
    let db = blog().await;
    for inserts in [false, true] {
        let second = move |mut request: Request| async move {
            let rules = Access::new().scope(Member::fields().id().gte(4));
            match inserts {
                true => _ = request.extensions_mut().insert(rules),
                false => rules.add_to(request.extensions_mut()),
            }
            request
        };
        let app = Router::new().route("/", get(members)).route("/saved", get(saved));
        let app = app
            .layer(map_request(second))
            .layer(map_request(first_tenant))
            .with_state(db.pool.clone());
        assert_eq!(fetch(&app, "/").await.2["items"], serde_json::json!([4]));
        assert_eq!(fetch(&app, "/saved").await.2, 1);
    }
}

#[tokio::test]
async fn a_link_struct_brings_its_soft_delete_and_its_scopes() {
    #[derive(Filterable)]
    #[filter(table = "post_tags", primary_key(post, tag), soft_delete("removed_at"), scoped)]
    struct Tagging {
        #[filter(hidden, column = "post_id")]
        post: i64,
        #[filter(hidden, column = "tag_id")]
        tag: i64,
        tenant_id: i32,
    }

    #[derive(Filterable)]
    #[filter(table = "posts", many_to_many(tags: Tag, through = Tagging, key = post, other_key = tag))]
    struct Tagged {
        id: i64,
    }

    let db = blog().await;
    db.run("ALTER TABLE post_tags ADD removed_at INT; UPDATE post_tags SET removed_at = 1 WHERE post_id = 2").await;
    let filter = Filter::<Tagged>::parse("tags__name__in=rust,async").unwrap();
    assert!(matches!(
        filter.count(&db.pool).await,
        Err(Error::Unscoped { table: "post_tags", .. })
    ));
    let filter = filter.scope(Tagging::fields().tenant_id().eq(1));
    assert_eq!(ids(&db, &filter).await, [1]);
    assert_eq!(ids(&db, &filter.with_deleted::<Tagging>()).await, [1, 2]);
}

#[tokio::test]
async fn a_miscounted_bind_never_stands_in_for_a_scope() {
    let (db, filter) = (blog().await, Filter::<Member>::parse_with("", tenant(1)).unwrap());
    let sql = |text: String| sqlx::query::<Db>(AssertSqlSafe(text));
    let spare =
        filter.over(sql("SELECT * FROM users".into()).bind(2)).fetch_all::<Id>(&db.pool).await;
    match ENGINE {
        Engine::Postgres => assert_eq!(spare.unwrap().len(), 4),
        _ => assert!(spare.is_err(), "{spare:?}"),
    }
    let missing = sql(format!("SELECT * FROM users WHERE id > {}", ENGINE.bind(1)));
    assert!(filter.over(missing).count(&db.pool).await.is_err());
    let stray = table::<Member>().and_where(Expr::col("id").gt(Expr::cust("?"))).take();
    assert!(filter.over(stray).count(&db.pool).await.is_err());

    let mut builder =
        QueryBuilder::<Db>::new(format!("SELECT id FROM users WHERE id > {} AND ", ENGINE.bind(1)));
    let pushed = filter.push_condition(&mut builder, "users");
    assert!(matches!(pushed, Err(Error::Misuse(_))));

    let quoted = sql("SELECT * FROM users WHERE name <> '? $1' /* ? $2 */".into());
    assert_eq!(filter.over(quoted).count(&db.pool).await.unwrap(), 4);
}

#[tokio::test]
async fn only_limits_filters_and_not_the_included_row() {
    #[derive(Filterable, sqlx::FromRow, serde::Serialize)]
    #[filter(table = "posts")]
    struct Listed {
        id: i64,
        #[sqlx(skip)]
        #[filter(belongs_to(key = "author_id", only(id)), include)]
        author: Option<Member>,
    }

    let db = blog().await;
    let author = async |access: Access| {
        let query = Paged::<Listed>::parse_with("include=author", access).unwrap();
        serde_json::json!(query.fetch(&db.pool).await.unwrap())["items"][0]["author"].take()
    };
    assert_eq!(author(tenant(1)).await, serde_json::json!({"id": 1, "tenant_id": 1}));
    let withheld = tenant(1).withhold(Member::fields().tenant_id());
    assert_eq!(author(withheld).await, serde_json::json!({"id": 1}));
}

/// The manual warns of this. If the first count becomes 0, sqlx or MariaDB has changed.
#[tokio::test]
async fn after_use_on_mariadb_only_an_uncached_statement_reads_the_new_database() {
    if ENGINE != Engine::MySql {
        return;
    }
    let (first, second) = (blog().await, blog().await);
    second.run("DELETE FROM tags").await;
    let mut connection = first.acquire().await.unwrap();
    let filter = Filter::<Tag>::default();
    assert_eq!(filter.count(&mut connection).await.unwrap(), 3);
    let switch = sqlx::raw_sql(AssertSqlSafe(format!("USE {}", second.name)));
    switch.execute(&mut *connection).await.unwrap();
    assert_eq!(filter.count(&mut connection).await.unwrap(), 3);
    assert_eq!(filter.persistent(false).count(&mut connection).await.unwrap(), 0);
}
