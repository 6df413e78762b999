//! Small pieces of generated code that several modules of `expand` need.

use filters_core::__private::Storage;
use proc_macro2::{Literal, Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::{Ident, LitStr};

use crate::attr::foreign::CASES;
use crate::model::{Field, Number, Path, SortKey, plain};

/// The `name: value,` entries of a struct literal.
#[derive(Default)]
pub struct Spec(TokenStream);

impl Spec {
    pub fn set(&mut self, name: &str, value: impl ToTokens) {
        let name = Ident::new(name, Span::call_site());
        self.0.extend(quote!(#name: #value,));
    }

    /// Writes the value inside the `Option`, with no `Some` around it.
    pub fn set_if_some(&mut self, name: &str, value: Option<impl ToTokens>) {
        if let Some(value) = value {
            self.set(name, value);
        }
    }

    /// For a flag that is `false` by default.
    pub fn set_if_true(&mut self, name: &str, value: bool) {
        if value {
            self.set(name, true);
        }
    }
}

impl ToTokens for Spec {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        self.0.to_tokens(tokens);
    }
}

pub fn some(value: impl ToTokens) -> TokenStream {
    quote!(::core::option::Option::Some(#value))
}

/// `Some(value)` or `None`. `quote!` alone would write the bare value, or nothing.
pub fn option(value: Option<impl ToTokens>) -> TokenStream {
    match value {
        Some(value) => some(value),
        None => quote!(::core::option::Option::None),
    }
}

pub fn slice(items: impl IntoIterator<Item = impl ToTokens>) -> TokenStream {
    let items = items.into_iter();
    quote!(&[#(#items),*])
}

/// A literal with no suffix, which suits a field of any integer type.
pub fn number(number: &Number) -> Literal {
    Literal::u32_unsuffixed(number.value)
}

/// `&["author", "name"]`.
pub fn path(path: &Path) -> TokenStream {
    slice(path.0.iter().map(plain))
}

/// `(&["created_at"], true)`, which is how the runtime takes a sort key or a facet.
pub fn path_with_flag(key: &Path, flag: bool) -> TokenStream {
    let key = path(key);
    quote!((#key, #flag))
}

pub fn sort_keys(keys: &[SortKey]) -> TokenStream {
    slice(keys.iter().map(|key| path_with_flag(&key.path, key.descending)))
}

/// The name of a unit variant of one of the runtime's enums, taken from its `Debug` output.
pub fn variant_name(variant: impl std::fmt::Debug) -> Ident {
    format_ident!("{}", format!("{variant:?}"))
}

pub fn storage(storage: Storage) -> TokenStream {
    if let Storage::Cast(name) = storage {
        return quote!(__private::Storage::Cast(#name));
    }
    let variant = variant_name(storage);
    quote!(__private::Storage::#variant)
}

/// A constant expression for the field's `FieldType`. It compiles for any type, and is opaque for
/// one that does not implement `FilterValue`.
pub fn field_type(field: &Field) -> TokenStream {
    let ty = &field.ty;
    quote!(__private::Probe::<#ty>::TYPE)
}

/// `Struct::fields()`, where a typed path starts. Errors about the call point at `span`.
pub fn root(ty: &impl ToTokens, span: Span) -> TokenStream {
    quote_spanned!(span=> <#ty as __filters::Filterable>::fields())
}

/// Every possible `rename_all`, starting with none. A struct's `Fields::__CASE` is an index into
/// this list, by which `rename_like` follows the case of another struct.
pub fn cases() -> Vec<Option<LitStr>> {
    let mut cases = vec![None];
    for case in CASES {
        cases.push(Some(LitStr::new(case, Span::call_site())));
    }
    cases
}

/// The index of `case` in [`cases`]. An unknown case, which serde reports, counts as none.
pub fn case_index(case: Option<&LitStr>) -> usize {
    let wanted = case.map(LitStr::value);
    cases().iter().position(|case| case.as_ref().map(LitStr::value) == wanted).unwrap_or(0)
}
