//! The caller's values: data such as the current user, which an [`Access`] carries to the functions
//! that attributes name.
//!
//! A function asks for a value by the type of a parameter, as an axum handler does. The values
//! belong to the request and not to a task or a thread, so they reach a streamed body too.

use std::any::{self, Any};
use std::fmt;
use std::sync::Arc;

use super::Access;
use crate::model::typed::Clock;

/// One of the caller's values.
#[derive(Clone)]
pub(super) struct StoredValue(Arc<dyn Any + Send + Sync>);

/// Shows nothing of the value, which may be a secret.
impl fmt::Debug for StoredValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}

impl Access {
    /// Gives a value, such as the current user, to the functions of `is`, `with`, `expr` and `on`.
    ///
    /// A function gets it by taking a `&V` after its other parameters. There is one value of each
    /// type, and a later one replaces an earlier one. A request that needs a value which it was not
    /// given fails, so give an anonymous caller one too, such as `Me(None)`.
    ///
    /// ```
    /// # use filters_fixture::*;
    /// # with_db(async |db| {
    /// struct Me(i64);
    ///
    /// #[derive(Filterable, sqlx::FromRow)]
    /// #[filter(table = "posts")]
    /// struct Article {
    ///     id: i64,
    ///     author_id: i64,
    ///     #[filter(eq, is = written_by_caller)]
    ///     mine: bool,
    /// }
    ///
    /// fn written_by_caller(me: &Me) -> Condition<Article> {
    ///     Article::fields().author_id().eq(me.0)
    /// }
    ///
    /// let filter = Filter::<Article>::parse_with("mine=true", Access::new().value(Me(2)))?;
    /// assert_eq!(filter.fetch_all(&db).await?[0].id, 2);
    /// # Ok(()) });
    /// ```
    #[must_use]
    pub fn value<V: Any + Send + Sync>(mut self, value: V) -> Self {
        self.rules_mut().values.push(StoredValue(Arc::new(value)));
        self
    }

    fn find_value<V: Any>(&self) -> Option<&V> {
        let mut latest_first = self.rules().values.iter().rev();
        latest_first.find_map(|StoredValue(value)| value.downcast_ref())
    }
}

/// Everything that a function can ask for: the values of an [`Access`], and the request's [`Clock`].
#[doc(hidden)]
#[derive(Debug, Clone)]
pub struct CallerValues {
    access: Access,
    clock: Clock,
}

/// A function asked for a value that the request does not have.
#[doc(hidden)]
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct MissingValue {
    /// For the error message.
    pub type_name: &'static str,
}

impl CallerValues {
    pub(crate) fn new(access: Access, clock: Clock) -> Self {
        Self { access, clock }
    }

    /// For inspecting a schema outside any request.
    pub(crate) fn none() -> Self {
        Self::new(Access::new(), Clock::utc())
    }

    pub fn get<V: Any>(&self) -> Result<&V, MissingValue> {
        let clock: &dyn Any = &self.clock;
        let value = clock.downcast_ref().or_else(|| self.access.find_value());
        value.ok_or(MissingValue { type_name: any::type_name::<V>() })
    }
}
