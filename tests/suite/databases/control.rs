//! What a handler does to a request that has been parsed.

use filters_sqlx::prelude::*;
use filters_sqlx::tree::Op;
use filters_sqlx::{Access, Code, Error};

use super::{blog, ids, walk_by};
use crate::blog::{Comment, Post, User};
use crate::support::faults;

#[tokio::test]
async fn conditions_on_a_path_are_removed() {
    let (db, post) = (blog().await, Post::fields());
    let parse = |query| Filter::<Post>::parse(query).unwrap();
    assert_eq!(
        ids(&db, &parse("views=20&id__lt=3&not__views=10").without(post.views())).await,
        [1, 2]
    );
    assert_eq!(ids(&db, &parse("or__views=20&or__id=1").without(post.views())).await, [1]);
    assert_eq!(
        ids(&db, &parse("author__name=Cy&editor__name=Ada").without(post.author())).await,
        [2]
    );
    let rating = post.comments().then(Comment::fields().rating());
    assert_eq!(ids(&db, &parse("comments__rating=1&comments__text=ok").without(rating)).await, [2]);
    assert_eq!(
        ids(&db, &parse("comments__count=9&comments__text=x&id=5").without(post.comments())).await,
        [5]
    );

    #[derive(Filterable)]
    #[filter(table = "posts")]
    struct Popular {
        id: i64,
        #[filter(gte, default(gte = "60"))]
        views: i32,
    }
    let lifted = Filter::<Popular>::parse("views__gte=1").unwrap();
    assert_eq!(ids(&db, &lifted.without(Popular::fields().views())).await, [6]);
}

#[tokio::test]
async fn a_handlers_order_has_cursors_of_its_own() {
    let db = blog().await;
    let fetch = async |query: &str| {
        let paged = Paged::<Post>::parse(query)?.sorted_by([Post::fields().views().desc()]);
        Ok(paged.max_page_size(2).fetch(&db.pool).await?.map(|post| post.id))
    };
    assert_eq!(walk_by("sort_by=title", fetch).await, [6, 2, 4, 3, 1, 8, 5]);

    let own = Paged::<Post>::parse("sort_by=views&size=2").unwrap().fetch(&db.pool).await.unwrap();
    let query = format!("sort_by=views&cursor={}", own.next_cursor.unwrap());
    assert!(matches!(fetch(&query).await, Err(Error::Rejected(_))));
}

#[tokio::test]
async fn a_caller_has_its_own_page_size_operators_and_words() {
    let db = blog().await;
    let caller = |name: &str| {
        Access::new()
            .max_page_size(3)
            .withhold_operator(User::fields().name(), Op::IContains)
            .word(User::fields().name(), "me", name)
            .word(Post::fields().id(), "first", 1)
    };
    let parse = |query| Paged::<Post>::parse_with(query, caller("Ada"));
    assert_eq!(parse("").unwrap().fetch(&db.pool).await.unwrap().items.len(), 3);
    assert_eq!(faults(parse("size=4")), [("size".into(), Code::InvalidValue)]);
    assert_eq!(faults(parse("not__author__name__icontains=a"))[0].1, Code::UnknownOperator);
    assert_eq!(
        faults(parse(r#"where={"author.name":{"$icontains":"a"}}"#))[0].1,
        Code::UnknownOperator
    );
    assert_eq!(ids(&db, &parse("author__name__contains=me").unwrap()).await, [0; 0]);

    let mine = parse("author__name=Cy&author__name=me&id__in=first,2,3").unwrap();
    assert_eq!(ids(&db, &mine).await, [1, 3]);
    assert!(mine.fetch(&db.pool).await.unwrap().links.current.contains("name=me"));
    let loaded =
        Filter::<Post>::from_json_with(&mine.as_filter().to_json().unwrap(), caller("Bob"))
            .unwrap();
    assert_eq!(ids(&db, &loaded).await, [2, 3]);
}
