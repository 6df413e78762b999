//! Generated code must compile cleanly wherever it lands. CI runs clippy on this file too.

#![deny(clippy::pedantic, clippy::nursery, unused, unreachable_pub, unused_qualifications)]

use filters_sqlx::Filter;

#[expect(non_camel_case_types, dead_code)]
mod shadowed {
    struct Option;
    struct Some;
    struct None;
    struct Result;
    struct Vec;
    struct Box;
    struct bool;
    struct str;
    struct usize;
    mod core {}
    mod std {}

    type Text = String;

    #[derive(filters_sqlx::FilterValue)]
    enum Kind {
        r#Self_,
        r#Ok,
    }

    #[derive(filters_sqlx::FilterValue)]
    struct Code(i32);

    #[derive(filters_sqlx::FilterValue)]
    pub(super) struct OverPrivate(Kind);

    #[derive(filters_sqlx::FilterValue)]
    struct Wrapper<T>(T);

    #[derive(filters_sqlx::Filterable)]
    #[filter(table = "items", search(r#type), sort(type, r#match, super_.type), default_sort(-r#match))]
    #[filter(belongs_to(super_: Self, key = r#match, rename = "up", on(r#match__gt = 0)), extra(More))]
    #[filter(soft_delete(gone), limits(nesting = 3), sort_param = "by")]
    pub(super) struct Item {
        id: i64,
        #[filter(all, default(ne = "x"))]
        r#type: Text,
        #[filter(in)]
        r#match: i64,
        #[filter(eq, default = "Ok")]
        kind: Wrapper<OverPrivate>,
        gone: ::core::primitive::bool,
    }

    #[derive(filters_sqlx::Filterable)]
    struct More {
        #[filter(eq, with = by_code)]
        code: Code,
    }

    fn by_code(row: &filters_sqlx::RowRef, Code(code): Code) -> filters_sqlx::sea_query::Expr {
        filters_sqlx::sea_query::ExprTrait::eq(row.col("code"), code)
    }
}

#[test]
fn raw_identifiers_aliases_and_a_shadowed_prelude() {
    let query = "code=7&match__in=1&type__icontains=a&up__kind=Ok&by=-up__type";
    let filter = Filter::<shadowed::Item>::parse(query).unwrap();
    assert_eq!(filter.to_query_string().unwrap(), query);
}
