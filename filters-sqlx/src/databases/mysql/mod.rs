//! MariaDB and MySQL. The [parent module](super) says what each file is for.

mod catalog;
mod dates;
mod dialect;
mod driver;
mod full_text;
mod guard;
mod includes;
mod json;
mod keys;
mod text;
mod types;

pub(super) use self::guard::is_timeout;
