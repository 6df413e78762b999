//! Lookup tables for one schema, and the paths from its attributes in resolved form.
//!
//! They are built on first use. Their size depends on the number of members, and not on the number
//! of paths that relations make possible.

use std::iter;
use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::{Declared, Field, Link, NamedFilter, RELEVANCE, Relation, Schema};
use crate::model::tree::{FacetPath, Node, Path, SortKey, Step, Subject};
use crate::model::value::Kind;
use crate::primitives::zone::Zone;

/// A field or a relation of a struct.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Member {
    Field(&'static Field),
    Relation(&'static Relation),
}

impl Member {
    /// Whether both are the same member of the same struct.
    pub(crate) fn is(self, other: Self) -> bool {
        match (self, other) {
            (Self::Field(a), Self::Field(b)) => std::ptr::eq(a, b),
            (Self::Relation(a), Self::Relation(b)) => std::ptr::eq(a, b),
            (Self::Field(_), Self::Relation(_)) | (Self::Relation(_), Self::Field(_)) => false,
        }
    }

    /// The Rust name.
    pub(crate) fn ident(self) -> &'static str {
        match self {
            Self::Field(field) => field.ident(),
            Self::Relation(relation) => relation.ident(),
        }
    }

    /// The name that clients write.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Field(field) => field.name(),
            Self::Relation(relation) => relation.name(),
        }
    }

    /// The public name and then its aliases.
    pub(crate) fn spellings(self) -> impl Iterator<Item = &'static str> {
        let aliases = match self {
            Self::Field(field) => field.0.aliases,
            Self::Relation(relation) => relation.spec.aliases,
        };
        iter::once(self.name()).chain(aliases.iter().copied())
    }
}

/// What is worked out once from a `SchemaSpec`, so that requests need not repeat it.
pub(crate) struct Index {
    /// The members that clients can name, by each of their spellings.
    pub(crate) members: FxHashMap<&'static str, Member>,
    pub(crate) named_filters: Vec<NamedFilter>,
    pub(crate) primary_key: Vec<&'static Field>,
    /// The fields with `required` or `default`.
    pub(crate) expected: Vec<&'static Field>,
    /// The soft-delete condition with the values of its first use. See [`Schema::first_live`].
    first_live: OnceLock<Node>,
    /// The `scoped` structs among this one and all that its relations lead to.
    pub(crate) reachable_scoped: Vec<&'static Schema>,
    /// The search columns. Unlike other paths, their `via` may hold to-many relations.
    pub(crate) search: Vec<Path>,
    /// The keys from `sort(…)`, or `None` if the struct does not restrict them.
    pub(crate) sort: Option<Vec<Path>>,
    pub(crate) default_sort: Vec<SortKey>,
    pub(crate) facets: Vec<FacetPath>,
    pub(crate) group_by: Vec<Path>,
    pub(crate) aggregate: Vec<Path>,
    /// The struct's time zone, which is UTC by default.
    pub(crate) zone: Zone,
}

impl Index {
    pub(super) fn new(schema: &'static Schema) -> Self {
        let spec = &schema.spec;

        let mut members = FxHashMap::default();
        for member in schema.exposed_members() {
            for name in member.spellings() {
                members.insert(name, member);
            }
        }

        let mut facets = Vec::new();
        for &(idents, is_range) in spec.facets {
            if let Some(path) = schema.path_by_idents(idents) {
                facets.push(FacetPath { path, is_range });
            }
        }

        let named_filters =
            spec.named_filters.iter().filter_map(|named| NamedFilter::resolve(schema, named));
        let primary_key = spec.primary_key.iter().filter_map(|ident| schema.field_by_ident(ident));
        let expected =
            schema.fields().filter(|field| field.0.required || field.0.default.is_some());
        let reachable_scoped = schema.reachable().into_iter().filter(|each| each.spec.scoped);
        Self {
            members,
            named_filters: named_filters.collect(),
            primary_key: primary_key.collect(),
            expected: expected.collect(),
            first_live: OnceLock::new(),
            reachable_scoped: reachable_scoped.collect(),
            search: schema.paths(spec.search),
            sort: spec.sort.map(|declared| schema.paths(declared)),
            default_sort: schema.sort_keys(spec.default_sort),
            facets,
            group_by: schema.paths(spec.group_by),
            aggregate: schema.paths(spec.aggregate),
            zone: spec.zone.and_then(|name| name.parse().ok()).unwrap_or(Zone::UTC),
        }
    }
}

impl Schema {
    /// The members that clients can name, in declaration order.
    pub(crate) fn exposed_members(&self) -> impl Iterator<Item = Member> + use<> {
        let fields = self.fields().filter(|field| field.0.exposed).map(Member::Field);
        let relations = self.spec.relations.iter().filter(|relation| relation.spec.exposed);
        fields.chain(relations.map(Member::Relation))
    }

    /// The soft-delete condition, with the values that it had when this was first called.
    ///
    /// Use it to inspect the condition. To select rows, use `Tree::soft_delete_condition`, which
    /// evaluates the values for each request.
    pub(crate) fn first_live(&'static self) -> Option<&'static Node> {
        let evaluate = self.spec.live?;
        Some(self.index().first_live.get_or_init(evaluate))
    }

    /// This struct, and every struct that a chain of relations leads to, link structs included.
    /// Nearer ones come first.
    #[doc(hidden)]
    pub fn reachable(&'static self) -> Vec<&'static Self> {
        // This is a breadth-first search. `found[next..]` is its queue.
        let mut found = vec![self];
        let mut next = 0;
        while let Some(schema) = found.get(next).copied() {
            for relation in schema.spec.relations {
                let link = relation.link().and_then(Link::schema);
                for related in link.into_iter().chain([relation.target()]) {
                    if !found.iter().any(|known| std::ptr::eq(*known, related)) {
                        found.push(related);
                    }
                }
            }
            next += 1;
        }
        found
    }

    pub(super) fn field_by_ident(&self, ident: &str) -> Option<&'static Field> {
        self.fields().find(|field| field.ident() == ident)
    }

    pub(super) fn relation_by_ident(&self, ident: &str) -> Option<&'static Relation> {
        self.spec.relations.iter().find(|relation| relation.ident() == ident)
    }

    /// Resolves the sort keys of an attribute. Each is a path, and whether it descends.
    pub(crate) fn sort_keys(&'static self, declared: &[(Declared, bool)]) -> Vec<SortKey> {
        let mut keys = Vec::new();
        for &(idents, descending) in declared {
            if let Some(path) = self.path_by_idents(idents) {
                keys.push(SortKey::new(path, descending));
            }
        }
        keys
    }

    fn paths(&'static self, declared: &[Declared]) -> Vec<Path> {
        declared.iter().filter_map(|idents| self.path_by_idents(idents)).collect()
    }

    /// Resolves a path from an attribute. The compiler has checked that it exists.
    ///
    /// A path is any number of relations, followed by either `count`, or a field and any JSON keys.
    fn path_by_idents(&'static self, mut idents: &[&str]) -> Option<Path> {
        // `relevance` is the rank of a full-text match, unless the struct has a field of that name.
        if idents == [RELEVANCE.ident()] && self.field_by_ident(RELEVANCE.ident()).is_none() {
            return Some(Path::to(self, &RELEVANCE));
        }

        let mut schema = self;
        let mut via = Vec::new();
        while let Some((first, rest)) = idents.split_first()
            && let Some(relation) = schema.relation_by_ident(first)
        {
            if relation.is_to_many() && rest == ["count"] {
                return Some(Path { via, subject: Subject::Count(relation) });
            }
            via.push(relation);
            schema = relation.target();
            idents = rest;
        }

        Some(Path { via, subject: schema.subject_by_idents(idents)? })
    }

    /// Resolves one of this struct's fields, followed by any JSON keys.
    pub(super) fn subject_by_idents(&self, idents: &[&str]) -> Option<Subject> {
        let (column, json_keys) = idents.split_first()?;
        let mut subject = Subject::of(self, self.field_by_ident(column)?);
        for key in json_keys {
            let Kind::Object(shape) = subject.kind() else { return None };
            let key_field = shape().field_by_ident(key)?;
            subject = subject.inside(Step::Declared(key_field));
        }
        Some(subject)
    }
}
