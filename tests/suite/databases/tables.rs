//! Which names mean one table.

use filters_sqlx::prelude::*;
use filters_sqlx::sea_query::{Expr, ExprTrait, JoinType, Query};
use filters_sqlx::{Access, Error};

use super::{Db, ENGINE, blog, ids};
use crate::blog::Post;
use crate::support::{Engine, Id, ids_of};

#[derive(Filterable, sqlx::FromRow)]
#[filter(table = "filters_test_archive.posts", soft_delete("deleted_at"))]
struct Archived {
    id: i64,
}

#[tokio::test]
async fn a_table_in_another_schema_is_another_table() {
    let db = blog().await;
    let lifted = Filter::<Post>::parse("id=7").unwrap().with_deleted::<Archived>();
    assert_eq!(ids(&db, &lifted).await, [0; 0]);

    let mut connection = db.acquire().await.unwrap();
    let [create, drop] = ENGINE.pick(
        ["ATTACH ':memory:' AS filters_test_archive", "DETACH filters_test_archive"],
        [
            "CREATE SCHEMA IF NOT EXISTS filters_test_archive",
            "DROP SCHEMA filters_test_archive CASCADE",
        ],
        [
            "CREATE DATABASE IF NOT EXISTS filters_test_archive",
            "DROP DATABASE filters_test_archive",
        ],
    );
    let fill = "DROP TABLE IF EXISTS filters_test_archive.posts;
        CREATE TABLE filters_test_archive.posts (id BIGINT, tenant_id INT, deleted_at INT);
        INSERT INTO filters_test_archive.posts VALUES (1, 2, NULL), (2, 1, 1), (6, 1, NULL);";
    for sql in [create, fill] {
        sqlx::raw_sql(sql).execute(&mut *connection).await.unwrap();
    }
    let archived = Filter::<Archived>::default().fetch_all(&mut *connection).await.unwrap();
    assert_eq!(archived.iter().map(|post| post.id).collect::<Vec<_>>(), [1, 6]);

    let mut both =
        Query::select().column(("p", "id")).from_as(("filters_test_archive", "posts"), "a").take();
    let same_id = Expr::col(("a", "id")).equals(("p", "id"));
    let mut doubtful = both.clone();
    both.join_as(JoinType::InnerJoin, "posts", "p", same_id.clone());
    let scoped = Filter::<Post>::default().scope(Post::fields().tenant_id().eq(1));
    let rows: Vec<Id> = scoped.over(&both).fetch_all(&mut *connection).await.unwrap();
    assert_eq!(ids_of(&rows), [1, 2]);

    doubtful.join_as(JoinType::InnerJoin, ("elsewhere", "posts"), "p", same_id);
    assert!(matches!(scoped.apply::<Db>(&mut doubtful), Err(Error::Misuse(_))));
    sqlx::raw_sql(drop).execute(&mut *connection).await.unwrap();
}

#[tokio::test]
async fn rules_that_narrow_ignore_letter_case() {
    #[derive(Filterable)]
    #[filter(table = "Posts")]
    struct Capital {
        id: i64,
        #[filter(eq, column = "VIEWS")]
        views: i32,
    }

    let db = blog().await;
    if ENGINE != Engine::Sqlite {
        db.run(ENGINE.pick(
            "",
            r#"CREATE VIEW "Posts" AS TABLE posts"#,
            "CREATE VIEW Posts AS SELECT * FROM posts",
        ))
        .await;
    }
    let access =
        Access::new().scope(Post::fields().tenant_id().eq(2)).withhold(Post::fields().views());
    let filter = Filter::<Capital>::parse_with("views__eq=10", access).unwrap();
    assert_eq!((filter.count(&db.pool).await.unwrap(), filter.warnings().len()), (1, 1));
}
