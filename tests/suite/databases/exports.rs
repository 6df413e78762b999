//! Exports as CSV and as JSON Lines.

use std::collections::BTreeMap;
use std::time::Duration;

use axum::body::to_bytes;
use axum::response::IntoResponse;
use filters_sqlx::prelude::*;
use filters_sqlx::{Access, Error, Export};
use futures_util::{StreamExt, TryStreamExt};
use serde::Serialize;
use sqlx::FromRow;

use super::{Scratch, numbers};

#[derive(Filterable, FromRow, Serialize)]
#[filter(table = "sales", fields)]
#[serde(rename_all = "camelCase")]
struct Sale {
    #[filter(all)]
    id: i64,
    sold_item: Option<String>,
    balance: Money,
    #[sqlx(skip)]
    #[filter(belongs_to(key = "shop_id"), include)]
    shop: Option<Shop>,
    #[sqlx(skip)]
    #[filter(has_many(key = id, references = "shop_id"), include)]
    shops: Vec<Shop>,
}

/// A number that serializes as a string, as a decimal does.
#[derive(sqlx::Type)]
#[sqlx(transparent)]
struct Money(i64);

impl Serialize for Money {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&format_args!("{}.00", self.0))
    }
}

#[derive(Filterable, FromRow, Serialize)]
#[filter(table = "shops")]
struct Shop {
    id: i64,
    name: String,
}

async fn sales() -> Scratch {
    Scratch::new(
        "CREATE TABLE shops (id {key}, name {text});
        CREATE TABLE sales (id {key}, sold_item {text}, balance BIGINT, shop_id BIGINT);
        INSERT INTO shops VALUES (1, '@Östra');
        INSERT INTO sales VALUES (-1, '=1+1', -5, 1), (2, 'a,\"b\"\nc', 0, NULL), (3, '-5', 1, NULL), (4, NULL, 1, NULL)",
    )
    .await
}

async fn many_sales() -> Scratch {
    let db = sales().await;
    let rows = numbers(5, 2500);
    db.run(&format!("INSERT INTO sales SELECT n, 'x', 1, 1 FROM {rows}")).await;
    db
}

async fn text(export: Result<Export, Error>) -> String {
    String::from_utf8(export.unwrap().try_concat().await.unwrap()).unwrap()
}

async fn csv(db: &Scratch, query: &str, access: Access) -> String {
    let filter = Filter::<Sale>::parse_with(query, access).unwrap();
    let file = text(filter.export_csv(&db.pool).await).await;
    file.strip_prefix('\u{feff}').expect("a byte order mark").to_owned()
}

#[tokio::test]
async fn csv_keeps_text_as_text_and_numbers_as_numbers() {
    let db = sales().await;
    let expected = "id,soldItem,balance\r\n-1,'=1+1,-5.00\r\n2,\"a,\"\"b\"\"\nc\",0.00\r\n\
                    3,'-5,1.00\r\n4,,1.00\r\n";
    assert_eq!(csv(&db, "", Access::new()).await, expected);
}

#[tokio::test]
async fn the_columns_follow_the_request_and_the_rules() {
    let db = sales().await;
    let query = "id__lte=2&fields=id&include=shop,shops";
    let expected = "id,shop.id,shop.name,shops\r\n\
                    -1,1,'@Östra,\"[{\"\"id\"\":1,\"\"name\"\":\"\"@Östra\"\"}]\"\r\n2,,,[]\r\n";
    assert_eq!(csv(&db, query, Access::new()).await, expected);

    let guest = Access::new().conceal(Sale::fields().balance()).withhold(Shop::fields().name());
    let header = "id,soldItem,shop.id\r\n";
    assert_eq!(csv(&db, "id=99&include=shop", guest.clone()).await, header);
    assert_eq!(
        csv(&db, "id=-1&include=shop", guest.clone()).await,
        format!("{header}-1,'=1+1,1\r\n")
    );

    let filter = Filter::<Sale>::parse_with("id__lte=2&include=shop&fields=id", guest).unwrap();
    let lines = "{\"id\":-1,\"shop\":{\"id\":1}}\n{\"id\":2,\"shop\":null}\n";
    assert_eq!(text(filter.export_json_lines(&db.pool).await).await, lines);
}

#[tokio::test]
async fn a_long_export_holds_no_connection_between_its_batches() {
    let db = many_sales().await;
    let filter = Filter::<Sale>::parse("sort_by=-id&fields=id&page=2&size=1").unwrap();
    // The pool has two connections.
    let mut exports = Vec::new();
    for _ in 0..3 {
        exports.push(filter.export_csv(&db.pool).await);
    }
    let ids = (2..=2500).rev().chain([-1]).map(|id| format!("{id}\r\n"));
    let expected = format!("\u{feff}id\r\n{}", ids.collect::<String>());
    for export in exports {
        assert!(text(export).await == expected);
    }
}

#[tokio::test]
async fn a_bad_request_fails_before_the_first_byte() {
    let db = sales().await;
    let misspelt = Filter::<Sale>::parse("id__ltee=2").unwrap();
    assert!(matches!(misspelt.export_csv(&db.pool).await, Err(Error::Rejected(_))));
    let hurried = Filter::<Sale>::default().with_timeout(Duration::ZERO);
    assert!(hurried.export_json_lines(&db.pool).await.unwrap_err().is_timeout());
}

#[tokio::test]
async fn a_later_failure_breaks_off_the_response() {
    let db = many_sales().await;
    let export = Filter::<Sale>::default().export_csv(&db.pool).await.unwrap();
    db.run("DROP TABLE sales").await;
    let response = export.with_file_name("a\"\r\nø.csv").into_response();
    assert_eq!(response.headers()["content-type"], "text/csv; charset=utf-8");
    assert_eq!(
        response.headers()["content-disposition"],
        "attachment; filename=\"a____.csv\"; filename*=UTF-8''a%22%0D%0A%C3%B8.csv"
    );
    assert!(to_bytes(response.into_body(), usize::MAX).await.is_err());
}

#[tokio::test]
async fn undeclared_keys_become_columns_or_an_error() {
    #[derive(Filterable, FromRow, Serialize)]
    #[filter(table = "sales")]
    struct Open {
        #[filter(all)]
        id: i64,
        #[serde(flatten, serialize_with = "as_key")]
        balance: i64,
    }
    fn as_key<S: serde::Serializer>(balance: &i64, serializer: S) -> Result<S::Ok, S::Error> {
        BTreeMap::from([(format!("={balance}"), true)]).serialize(serializer)
    }

    let db = many_sales().await;
    let few = Filter::<Open>::parse("id__in=2,3").unwrap();
    let file = "\u{feff}id,'=1,'=0\r\n2,,true\r\n3,true,\r\n";
    assert_eq!(text(few.export_csv(&db.pool).await).await, file);

    db.run("UPDATE sales SET balance = 7 WHERE id = 2000").await;
    let export = Filter::<Open>::default().export_csv(&db.pool).await.unwrap();
    let chunks: Vec<_> = export.collect().await;
    assert!(matches!(chunks.last(), Some(Err(Error::Misuse(why))) if why.contains("`=7`")));
}

#[tokio::test]
async fn an_included_row_that_is_one_value_has_one_column() {
    #[derive(Filterable, FromRow, Serialize)]
    #[filter(table = "sales", default_sort(-id))]
    struct Receipt {
        #[filter(all)]
        id: i64,
        #[sqlx(skip)]
        #[filter(belongs_to(key = "shop_id"), include(always))]
        shop: Option<ShopName>,
    }
    #[derive(Filterable, FromRow, Serialize)]
    #[filter(table = "shops")]
    #[serde(transparent)]
    struct ShopName {
        #[serde(skip)]
        id: i64,
        name: String,
    }

    let db = many_sales().await;
    let few = Filter::<Receipt>::parse("id__lte=2").unwrap();
    let file = "\u{feff}id,shop\r\n2,\r\n-1,'@Östra\r\n";
    assert_eq!(text(few.export_csv(&db.pool).await).await, file);

    // No row of the first batch has a shop.
    db.run("UPDATE sales SET shop_id = NULL WHERE id > 0").await;
    let file = text(Filter::<Receipt>::default().export_csv(&db.pool).await).await;
    assert!(file.starts_with("\u{feff}id,shop\r\n2500,\r\n") && file.ends_with("-1,'@Östra\r\n"));
}
