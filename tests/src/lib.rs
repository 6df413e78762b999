//! What the tests and store-server share.

/// Decodes an enum from its label on any database.
///
/// `#[derive(sqlx::Type)]` refuses MariaDB's ENUM columns, whose type it takes for another.
#[macro_export]
macro_rules! decode_label {
    ($enum:ident { $($label:literal => $variant:ident),* $(,)? }) => {
        impl<DB: sqlx::Database> sqlx::Type<DB> for $enum
        where
            str: sqlx::Type<DB>,
        {
            fn type_info() -> DB::TypeInfo {
                <str as sqlx::Type<DB>>::type_info()
            }

            fn compatible(_: &DB::TypeInfo) -> bool {
                true
            }
        }

        impl<'r, DB: sqlx::Database> sqlx::Decode<'r, DB> for $enum
        where
            &'r str: sqlx::Decode<'r, DB>,
        {
            fn decode(value: DB::ValueRef<'r>) -> Result<Self, sqlx::error::BoxDynError> {
                match <&str>::decode(value)? {
                    $($label => Ok(Self::$variant),)*
                    other => Err(format!("unknown label {other}").into()),
                }
            }
        }
    };
}
