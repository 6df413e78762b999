//! `year`, `month` and `day`, and a timestamp's date in a zone.

use chrono::NaiveDate;
use filters_core::Zone;
use filters_core::tree::{Op, Test, Value};
use sea_query::{Expr, ExprTrait};

use super::Lowering;
use crate::dialect::scalar::{Repr, Scalar};
use crate::dialect::{call, constant};

impl Lowering<'_> {
    pub(super) fn calendar(&self, value: Scalar, test: &Test, number: i32) -> Expr {
        let (kind, part) = (test.path().subject().kind(), test.op());
        if part == Op::Year {
            let day = |month, day| NaiveDate::from_ymd_opt(number, month, day).map(Value::Date);
            let period = test.period().map(|days| (Value::Period(days), Value::Period(days)));
            let ends = period.or_else(|| day(1, 1).zip(day(12, 31)));
            return ends.map_or_else(
                || constant(false),
                |(first, last)| self.between(value, kind, &first, &last),
            );
        }
        let day = if kind.is_timestamp() {
            self.local_day(value, test.zone().unwrap_or(&Zone::UTC))
        } else {
            value
        };
        if let Repr::Date = day.repr {
            return self.dialect.date_part(day.expr, part).eq(i64::from(number));
        }
        let start = if part == Op::Month { 6 } else { 9 };
        call("substr", [day.expr, constant(start), constant(2)]).eq(format!("{number:02}"))
    }

    pub(crate) fn local_day(&self, timestamp: Scalar, zone: &Zone) -> Scalar {
        let (first, changes) = zone.offsets();
        if (first, &changes[..]) == (0, &[]) {
            return self.day(timestamp);
        }
        let seconds = self.dialect.unix_seconds(timestamp);
        let offset = if changes.is_empty() {
            constant(first)
        } else {
            self.dialect.offset_at(seconds.clone(), first, &changes)
        };
        self.dialect.day_of_unix_seconds(Expr::tuple([seconds.add(offset)]))
    }
}
