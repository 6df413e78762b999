use filters_sqlx::prelude::*;

use super::{Note, Photo};
use crate::support::{Id, Scratch, ids_of};

#[tokio::test]
async fn a_polymorphic_relation_ignores_the_rows_of_other_types() {
    let db = Scratch::<sqlx::Postgres>::new(
        "CREATE TABLE photos (id {key}, caption {text});
        CREATE TABLE notes (id {key}, subject_type {text}, subject_id BIGINT, text {text});
        INSERT INTO photos VALUES (1, 'Sunset'), (2, 'Harbour');
        INSERT INTO notes VALUES (1, 'photo', 1, 'nice'), (2, 'video', 1, 'long'), (3, 'video', 2, 'nice')",
    )
    .await;
    let photos = Filter::<Photo>::parse("notes__text=nice").unwrap();
    let rows = photos.over("SELECT * FROM photos").fetch_all::<Id>(&db.pool).await.unwrap();
    assert_eq!(ids_of(&rows), [1]);
    let notes = Filter::<Note>::parse("caption=Sunset").unwrap();
    let rows = notes.over("SELECT * FROM notes").fetch_all::<Id>(&db.pool).await.unwrap();
    assert_eq!(ids_of(&rows), [1]);
}
