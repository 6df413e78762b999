//! Supports `storage = binary` in generated code.

/// The type that a field with `storage = binary` is filtered as. A `Vec<u8>` would be an array.
#[diagnostic::on_unimplemented(
    message = "`storage = binary` is for `Vec<u8>`, not `{Self}`",
    label = "remove `storage = binary`"
)]
pub trait Binary {
    type Filtered;
}

impl Binary for Vec<u8> {
    type Filtered = Box<[u8]>;
}

impl<T: Binary> Binary for Option<T> {
    type Filtered = Option<T::Filtered>;
}
