//! Collects the mistakes in a struct's attributes, so that one build reports them all.
//!
//! Every stage adds to one [`Errors`] and carries on. The user sees them in the order of adding.

use std::fmt::Display;

use filters_core::__private::nearest;
use proc_macro2::{Span, TokenStream};

/// The mistakes that have been found so far.
#[derive(Default)]
pub struct Errors(Vec<syn::Error>);

impl Errors {
    pub fn add(&mut self, span: Span, message: impl Display) {
        self.0.push(syn::Error::new(span, message));
    }

    pub fn push(&mut self, error: syn::Error) {
        self.0.push(error);
    }

    /// Returns the value of `result`, or records its error and returns `None`.
    pub fn keep<T>(&mut self, result: syn::Result<T>) -> Option<T> {
        match result {
            Ok(value) => Some(value),
            Err(error) => {
                self.push(error);
                None
            }
        }
    }

    /// Whether a mistake has been recorded.
    pub fn any(&self) -> bool {
        !self.0.is_empty()
    }

    pub fn into_compile_errors(self) -> TokenStream {
        self.0.into_iter().map(syn::Error::into_compile_error).collect()
    }
}

/// The end of a message about the unknown name `wrong`. It suggests the most similar of `names`,
/// or lists them all if none is similar.
pub fn advice(wrong: &str, names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let names: Vec<String> = names.into_iter().map(|name| name.as_ref().to_owned()).collect();
    match nearest(wrong, &names) {
        Some(name) => format!("did you mean `{name}`?"),
        None => format!("expected one of: {}", names.join(", ")),
    }
}
