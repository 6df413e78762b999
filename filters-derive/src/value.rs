//! `#[derive(FilterValue)]`, for enums and newtypes.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::{Data, DataEnum, DeriveInput, Fields, Generics, Ident, LitStr, parse_quote};

use crate::attr::foreign::{Foreign, serde_variant_case, sqlx_case};
use crate::attr::item::{self, Item};
use crate::attr::settings;
use crate::errors::Errors;
use crate::expand::wrapped;
use crate::model::plain;

const INTEGERS: [&str; 8] = ["i8", "i16", "i32", "i64", "u8", "u16", "u32", "u64"];

pub fn expand(input: &DeriveInput, errors: &mut Errors) -> TokenStream {
    let is_enum = matches!(input.data, Data::Enum(_));
    let options = Options::new(
        &input.attrs,
        if is_enum {
            &["type_name", "rename_all", "ordered", "as_text", "crate"]
        } else {
            &["from_str", "as_text", "crate"]
        },
        errors,
    );
    let krate =
        options.get("crate").and_then(|item| errors.keep(item.value("path::to::filters_sqlx")));
    let mut generics = input.generics.clone();
    let mut flag = |word| options.get(word).and_then(|item| errors.keep(item.flag()));
    let (from_str, as_text) = (flag("from_str"), flag("as_text"));
    let read =
        from_str.or(as_text).map(|span| quote_spanned!(span=> __private::read_from_str::<Self>));
    let items = match &input.data {
        _ if as_text.is_some() => text(read),
        Data::Enum(data) => enumeration(input, data, &options, errors),
        Data::Struct(data) if data.fields.iter().filter(|field| !is_marker(field)).count() == 1 => {
            newtype(&data.fields, read, &mut generics)
        }
        _ => {
            let message = "`FilterValue` needs an enum or a struct with one field; \
                for a JSON object, derive `Filterable`";
            errors.add(input.ident.span(), message);
            enumeration_of(&input.ident, &[], &[], None, false)
        }
    };
    let ident = &input.ident;
    let (_, arguments, _) = input.generics.split_for_impl();
    let (generics, _, bounds) = generics.split_for_impl();
    wrapped(
        krate.as_ref(),
        &quote! {
            use ::core::option::Option as __Option;
            use __filters::__private;

            #[automatically_derived]
            #[diagnostic::do_not_recommend]
            impl #generics __filters::FilterValue for #ident #arguments #bounds {
                type Operand = Self;
                #items
            }
        },
    )
}

struct Options(Vec<Item>);

impl Options {
    fn new(attrs: &[syn::Attribute], known: &[&str], errors: &mut Errors) -> Self {
        let items = item::of(attrs, "filter", errors);
        let items = item::without_repeats(items, &[], errors);
        for item in items.iter().filter(|item| !known.contains(&item.name().as_str())) {
            errors.push(item.unknown("attribute", known));
        }
        Self(items)
    }

    fn get(&self, word: &str) -> Option<&Item> {
        self.0.iter().find(|item| item.word == word)
    }

    fn text(&self, word: &str, errors: &mut Errors) -> Option<LitStr> {
        errors.keep(self.get(word)?.text())
    }
}

fn is_marker(field: &syn::Field) -> bool {
    let syn::Type::Path(ty) = &field.ty else { return false };
    ty.path.segments.last().is_some_and(|name| name.ident == "PhantomData")
}

/// Any type with `Display` and `FromStr`.
fn text(read: Option<TokenStream>) -> TokenStream {
    let (string, read) =
        (quote!(<::std::string::String as __filters::FilterValue>), read_operand(read));
    quote! {
        type Class = __private::class::Text;
        const KIND: __private::Kind = __private::Kind::Text;
        #read

        fn to_value(&self) -> __Option<__private::Value> {
            #string::to_value(&::std::string::ToString::to_string(self))
        }

        fn from_value(value: &__private::Value) -> __Option<Self> {
            #string::from_value(value)?.parse().ok()
        }
    }
}

fn read_operand(function: impl quote::ToTokens) -> TokenStream {
    quote! {
        fn read_operand(
            text: &::core::primitive::str,
        ) -> __Option<::core::result::Result<__private::Value, ::std::string::String>> {
            #function(text)
        }
    }
}

fn newtype(fields: &Fields, read: Option<TokenStream>, generics: &mut Generics) -> TokenStream {
    let (markers, held): (Vec<_>, Vec<_>) =
        fields.members().zip(fields).partition(|(_, field)| is_marker(field));
    let (member, ty) = (&held[0].0, &held[0].1.ty);
    let markers = markers.iter().map(|(member, _)| member);
    let inner = quote!(<#ty as __filters::FilterValue>);
    let read = read_operand(read.unwrap_or_else(|| quote!(#inner::read_operand)));
    // Named through a bound, since an associated type cannot name a private type.
    generics.params.push(parse_quote!(__Class));
    let bound = parse_quote!(#ty: __filters::FilterValue<Class = __Class>);
    generics.make_where_clause().predicates.push(bound);
    quote! {
        type Class = __Class;
        const KIND: __private::Kind = #inner::KIND;
        const NULLABLE: ::core::primitive::bool = #inner::NULLABLE;
        const JSON: ::core::primitive::bool = #inner::JSON;
        const STORAGE: __private::Storage = #inner::STORAGE;
        #read

        fn to_value(&self) -> __Option<__private::Value> {
            #inner::to_value(&self.#member)
        }

        fn from_value(value: &__private::Value) -> __Option<Self> {
            #inner::from_value(value).map(|inner| Self { #member: inner, #(#markers: ::core::marker::PhantomData),* })
        }
    }
}

fn enumeration(
    input: &DeriveInput,
    data: &DataEnum,
    options: &Options,
    errors: &mut Errors,
) -> TokenStream {
    let (serde, sqlx) = (Foreign::new(&input.attrs, "serde"), Foreign::new(&input.attrs, "sqlx"));
    let own_case = options.get("rename_all").and_then(|item| errors.keep(settings::case(item)));
    let public_case = own_case.clone().or(serde.text("rename_all"));
    let stored_case = sqlx.text("rename_all").or(own_case);
    let repr = Foreign::new(&input.attrs, "repr");
    let is_number = INTEGERS.iter().any(|integer| repr.get(integer).is_some());
    let all_units = data.variants.iter().all(|variant| matches!(variant.fields, Fields::Unit));

    let (mut idents, mut names, mut variants) = (Vec::new(), Vec::<String>::new(), Vec::new());
    for variant in &data.variants {
        if !matches!(variant.fields, Fields::Unit) {
            errors.push(syn::Error::new_spanned(
                &variant.fields,
                "a filtered enum's variants cannot hold data; remove this",
            ));
            continue;
        }
        let (ident, own) =
            (&variant.ident, Options::new(&variant.attrs, &["rename", "stored"], errors));
        let renamed =
            own.text("rename", errors).or(Foreign::new(&variant.attrs, "serde").text("rename"));
        let name = renamed
            .as_ref()
            .map_or_else(|| serde_variant_case(&plain(ident), public_case.as_ref()), LitStr::value);
        if names.contains(&name) {
            let span = renamed.map_or(ident.span(), |text| text.span());
            errors.add(
                span,
                format!(
                    "the public name `{name}` is taken; give one of the two a `rename = \"…\"`"
                ),
            );
        }
        let stored = if is_number && all_units {
            quote!(Number(Self::#ident as ::core::primitive::i64))
        } else {
            let label =
                own.text("stored", errors).or(Foreign::new(&variant.attrs, "sqlx").text("rename"));
            let label = label.map_or_else(
                || sqlx_case(&plain(ident), stored_case.as_ref()),
                |text| text.value(),
            );
            quote!(Label(#label))
        };
        let position = variants.len();
        let spec = quote!(position: #position, name: #name, stored: __private::Stored::#stored);
        variants.push(quote!(__private::Variant::new(__private::VariantSpec { #spec })));
        idents.push(ident);
        names.push(name);
    }
    let ordered = options.get("ordered").and_then(|item| errors.keep(item.flag())).is_some();
    enumeration_of(
        &input.ident,
        &idents,
        &variants,
        options.text("type_name", errors).or(sqlx.text("type_name")),
        ordered,
    )
}

fn enumeration_of(
    ident: &Ident,
    idents: &[&Ident],
    variants: &[TokenStream],
    type_name: Option<LitStr>,
    ordered: bool,
) -> TokenStream {
    let type_name = type_name.map_or_else(|| quote!(None), |name| quote!(Some(#name)));
    let ident = plain(ident);
    let indexes: Vec<usize> = (0..idents.len()).collect();
    let class = if ordered { quote!(OrderedEnum) } else { quote!(Enum) };
    quote! {
        type Class = __private::class::#class;
        const KIND: __private::Kind = __private::Kind::Enum(const {
            &__private::Enum::new(__private::EnumSpec {
                ident: #ident,
                type_name: __Option::#type_name,
                ordered: #ordered,
                variants: const { &[#(#variants),*] },
            })
        });

        #[allow(unreachable_code, unreachable_patterns)]
        fn to_value(&self) -> __Option<__private::Value> {
            __private::variant_at::<Self>(match self {
                #(Self::#idents => #indexes,)*
                _ => return __Option::None,
            })
        }

        fn from_value(value: &__private::Value) -> __Option<Self> {
            match __private::variant_index::<Self>(value)? {
                #(#indexes => __Option::Some(Self::#idents),)*
                _ => __Option::None,
            }
        }
    }
}
