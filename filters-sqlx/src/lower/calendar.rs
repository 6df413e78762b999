//! The operators `year`, `month` and `day`, and the date of a timestamp in a time zone.

use chrono::NaiveDate;
use filters_core::__private::CalendarOp;
use filters_core::Zone;
use filters_core::tree::{Test, Value};
use sea_query::{Expr, ExprTrait};

use super::{Lowering, unsupported};
use crate::dialect::scalar::{Repr, Scalar};
use crate::dialect::{DatePart, call, constant};

impl Lowering<'_> {
    pub(super) fn calendar_test(&self, value: Scalar, op: CalendarOp, test: &Test) -> Expr {
        let &[Value::Int(number)] = test.values() else { return unsupported() };
        let number = number as i32;
        match op {
            CalendarOp::Year => self.year_test(value, number, test),
            CalendarOp::Month => self.date_part_test(value, DatePart::Month, number, test),
            CalendarOp::Day => self.date_part_test(value, DatePart::DayOfMonth, number, test),
        }
    }

    /// A year is tested as a range, so that an index can be used.
    fn year_test(&self, value: Scalar, year: i32, test: &Test) -> Expr {
        let kind = test.path().subject().kind();
        // For a client's test, the parser has worked out the range in the request's zone.
        if let Some(period) = test.period() {
            let period = Value::Period(period);
            return self.between(value, kind, &period, &period);
        }
        let first_day = NaiveDate::from_ymd_opt(year, 1, 1);
        let last_day = NaiveDate::from_ymd_opt(year, 12, 31);
        let (Some(first_day), Some(last_day)) = (first_day, last_day) else {
            return constant(false);
        };
        self.between(value, kind, &Value::Date(first_day), &Value::Date(last_day))
    }

    fn date_part_test(&self, value: Scalar, part: DatePart, number: i32, test: &Test) -> Expr {
        let date = if test.path().subject().kind().is_timestamp() {
            self.local_day(value, test.zone().unwrap_or(&Zone::UTC))
        } else {
            value
        };
        if matches!(date.repr, Repr::Date) {
            return self.dialect.date_part(date.expr, part).eq(i64::from(number));
        }
        // The date is text such as `2024-01-31`.
        let start = match part {
            DatePart::Month => 6,
            DatePart::DayOfMonth => 9,
        };
        call("substr", [date.expr, constant(start), constant(2)]).eq(format!("{number:02}"))
    }

    /// The date that `timestamp` falls on in `zone`.
    ///
    /// The zone's offsets are written into the SQL, so the database needs no zone data of its own,
    /// and all databases agree.
    pub(crate) fn local_day(&self, timestamp: Scalar, zone: &Zone) -> Scalar {
        let (first_offset, changes) = zone.offsets();
        if first_offset == 0 && changes.is_empty() {
            return self.utc_day(timestamp);
        }
        let seconds = self.dialect.unix_seconds(timestamp);
        let offset = if changes.is_empty() {
            constant(first_offset)
        } else {
            self.dialect.offset_at(seconds.clone(), first_offset, &changes)
        };
        self.dialect.day_of_unix_seconds(Expr::tuple([seconds.add(offset)]))
    }

    pub(super) fn utc_day(&self, timestamp: Scalar) -> Scalar {
        if matches!(timestamp.repr, Repr::Spelled(_)) {
            let date = call("substr", [timestamp.expr, constant(1), constant(10)]);
            return Scalar::new(date, Repr::Canonical);
        }
        self.dialect.day(timestamp)
    }
}
