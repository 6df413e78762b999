//! Checks `default = "…"` at compile time.
//!
//! The derive can run the value parsers but cannot see the field's type, while a constant knows the
//! type but cannot run the parsers. So the derive splits the text with [`default_items`] and
//! records how each item parses in [`Readings`]. The constant then calls [`Readings::fit`].

use std::borrow::Cow;

use crate::model::value::{Kind, Variant};
use crate::primitives::op::{Op, Takes};
use crate::primitives::{list, scalar};

/// The results of parsing one item of a `default = "…"` as each kind of value.
#[derive(Debug, Clone, Copy)]
pub struct Readings {
    /// The item without surrounding white space, to compare with the names of an enum's variants.
    pub text: &'static str,
    /// Its value, if it is an integer.
    pub integer: Option<i128>,
    /// Whether it parses as each of [`Readings::KINDS`].
    pub parses: [bool; 7],
}

impl Readings {
    /// The kinds that the derive tries. [`fit`](Self::fit) relies on their order.
    pub const KINDS: [Kind; 7] =
        [Kind::Bool, Kind::F32, Kind::F64, Kind::Uuid, Kind::Date, Kind::Time, Kind::Timestamp];

    /// Whether the item is a valid value of `kind`, or of its elements if it is an array.
    pub const fn fit(self, kind: Kind) -> bool {
        let [is_bool, is_f32, is_f64, is_uuid, is_date, is_time, is_timestamp] = self.parses;
        match kind {
            Kind::Int(_) | Kind::UInt(_) => self.is_in_range_of(kind),
            Kind::Bool => is_bool,
            Kind::F32 => is_f32,
            Kind::F64 | Kind::Decimal => is_f64,
            Kind::Uuid => is_uuid,
            Kind::Date => is_date,
            Kind::Time => is_time,
            Kind::Timestamp | Kind::TimestampTz => is_timestamp,
            Kind::Array(element) => self.fit(*element),
            Kind::Enum(choices) => self.names_one_of(choices.variants()),
            Kind::Text => true,
            // These are not checked at compile time.
            Kind::Bytes | Kind::Object(_) | Kind::Json | Kind::Opaque => true,
        }
    }

    const fn is_in_range_of(self, integer_kind: Kind) -> bool {
        let Some(number) = self.integer else { return false };
        let Some((min, max)) = integer_kind.integer_range() else { return false };
        min <= number && number <= max
    }

    const fn names_one_of(self, variants: &[Variant]) -> bool {
        let mut index = 0;
        while index < variants.len() {
            if variants[index].name().eq_ignore_ascii_case(self.text) {
                return true;
            }
            index += 1;
        }
        false
    }
}

/// Splits the text of a `default` into the items that must be values of the field's type.
///
/// # Errors
///
/// Returns a message if the text is wrong for `op` whatever the field's type is.
pub fn default_items(op: Op, text: &str) -> Result<Vec<Cow<'_, str>>, String> {
    if text.is_empty() {
        return Err("a default cannot be blank".into());
    }
    match op.takes() {
        // The operands of `isnull` or `month` do not have the field's type. They are checked here,
        // and no items are left.
        Takes::Flag => {
            Kind::Bool.parse(text)?;
            Ok(Vec::new())
        }
        Takes::Number(min, max) => {
            scalar::integer(text, min.into(), max.into())?;
            Ok(Vec::new())
        }
        Takes::One => Ok(vec![text.into()]),
        Takes::List => non_blank_items(text),
        Takes::Pair => {
            let items = non_blank_items(text)?;
            if items.len() != 2 {
                return Err(format!("`{op}` takes exactly two values"));
            }
            Ok(items)
        }
    }
}

fn non_blank_items(text: &str) -> Result<Vec<Cow<'_, str>>, String> {
    let mut items = Vec::new();
    for item in list::items(text) {
        if let Some(item) = item? {
            items.push(item);
        }
    }
    Ok(items)
}
