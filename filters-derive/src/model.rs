//! A struct as its attributes describe it.

use filters_core::__private::{Aggregate, Op, Planning, SlotRole, Storage};
use proc_macro2::{Span, TokenStream};
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::{Expr, Generics, Ident, LitInt, LitStr, Type};

pub struct Model {
    pub ident: Ident,
    pub generics: Generics,
    pub settings: Settings,
    pub fields: Vec<Field>,
    pub relations: Vec<Relation>,
    /// Every field as written, relations and flattened ones too.
    pub slots: Vec<Slot>,
    /// The types of the fields with both `#[sqlx(flatten)]` and `#[filter]`.
    pub flattened: Vec<TokenStream>,
    pub selects_all: bool,
    /// Whether serde writes the struct as another type.
    pub is_converted: bool,
    pub serde_tag: Option<LitStr>,
    /// The `rename_all` of public names: ours, or else serde's.
    pub case: Option<LitStr>,
}

#[derive(Default)]
pub struct Settings {
    pub krate: Option<syn::Path>,
    pub table: Option<LitStr>,
    pub schema: Option<LitStr>,
    pub primary_key: Option<Vec<Ident>>,
    pub search: Vec<Path>,
    pub full_text: Vec<Ident>,
    pub zone: Option<LitStr>,
    pub sort: Option<Vec<Path>>,
    /// Each key, and whether it descends.
    pub default_sort: Vec<(Path, bool)>,
    /// Each path, and whether it is a range.
    pub facets: Vec<(Path, bool)>,
    pub group_by: Vec<Path>,
    pub aggregate: Vec<Path>,
    pub prefix: Option<LitStr>,
    pub strict: bool,
    pub scoped: bool,
    pub timeout_millis: Option<u64>,
    pub logic: bool,
    pub allow: Vec<LitStr>,
    pub max_depth: Option<Number>,
    pub openapi_depth: Option<Number>,
    pub page_size: Option<Number>,
    pub max_page_size: Option<Number>,
    pub max_total: Option<Number>,
    pub max_offset: Option<Number>,
    pub planning: Option<Planning>,
    pub params: Vec<(Ident, LitStr)>,
    pub limits: Vec<(Ident, Number)>,
    pub rename_all: Option<LitStr>,
    pub rename_like: Option<Type>,
    /// The optional parameters whose feature is on: their words, default names, and what turned it on.
    pub features: Vec<(&'static str, &'static str, Span)>,
    pub soft_delete: Option<SoftDelete>,
    pub extra: Option<Type>,
    /// The first word that makes sense only with a `table`.
    pub needs_table: Option<Ident>,
}

impl Settings {
    /// The database schema and the table. Without `schema`, `table` may hold both.
    pub fn table_name(&self) -> Option<(Option<String>, String)> {
        let table = self.table.as_ref()?.value();
        Some(match (&self.schema, table.split_once('.')) {
            (None, Some((schema, name))) => (Some(schema.to_owned()), name.to_owned()),
            (schema, _) => (schema.as_ref().map(LitStr::value), table),
        })
    }
}

pub struct Number {
    pub value: u32,
    pub literal: LitInt,
}

/// Rust names that lead from the struct to a value.
pub struct Path(pub Vec<Ident>);

pub struct SoftDelete {
    pub mark: ColumnRef,
    pub active: Option<Expr>,
}

/// A column, by the name of its field, which the compiler checks, or by its own name in quotes.
#[derive(Clone)]
pub enum ColumnRef {
    Field(Ident),
    Quoted(LitStr),
}

impl ColumnRef {
    pub fn name(&self) -> String {
        match self {
            Self::Field(ident) => plain(ident),
            Self::Quoted(column) => column.value(),
        }
    }

    pub fn span(&self) -> Span {
        match self {
            Self::Field(ident) => ident.span(),
            Self::Quoted(column) => column.span(),
        }
    }
}

/// How a field or a relation appears to clients.
pub struct Naming {
    pub name: LitStr,
    pub aliases: Vec<LitStr>,
    pub exposed: bool,
    /// Whether an attribute gave the name, which `rename_like` then leaves alone.
    pub is_renamed: bool,
}

impl Naming {
    pub fn rename(&mut self, name: LitStr) {
        (self.name, self.is_renamed) = (name, true);
    }

    pub fn spellings(&self) -> impl Iterator<Item = &LitStr> {
        [&self.name].into_iter().chain(&self.aliases).filter(|_| self.exposed)
    }
}

pub struct Field {
    pub ident: Ident,
    pub ty: Type,
    pub naming: Naming,
    pub column: String,
    pub json_key: String,
    pub doc: String,
    /// The name that `FromRow` reads it under, if it does.
    pub row_name: Option<String>,
    pub sqlx_json: bool,
    pub options: FieldOptions,
}

#[derive(Default)]
pub struct FieldOptions {
    pub ops: Vec<(Op, Span)>,
    pub all: Option<Span>,
    pub required: Option<Span>,
    pub default: Option<(Op, LitStr)>,
    pub nulls_first: bool,
    pub sort_ignore_case: Option<Span>,
    pub ignore_accents: Option<Span>,
    pub lazy: Option<Span>,
    pub computed: Option<syn::Path>,
    pub custom: Option<syn::Path>,
    pub json: Option<Span>,
    pub open: bool,
    /// Whether `json(Shape)` has replaced the type.
    pub has_shape: bool,
    pub storage: Option<(Storage, Span)>,
    pub rollup: Option<Rollup>,
}

pub struct Rollup {
    pub function: Aggregate,
    pub span: Span,
    pub relation: Ident,
    pub of: Option<Ident>,
}

/// A field of the Rust struct, as serde and sqlx see it.
pub struct Slot {
    pub ident: Ident,
    pub ty: TokenStream,
    pub role: SlotRole,
    pub output: Output,
    pub has_custom_serializer: bool,
    /// Whether it has `#[sqlx(flatten)]`.
    pub reads_columns: bool,
    /// Whether it is anything but a single column, and so may hold other structs.
    pub may_hold_structs: bool,
}

/// Where serde writes a field.
pub enum Output {
    Key(String),
    Flattened,
    Skipped,
}

pub struct Include {
    pub span: Span,
    /// The field's whole type.
    pub ty: TokenStream,
    pub always: bool,
    pub limit: Option<Number>,
    pub sort: Vec<(Path, bool)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RelationKind {
    BelongsTo,
    HasOne,
    HasMany,
    ManyToMany,
}

impl RelationKind {
    pub fn is_to_many(self) -> bool {
        matches!(self, Self::HasMany | Self::ManyToMany)
    }
}

pub struct Relation {
    pub kind: RelationKind,
    pub ident: Ident,
    pub target: TokenStream,
    pub naming: Naming,
    /// An empty key stands for that side's primary key.
    pub owner_key: Vec<ColumnRef>,
    pub target_key: Vec<ColumnRef>,
    pub link: Option<Link>,
    pub only: Option<Vec<Ident>>,
    pub on: Vec<FixedTest>,
    pub include: Option<Include>,
}

pub struct Link {
    pub table: LinkTable,
    pub to_owner: Vec<ColumnRef>,
    pub to_target: Vec<ColumnRef>,
}

pub enum LinkTable {
    Named(LitStr),
    Struct(TokenStream),
}

/// `field__op = value`, in `on(…)`.
pub struct FixedTest {
    pub field: Ident,
    pub op: Op,
    pub value: Expr,
}

/// An identifier without its `r#`.
pub fn plain(ident: &Ident) -> String {
    ident.unraw().to_string()
}

impl Model {
    pub fn field(&self, name: &str) -> Option<&Field> {
        self.fields.iter().find(|field| plain(&field.ident) == name)
    }

    /// The flattened structs, and then the `extra` one. Only the compiler knows their fields.
    pub fn parts(&self) -> impl Iterator<Item = TokenStream> {
        let flattened = self.flattened.iter().cloned();
        flattened.chain(self.settings.extra.iter().map(ToTokens::to_token_stream))
    }

    /// Whether `path` is the sort key of a full-text search, and no field.
    pub fn is_relevance(&self, path: &[Ident]) -> bool {
        matches!(path, [word] if word == "relevance")
            && !self.settings.full_text.is_empty()
            && self.field("relevance").is_none()
    }

    pub fn has_parts(&self) -> bool {
        self.parts().next().is_some()
    }

    pub fn relation(&self, name: &str) -> Option<&Relation> {
        self.relations.iter().find(|relation| plain(&relation.ident) == name)
    }

    pub fn namings(&self) -> impl Iterator<Item = &Naming> {
        let fields = self.fields.iter().map(|field| &field.naming);
        fields.chain(self.relations.iter().map(|relation| &relation.naming))
    }
}
