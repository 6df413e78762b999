//! Writes one entry of the schema's list of relations, with its link table, `on(…)` and `include`.

use filters_core::__private::Op;
use proc_macro2::{Literal, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Expr, Ident};

use super::tokens::{number, option, root, slice, sort_keys};
use crate::model::{
    ColumnRef, FixedTest, Include, Link, LinkTable, Model, Naming, Relation, TableName, plain,
};

/// The most rows that an `include` reads for one owner, unless it has a `limit`.
const DEFAULT_INCLUDE_LIMIT: u32 = 100;

pub fn relation(model: &Model, relation: &Relation) -> TokenStream {
    let ident = plain(&relation.ident);
    let Naming { name, aliases, exposed, .. } = &relation.naming;
    let to_many = relation.kind.is_to_many();
    let target = &relation.target;
    let owner_key = key(&relation.owner_key);
    let target_key = key(&relation.target_key);
    let link = option(relation.link.as_ref().map(|each| link(model, each)));
    let only = option(relation.only.as_ref().map(|only| slice(only.iter().map(plain))));
    let on = option(on(relation));
    let include = option(relation.include.as_ref().map(|each| include(model, relation, each)));
    quote! {
        __private::Relation::new(__private::RelationSpec {
            ident: #ident, name: #name, aliases: &[#(#aliases),*], exposed: #exposed, to_many: #to_many,
            owner: __schema, target: <#target as __filters::Filterable>::__TABLE,
            owner_key: #owner_key, target_key: #target_key, link: #link, only: #only, on: #on,
            include: #include,
        })
    }
}

fn key(parts: &[ColumnRef]) -> TokenStream {
    slice(parts.iter().map(key_part))
}

fn key_part(part: &ColumnRef) -> TokenStream {
    let name = part.name();
    match part {
        ColumnRef::Field(_) => quote!(__private::KeyPart::Field(#name)),
        ColumnRef::Quoted(_) => quote!(__private::KeyPart::Column(#name)),
    }
}

fn link(model: &Model, link: &Link) -> TokenStream {
    let table = match &link.table {
        LinkTable::Struct(link) => quote!(Struct(<#link as __filters::Filterable>::__TABLE)),
        LinkTable::Named(name) => {
            let TableName { schema, table } = TableName::split(&name.value());
            // The link table is in the struct's own database schema, unless it names another.
            let own_schema = model.settings.table_name().and_then(|own| own.schema);
            let namespace = option(schema.or(own_schema));
            quote!(Named(#namespace, #table))
        }
    };
    let to_owner = key(&link.to_owner);
    let to_target = key(&link.to_target);
    quote! {
        __private::Link::new(__private::LinkSpec {
            table: __private::LinkTable::#table, to_owner: #to_owner, to_target: #to_target,
        })
    }
}

/// The relation's `on(…)`: a closure that builds its condition, and the source text of each test.
fn on(relation: &Relation) -> Option<TokenStream> {
    if let Some(function) = &relation.on_function {
        return Some(on_function(&relation.target, function));
    }
    if relation.on.is_empty() {
        return None;
    }
    let tests = relation.on.iter().map(|test| fixed_test(&relation.target, test));
    let keys = slice(relation.on.iter().map(|test| format!("{}__{}", test.field, test.op)));
    let values = slice(relation.on.iter().map(|test| test.value.to_token_stream().to_string()));
    Some(quote! {
        __private::OnSpec {
            evaluate: |_| ::core::result::Result::Ok(__filters::Condition::all([#(#tests),*]).into_node()),
            keys: #keys,
            values: #values,
        }
    })
}

/// The same for `on = function`.
fn on_function(target: &TokenStream, function: &syn::Path) -> TokenStream {
    let name = function.to_token_stream().to_string();
    quote! {
        __private::OnSpec {
            evaluate: |__caller| __private::relation_condition::<#target, _>(#function, __caller),
            keys: &[],
            values: &[#name],
        }
    }
}

/// One test of `on(…)` as a typed condition, so that the compiler checks its field and its value.
/// `views__gte = 10` becomes `Target::fields().views().gte(10)`.
fn fixed_test(target: &TokenStream, test: &FixedTest) -> TokenStream {
    let FixedTest { field, op, value } = test;
    // `in` is a keyword, so its method has another name.
    let method_name = if *op == Op::In { "is_in" } else { op.name() };
    let method = Ident::new(method_name, field.span());
    let arguments = match value {
        // `between = (1, 5)` becomes `.between(1, 5)`.
        Expr::Tuple(pair) if matches!(op, Op::Between | Op::NotBetween) => {
            pair.elems.to_token_stream()
        }
        other => other.to_token_stream(),
    };
    let fields = root(target, target.span());
    quote_spanned!(field.span()=> #fields.#field().#method(#arguments))
}

/// The options of `include`, with the functions that decode the related rows and store them in the
/// owner's field.
fn include(model: &Model, relation: &Relation, include: &Include) -> TokenStream {
    let owner = &model.ident;
    let ident = &relation.ident;
    let Include { always, first, .. } = include;
    let limit = match &include.limit {
        Some(limit) => number(limit),
        None => Literal::u32_unsuffixed(DEFAULT_INCLUDE_LIMIT),
    };
    let sort = sort_keys(&include.sort);
    let decoders = decoders(&relation.target);
    quote! {
        __private::IncludeSpec {
            always: #always, first: #first, limit: #limit, sort: #sort,
            holder: const {
                &__private::Holder {
                    decoders: #decoders,
                    fill: |owner, rows| __private::fill(owner, rows, |owner: &mut #owner| &mut owner.#ident),
                }
            },
        }
    }
}

/// An array with the `FromRow` of `row` for each database. Where `row` has none, the fallback trait
/// `Undecodable` supplies `None`.
pub fn decoders(row: &TokenStream) -> TokenStream {
    quote!({
        use __private::Undecodable as _;
        [
            __private::Decoding::<#row, __private::Sqlite>::DECODER,
            __private::Decoding::<#row, __private::Postgres>::DECODER,
            __private::Decoding::<#row, __private::MySql>::DECODER,
        ]
    })
}
