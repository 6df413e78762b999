//! Dates in conditions that are written in code: the request's clock, and operands that can be a
//! whole day.

use std::fmt;
use std::marker::PhantomData;
use std::time::SystemTime;

use super::IntoOperand;
use crate::model::value::{FilterValue, Kind, Value, class};
use crate::primitives::calendar::Calendar;
use crate::primitives::zone::Zone;

/// The request's current time and time zone.
///
/// The function of `is`, `with`, `expr` or `on` gets it by taking a `&Clock`, as it would one of the
/// [caller's values](crate::Access::value). It stands still while the request runs, and follows
/// [`Access::clock_at`](crate::Access::clock_at).
///
/// ```
/// # use filters_fixture::*;
/// use chrono::NaiveDate;
/// use filters_sqlx::Clock;
///
/// #[derive(Filterable)]
/// #[filter(table = "tasks")]
/// struct Task {
///     id: i64,
///     due_on: NaiveDate,
///     #[filter(eq, is = is_overdue)]
///     overdue: bool,
/// }
///
/// fn is_overdue(clock: &Clock) -> Condition<Task> {
///     Task::fields().due_on().lt(clock.today())
/// }
/// ```
#[derive(Debug, Clone)]
pub struct Clock {
    now: SystemTime,
    zone: Zone,
}

impl Clock {
    pub(crate) fn new(now: SystemTime, zone: Zone) -> Self {
        Self { now, zone }
    }

    pub(crate) fn utc() -> Self {
        Self::new(SystemTime::now(), Zone::UTC)
    }

    /// The current instant. chrono's `DateTime<Utc>` and time's `OffsetDateTime` both convert from
    /// it with `From`.
    pub fn now(&self) -> SystemTime {
        self.now
    }

    /// The whole of the current day, in the zone of [`Access::time_zone`](crate::Access::time_zone),
    /// or else the struct's. A client's `tz` has no effect on it, so it is safe in a scope.
    pub fn today<T: FilterValue<Class: class::Calendar<T>>>(&self) -> When<T> {
        let calendar = Calendar::new(self.zone.clone(), self.now);
        When(T::KIND.parse_in(&calendar, "today").ok(), PhantomData)
    }
}

/// An operand for a date or timestamp field of type `T`, which can be a whole day or month.
///
/// A custom filter of type `DateTime<Utc>` gets only the first instant of `2024-01-31`. With the type
/// `When<DateTime<Utc>>`, the value keeps the meaning that it has in an ordinary filter: `eq` matches
/// the whole day in the request's zone, and `lte` includes its end.
///
/// ```
/// # use filters_fixture::*;
/// use chrono::{DateTime, Utc};
/// use filters_sqlx::When;
///
/// #[derive(Filterable)]
/// #[filter(table = "tasks", extra(TaskFilters))]
/// struct Task {
///     id: i64,
///     opened_at: DateTime<Utc>,
///     closed_at: Option<DateTime<Utc>>,
/// }
///
/// #[derive(Filterable)]
/// struct TaskFilters {
///     #[filter(with = touched)]
///     touched: When<DateTime<Utc>>,
/// }
///
/// fn touched(when: When<DateTime<Utc>>) -> Condition<Task> {
///     let task = Task::fields();
///     task.opened_at().eq(when.clone()).or(task.closed_at().eq(when))
/// }
/// ```
// The value is `None` if it lies outside the calendar, and then matches no row.
pub struct When<T>(Option<Value>, PhantomData<fn() -> T>);

#[diagnostic::do_not_recommend]
impl<T: FilterValue<Class: class::Calendar<T>>> FilterValue for When<T> {
    type Class = T::Class;
    type Operand = Self;
    const KIND: Kind = T::KIND;
    const __CAN_BE_WHOLE_DAYS: bool = true;

    fn to_value(&self) -> Option<Value> {
        self.0.clone()
    }

    fn from_value(value: &Value) -> Option<Self> {
        Some(Self(Some(value.clone()), PhantomData))
    }
}

#[diagnostic::do_not_recommend]
impl<T> IntoOperand<T> for When<T> {
    fn into_value(self) -> Option<Value> {
        self.0
    }
}

impl<T> Clone for When<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone(), PhantomData)
    }
}

impl<T> fmt::Debug for When<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("When").field(&self.0).finish()
    }
}
