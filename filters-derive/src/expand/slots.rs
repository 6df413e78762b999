//! The description of the Rust struct's fields, by which a response leaves out hidden values.

use filters_core::__private::SlotRole;
use proc_macro2::TokenStream;
use quote::quote;

use crate::model::{Model, Output, Slot, plain};

/// A slice with a `Slot` for each field.
pub fn list(model: &Model) -> TokenStream {
    let slots = model.slots.iter().map(slot);
    quote!(&[#(#slots),*])
}

/// A function from a type-erased row and a slot's index to the value in that slot.
pub fn accessor(model: &Model) -> Option<TokenStream> {
    // A struct that was refused, such as a generic one, has no slots.
    if model.slots.is_empty() {
        return None;
    }
    let ident = &model.ident;
    let fields = model.slots.iter().map(|slot| &slot.ident);
    let indexes = 0..model.slots.len();
    Some(quote! {
        |__row, __index| {
            let ::core::option::Option::Some(__row) = __row.downcast_mut::<#ident>() else {
                return ::core::option::Option::None;
            };
            let __value: &mut dyn ::core::any::Any = match __index {
                #(#indexes => &mut __row.#fields,)*
                _ => return ::core::option::Option::None,
            };
            ::core::option::Option::Some(__value)
        }
    })
}

/// Lets the struct be found inside a field of another.
pub fn holds_itself(model: &Model) -> Option<TokenStream> {
    if !model.generics.params.is_empty() {
        return None;
    }
    let ident = &model.ident;
    Some(quote! {
        #[automatically_derived]
        impl __private::HoldsStructs for #ident {
            type Struct = Self;

            fn for_each(
                &mut self,
                __visit: &mut dyn ::core::ops::FnMut(&mut dyn ::core::any::Any),
            ) -> ::core::primitive::bool {
                __visit(self);
                true
            }
        }
    })
}

fn slot(slot: &Slot) -> TokenStream {
    let name = plain(&slot.ident);
    let ty = &slot.ty;
    let probe = quote!(__private::Probe::<#ty>);
    let role = match slot.role {
        SlotRole::Field(index) => quote!(Field(#index)),
        SlotRole::Relation(index) => quote!(Relation(#index)),
        SlotRole::Part => quote!(Part),
    };

    // Only what differs from `Slot::new` is written, to keep builds short.
    let mut changes = Vec::new();
    match &slot.output {
        Output::Key(key) if *key == name => {}
        Output::Key(key) => changes.push(quote!(output: __private::Output::Key(#key))),
        Output::Flattened => changes.push(quote!(output: __private::Output::Flattened)),
        Output::Skipped => changes.push(quote!(output: __private::Output::Skipped)),
    }
    if slot.has_custom_serializer {
        changes.push(quote!(has_custom_serializer: true));
    }
    if slot.reads_columns {
        changes.push(quote!(reads_columns: true));
    }
    if slot.may_hold_structs {
        changes.push(quote!(inner: #probe::INNER));
    }
    let usual = quote! {
        __private::Slot::new(
            #name,
            __private::SlotRole::#role,
            [#probe::BLANK_BY_DEFAULT, #probe::BLANK_BY_KIND],
        )
    };
    if changes.is_empty() { usual } else { quote!(__private::Slot { #(#changes,)* ..#usual }) }
}
