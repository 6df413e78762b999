//! The key of a row whose related rows are to be included. Its column may have any type.

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum KeyPart {
    Int(i64),
    Unsigned(u64),
    /// The bits of a double.
    Float(u64),
    Text(String),
    Bytes(Vec<u8>),
    /// On PostgreSQL: the value as text, and its type's name as SQL.
    Typed(String, String),
}

pub type OwnerKey = Vec<KeyPart>;

impl From<&KeyPart> for sea_query::Expr {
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
