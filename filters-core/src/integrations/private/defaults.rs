//! Checks `default = "…"` at compile time: the derive parses it, and a constant knows the type.

use std::borrow::Cow;

use super::const_checks::same;
use crate::model::value::{Kind, Variant};
use crate::primitives::op::{Op, Takes};
use crate::primitives::{list, scalar};

/// What the derive could read one item of a `default = "…"` as. It cannot know the field's type.
#[derive(Debug, Clone, Copy)]
pub struct Readings {
    pub text: &'static str,
    pub integer: Option<i128>,
    /// Whether it parses as each of [`Readings::KINDS`].
    pub parses: [bool; 7],
}

impl Readings {
    pub const KINDS: [Kind; 7] =
        [Kind::Bool, Kind::F32, Kind::F64, Kind::Uuid, Kind::Date, Kind::Time, Kind::Timestamp];

    pub const fn fit(self, kind: Kind) -> bool {
        let [boolean, f32, f64, uuid, date, time, timestamp] = self.parses;
        match (kind, kind.integer_range(), self.integer) {
            (_, Some((min, max)), integer) => {
                matches!(integer, Some(number) if min <= number && number <= max)
            }
            (Kind::Bool, ..) => boolean,
            (Kind::F32, ..) => f32,
            (Kind::F64 | Kind::Decimal, ..) => f64,
            (Kind::Uuid, ..) => uuid,
            (Kind::Date, ..) => date,
            (Kind::Time, ..) => time,
            (Kind::Timestamp | Kind::TimestampTz, ..) => timestamp,
            (Kind::Array(element), ..) => self.fit(*element),
            (Kind::Enum(choices), ..) => self.names_one_of(choices.variants()),
            _ => true,
        }
    }

    const fn names_one_of(self, variants: &[Variant]) -> bool {
        let mut at = 0;
        while at < variants.len()
            && !same(variants[at].name().as_bytes(), self.text.as_bytes(), true)
        {
            at += 1;
        }
        at < variants.len()
    }
}

/// The items of a `default` that must fit the field's type, or what is wrong whatever that is.
pub fn default_items(op: Op, text: &str) -> Result<Vec<Cow<'_, str>>, String> {
    let items = || -> Result<Vec<_>, String> {
        Ok(list::items(text).filter_map(Result::transpose).collect::<Result<_, _>>()?)
    };
    match op.takes() {
        _ if text.is_empty() => Err("a default cannot be blank".into()),
        Takes::Flag => Kind::Bool.parse(text).map(|_| Vec::new()),
        Takes::Number(min, max) => {
            scalar::integer(text, min.into(), max.into()).map(|_| Vec::new())
        }
        Takes::One => Ok(vec![text.into()]),
        Takes::Pair if items()?.len() != 2 => Err(format!("`{op}` takes exactly two values")),
        Takes::List | Takes::Pair => items(),
    }
}
