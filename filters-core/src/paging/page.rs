//! [`Page`], the response to a paged request, and how it is serialized.

use std::collections::BTreeMap;
use std::mem;

use serde::ser::SerializeStruct;
use serde::{Deserialize, Serialize, Serializer};

use crate::model::schema::Filterable;
use crate::paging::facet::{self, Facet};
use crate::paging::links::Links;
use crate::paging::masking::{Presentation, Presented};
use crate::primitives::rejection::Fault;

/// One page of rows, and how to reach the others.
///
/// ```
/// # use filters_fixture::*;
/// # with_db(async |db| {
/// let first = Paged::<Post>::parse("size=2")?.fetch(&db).await?;
/// assert_eq!((first.total, first.pages, first.has_more), (Some(3), Some(2), true));
///
/// let cursor = first.next_cursor.unwrap();
/// let second = Paged::<Post>::parse(&format!("size=2&cursor={cursor}"))?.fetch(&db).await?;
/// assert_eq!(second.map(|post| post.title).items, ["SQL joins"]);
/// # Ok(()) });
/// ```
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[non_exhaustive]
pub struct Page<T> {
    /// The rows.
    pub items: Vec<T>,
    /// The number of matching rows on all pages, unless the count was skipped.
    pub total: Option<u64>,
    /// The number at which counting stopped, if more rows than that match.
    #[serde(default)]
    pub total_exceeds: Option<u64>,
    /// The page's number, from 1, unless it starts at a cursor.
    pub page: Option<u64>,
    /// The number of pages, unless the count was skipped.
    pub pages: Option<u64>,
    /// The most rows that a page holds.
    pub size: u64,
    /// The number of rows before the page, unless it starts at a cursor.
    pub offset: Option<u64>,
    /// Whether rows follow the page.
    pub has_more: bool,
    /// The cursor of the next page.
    pub next_cursor: Option<String>,
    /// The cursor of the previous page.
    pub prev_cursor: Option<String>,
    /// The counts that `facets` asked for, by path.
    #[serde(default, deserialize_with = "facet::deserialize_known")]
    pub facets: BTreeMap<String, Facet>,
    /// The parameters that looked like filters or sort keys and were ignored.
    pub warnings: Vec<Fault>,
    /// This page and its neighbours.
    pub links: Links,
    #[serde(skip, default = "Presentation::default")]
    pub(super) presentation: Presentation<T>,
}

impl<T: Filterable> Page<T> {
    /// The same page with blanks in place of the values that its caller must not see: concealed
    /// ones, and withheld ones in included rows.
    ///
    /// A blank is the type's `Default`. Without one it is zero, the empty text or an enum's first
    /// variant. If a type has none of these, the value stays, and the page fails to serialize in
    /// any shape that could reveal it.
    ///
    /// [`map`](Self::map) does this itself, except on a page from `over`.
    ///
    /// ```
    /// # use filters_fixture::*;
    /// # with_db(async |db| {
    /// let query = Paged::<User>::parse_with("", Access::new().conceal(User::fields().name()))?;
    /// let page = query.over("SELECT * FROM users").fetch::<User>(&db).await?;
    /// assert_eq!(page.items[0].name, "Ada");
    /// assert_eq!(page.blanked().items[0].name, "");
    /// # Ok(()) });
    /// ```
    #[must_use]
    pub fn blanked(mut self) -> Self {
        self.presentation.allow_blanking();
        self.blank_if_possible();
        self
    }
}

impl<T> Page<T> {
    /// The same page with each row converted.
    ///
    /// Concealed values, and withheld ones in included rows, are [blanked](Self::blanked) before
    /// `convert` sees them. To compute something from one, read [`items`](Self::items) first.
    ///
    /// Keys that `fields` or the caller's rules leave out are left out of the new rows too, where
    /// they have the same name in any letter case, and of a row that is inside a wrapper.
    pub fn map<U>(mut self, convert: impl FnMut(T) -> U) -> Page<U> {
        let presentation = self.presentation.before_converting(&mut self.items);
        let items = mem::take(&mut self.items).into_iter().map(convert).collect();
        self.with_items(items, presentation)
    }

    /// Turns off the checks for concealed values, for rows that you know to hold none. Keys that
    /// are named like one are still left out.
    ///
    /// Use it where a statement has to return a concealed column, as for a scope, and the row type
    /// does not read it.
    ///
    /// ```
    /// # use filters_fixture::*;
    /// # with_db(async |db| {
    /// let author = || Post::fields().author_id();
    /// let query = Paged::<Post>::parse_with("", Access::new().scope(author().eq(2)).conceal(author()))?;
    /// let rows = "SELECT id, author_id, deleted_at FROM posts";
    /// let page = query.over(rows).fetch::<(i64,)>(&db).await?;
    /// assert_eq!(json!(page.assume_no_hidden_values())["items"], json!([[2]]));
    /// # Ok(()) });
    /// ```
    #[must_use]
    pub fn assume_no_hidden_values(mut self) -> Self {
        self.presentation.assume_no_secrets();
        self
    }

    /// A value that cannot be blanked stays in its field, where serializing still guards it.
    pub(crate) fn blank_if_possible(&mut self) {
        _ = self.presentation.blank(&mut self.items);
    }

    /// The same page with other rows.
    pub(crate) fn with_items<U>(self, items: Vec<U>, presentation: Presentation<U>) -> Page<U> {
        Page {
            items,
            total: self.total,
            total_exceeds: self.total_exceeds,
            page: self.page,
            pages: self.pages,
            size: self.size,
            offset: self.offset,
            has_more: self.has_more,
            next_cursor: self.next_cursor,
            prev_cursor: self.prev_cursor,
            facets: self.facets,
            warnings: self.warnings,
            links: self.links,
            presentation,
        }
    }
}

impl<T: Serialize> Page<T> {
    pub(crate) fn presented_items(&self) -> Presented<'_, Vec<T>> {
        self.presentation.present(&self.items)
    }

    /// The page around `items`, which are its rows in the form that they are to be written in.
    pub(crate) fn envelope<'a, Items: ?Sized>(&'a self, items: &'a Items) -> Envelope<'a, Items> {
        Envelope {
            items,
            total: self.total,
            total_exceeds: self.total_exceeds,
            page: self.page,
            pages: self.pages,
            size: self.size,
            offset: self.offset,
            has_more: self.has_more,
            next_cursor: &self.next_cursor,
            prev_cursor: &self.prev_cursor,
            facets: &self.facets,
            warnings: &self.warnings,
            links: &self.links,
        }
    }
}

impl<T: Serialize> Serialize for Page<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        // Some serializers, such as YAML's, treat values in ways that no wrapper can pass on.
        if self.presentation.shows_whole_rows() {
            return self.envelope(&self.items).serialize(serializer);
        }
        let items: &dyn erased_serde::Serialize = &self.presented_items();
        self.envelope(items).serialize(serializer)
    }
}

/// A borrowed [`Page`]. With `dyn` items, the code that writes it is compiled once, and not again for
/// each of a user's structs.
pub(crate) struct Envelope<'a, Items: ?Sized = dyn erased_serde::Serialize + 'a> {
    items: &'a Items,
    pub(crate) total: Option<u64>,
    total_exceeds: Option<u64>,
    page: Option<u64>,
    pages: Option<u64>,
    size: u64,
    offset: Option<u64>,
    has_more: bool,
    next_cursor: &'a Option<String>,
    prev_cursor: &'a Option<String>,
    facets: &'a BTreeMap<String, Facet>,
    warnings: &'a [Fault],
    pub(crate) links: &'a Links,
}

impl<Items: Serialize + ?Sized> Serialize for Envelope<'_, Items> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        // A binary format may know its fields by position, so there none is left out.
        let needs_all_fields = !serializer.is_human_readable();
        let shows_cap = self.total_exceeds.is_some() || needs_all_fields;
        let shows_facets = !self.facets.is_empty() || needs_all_fields;
        let length = 11 + usize::from(shows_cap) + usize::from(shows_facets);

        let mut page = serializer.serialize_struct("Page", length)?;
        page.serialize_field("items", self.items)?;
        page.serialize_field("total", &self.total)?;
        if shows_cap {
            page.serialize_field("total_exceeds", &self.total_exceeds)?;
        }
        page.serialize_field("page", &self.page)?;
        page.serialize_field("pages", &self.pages)?;
        page.serialize_field("size", &self.size)?;
        page.serialize_field("offset", &self.offset)?;
        page.serialize_field("has_more", &self.has_more)?;
        page.serialize_field("next_cursor", self.next_cursor)?;
        page.serialize_field("prev_cursor", self.prev_cursor)?;
        if shows_facets {
            page.serialize_field("facets", self.facets)?;
        }
        page.serialize_field("warnings", self.warnings)?;
        page.serialize_field("links", self.links)?;
        page.end()
    }
}
