//! A struct as its attributes describe it: the data that passes between the derive's stages.
//!
//! `attr` builds the [`Model`], `check` removes what is faulty, and `expand` turns it into code.
//! Values keep their tokens, so that an error can point at what the user wrote. For the same reason
//! many flags are an `Option<Span>`, which is `Some` if the flag was given.

use filters_core::__private::{Aggregate, Op, Planning, SlotRole, Storage};
use proc_macro2::{Span, TokenStream};
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::{Expr, Generics, Ident, LitInt, LitStr, Type};

/// A struct that derives `Filterable`.
pub struct Model {
    pub ident: Ident,
    pub generics: Generics,
    pub settings: Settings,
    /// The fields that are neither relations nor in `flattened`, with or without `#[filter]`.
    pub fields: Vec<Field>,
    /// The relations that are declared on fields, and then those declared on the struct.
    pub relations: Vec<Relation>,
    /// Every field of the Rust struct in its written order, including relations and flattened ones.
    pub slots: Vec<Slot>,
    /// The types of the fields with both `#[sqlx(flatten)]` and `#[filter]`.
    pub flattened: Vec<TokenStream>,
    /// Whether a statement must select all of the table's columns, because the derive cannot list
    /// them. That is so with `#[sqlx(default)]`, with a flattened struct that has no `#[filter]`,
    /// and with a relation field that has no `#[sqlx(skip)]`.
    pub selects_all: bool,
    /// Whether serde writes the struct as another type, with `into` or `transparent`.
    pub is_converted: bool,
    /// The extra key that `#[serde(tag = "…")]` writes.
    pub serde_tag: Option<LitStr>,
    /// The `rename_all` of public names: the one in `#[filter]`, or else serde's.
    pub case: Option<LitStr>,
}

/// The `#[filter(…)]` attributes on the struct, other than relations. `docs/attributes.md`
/// describes each.
#[derive(Default)]
pub struct Settings {
    /// The path in `crate = …`.
    pub krate: Option<syn::Path>,
    pub table: Option<LitStr>,
    pub schema: Option<LitStr>,
    /// `check` fills in the default, `id`, for a struct with a table.
    pub primary_key: Option<Vec<Ident>>,
    /// The entries of `param(…)`.
    pub named_filters: Vec<NamedFilter>,
    /// `check` adds the columns of `full_text` to these.
    pub search: Vec<Path>,
    pub full_text: Vec<Ident>,
    /// The name in `time_zone = "…"`.
    pub zone: Option<LitStr>,
    /// `None` without a `sort` attribute, and empty for `sort = false`.
    pub sort: Option<Vec<Path>>,
    pub default_sort: Vec<SortKey>,
    pub facets: Vec<Facet>,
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
    /// The renamed parameters. `check` adds the default names of the other `optional_params`.
    pub params: Vec<ParamName>,
    pub limits: Vec<Limit>,
    pub rename_all: Option<LitStr>,
    pub rename_like: Option<Type>,
    /// The optional parameters whose feature is on. One may be listed more than once.
    pub optional_params: Vec<OptionalParam>,
    pub soft_delete: Option<SoftDelete>,
    pub extra: Option<Type>,
    /// The first attribute or relation field that is valid only with a `table`. The error about a
    /// missing table points at it.
    pub needs_table: Option<Ident>,
}

impl Settings {
    /// The table's name and database schema. Without `schema`, `table = "public.posts"` gives both.
    pub fn table_name(&self) -> Option<TableName> {
        let table = self.table.as_ref()?.value();
        match &self.schema {
            Some(schema) => Some(TableName { schema: Some(schema.value()), table }),
            None => Some(TableName::split(&table)),
        }
    }

    /// Reserves a query parameter for a feature that the attribute at `span` turns on.
    pub fn enable_param(&mut self, word: &'static str, default_name: &'static str, span: Span) {
        self.optional_params.push(OptionalParam { word, default_name, span });
    }
}

pub struct TableName {
    /// The database schema, such as `public`.
    pub schema: Option<String>,
    pub table: String,
}

impl TableName {
    /// Reads `posts` or `public.posts`.
    pub fn split(name: &str) -> Self {
        match name.split_once('.') {
            Some((schema, table)) => {
                Self { schema: Some(schema.to_owned()), table: table.to_owned() }
            }
            None => Self { schema: None, table: name.to_owned() },
        }
    }
}

/// The name of a reserved query parameter, as in `search_param = "find"`.
pub struct ParamName {
    /// The attribute, which is also the name of a field of the runtime's `Params`.
    pub word: Ident,
    pub name: LitStr,
}

/// A query parameter that is reserved only while its feature is on, such as `tz` for `time_zone`.
pub struct OptionalParam {
    /// The attribute that renames it, such as `tz_param`.
    pub word: &'static str,
    pub default_name: &'static str,
    /// The attribute that turned the feature on.
    pub span: Span,
}

/// One entry of `limits(conditions = 20)`.
pub struct Limit {
    pub word: Ident,
    pub number: Number,
}

/// An integer in an attribute. The literal is kept for its span.
pub struct Number {
    pub value: u32,
    pub literal: LitInt,
}

/// The Rust names that lead from the struct to a value, as in `author__name`. It is never empty.
pub struct Path(pub Vec<Ident>);

impl Path {
    /// The span of the first segment.
    pub fn span(&self) -> Span {
        self.0[0].span()
    }

    /// Whether `word` is the only segment.
    pub fn is_word(&self, word: &str) -> bool {
        matches!(&self.0[..], [only] if only == word)
    }
}

/// One entry of `param(after = created_at__gte)`.
pub struct NamedFilter {
    /// The name that clients write.
    pub name: LitStr,
    /// Whether the name was in quotes, so that `rename_all` leaves it alone.
    pub is_quoted: bool,
    /// The key without its operator.
    pub path: Path,
    pub operator: NamedOperator,
    /// Where the operator is, or the path if there is none.
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum NamedOperator {
    Op(Op),
    HasAll,
}

/// One key of `default_sort(-created_at, id)`, or of the `sort(…)` of an `include`.
pub struct SortKey {
    pub path: Path,
    pub descending: bool,
}

/// One path of `facets(status, range(price))`.
pub struct Facet {
    pub path: Path,
    /// Whether it is inside `range(…)`.
    pub is_range: bool,
}

/// `soft_delete(deleted_at)` or `soft_delete(state = State::Live)`.
pub struct SoftDelete {
    /// The column that marks a row as deleted.
    pub mark: ColumnRef,
    /// The value that the column has in rows that are not deleted, if the attribute gives one.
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
    /// Whether clients can use it. They cannot if it is `hidden`, or is a field with no `#[filter]`.
    pub exposed: bool,
    /// Whether an attribute gave the name, which `rename_like` then leaves alone.
    pub is_renamed: bool,
}

impl Naming {
    pub fn rename(&mut self, name: LitStr) {
        self.name = name;
        self.is_renamed = true;
    }

    /// The name and the aliases that clients can write. There are none unless it is exposed.
    pub fn spellings(&self) -> Vec<&LitStr> {
        if !self.exposed {
            return Vec::new();
        }
        let mut spellings = vec![&self.name];
        spellings.extend(&self.aliases);
        spellings
    }
}

/// A field with a value: a column, a computed value or a custom filter.
pub struct Field {
    pub ident: Ident,
    /// The declared type, unless `json(Shape)` or `storage = binary` has replaced it.
    pub ty: Type,
    pub naming: Naming,
    pub column: String,
    /// The key that serde writes it under.
    pub json_key: String,
    /// The text of its doc comment.
    pub doc: String,
    /// The name that `FromRow` reads it under. `None` with `#[sqlx(skip)]` or `#[sqlx(flatten)]`.
    pub row_name: Option<String>,
    /// Whether it has `#[sqlx(json)]`.
    pub sqlx_json: bool,
    pub options: FieldOptions,
}

/// The `#[filter(…)]` attributes on a field, other than its names. `docs/attributes.md` describes
/// each.
#[derive(Default)]
pub struct FieldOptions {
    /// The operators that are listed by name.
    pub ops: Vec<(Op, Span)>,
    pub all: Option<Span>,
    pub required: Option<Span>,
    pub default: Option<DefaultFilter>,
    pub nulls_first: bool,
    pub sort_ignore_case: Option<Span>,
    pub ignore_accents: Option<Span>,
    pub lazy: Option<Span>,
    /// The function in `expr = …`.
    pub computed: Option<syn::Path>,
    /// The function in `with = …`.
    pub custom: Option<syn::Path>,
    /// Whether a `with` field is a `Vec`. Its `ty` is then that of one element.
    pub takes_list: bool,
    /// The function in `is = …`.
    pub condition: Option<syn::Path>,
    /// Set by each form of `json`, and by `storage = json`.
    pub json: Option<Span>,
    /// Whether it has `json(open)`.
    pub open: bool,
    /// Whether `json(Shape)` has replaced the type.
    pub has_shape: bool,
    /// Set by `storage = …` or `sql_type = "…"`.
    pub storage: Option<(Storage, Span)>,
    pub rollup: Option<Rollup>,
}

impl FieldOptions {
    /// Whether the field has `expr`, `with`, `is` or `rollup` in place of a column.
    pub fn is_computed(&self) -> bool {
        let functions = [&self.computed, &self.custom, &self.condition];
        functions.iter().any(|function| function.is_some()) || self.rollup.is_some()
    }
}

/// `default = "…"` or `default(gte = "…")`: a filter that applies unless the client sends one.
pub struct DefaultFilter {
    pub op: Op,
    /// The operand, spelled as in a query string.
    pub text: LitStr,
}

/// `rollup = count(comments)` or `rollup = max(comments__created_at)`.
pub struct Rollup {
    pub function: Aggregate,
    pub span: Span,
    /// The relations before the last one, as `albums` is in `count(albums__tracks)`.
    pub via: Vec<Ident>,
    pub relation: Ident,
    /// The field of the related struct. `count` has none.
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

/// `include` on a relation field, which lets a response carry the related rows.
pub struct Include {
    pub span: Span,
    /// The field's whole type.
    pub ty: TokenStream,
    pub always: bool,
    /// Whether the field has only the first row of a to-many relation.
    pub first: bool,
    pub limit: Option<Number>,
    pub sort: Vec<SortKey>,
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
        match self {
            Self::BelongsTo | Self::HasOne => false,
            Self::HasMany | Self::ManyToMany => true,
        }
    }
}

pub struct Relation {
    pub kind: RelationKind,
    pub ident: Ident,
    /// The type of the related struct.
    pub target: TokenStream,
    pub naming: Naming,
    /// The columns of this struct that the relation joins on. Empty stands for the primary key.
    pub owner_key: Vec<ColumnRef>,
    /// The same for the related struct.
    pub target_key: Vec<ColumnRef>,
    pub link: Option<Link>,
    /// The fields in `only(…)`, to which it limits clients.
    pub only: Option<Vec<Ident>>,
    /// The conditions in `on(…)`, which a related row must meet.
    pub on: Vec<FixedTest>,
    /// The function in `on = …`, which takes the place of those.
    pub on_function: Option<syn::Path>,
    pub include: Option<Include>,
}

impl Relation {
    /// A relation with no options set.
    pub fn new(kind: RelationKind, ident: Ident, target: TokenStream, naming: Naming) -> Self {
        Self {
            kind,
            ident,
            target,
            naming,
            owner_key: Vec::new(),
            target_key: Vec::new(),
            link: None,
            only: None,
            on: Vec::new(),
            on_function: None,
            include: None,
        }
    }
}

/// The link table of a `many_to_many` relation.
pub struct Link {
    pub table: LinkTable,
    /// Its columns in `key = …`, which refer to this struct.
    pub to_owner: Vec<ColumnRef>,
    /// Its columns in `other_key = …`, which refer to the related struct.
    pub to_target: Vec<ColumnRef>,
}

pub enum LinkTable {
    /// `through = "post_tags"`.
    Named(LitStr),
    /// `through = PostTag`.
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
    /// The field with this Rust name. Fields of [parts](Self::parts) are not found.
    pub fn field(&self, name: &str) -> Option<&Field> {
        self.fields.iter().find(|field| plain(&field.ident) == name)
    }

    /// The types of the struct's parts: the flattened structs, and then the `extra` one. Their fields
    /// count as this struct's, but the derive cannot see them.
    pub fn parts(&self) -> impl Iterator<Item = TokenStream> {
        let flattened = self.flattened.iter().cloned();
        flattened.chain(self.settings.extra.iter().map(ToTokens::to_token_stream))
    }

    /// Whether `path` means the rank of a full-text search. A field named `relevance` takes
    /// precedence.
    pub fn is_relevance(&self, path: &Path) -> bool {
        path.is_word("relevance")
            && !self.settings.full_text.is_empty()
            && self.field("relevance").is_none()
    }

    pub fn has_parts(&self) -> bool {
        self.parts().next().is_some()
    }

    /// The relation with this Rust name.
    pub fn relation(&self, name: &str) -> Option<&Relation> {
        self.relations.iter().find(|relation| plain(&relation.ident) == name)
    }

    /// Every name and alias that clients can write, the fields' before the relations'.
    pub fn public_names(&self) -> Vec<&LitStr> {
        let mut names = Vec::new();
        for field in &self.fields {
            names.extend(field.naming.spellings());
        }
        for relation in &self.relations {
            names.extend(relation.naming.spellings());
        }
        names
    }
}
