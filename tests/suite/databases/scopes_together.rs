//! Adding a scope never makes a row visible.

use fastrand::Rng;
use filters_sqlx::prelude::*;
use filters_sqlx::{Access, Condition, Error};

use super::{Scratch, ids};

#[derive(Filterable)]
#[filter(table = "posts", belongs_to(owner: Person), has_many(bans: Ban, key = post_id))]
#[filter(many_to_many(readers: Person, through = "readings", key = post_id, other_key = person_id))]
struct Post {
    id: i64,
    owner_id: Option<i64>,
    #[filter(rollup = count(bans))]
    ban_count: i64,
    #[filter(rollup = sum(bans__days))]
    banned_days: i64,
    #[filter(rollup = max(bans__days))]
    longest_ban: Option<i64>,
}

#[derive(Filterable)]
#[filter(table = "bans", belongs_to(post: Post), belongs_to(user: Person))]
#[filter(soft_delete("lifted_at"))]
struct Ban {
    id: i64,
    post_id: i64,
    user_id: Option<i64>,
    made_by: i64,
    days: i64,
}

#[derive(Filterable)]
#[filter(table = "people", belongs_to(boss: Self), has_many(posts: Post, key = owner_id))]
struct Person {
    id: i64,
    boss_id: Option<i64>,
    level: Option<i64>,
}

#[derive(Filterable)]
#[filter(table = "readings", primary_key(post_id, person_id))]
struct Read {
    post_id: i64,
    person_id: i64,
}

async fn forum() -> Scratch {
    Scratch::new(
        "CREATE TABLE posts (id {key}, owner_id BIGINT);
        CREATE TABLE bans (id {key}, post_id BIGINT, user_id BIGINT, made_by BIGINT, days BIGINT, lifted_at INT);
        CREATE TABLE people (id {key}, boss_id BIGINT, level BIGINT);
        CREATE TABLE readings (post_id BIGINT, person_id BIGINT);
        INSERT INTO posts VALUES (1, 1), (2, 2), (3, 3), (4, NULL), (5, 4), (6, 2);
        INSERT INTO bans VALUES (1, 1, 1, 2, 3, NULL), (2, 2, 2, 1, -1, NULL), (3, 2, 3, 2, 2, NULL),
            (4, 3, 1, 3, 1, 1), (5, 5, NULL, 1, 0, NULL), (6, 5, 4, 3, 1, NULL), (7, 5, 2, 2, -2, NULL);
        INSERT INTO people VALUES (1, NULL, 3), (2, 1, 2), (3, 2, NULL), (4, 2, 1);
        INSERT INTO readings VALUES (1, 1), (1, 2), (2, 3), (4, 4), (5, 1), (5, 3), (5, 4);",
    )
    .await
}

async fn visible<T: Filterable>(db: &Scratch, access: &Access) -> Vec<i64> {
    ids(db, &Filter::<T>::parse_with("", access.clone()).unwrap()).await
}

#[tokio::test]
async fn a_hidden_row_still_counts_against_a_scope() {
    let db = forum().await;
    let (post, ban, person) = (Post::fields(), Ban::fields(), Person::fields());
    let others = Access::new().scope(ban.made_by().eq(1)).scope(person.id().eq(4));
    for (scope, expected) in [
        // The ban on post 3 is lifted, so it counts for nothing.
        (post.bans().none(ban.user_id().eq(1)), &[2, 3, 4, 5, 6][..]),
        (post.bans().every(ban.days().lt(2)), &[3, 4, 5, 6]),
        (post.bans().exists(false), &[3, 4, 6]),
        (!post.bans().some(ban.user().level().eq(3)), &[2, 3, 4, 5, 6]),
        (post.bans().count().eq(0), &[3, 4, 6]),
        (post.bans().count().lte(1), &[1, 3, 4, 6]),
        (post.ban_count().is_in([0, 7]), &[3, 4, 6]),
        (post.banned_days().lte(0), &[3, 4, 6]),
        (post.longest_ban().isnull(true), &[3, 4, 6]),
        (!post.owner().level().eq(2), &[1, 3, 4, 5]),
        (post.owner().boss().id().isnull(true), &[1, 4]),
        (post.readers().none(person.id().eq(1)), &[2, 3, 4, 6]),
    ] {
        let access = others.clone().scope(scope.clone());
        assert_eq!(visible::<Post>(&db, &access).await, expected, "{scope:?}");
    }
}

#[tokio::test]
async fn a_scope_that_needs_a_related_row_needs_a_visible_one() {
    let db = forum().await;
    let (post, ban, person) = (Post::fields(), Ban::fields(), Person::fields());
    let others = Access::new().scope(ban.made_by().eq(1)).scope(person.id().gte(2));
    for (scope, expected) in [
        (Condition::visible(post.owner()), &[2, 3, 5, 6][..]),
        (post.owner().id().isnull(false), &[2, 3, 5, 6]),
        (Condition::visible(post.owner().boss()), &[3, 5]),
        (post.bans().exists(true), &[2, 5]),
        (post.bans().count().gte(1), &[2, 5]),
        (post.ban_count().ne(0), &[2, 5]),
        (!post.bans().none(ban.days().lt(5)), &[2, 5]),
    ] {
        let access = others.clone().scope(scope.clone());
        assert_eq!(visible::<Post>(&db, &access).await, expected, "{scope:?}");
    }
    // Each step follows the rules of the one above it.
    let chain =
        others.scope(Condition::visible(post.owner())).scope(Condition::visible(ban.post()));
    assert_eq!(visible::<Ban>(&db, &chain).await, [2, 5]);
    assert_eq!(visible::<Ban>(&db, &chain.scope(person.level().eq(1))).await, [5]);
}

/// Random conditions of every form that can follow a relation.
struct Conditions(Rng);

impl Conditions {
    fn number(&mut self) -> i64 {
        self.0.i64(0..4)
    }

    fn logic<T>(&mut self, depth: u8, leaf: fn(&mut Self, u8) -> Condition<T>) -> Condition<T> {
        match self.0.u8(..6) {
            0 if depth > 0 => self.logic(depth - 1, leaf).or(leaf(self, depth - 1)),
            1 if depth > 0 => self.logic(depth - 1, leaf).and(leaf(self, depth - 1)),
            2 | 3 => !leaf(self, depth),
            _ => leaf(self, depth),
        }
    }

    fn compare<Root, V>(&mut self, path: filters_sqlx::typed::FieldPath<Root, V>) -> Condition<Root>
    where
        V: FilterValue<Operand = i64, Class = <i64 as FilterValue>::Class>,
    {
        let (a, b) = (self.number(), self.number());
        match self.0.u8(..12) {
            0 => path.eq(a),
            1 => path.ne(a),
            2 => path.gt(a),
            3 => path.gte(a),
            4 => path.lt(a),
            5 => path.lte(a),
            6 => path.between(a, b),
            7 => path.not_between(a, b),
            8 => path.is_in([a, b]),
            9 => path.not_in([a, b]),
            _ => path.isnull(self.0.bool()),
        }
    }

    fn quantify<Root, T>(
        &mut self,
        rows: filters_sqlx::typed::ToMany<Root, T>,
        depth: u8,
        leaf: fn(&mut Self, u8) -> Condition<T>,
    ) -> Condition<Root> {
        match self.0.u8(..5) {
            0 if depth > 0 => rows.some(self.logic(depth - 1, leaf)),
            1 if depth > 0 => rows.every(self.logic(depth - 1, leaf)),
            2 if depth > 0 => rows.none(self.logic(depth - 1, leaf)),
            3 => rows.exists(self.0.bool()),
            _ => self.compare(rows.count()),
        }
    }

    fn post(&mut self, depth: u8) -> Condition<Post> {
        let post = Post::fields();
        match self.0.u8(..11) {
            0 => self.compare(post.id()),
            1 => self.compare(post.owner().level()),
            2 => self.compare(post.owner().boss().level()),
            3 => self.compare(post.ban_count()),
            4 => self.compare(post.banned_days()),
            5 => self.compare(post.longest_ban()),
            6 => Condition::visible(post.owner()),
            7 => self.quantify(post.readers(), depth, Self::person),
            8 => self.quantify(post.owner().posts(), depth, Self::post),
            _ => self.quantify(post.bans(), depth, Self::ban),
        }
    }

    fn ban(&mut self, depth: u8) -> Condition<Ban> {
        let ban = Ban::fields();
        match self.0.u8(..6) {
            0 => self.compare(ban.user().level()),
            1 => self.compare(ban.post().ban_count()),
            2 => self.quantify(ban.user().posts(), depth, Self::post),
            3 => self.compare(ban.made_by()),
            _ => self.compare(ban.days()),
        }
    }

    fn person(&mut self, depth: u8) -> Condition<Person> {
        let person = Person::fields();
        match self.0.u8(..5) {
            0 => self.compare(person.boss().level()),
            1 => self.quantify(person.posts(), depth, Self::post),
            2 => self.compare(person.level()),
            _ => self.compare(person.id()),
        }
    }

    fn add_scope(&mut self, access: Access) -> Access {
        match self.0.u8(..7) {
            0 | 1 => access.scope(self.logic(2, Self::post)),
            2 | 3 => access.scope(self.logic(1, Self::ban)),
            4 | 5 => access.scope(self.logic(1, Self::person)),
            _ => access.scope(self.compare(Read::fields().person_id())),
        }
    }
}

#[tokio::test]
async fn adding_a_random_scope_never_makes_a_row_visible() {
    let db = forum().await;
    let observe = async |access: &Access| {
        [
            visible::<Post>(&db, access).await,
            visible::<Ban>(&db, access).await,
            visible::<Person>(&db, access).await,
        ]
    };
    let mut narrowed = 0;
    for seed in 0..250 {
        let mut conditions = Conditions(Rng::with_seed(seed));
        let first = conditions.logic(2, Conditions::post);
        let mut access = Access::new().scope(first.clone());
        let mut before = observe(&access).await;
        // With no other scope, a scope selects just what its condition does.
        assert_eq!(before[0], ids(&db, &Filter::default().and(first)).await, "seed {seed}");
        for _ in 0..3 {
            access = conditions.add_scope(access);
            let after = observe(&access).await;
            for (before, after) in before.iter().zip(&after) {
                let is_subset = after.iter().all(|id| before.contains(id));
                assert!(is_subset, "seed {seed}: {before:?} became {after:?} under {access:?}");
            }
            narrowed += usize::from(after != before && !after[0].is_empty());
            before = after;
        }
    }
    assert!(narrowed > 100, "only {narrowed} scopes hid some rows and left others");
}

#[tokio::test]
async fn a_quoted_link_table_is_scoped_by_a_struct_that_the_request_reaches() {
    #[derive(Filterable)]
    #[filter(table = "readings", primary_key(post_id, person_id), scoped)]
    struct Reading {
        post_id: i64,
        person_id: i64,
    }

    #[derive(Filterable)]
    #[filter(table = "people", has_many(readings: Reading, key = person_id, hidden))]
    struct Reader {
        #[filter(eq)]
        id: i64,
    }

    #[derive(Filterable)]
    #[filter(table = "posts")]
    #[filter(many_to_many(readers: Reader, through = "readings", key = post_id, other_key = person_id))]
    struct Article {
        id: i64,
    }

    let db = forum().await;
    assert_eq!(Filter::<Article>::default().count(&db.pool).await.unwrap(), 6);
    for query in ["readers__id=1", "readers__exists=false", "sort_by=readers__count"] {
        let result = Filter::<Article>::parse(query).unwrap().explain(&db.pool).await;
        assert!(matches!(result, Err(Error::Unscoped { table: "readings", .. })), "{query}");
    }
    let filter = Filter::<Article>::parse("readers__id=1").unwrap();
    assert_eq!(ids(&db, &filter.clone().unscoped::<Reading>()).await, [1, 5]);
    assert_eq!(ids(&db, &filter.scope(Reading::fields().post_id().eq(5))).await, [5]);
}
