//! The two forms that a compile-time check takes.
//!
//! A check is either a `const` assertion with our own message, or a call to a function in the
//! runtime's `type_checks`, which compiles only if a trait bound is met.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote_spanned};
use syn::Ident;

use super::tokens::root;

/// An item that fails to compile unless the constant expression `holds` is true.
pub fn assertion(span: Span, holds: &TokenStream, message: &str) -> TokenStream {
    // The message is not the format string, since it may quote braces from the user's text.
    quote_spanned!(span=> const _: () = ::core::assert!(#holds, "{}", #message);)
}

/// How the relations in a path are crossed: the methods of the runtime's `PathStep`.
#[derive(Clone, Copy)]
pub enum Step {
    /// Any relation leads to the fields of its target.
    Search,
    /// A to-many relation leads only to its `count`.
    Sort,
}

impl Step {
    fn method(self) -> &'static str {
        match self {
            Self::Search => "for_search",
            Self::Sort => "for_sort",
        }
    }
}

/// A statement that compiles only if `path` leads from `table` to a value that has `ability`.
///
/// For `sort(author__name)` it is, in short,
/// `sortable(&typed_path(for_sort(Post::fields().author()).name()));`. Each call has the span of
/// its own segment.
pub fn value_path(table: &impl ToTokens, path: &[Ident], step: Step, ability: &str) -> TokenStream {
    let Some((last, leading)) = path.split_last() else { return TokenStream::new() };
    let mut reached = root(table, last.span());
    for segment in leading {
        let step = Ident::new(step.method(), segment.span());
        reached = quote_spanned! {segment.span()=>
            __private::type_checks::PathStep::#step(#reached.#segment())
        };
    }
    let typed = quote_spanned!(last.span()=> __private::type_checks::typed_path(#reached.#last()));
    needs(ability, &typed, last.span())
}

/// A statement that compiles only if the expression `typed`, a `Typed`, has `ability`. That is the
/// name of a function in `type_checks`, such as `sortable`.
pub fn needs(ability: &str, typed: &TokenStream, span: Span) -> TokenStream {
    let ability = Ident::new(ability, span);
    quote_spanned!(span=> __private::type_checks::#ability(&#typed);)
}
