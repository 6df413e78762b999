//! The facets of a response: for a path, either its commonest values with their counts, or its
//! range.
//!
//! A backend computes a facet as a grouping, and [`Facet::new`] turns the groups into this form.

use std::collections::BTreeMap;

use serde::de::IgnoredAny;
use serde::{Deserialize, Deserializer, Serialize};

use super::shown::ShownValue;
use crate::model::tree::Grouping;
use crate::model::value::Value;

/// What a sidebar shows for one path, in [`Page::facets`](crate::Page::facets).
///
/// ```
/// # use filters_fixture::*;
/// # with_db(async |db| {
/// #[derive(Filterable, sqlx::FromRow)]
/// #[filter(table = "posts", facets(author_id, range(views)))]
/// struct Post {
///     id: i64,
///     #[filter(eq)]
///     author_id: i64,
///     views: i32,
/// }
///
/// let page = Paged::<Post>::parse("author_id=2&facets=author_id,views")?.fetch(&db).await?;
/// let filters_sqlx::Facet::Values { values, .. } = &page.facets["author_id"] else { panic!() };
/// assert_eq!((values[0].value.as_i64(), values[0].count), (Some(1), 3));
/// assert_eq!(json!(page.facets["views"]), json!({"min": 30, "max": 30}));
/// # Ok(()) });
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "utoipa", derive(utoipa::ToSchema))]
#[cfg_attr(feature = "utoipa", schema(description = "The values of a path, or their range."))]
#[serde(untagged)]
#[non_exhaustive]
pub enum Facet {
    /// The commonest values.
    #[non_exhaustive]
    Values {
        /// By falling count, then by value.
        #[cfg_attr(feature = "utoipa", schema(inline))]
        values: Vec<FacetValue>,
        /// Whether `facet_size` left values out.
        has_more: bool,
    },
    /// The least and the greatest value, which are null if there is none.
    #[non_exhaustive]
    Range {
        /// The least value.
        min: serde_json::Value,
        /// The greatest value.
        max: serde_json::Value,
    },
}

/// One choice of a [`Facet`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "utoipa", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct FacetValue {
    /// The value, as a response spells it.
    pub value: serde_json::Value,
    /// The total of the request that chooses it.
    pub count: u64,
}

impl Facet {
    /// For backends: makes a facet from the groups that `grouping` gave.
    ///
    /// A range has no key, and so one group of `[min, max]`. Otherwise each group is
    /// `[value, count]`, and a group beyond the first `size` shows that there are more.
    #[doc(hidden)]
    pub fn new(grouping: &Grouping, groups: &[Vec<Option<Value>>], size: u64) -> Self {
        let to_json = |group: &[Option<Value>], column: usize| {
            let value = group[column].as_ref();
            let kind = grouping.columns[column].kind();
            serde_json::to_value(ShownValue { value, kind }).unwrap_or_default()
        };
        if !grouping.has_keys()
            && let [range] = groups
        {
            return Self::Range { min: to_json(range, 0), max: to_json(range, 1) };
        }
        let mut values = Vec::new();
        for group in groups.iter().take(size as usize) {
            let value = to_json(group, 0);
            let count = to_json(group, 1).as_u64().unwrap_or(0);
            values.push(FacetValue { value, count });
        }
        Self::Values { values, has_more: groups.len() as u64 > size }
    }
}

/// Reads a page's facets, and leaves out any of a kind that only a newer server knows.
pub(super) fn deserialize_known<'de, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<BTreeMap<String, Facet>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged)]
    enum AnyFacet {
        Known(Facet),
        Unknown(IgnoredAny),
    }

    let mut known = BTreeMap::new();
    for (path, facet) in BTreeMap::<String, AnyFacet>::deserialize(deserializer)? {
        if let AnyFacet::Known(facet) = facet {
            known.insert(path, facet);
        }
    }
    Ok(known)
}
