//! From an encoded query string to SQL and binds, as far as each peer can say the request.

use std::borrow::Cow;
use std::hint::black_box;

use filters_sqlx::sea_query::{Condition, PostgresQueryBuilder, SelectStatement};
use modql::filter::{FilterNodes, ListOptions, OpValsInt32, OpValsInt64, OpValsString};
use rest_sql::{IdentityMapper, RestSql};
use rest_sql_drivers::Driver;
use rest_sql_drivers::tokio_postgres::PgCompiler;
use serde::Deserialize;
use serde_json::Value;
use sqlx::PgPool;

use crate::data::check_same_rows;
use crate::measure::compare;
use crate::{Result, by_hand, cpu};

type Pairs<'a> = &'a [(&'a str, &'a str)];

const OURS: Pairs = &[
    ("title__icontains", "rust"),
    ("views__gte", "10"),
    ("views__lte", "90000"),
    ("status__in", "draft,published"),
    ("author_id", "17"),
    ("sort_by", "-created_at,title"),
];

const MODQL: Pairs = &[
    (
        "filter",
        r#"{"title":{"$ilike":"rust"},"views":{"$gte":10,"$lte":90000},"status":{"$in":["draft","published"]},"author_id":17}"#,
    ),
    ("options", r#"{"order_bys":["!created_at","title"],"limit":20}"#),
];

const POSTGREST: Pairs = &[
    ("select", "id,title,views,created_at,author_id"),
    ("title", "ilike.%rust%"),
    ("views", "gte.10"),
    ("views", "lte.90000"),
    ("status", "in.(draft,published)"),
    ("author_id", "eq.17"),
    ("order", "created_at.desc,title.asc"),
    ("limit", "20"),
];

const REST_SQL: Pairs = &[(
    "filter",
    "title=ilike=*rust*;views=ge=10;views=le=90000;status=in=(draft,published);author_id==17",
)];

pub async fn run(db: &PgPool) -> Result {
    let [ours, modql, postgrest, rest] = [OURS, MODQL, POSTGREST, REST_SQL]
        .map(|pairs| form_urlencoded::Serializer::new(String::new()).extend_pairs(pairs).finish());
    let with_postgrest = || {
        let pairs = form_urlencoded::parse(black_box(&postgrest).as_bytes()).into_owned().collect();
        let params = postgrest_parser::parse_params_from_pairs(pairs).unwrap();
        postgrest_parser::to_sql("bench_posts", &params).unwrap()
    };
    let with_rest_sql = || {
        let allowed = ["title", "views", "status", "author_id"];
        let filter = RestSql::new_for_fields(&values(&rest).next().unwrap(), &allowed).unwrap();
        let (condition, binds) = PgCompiler::new(IdentityMapper).compile(&filter).unwrap();
        (format!("SELECT * FROM bench_posts WHERE {condition} ORDER BY id LIMIT 20"), binds)
    };

    let (from_postgrest, (rest_sql, rest_binds)) = (with_postgrest(), with_rest_sql());
    let rest_binds = rest_binds.iter().map(|bind| format!("{bind:?}").parse().unwrap());
    // rest-sql has no way to say a sort.
    let (unsorted, _) = ours.rsplit_once("&sort_by").ok_or("no sort")?;
    for (ours, theirs) in [
        (&*ours, with_modql(&modql).to_string(PostgresQueryBuilder)),
        (&*ours, inlined(from_postgrest.query, from_postgrest.params)),
        (unsorted, inlined(rest_sql, rest_binds.collect())),
    ] {
        check_same_rows(db, cpu::to_sql(ours), theirs).await?;
    }

    let (work, ours) = ("The same with no join", || cpu::to_sql(&ours));
    compare(work, ours, "modql", || with_modql(&modql).build(PostgresQueryBuilder));
    compare(work, ours, "postgrest-parser", with_postgrest);
    compare(work, ours, "rest-sql, without the sort", with_rest_sql);
    let work = "The same with no join and no sort";
    compare(work, || cpu::to_sql(unsorted), "rest-sql", with_rest_sql);
    Ok(())
}

fn values(query: &str) -> impl Iterator<Item = Cow<'_, str>> {
    form_urlencoded::parse(black_box(query).as_bytes()).map(|(_, value)| value)
}

#[derive(Deserialize, FilterNodes)]
struct ModqlFilter {
    title: Option<OpValsString>,
    views: Option<OpValsInt32>,
    status: Option<OpValsString>,
    author_id: Option<OpValsInt64>,
}

fn with_modql(query: &str) -> SelectStatement {
    let (mut values, mut select) = (values(query), by_hand::posts());
    let filter: ModqlFilter = serde_json::from_str(&values.next().unwrap()).unwrap();
    let options: ListOptions = serde_json::from_str(&values.next().unwrap()).unwrap();
    options.apply_to_sea_query(select.cond_where(Condition::try_from(filter).unwrap()));
    select
}

/// `sql` with its binds as literals, since each peer binds for another driver.
fn inlined(sql: String, binds: Vec<Value>) -> String {
    binds.iter().enumerate().rev().fold(sql, |sql, (at, bind)| {
        let literal = bind.to_string().replace('[', "{").replace(']', "}").replace('"', "");
        sql.replace(&format!("${}", at + 1), &format!("'{literal}'"))
    })
}
