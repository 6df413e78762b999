//! The two forms that a compile-time check takes.
//!
//! A check is either a `const` assertion with our own message, or a call to a function in the
//! runtime's `type_checks`, which compiles only if a trait bound is met.

use filters_core::__private::{Family, Op};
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
    let reached = typed_path(table, leading, last, step);
    let typed = quote_spanned!(last.span()=> __private::type_checks::typed_path(#reached));
    needs(ability, &typed, last.span())
}

/// The expression for the path from `table` through `leading` to `last`.
pub fn typed_path(
    table: &impl ToTokens,
    leading: &[Ident],
    last: &Ident,
    step: Step,
) -> TokenStream {
    let mut reached = root(table, last.span());
    for segment in leading {
        let step = Ident::new(step.method(), segment.span());
        reached = quote_spanned! {segment.span()=>
            __private::type_checks::PathStep::#step(#reached.#segment())
        };
    }
    quote_spanned!(last.span()=> #reached.#last())
}

/// The function in `type_checks` that accepts the types that support `op`. `None` if all types do.
pub fn ability_for(op: Op) -> Option<&'static str> {
    match op.family() {
        Family::Equality => Some("equality"),
        Family::Order => Some("order"),
        Family::Text => Some("text"),
        Family::Emptiness => Some("emptiness"),
        Family::Calendar => Some("calendar"),
        Family::Keys => Some("keys"),
        Family::Elements => Some("elements"),
        Family::Null | Family::Presence => None,
    }
}

/// A statement that compiles only if the expression `typed`, a `Typed`, has `ability`. That is the
/// name of a function in `type_checks`, such as `sortable`.
pub fn needs(ability: &str, typed: &TokenStream, span: Span) -> TokenStream {
    let ability = Ident::new(ability, span);
    quote_spanned!(span=> __private::type_checks::#ability(&#typed);)
}
