//! Keeps out of a response what its caller must not see, and what the client did not ask for.
//!
//! A *secret* is a concealed value, or a withheld one in an included row. There are two ways to
//! keep one from being sent:
//!
//! - While the rows are the listed struct, written in serde's default way, each value has a known
//!   key. The `serializer` drops the keys of secrets, and fails on any output that it does not
//!   expect. The Rust values stay whole.
//! - Before rows take any other shape, `blank` overwrites their secrets. Dropping keys is then only
//!   a matter of tidiness.
//!
//! Where neither works, serializing fails with a message that says what to change. `mask` works out
//! where the secrets are, `keys` what that means for each key, and [`Presentation`] tracks which of
//! the two ways applies.

mod blank;
mod keys;
mod mask;
mod position;
mod serializer;

use std::any::Any;
use std::fmt;
use std::sync::Arc;

use serde::ser::{Error, Serialize, Serializer};

use self::mask::Mask;
use self::position::{Check, Position};
use self::serializer::Masked;
use crate::model::schema::Filterable;
use crate::model::tree::Tree;

/// Gives access to a row whose type generic code does not know to be `'static`.
type AsAny<Row> = fn(&mut Row) -> &mut dyn Any;

/// What a backend knows about the rows that it has read.
#[doc(hidden)]
#[derive(Debug)]
pub struct RowSource<Row> {
    /// Set if the rows are the listed struct, and can be changed.
    pub as_any: Option<AsAny<Row>>,
    /// The columns that rows of another type were read from. `None` if they are unknown.
    pub columns: Option<Vec<String>>,
}

/// How to serialize some rows of type `Row`.
pub(crate) struct Presentation<Row> {
    /// `None` if the rows are shown whole.
    mask: Option<Arc<Mask>>,
    is_listed_struct: bool,
    secrets: Secrets,
    as_any: Option<AsAny<Row>>,
}

/// Where the rows hold secrets.
#[derive(Debug, Clone)]
enum Secrets {
    /// They never had any, or were blanked before they were converted.
    Nowhere,
    /// The listed struct's fields have been blanked. The program may have added rows since.
    Blanked,
    /// In the fields of the listed struct.
    InFields,
    /// In rows of another type, which were read from these columns.
    InColumns(Vec<String>),
    /// Anywhere. The text says why, and what to do about it.
    Unknown(String),
}

const BLANK_FIRST: &str = "these rows came from `over` or another backend, so `map` could not \
    blank the values; call `Page::blanked` before `map`";
const SELECT_LESS: &str = "the statement returns a concealed column, and these rows of another type \
    may have read it; leave the column out of the SELECT, or if they do not read it, call \
    `Page::assume_no_hidden_values`";

impl<Row> Presentation<Row> {
    /// For rows that a backend has read for a request for `T`.
    pub(crate) fn of_fetched<T: Filterable>(
        tree: &Tree,
        rows: &mut [Row],
        source: RowSource<Row>,
    ) -> Self {
        let is_listed_struct = typeid::of::<Row>() == typeid::of::<T>();
        let Some(mask) = Mask::of::<T>(tree, is_listed_struct) else { return Self::default() };
        let secrets = if is_listed_struct {
            Secrets::of_fields(&mask)
        } else {
            Secrets::of_columns(&mask, source.columns)
        };
        let must_blank = mask.obstacle().is_some() && source.as_any.is_some();
        let mut presentation =
            Self { mask: Some(Arc::new(mask)), is_listed_struct, secrets, as_any: source.as_any };
        if must_blank && let Err(why) = presentation.blank(rows) {
            presentation.secrets = Secrets::Unknown(why);
        }
        presentation
    }

    /// For a value of any type that the program says is rows of `T`.
    pub(crate) fn of_any<T: Filterable>(tree: &Tree) -> Self {
        let Some(mask) = Mask::of::<T>(tree, true) else { return Self::default() };
        let secrets = Secrets::of_fields(&mask);
        Self { mask: Some(Arc::new(mask)), is_listed_struct: false, secrets, as_any: None }
    }

    /// Allows blanking, now that the row type is known to be `'static`.
    pub(crate) fn allow_blanking(&mut self)
    where
        Row: 'static,
    {
        self.as_any = Some(|row| row);
    }

    /// Overwrites the secrets in `rows`. An error says why some are left.
    pub(crate) fn blank(&mut self, rows: &mut [Row]) -> Result<(), String> {
        let (mask, as_any) = match (&self.secrets, &self.mask, self.as_any) {
            (Secrets::Nowhere, ..) | (_, None, _) => return Ok(()),
            (Secrets::InFields | Secrets::Blanked, Some(mask), Some(as_any)) => (mask, as_any),
            (Secrets::InFields | Secrets::Blanked, _, None) => return Err(BLANK_FIRST.into()),
            (Secrets::InColumns(_), ..) => return Err(SELECT_LESS.into()),
            (Secrets::Unknown(why), ..) => return Err(why.clone()),
        };
        self.secrets = Secrets::InFields;
        for row in rows {
            blank::row(mask, as_any(row))?;
        }
        self.secrets = Secrets::Blanked;
        Ok(())
    }

    /// Takes the program's word that the rows hold no secrets.
    pub(crate) fn assume_no_secrets(&mut self) {
        self.secrets = Secrets::Nowhere;
    }

    /// Gets `rows` ready to be converted, and returns the presentation of what they become.
    pub(crate) fn before_converting<New>(mut self, rows: &mut [Row]) -> Presentation<New> {
        let secrets = match self.blank(rows) {
            Ok(()) => Secrets::Nowhere,
            Err(why) => Secrets::Unknown(why),
        };
        Presentation { mask: self.mask, is_listed_struct: false, secrets, as_any: None }
    }

    /// `rows` is one row, or a list of them.
    fn serialize<Rows: Serialize + ?Sized, S: Serializer>(
        &self,
        rows: &Rows,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        let Some(mask) = &self.mask else { return rows.serialize(serializer) };
        let check = match (&self.secrets, mask.obstacle()) {
            (Secrets::Nowhere | Secrets::Blanked, _) => Check::Nothing,
            (Secrets::InFields, None) => Check::Fields,
            (Secrets::InColumns(columns), _) => Check::Columns(columns),
            (Secrets::InFields, Some(why)) => return Err(refusal(why)),
            (Secrets::Unknown(why), _) => return Err(refusal(why)),
        };
        let position = Position::start(mask, self.is_listed_struct, check);
        Masked::new(rows, position).serialize(serializer)
    }
}

impl Secrets {
    fn of_fields(mask: &Mask) -> Self {
        if mask.listed().holds_secrets { Self::InFields } else { Self::Nowhere }
    }

    fn of_columns(mask: &Mask, columns: Option<Vec<String>>) -> Self {
        let level = mask.listed();
        match columns {
            Some(columns) if columns.iter().any(|it| level.is_secret_column(it)) => {
                Self::InColumns(columns)
            }
            // With no columns to go by, only the struct's own keys can be trusted.
            None if !level.secret_columns.is_empty() => Self::InColumns(Vec::new()),
            _ => Self::Nowhere,
        }
    }
}

fn refusal<E: Error>(why: &str) -> E {
    E::custom(format_args!("the response could reveal a concealed or withheld value: {why}"))
}

/// Rows together with their presentation, each owned or borrowed.
pub(crate) struct Presented<Rows, P>(pub(crate) Rows, pub(crate) P);

impl<Rows: Serialize> Serialize for Presented<Rows, Presentation<Rows>> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.1.serialize(&self.0, serializer)
    }
}

impl<Row: Serialize> Serialize for Presented<&[Row], &Presentation<Row>> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.1.serialize(self.0, serializer)
    }
}

/// Shows the rows whole.
impl<Row> Default for Presentation<Row> {
    fn default() -> Self {
        Self { mask: None, is_listed_struct: false, secrets: Secrets::Nowhere, as_any: None }
    }
}

impl<Row> Clone for Presentation<Row> {
    fn clone(&self) -> Self {
        Self { mask: self.mask.clone(), secrets: self.secrets.clone(), ..*self }
    }
}

/// Pages are compared by their public fields alone.
impl<Row> PartialEq for Presentation<Row> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl<Row> fmt::Debug for Presentation<Row> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Presentation").field("secrets", &self.secrets).finish_non_exhaustive()
    }
}
