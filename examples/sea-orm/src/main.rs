use filters_sqlx::prelude::*;
use filters_sqlx::sqlx::Sqlite;
use sea_orm::Database;
use sea_orm::entity::prelude::*;

#[derive(Clone, Debug, DeriveEntityModel, Filterable)]
#[sea_orm(table_name = "posts")]
#[filter(table = "posts", has_many(replies: Self, key = parent_id))]
pub struct Model {
    #[sea_orm(primary_key)]
    pub id: i64,
    #[filter(icontains)]
    pub title: String,
    pub parent_id: Option<i64>,
}

#[derive(Clone, Copy, Debug, DeriveRelation, EnumIter)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let db = Database::connect("sqlite::memory:").await?;
    let rows = "CREATE TABLE posts (id INTEGER PRIMARY KEY, title TEXT, parent_id INTEGER);
        INSERT INTO posts VALUES (1, 'Rust', NULL), (2, 'Re: Rust', 1), (3, 'Go', NULL)";
    db.execute_unprepared(rows).await?;

    let filter = Filter::<Model>::parse("title__icontains=rust&replies__exists=true")?;
    let posts = Entity::find().filter(filter.condition::<Sqlite>()).all(&db).await?;

    assert_eq!(posts.iter().map(|post| post.id).collect::<Vec<_>>(), [1]);
    Ok(())
}
