//! Fills a field with related rows, whose types only generated code knows.

use std::any::Any;
use std::marker::PhantomData;

use filters_core::__private::Nested;
use sqlx::{Database, FromRow};

macro_rules! database {
    ($($feature:literal $name:ident)*) => {$(
        #[cfg(feature = $feature)]
        pub use sqlx::$name;
        #[cfg(not(feature = $feature))]
        pub type $name = ();
    )*};
}

database!("sqlite" Sqlite "postgres" Postgres "mysql" MySql);

/// Reads a struct from a row. It gives `None` for a row of another database.
pub type Decoder = fn(&dyn Any) -> Option<sqlx::Result<Box<dyn Any>>>;

/// What the derive writes for a field with `include`.
#[derive(Debug)]
pub struct Holder {
    pub decoders: [Option<Decoder>; 3],
    pub fill: fn(&mut dyn Any, Vec<Box<dyn Any>>),
}

impl Holder {
    pub(crate) fn decode(&self, row: &dyn Any) -> Option<sqlx::Result<Box<dyn Any>>> {
        self.decoders.iter().flatten().find_map(|decode| decode(row))
    }
}

/// `DECODER` is the inherent constant where `Row` has `FromRow` for `DB`, and else the trait's.
/// That way `fetch` needs no bound on the related structs.
#[derive(Debug)]
pub struct Decoding<Row, DB>(PhantomData<(Row, DB)>);

impl<DB: Database, Row: for<'r> FromRow<'r, DB::Row> + 'static> Decoding<Row, DB> {
    pub const DECODER: Option<Decoder> =
        Some(|row| Some(Row::from_row(row.downcast_ref()?).map(|row| Box::new(row) as _)));
}

pub trait Undecodable {
    const DECODER: Option<Decoder> = None;
}

impl<Row, DB> Undecodable for Decoding<Row, DB> {}

pub const fn can_decode(decoders: [Option<Decoder>; 3]) -> bool {
    !matches!(decoders, [None, None, None])
        || !cfg!(any(feature = "sqlite", feature = "postgres", feature = "mysql"))
}

pub fn fill<Owner: 'static, Field: Nested>(
    owner: &mut dyn Any,
    rows: Vec<Box<dyn Any>>,
    field: fn(&mut Owner) -> &mut Field,
) {
    let rows: Vec<Field::Row> =
        rows.into_iter().filter_map(|row| Some(*row.downcast().ok()?)).collect();
    if let Some((owner, value)) = owner.downcast_mut().zip(Field::take(&mut rows.into_iter())) {
        *field(owner) = value;
    }
}
