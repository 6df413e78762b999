//! What a database contributes to loading included rows.
//!
//! One statement loads the first few related rows for each of many *owners*. That takes a subquery
//! with a LIMIT for each owner, and databases have different ways to write one. Each chooses an
//! [`IncludeForm`], and `statement::include` builds the statement in that form.

use sea_query::{Expr, TableRef};

/// The alias of the table of owners.
pub const OWNERS: &str = "_owners";
/// The name of the column that tells which owner a row belongs to.
pub const OWNER_NUMBER: &str = "_owner";

/// How to run a limited subquery for each owner.
#[derive(Debug, Clone, Copy)]
pub enum IncludeForm {
    /// `FROM owners JOIN LATERAL (SELECT … LIMIT n)`.
    LateralJoin(ListOwners),
    /// `FROM owners CROSS JOIN related WHERE related.id IN (SELECT id … LIMIT n)`.
    CorrelatedKeys(ListOwners),
    /// `(SELECT … LIMIT n) UNION ALL …`, with one part for each owner.
    Union {
        /// The most owners that one statement should take.
        max_owners: usize,
        /// The position of `key` among `keys`, from 0.
        position_among: fn(key: Expr, keys: Vec<Expr>) -> Expr,
    },
}

/// Makes a table from the owners' keys, each of which has `key_length` parts.
pub type ListOwners = fn(owners: &[OwnerKey], key_length: usize) -> OwnerTable;

/// A table with one row for each owner, under the alias [`OWNERS`].
#[derive(Debug)]
pub struct OwnerTable {
    pub table: TableRef,
    /// The parts of the owner's key.
    pub key: Vec<Expr>,
    /// The owner's position in the list, from 0.
    pub number: Expr,
}

/// The values that an owner has in the columns of a relation's key.
pub type OwnerKey = Vec<KeyPart>;

/// One value of an [`OwnerKey`], as the database sent it. Its column may have any type.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum KeyPart {
    Int(i64),
    Unsigned(u64),
    /// The bits of a double, since a key must be hashable.
    Float(u64),
    Text(String),
    Bytes(Vec<u8>),
    /// A value as text, and the name of the SQL type to cast it back to.
    Typed(String, String),
}

impl From<&KeyPart> for Expr {
    fn from(part: &KeyPart) -> Self {
        match part {
            KeyPart::Int(number) => (*number).into(),
            KeyPart::Unsigned(number) => (*number).into(),
            KeyPart::Float(bits) => f64::from_bits(*bits).into(),
            KeyPart::Text(text) | KeyPart::Typed(text, _) => text.clone().into(),
            KeyPart::Bytes(bytes) => bytes.clone().into(),
        }
    }
}
