//! Keeps out of a response what its caller must not see, and what the client did not ask for.
//!
//! A value that `Access::withhold` names is left out of included rows, and one that
//! `Access::conceal` names is left out of the listed rows too. A *secret* is a value that must be
//! left out for either reason. There are two ways to keep one from being sent:
//!
//! - While the rows are the listed struct, written in serde's default way, each value has a known
//!   key. The `serializer` drops the keys of secrets, and fails on any output that it does not
//!   expect. The Rust values stay whole.
//! - Before rows take any other shape, `blank` overwrites their secrets. Dropping keys is then only
//!   a matter of tidiness.
//!
//! Where neither works, serializing fails with a message that says what to change.
//!
//! | File | Job |
//! |---|---|
//! | `mask` | Works out what happens to each field of each struct in the response |
//! | `keys` | Restates that in terms of the keys that serde writes |
//! | `policy` | Tracks where the rows still hold secrets, and so which of the two ways applies |
//! | `blank` | Overwrites secrets |
//! | `serializer`, `position` | Drop keys while rows are serialized |
//!
//! This file has the part that is generic over the row type. It is kept small, since it is compiled
//! again for each of a user's structs.

mod blank;
mod keys;
mod mask;
mod policy;
mod position;
mod serializer;

use std::any::Any;
use std::fmt;

use serde::ser::{Serialize, Serializer};

use self::mask::RowTypes;
use self::policy::Policy;
use self::serializer::{Masked, refusal};
use crate::model::schema::Filterable;
use crate::model::tree::Tree;

/// Gives access to a row whose type generic code does not know to be `'static`.
#[doc(hidden)]
pub type AsAny<Row> = fn(&mut Row) -> &mut dyn Any;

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
    policy: Policy,
    /// Set if the rows can be blanked.
    as_any: Option<AsAny<Row>>,
}

impl<Row> Presentation<Row> {
    /// For rows that a backend has read for a request for `T`.
    pub(crate) fn of_fetched<T: Filterable>(
        tree: &Tree,
        rows: &mut [Row],
        source: RowSource<Row>,
    ) -> Self {
        let row_types = const { RowTypes::of::<T>() };
        let policy = Policy::of_fetched(tree, &row_types, typeid::of::<Row>(), source.columns);
        let mut presentation = Self { policy, as_any: source.as_any };
        if presentation.policy.needs_blanking()
            && presentation.as_any.is_some()
            && let Err(why) = presentation.blank(rows)
        {
            presentation.policy.refuse_to_serialize(why);
        }
        presentation
    }

    /// For a value of any type that the program says is rows of `T`.
    pub(crate) fn of_any<T: Filterable>(tree: &Tree) -> Self {
        Self { policy: Policy::of_any(tree, &const { RowTypes::of::<T>() }), as_any: None }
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
        let Some(as_any) = self.as_any else { return self.policy.require_no_secrets() };
        self.policy.blank(rows.len(), &mut |index, blank| blank(as_any(&mut rows[index])))
    }

    /// Takes the program's word that the rows hold no secrets.
    pub(crate) fn assume_no_secrets(&mut self) {
        self.policy.assume_no_secrets();
    }

    /// Gets `rows` ready to be converted, and returns the presentation of what they become.
    pub(crate) fn before_converting<New>(&mut self, rows: &mut [Row]) -> Presentation<New> {
        let blanked = self.blank(rows);
        Presentation { policy: self.policy.after_converting(blanked), as_any: None }
    }

    /// Whether there is nothing to leave out, so that the rows can be serialized directly.
    pub(crate) fn shows_whole_rows(&self) -> bool {
        self.policy.shows_whole_rows()
    }

    /// Writes `rows`, which is one row or a list of them, to a serializer of the user's.
    pub(crate) fn serialize<Rows: Serialize, S: Serializer>(
        &self,
        rows: &Rows,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        if self.shows_whole_rows() {
            return rows.serialize(serializer);
        }
        let rows: &dyn erased_serde::Serialize = &self.present(rows);
        rows.serialize(serializer)
    }

    /// `rows` is one row, or a list of them.
    pub(crate) fn present<'a, Rows>(&'a self, rows: &'a Rows) -> Presented<'a, Rows> {
        Presented { rows, policy: &self.policy }
    }
}

/// Borrowed rows that serialize as their policy says. Serialize them through `erased_serde`, for the
/// reason that `serializer` gives.
pub(crate) struct Presented<'a, Rows> {
    rows: &'a Rows,
    policy: &'a Policy,
}

impl<Rows: Serialize> Serialize for Presented<'_, Rows> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.policy.start() {
            Ok(position) => Masked { value: self.rows, position }.serialize(serializer),
            Err(why) => Err(refusal(why)),
        }
    }
}

/// The same for owned rows.
pub(crate) struct Shown<Rows> {
    pub(crate) rows: Rows,
    pub(crate) presentation: Presentation<Rows>,
}

impl<Rows: Serialize> Serialize for Shown<Rows> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.presentation.serialize(&self.rows, serializer)
    }
}

/// Shows the rows whole.
impl<Row> Default for Presentation<Row> {
    fn default() -> Self {
        Self { policy: Policy::default(), as_any: None }
    }
}

impl<Row> Clone for Presentation<Row> {
    fn clone(&self) -> Self {
        Self { policy: self.policy.clone(), as_any: self.as_any }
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
        self.policy.fmt(f)
    }
}
