//! Prepared statements are cached by their text, so it must vary as little as it can.

use filters_sqlx::prelude::*;

use super::rendered;
use crate::blog::Post;

fn sql(query: &str) -> String {
    rendered(&Filter::<Post>::parse(query).unwrap()).0
}

#[test]
fn neither_order_nor_values_nor_list_length_make_a_new_text() {
    let first = sql(
        "id__in=1&title__icontains=a&author__name=b&tags__name__has_all=c&created_at__in=2024-01-01&or__views=1&or__body=x",
    );
    for query in [
        "or__body=';--&or__views=9&created_at__in=2020-01-01,2021-01-01&tags__name__has_all=c,d&author__name=%25&title__icontains=é[&id__in=1,2,3",
        r#"where={"tags.name":{"$has_all":["a","b"]},"$or":[{"views":1},{"body":""}],"author.name":"?","id":{"$in":[4,5]}}&title__icontains=$1&created_at__in=2024-01-01"#,
    ] {
        assert_eq!(sql(query), first);
    }
    assert_ne!(sql("id__in=1"), sql("id__not_in=1"));
}
