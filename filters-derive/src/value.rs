//! `#[derive(FilterValue)]`, for enums, newtypes and types that are stored as text.
//!
//! It shares the attribute parser and the wrapper of generated code with `Filterable`, but has no
//! model: it writes the `impl` while it reads the attributes.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::{
    Data, DataEnum, DeriveInput, Fields, Generics, Ident, LitStr, Member, Type, parse_quote,
};

use crate::attr::foreign::{Foreign, serde_variant_case, sqlx_case};
use crate::attr::item::{self, Item};
use crate::attr::settings;
use crate::errors::Errors;
use crate::expand::wrapped;
use crate::model::plain;

/// The `#[repr(…)]` types with which sqlx stores an enum as its discriminant.
const INTEGERS: [&str; 8] = ["i8", "i16", "i32", "i64", "u8", "u16", "u32", "u64"];

const ENUM_OPTIONS: &[&str] = &["type_name", "rename_all", "ordered", "as_text", "crate"];
const STRUCT_OPTIONS: &[&str] = &["from_str", "as_text", "crate"];
const VARIANT_OPTIONS: &[&str] = &["rename", "stored"];

pub fn expand(input: &DeriveInput, errors: &mut Errors) -> TokenStream {
    let is_enum = matches!(input.data, Data::Enum(_));
    let known = if is_enum { ENUM_OPTIONS } else { STRUCT_OPTIONS };
    let options = Options::new(&input.attrs, known, errors);
    let krate =
        options.get("crate").and_then(|item| errors.keep(item.value("path::to::filters_sqlx")));
    let from_str = options.flag("from_str", errors);
    let as_text = options.flag("as_text", errors);
    // The span puts the error about a missing `FromStr` on the attribute that asks for it.
    let reader =
        from_str.or(as_text).map(|span| quote_spanned!(span=> __private::read_from_str::<Self>));

    // The `impl` for a newtype has one more type parameter than the type itself.
    let mut impl_generics = input.generics.clone();
    let items = if as_text.is_some() {
        text_items(reader)
    } else if let Data::Enum(data) = &input.data {
        enum_items(&input.ident, &read_enum(input, data, &options, errors))
    } else if let Some(newtype) = Newtype::of(&input.data) {
        newtype_items(&newtype, reader, &mut impl_generics)
    } else {
        let message = "`FilterValue` needs an enum or a struct with one field; \
            for a JSON object, derive `Filterable`";
        errors.add(input.ident.span(), message);
        // A placeholder `impl` keeps each use of the type from adding an error of its own.
        enum_items(&input.ident, &EnumModel::default())
    };

    let ident = &input.ident;
    let (_, arguments, _) = input.generics.split_for_impl();
    let (generics, _, bounds) = impl_generics.split_for_impl();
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

/// The `#[filter(…)]` attributes of a type or of a variant.
struct Options(Vec<Item>);

impl Options {
    /// Reads them, and reports those that are repeated or are not among `known`.
    fn new(attrs: &[syn::Attribute], known: &[&str], errors: &mut Errors) -> Self {
        let items = item::of(attrs, "filter", errors);
        let items = item::without_repeats(items, &[], errors);
        for item in &items {
            if !known.contains(&item.name().as_str()) {
                errors.push(item.unknown("attribute", known));
            }
        }
        Self(items)
    }

    fn get(&self, word: &str) -> Option<&Item> {
        self.0.iter().find(|item| item.word == word)
    }

    fn flag(&self, word: &str, errors: &mut Errors) -> Option<Span> {
        errors.keep(self.get(word)?.flag())
    }

    fn text(&self, word: &str, errors: &mut Errors) -> Option<LitStr> {
        errors.keep(self.get(word)?.text())
    }
}

/// The items of the `impl` for `as_text`, which suits any type with `Display` and `FromStr`.
fn text_items(reader: Option<TokenStream>) -> TokenStream {
    let string = quote!(<::std::string::String as __filters::FilterValue>);
    let read = read_operand(reader);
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

/// The method that parses a client's value, as a call to `function`.
fn read_operand(function: impl quote::ToTokens) -> TokenStream {
    quote! {
        fn read_operand(
            text: &::core::primitive::str,
        ) -> __Option<::core::result::Result<__private::Value, ::std::string::String>> {
            #function(text)
        }
    }
}

/// A struct with exactly one field besides its `PhantomData` markers.
struct Newtype<'a> {
    member: Member,
    ty: &'a Type,
    markers: Vec<Member>,
}

impl<'a> Newtype<'a> {
    fn of(data: &'a Data) -> Option<Self> {
        let Data::Struct(data) = data else { return None };
        let mut markers = Vec::new();
        let mut values = Vec::new();
        for (member, field) in data.fields.members().zip(&data.fields) {
            if is_phantom_data(&field.ty) {
                markers.push(member);
            } else {
                values.push((member, &field.ty));
            }
        }
        let [(member, ty)] = <[_; 1]>::try_from(values).ok()?;
        Some(Self { member, ty, markers })
    }
}

fn is_phantom_data(ty: &Type) -> bool {
    let Type::Path(ty) = ty else { return false };
    ty.path.segments.last().is_some_and(|name| name.ident == "PhantomData")
}

/// The items of the `impl` for a newtype, which delegate to the inner type. It adds the parameter
/// and the bound that they need to `generics`.
fn newtype_items(
    newtype: &Newtype<'_>,
    reader: Option<TokenStream>,
    generics: &mut Generics,
) -> TokenStream {
    let Newtype { member, ty, markers } = newtype;
    let inner = quote!(<#ty as __filters::FilterValue>);
    let read = read_operand(reader.unwrap_or_else(|| quote!(#inner::read_operand)));
    // The inner type may be private, and then an associated type cannot mention it. So its class
    // is bound to a type parameter instead.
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

/// An enum as its attributes describe it.
#[derive(Default)]
struct EnumModel<'a> {
    variants: Vec<Variant<'a>>,
    /// The name of the native PostgreSQL enum.
    type_name: Option<LitStr>,
    ordered: bool,
}

struct Variant<'a> {
    ident: &'a Ident,
    /// What clients write.
    name: String,
    stored: Stored,
}

/// What the column contains for a variant.
enum Stored {
    Discriminant,
    Label(String),
}

fn read_enum<'a>(
    input: &DeriveInput,
    data: &'a DataEnum,
    options: &Options,
    errors: &mut Errors,
) -> EnumModel<'a> {
    let serde = Foreign::new(&input.attrs, "serde");
    let sqlx = Foreign::new(&input.attrs, "sqlx");
    let repr = Foreign::new(&input.attrs, "repr");

    // Our `rename_all` overrides serde's, but not sqlx's, which decides what the column contains.
    let own_case = options.get("rename_all").and_then(|item| errors.keep(settings::case(item)));
    let public_case = own_case.clone().or(serde.text("rename_all"));
    let stored_case = sqlx.text("rename_all").or(own_case);

    // A variant with data is reported below. Casting such an enum would add a second error.
    let all_units = data.variants.iter().all(|variant| matches!(variant.fields, Fields::Unit));
    let stores_discriminant = all_units && INTEGERS.iter().any(|integer| repr.has(integer));

    let mut variants: Vec<Variant<'a>> = Vec::new();
    for variant in &data.variants {
        if !matches!(variant.fields, Fields::Unit) {
            let message = "a filtered enum's variants cannot hold data; remove this";
            errors.push(syn::Error::new_spanned(&variant.fields, message));
            continue;
        }
        let variant_options = Options::new(&variant.attrs, VARIANT_OPTIONS, errors);

        let literal = public_name(variant, &variant_options, public_case.as_ref(), errors);
        let name = literal.value();
        if variants.iter().any(|earlier| earlier.name == name) {
            let message = format!(
                "the public name `{name}` is taken; give one of the two a `rename = \"…\"`"
            );
            errors.add(literal.span(), message);
        }

        let stored = if stores_discriminant {
            Stored::Discriminant
        } else {
            Stored::Label(stored_label(variant, &variant_options, stored_case.as_ref(), errors))
        };
        variants.push(Variant { ident: &variant.ident, name, stored });
    }

    let ordered = options.flag("ordered", errors).is_some();
    let type_name = options.text("type_name", errors).or(sqlx.text("type_name"));
    EnumModel { variants, type_name, ordered }
}

/// The name that clients write for a variant: our `rename`, serde's, or its own name in `case`.
fn public_name(
    variant: &syn::Variant,
    options: &Options,
    case: Option<&LitStr>,
    errors: &mut Errors,
) -> LitStr {
    let serde = Foreign::new(&variant.attrs, "serde");
    if let Some(renamed) = options.text("rename", errors).or(serde.text("rename")) {
        return renamed;
    }
    let name = serde_variant_case(&plain(&variant.ident), case);
    LitStr::new(&name, variant.ident.span())
}

/// The text that is stored for a variant: our `stored`, sqlx's `rename`, or its own name in `case`.
fn stored_label(
    variant: &syn::Variant,
    options: &Options,
    case: Option<&LitStr>,
    errors: &mut Errors,
) -> String {
    let sqlx = Foreign::new(&variant.attrs, "sqlx");
    match options.text("stored", errors).or(sqlx.text("rename")) {
        Some(label) => label.value(),
        None => sqlx_case(&plain(&variant.ident), case),
    }
}

fn variant_spec(position: usize, variant: &Variant<'_>) -> TokenStream {
    let Variant { ident, name, stored } = variant;
    let stored = match stored {
        Stored::Discriminant => quote!(Number(Self::#ident as ::core::primitive::i64)),
        Stored::Label(label) => quote!(Label(#label)),
    };
    let spec = quote!(position: #position, name: #name, stored: __private::Stored::#stored);
    quote!(__private::Variant::new(__private::VariantSpec { #spec }))
}

/// The items of the `impl` for an enum. Its matches have a wildcard arm, so that they still compile
/// when a faulty variant has been left out.
fn enum_items(ident: &Ident, model: &EnumModel<'_>) -> TokenStream {
    let ident = plain(ident);
    let type_name = match &model.type_name {
        Some(name) => quote!(Some(#name)),
        None => quote!(None),
    };
    let ordered = model.ordered;
    let class = if ordered { quote!(OrderedEnum) } else { quote!(Enum) };
    let idents: Vec<&Ident> = model.variants.iter().map(|variant| variant.ident).collect();
    let indexes: Vec<usize> = (0..idents.len()).collect();
    let variants =
        model.variants.iter().enumerate().map(|(index, variant)| variant_spec(index, variant));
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
