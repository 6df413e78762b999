//! Parsing and rendering, with no database in the timed part.

use std::hint::black_box;

use filters_sqlx::prelude::*;
use filters_sqlx::sea_query::PostgresQueryBuilder;
use filters_sqlx::sea_query_sqlx::SqlxValues;
use sqlx::{PgPool, Postgres};

use crate::Result;
use crate::by_hand::{self, Params};
use crate::data::{Post, check_same_rows};
use crate::measure::compare;

const QUERY: &str = "title__icontains=rust&views__gte=10&views__lte=90000&status__in=draft,published\
    &author__name=author17&sort_by=-created_at,title&page=2";

pub async fn run(db: &PgPool) -> Result {
    let by_hand = || serde_urlencoded::from_str::<Params>(black_box(QUERY)).unwrap();
    let select_by_hand = || by_hand::select(by_hand());
    for ours in [to_sql(QUERY), applied(QUERY)] {
        check_same_rows(db, ours, select_by_hand().to_string(PostgresQueryBuilder)).await?;
    }

    let parse = || Paged::<Post>::parse(black_box(QUERY)).unwrap();
    compare("Parse and validate 7 parameters", parse, "serde_urlencoded", by_hand);
    let by_hand = || select_by_hand().build_sqlx(PostgresQueryBuilder);
    compare("Query string to SQL and binds", || to_sql(QUERY), "by hand", by_hand);
    compare("The same through `apply`", || applied(QUERY), "by hand", by_hand);
    wide_struct();
    ten_times();
    Ok(())
}

/// What `fetch` sends.
pub fn to_sql(query: &str) -> (String, SqlxValues) {
    Paged::<Post>::parse(black_box(query)).unwrap().to_sql::<Postgres>().unwrap()
}

fn applied(query: &str) -> (String, SqlxValues) {
    let paged = Paged::<Post>::parse(black_box(query)).unwrap();
    let (window, mut select) = (paged.window(), by_hand::posts());
    paged.apply::<Postgres>(&mut select).unwrap();
    select.limit(window.size()).offset(window.offset().unwrap()).build_sqlx(PostgresQueryBuilder)
}

/// A table with cyclic relations and these fields, after which come `id` and `parent_id`.
macro_rules! table {
    ($name:ident: $($field:ident)*) => {
        #[derive(Filterable)]
        #[filter(table = "rows", max_depth = 3)]
        #[filter(belongs_to(parent: Self), has_many(children: Self, key = parent_id))]
        struct $name {
            $(#[filter(all)] $field: i32,)*
            id: i64,
            parent_id: i64,
        }
    };
}

table!(Narrow: t0 t1 t2 t3 t4 t5 t6 t7);
table!(Wide:
    a0 a1 a2 a3 a4 a5 a6 a7 a8 a9 b0 b1 b2 b3 b4 b5 b6 b7 b8 b9 c0 c1 c2 c3 c4 c5 c6 c7 c8 c9
    d0 d1 d2 d3 d4 d5 d6 d7 d8 d9 e0 e1 e2 e3 e4 e5 e6 e7 e8 e9 f0 f1 f2 f3 f4 f5 f6 f7 f8 f9
    g0 g1 g2 g3 g4 g5 g6 g7 g8 g9 h0 h1 h2 h3 h4 h5 h6 h7 h8 h9 i0 i1 i2 i3 i4 i5 i6 i7 i8 i9
    j0 j1 j2 j3 j4 j5 j6 j7 j8 j9 k0 k1 k2 k3 k4 k5 k6 k7 k8 k9 l0 l1 l2 l3 l4 l5 l6 l7 l8 l9
    m0 m1 m2 m3 m4 m5 m6 m7 m8 m9 n0 n1 n2 n3 n4 n5 n6 n7 n8 n9 o0 o1 o2 o3 o4 o5 o6 o7 o8 o9
    p0 p1 p2 p3 p4 p5 p6 p7 p8 p9 q0 q1 q2 q3 q4 q5 q6 q7 q8 q9 r0 r1 r2 r3 r4 r5 r6 r7 r8 r9
    s0 s1 s2 s3 s4 s5 s6 s7 s8 s9 t0 t1 t2 t3 t4 t5 t6 t7
);

fn wide_struct() {
    let query = "t0=1&t1__gte=2&t2__in=3,4&parent__t3=5&children__parent__t4=6&sort_by=-t5&page=2";
    let wide = || Paged::<Wide>::parse(black_box(query)).unwrap();
    let narrow = || Paged::<Narrow>::parse(black_box(query)).unwrap();
    assert_eq!(wide().as_filter().to_query_string(), narrow().as_filter().to_query_string());
    assert_eq!(wide().warnings(), []);
    compare("Parse against 200 fields with cycles", wide, "10 fields", narrow);
}

fn ten_times() {
    let request = |times: usize| {
        let conditions: String = (0..8 * times).map(|n| format!("views__ne={n}&")).collect();
        let ids: String = (0..20 * times).map(|n| format!("{},", n * 7919 % 1009)).collect();
        format!("{conditions}id__in={ids}&title__ilike={}", "%25rust".repeat(times))
    };
    let [usual, large] = [1, 10].map(request);
    compare("A request of ten times the size", || to_sql(&large), "usual", || to_sql(&usual));
}
