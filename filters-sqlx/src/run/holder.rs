//! Decodes included rows and stores them in their owner's field.
//!
//! Only generated code knows the types of the owner and the related struct. So the derive writes a
//! [`Holder`] for each field with `include`, and the rows pass through here as `dyn Any`.

use std::any::Any;
use std::marker::PhantomData;

use filters_core::__private::Nested;
use sqlx::{Database, FromRow};

use crate::{Backend, Error, databases};

/// Reads a struct from a row of one database. It gives `None` for a row of another.
pub type Decoder = fn(row: &dyn Any) -> Option<sqlx::Result<Box<dyn Any>>>;

/// A struct's decoder for each database. It has none where it lacks `FromRow` for that one.
pub type Decoders = [Option<Decoder>; databases::COUNT];

#[derive(Debug)]
pub struct Holder {
    pub decoders: Decoders,
    /// Stores the decoded rows in the owner's field.
    pub fill: fn(owner: &mut dyn Any, rows: Vec<Box<dyn Any>>),
}

impl Holder {
    pub(super) fn decode<DB: Backend>(&self, row: &DB::Row) -> Result<Box<dyn Any>, Error> {
        match self.decoders.iter().flatten().find_map(|decode| decode(row)) {
            Some(decoded) => Ok(decoded?),
            None => {
                Err(Error::Misuse(format!("an included struct has no `FromRow` for {}", DB::NAME)))
            }
        }
    }
}

/// Finds out whether `Row` has `FromRow` for `DB`, so that `fetch` needs no bound on related structs.
///
/// `Decoding::<Row, DB>::DECODER` is the inherent constant if its bounds are met. Otherwise the
/// compiler falls back on the constant of [`Undecodable`].
#[derive(Debug)]
pub struct Decoding<Row, DB>(PhantomData<(Row, DB)>);

impl<DB: Database, Row: for<'r> FromRow<'r, DB::Row> + 'static> Decoding<Row, DB> {
    pub const DECODER: Option<Decoder> = Some(|row| {
        Some(match Row::from_row(row.downcast_ref()?) {
            Ok(decoded) => Ok(Box::new(decoded)),
            Err(error) => Err(error),
        })
    });
}

pub trait Undecodable {
    const DECODER: Option<Decoder> = None;
}

impl<Row, DB> Undecodable for Decoding<Row, DB> {}

/// For the derive's check that an included struct has `FromRow`. With no database there is no way
/// to tell, so it passes.
pub const fn can_decode(decoders: Decoders) -> bool {
    !matches!(decoders, [None, None, None]) || !databases::ANY_IS_ENABLED
}

/// The body of [`Holder::fill`]. `field` picks the field out of the owner.
pub fn fill<Owner: 'static, Field: Nested>(
    owner: &mut dyn Any,
    rows: Vec<Box<dyn Any>>,
    field: fn(&mut Owner) -> &mut Field,
) {
    if let Some(owner) = owner.downcast_mut()
        && let Some(value) = Field::take(&mut rows.into_iter())
    {
        *field(owner) = value;
    }
}
