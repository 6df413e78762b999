//! Types and functions of the user's own, which can refuse a value.

use std::net::IpAddr;
use std::str::FromStr;

use filters_sqlx::prelude::*;
use filters_sqlx::sea_query::{Expr, ExprTrait};
use filters_sqlx::{Code, Error, RowRef};
use serde_json::json;

use super::legacy::{column, fill, holding, sorted};
use super::{ENGINE, expect, uses_index};
use crate::support::{Engine, faults};

fn refusal<T: Filterable>(query: &str) -> String {
    assert_eq!(faults(Filter::<T>::parse(query))[0].1, Code::InvalidValue, "{query}");
    Filter::<T>::parse(query).unwrap_err().faults()[0].message.clone()
}

#[tokio::test]
async fn an_address_is_compared_in_its_normal_form() {
    #[derive(FilterValue)]
    struct Host(IpAddr);
    column!(Server: Host);

    let db = holding(
        ENGINE.pick("TEXT", "inet", "VARCHAR(45)"),
        &["'10.0.0.2'", "'10.0.0.1'", "'fe80::1'", "NULL"],
    )
    .await;
    expect::<Server>(
        &db,
        &[("v=FE80:0::1", &[3]), ("v__in=10.0.0.1,::2", &[2]), ("v__startswith=10.", &[1, 2])],
    )
    .await;
    assert_eq!(sorted(&db, |row: Server| row.id).await, [2, 1, 3, 4]);
    for query in ["v=banana", "v__in=::1,banana", r#"where={"v":{"$ne":"banana"}}"#] {
        assert!(refusal::<Server>(query).contains("invalid IP address syntax"));
    }
    let page = Paged::<Server>::parse("id=1")
        .unwrap()
        .facet(Server::fields().v())
        .fetch(&db.pool)
        .await
        .unwrap();
    assert_eq!(json!(page.facets)["v"]["values"][0]["value"], "10.0.0.2");
    fill(&db, ENGINE.pick("n", "'11.0.0.0'::inet + n", "n")).await;
    uses_index::<Server>(&db, "v=10.0.0.1", "by_v").await;
}

#[tokio::test]
async fn a_cast_that_fails_is_the_clients_fault() {
    column!(Device: String, sql_type = "macaddr");
    let db = holding(ENGINE.pick("TEXT", "macaddr", "VARCHAR(20)"), &["'08:00:2b:01:02:03'"]).await;
    expect::<Device>(&db, &[("v=08:00:2b:01:02:03", &[1])]).await;
    match Filter::<Device>::parse("v=banana").unwrap().count(&db.pool).await {
        Err(Error::Rejected(_)) => assert_eq!(ENGINE, Engine::Postgres),
        other => assert_eq!(other.unwrap(), 0),
    }
}

#[tokio::test]
async fn a_type_reads_its_own_spelling_which_a_saved_filter_keeps() {
    #[derive(FilterValue)]
    #[filter(from_str)]
    struct OrderId(i64);

    impl FromStr for OrderId {
        type Err = &'static str;

        fn from_str(text: &str) -> Result<Self, &'static str> {
            text.strip_prefix("ord_")
                .and_then(|digits| digits.parse().ok())
                .map(Self)
                .ok_or("write `ord_` and a number")
        }
    }

    #[derive(FilterValue)]
    #[filter(as_text)]
    struct Endpoint(std::net::SocketAddr);

    impl FromStr for Endpoint {
        type Err = std::net::AddrParseError;

        fn from_str(text: &str) -> Result<Self, Self::Err> {
            text.parse().map(Self)
        }
    }

    impl std::fmt::Display for Endpoint {
        fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            self.0.fmt(f)
        }
    }

    column!(Order: OrderId);
    column!(Peer: Endpoint);
    expect::<Order>(&holding("BIGINT", &["7", "8"]).await, &[("v__gt=ord_7", &[2])]).await;
    assert!(refusal::<Order>("v=7").contains("write `ord_` and a number"));
    assert_eq!(Filter::<Order>::parse("v=ord_7").unwrap().to_query_string().unwrap(), "v=ord_7");
    expect::<Peer>(&holding("{text}", &["'[::1]:80'"]).await, &[("v=[0::1]:080", &[1])]).await;
    assert!(refusal::<Peer>("v=80").contains("invalid socket address syntax"));
}

#[tokio::test]
async fn a_with_function_can_refuse() {
    fn divisible(row: &RowRef, by: i32) -> Result<Expr, &'static str> {
        if by == 0 {
            Err("nothing is divisible by 0")
        } else {
            Ok(row.col("v").modulo(i64::from(by)).eq(0_i64))
        }
    }

    #[derive(Filterable)]
    #[filter(table = "t", logic)]
    struct Number {
        id: i64,
        #[filter(with = divisible)]
        divisible_by: i32,
    }

    expect::<Number>(&holding("BIGINT", &["7", "8"]).await, &[("divisible_by=2", &[2])]).await;
    assert!(refusal::<Number>("not__divisible_by=0").contains("nothing is divisible by 0"));
}
