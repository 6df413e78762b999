//! The schema of a [`Page`].
//!
//! `ToSchema` is not derived for `Page<T>` itself, since all of that code would be compiled again for
//! each of a user's structs. It is derived for [`PageFields`], and the rows are filled in afterwards.

use std::borrow::Cow;
use std::collections::BTreeMap;

use utoipa::__dev::ComposeSchema;
use utoipa::openapi::schema::{ArrayItems, Ref};
use utoipa::openapi::{RefOr, schema};
use utoipa::{PartialSchema, ToSchema};

use super::ValueSchema;
use crate::{Facet, Fault, Links, Page};

/// One page, and how to reach the others.
#[derive(ToSchema)]
#[expect(dead_code, reason = "only its schema is used")]
struct PageFields {
    /// The rows.
    // `page_schema` replaces the `bool`.
    items: Vec<bool>,
    /// The number of matching rows on all pages, unless the count was skipped.
    #[schema(required)]
    total: Option<u64>,
    /// The number at which counting stopped, if more rows than that match.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    total_exceeds: Option<u64>,
    /// The page's number, from 1, unless it starts at a cursor.
    #[schema(required)]
    page: Option<u64>,
    /// The number of pages, unless the count was skipped.
    #[schema(required)]
    pages: Option<u64>,
    /// The most rows that a page holds.
    size: u64,
    /// The number of rows before the page, unless it starts at a cursor.
    #[schema(required)]
    offset: Option<u64>,
    /// Whether rows follow the page.
    has_more: bool,
    /// The cursor of the next page.
    #[schema(required)]
    next_cursor: Option<String>,
    /// The cursor of the previous page.
    #[schema(required)]
    prev_cursor: Option<String>,
    /// The counts that `facets` asked for, by path.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    #[schema(inline)]
    facets: BTreeMap<String, Facet>,
    /// The parameters that looked like filters or sort keys and were ignored.
    #[schema(inline)]
    warnings: Vec<Fault>,
    /// This page and its neighbours.
    #[schema(inline)]
    links: Links,
}

impl<T: ToSchema> ComposeSchema for Page<T> {
    fn compose(generics: Vec<ValueSchema>) -> ValueSchema {
        page_schema(generics, T::name)
    }
}

impl<T: ToSchema> ToSchema for Page<T> {
    fn name() -> Cow<'static, str> {
        Cow::Borrowed("Page")
    }

    fn schemas(components: &mut Vec<(String, ValueSchema)>) {
        Facet::schemas(components);
        T::schemas(components);
    }
}

/// utoipa passes the row's schema in `generics` if it has one. Otherwise the row is a reference.
fn page_schema(generics: Vec<ValueSchema>, row_name: fn() -> Cow<'static, str>) -> ValueSchema {
    let row = match generics.into_iter().next() {
        Some(row) => row,
        None => Ref::from_schema_name(row_name()).into(),
    };
    let mut page = PageFields::schema();
    if let RefOr::T(schema::Schema::Object(object)) = &mut page
        && let Some(RefOr::T(schema::Schema::Array(items))) = object.properties.get_mut("items")
    {
        items.items = ArrayItems::RefOrSchema(Box::new(row));
    }
    page
}
