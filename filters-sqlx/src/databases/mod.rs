//! The SQL and the driver code for each database, in a folder of its own. (The rules by which `check`
//! judges a database's column types are in `check`.)
//!
//! The folders have these files:
//!
//! | File | Job |
//! |---|---|
//! | `dialect.rs` | Implements [`Dialect`](crate::dialect::Dialect): the SQL that differs |
//! | `types.rs` | For the dialect: how each kind of field is stored, and casts |
//! | `text.rs` | For the dialect: exact comparison of text, and pattern matching |
//! | `dates.rs` | For the dialect: days, periods and time zone offsets |
//! | `json.rs` | For the dialect: values, keys and elements inside JSON |
//! | `arrays.rs` | For the dialect: array columns, which only PostgreSQL has |
//! | `driver.rs` | Implements [`Driver`](crate::driver::Driver): binding, reading and errors |
//! | `keys.rs` | Reads sort values into cursor keys, and turns those back into SQL |
//! | `guard.rs` | Has the database enforce a timeout |
//! | `full_text.rs` | Creates and searches the word index |
//! | `includes.rs` | Passes the owners' keys to the statement for included rows |
//! | `catalog.rs` | Describes tables for `check` |
//!
//! The higher layers reach them only through those two traits, and through this file.

#[cfg(feature = "mysql")]
mod mysql;
#[cfg(feature = "postgres")]
mod postgres;
#[cfg(feature = "sqlite")]
mod sqlite;

use sqlx::error::DatabaseError;

/// Whether any database's feature is on.
pub(crate) const ANY_IS_ENABLED: bool =
    cfg!(any(feature = "mysql", feature = "postgres", feature = "sqlite"));

/// How many databases [`names`] has.
pub(crate) const COUNT: usize = 3;

/// Each database's sqlx type, or `()` if its feature is off. Generated code names all of them,
/// since a derive cannot see this crate's features.
pub(crate) mod names {
    #[cfg(feature = "mysql")]
    pub use sqlx::MySql;
    /// A placeholder, since the feature is off.
    #[cfg(not(feature = "mysql"))]
    pub type MySql = ();

    #[cfg(feature = "postgres")]
    pub use sqlx::Postgres;
    /// A placeholder, since the feature is off.
    #[cfg(not(feature = "postgres"))]
    pub type Postgres = ();

    #[cfg(feature = "sqlite")]
    pub use sqlx::Sqlite;
    /// A placeholder, since the feature is off.
    #[cfg(not(feature = "sqlite"))]
    pub type Sqlite = ();
}

/// Whether a database gave up on a statement, or on a lock, for lack of time.
pub(crate) fn is_timeout(error: &(dyn DatabaseError + 'static)) -> bool {
    // An error does not say which database it is from, so each is asked in turn.
    let tests: &[fn(&(dyn DatabaseError + 'static)) -> bool] = &[
        #[cfg(feature = "mysql")]
        mysql::is_timeout,
        #[cfg(feature = "postgres")]
        postgres::is_timeout,
        #[cfg(feature = "sqlite")]
        sqlite::is_timeout,
    ];
    tests.iter().any(|test| test(error))
}
