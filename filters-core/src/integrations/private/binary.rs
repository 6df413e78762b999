//! Supports `storage = binary`, for which the derive replaces a field's type with
//! [`Binary::Filtered`].

/// A field type that can have `storage = binary`.
#[diagnostic::on_unimplemented(
    message = "`storage = binary` is for `Vec<u8>`, not `{Self}`",
    label = "remove `storage = binary`"
)]
pub trait Binary {
    /// The type that it is filtered as. A `Vec<u8>` itself would count as an array of integers.
    type Filtered;
}

impl Binary for Vec<u8> {
    type Filtered = Box<[u8]>;
}

impl<T: Binary> Binary for Option<T> {
    type Filtered = Option<T::Filtered>;
}
