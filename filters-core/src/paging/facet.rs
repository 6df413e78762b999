//! Facets as a response has them: the counts of a path's values, or their range.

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
    /// For backends: from the groups of a facet's plan, of which there may be one more than `size`.
    #[doc(hidden)]
    pub fn new(grouping: &Grouping, groups: &[Vec<Option<Value>>], size: u64) -> Self {
        let shown = |group: &[Option<Value>], at: usize| {
            let value = ShownValue(group[at].as_ref(), grouping.columns[at].kind());
            serde_json::to_value(value).unwrap_or_default()
        };
        if let ([ends], false) = (groups, grouping.has_keys()) {
            return Self::Range { min: shown(ends, 0), max: shown(ends, 1) };
        }
        let value = |group: &Vec<_>| FacetValue {
            value: shown(group, 0),
            count: shown(group, 1).as_u64().unwrap_or(0),
        };
        Self::Values {
            values: groups.iter().take(size as usize).map(value).collect(),
            has_more: groups.len() as u64 > size,
        }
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
