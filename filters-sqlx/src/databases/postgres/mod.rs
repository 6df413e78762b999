//! PostgreSQL. The [parent module](super) says what each file is for.

mod catalog;
mod dialect;
mod driver;
mod full_text;
mod guard;
mod includes;
mod keys;

pub(super) use self::guard::is_timeout;
