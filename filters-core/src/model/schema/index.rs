//! Lookups over one schema, built on first use. They grow with its members, never with its paths.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::{Declared, Field, Link, RELEVANCE, Relation, Schema};
use crate::model::tree::{FacetPath, Node, Path, SortKey, Step, Subject};
use crate::model::value::Kind;
use crate::primitives::zone::Zone;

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
            _ => false,
        }
    }

    pub(crate) fn ident(self) -> &'static str {
        match self {
            Self::Field(field) => field.ident(),
            Self::Relation(relation) => relation.ident(),
        }
    }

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
        [self.name()].into_iter().chain(aliases.iter().copied())
    }
}

pub(crate) struct Index {
    /// The members that clients can name, by each of their spellings.
    pub(crate) members: FxHashMap<&'static str, Member>,
    pub(crate) primary_key: Vec<&'static Field>,
    /// The fields with `required` or `default`.
    pub(crate) expected: Vec<&'static Field>,
    /// The soft-delete condition with the values of its first use. See [`Schema::first_live`].
    first_live: OnceLock<Node>,
    /// The `scoped` structs among this one and all that its relations lead to.
    pub(crate) reachable_scoped: Vec<&'static Schema>,
    /// The search columns. Unlike other paths, their `via` may hold to-many relations.
    pub(crate) search: Vec<Path>,
    pub(crate) sort: Option<Vec<Path>>,
    pub(crate) default_sort: Vec<SortKey>,
    pub(crate) facets: Vec<FacetPath>,
    pub(crate) group_by: Vec<Path>,
    pub(crate) aggregate: Vec<Path>,
    pub(crate) zone: Zone,
}

impl Index {
    pub(super) fn new(schema: &'static Schema) -> Self {
        let spec = &schema.spec;
        let paths = |declared: &[Declared]| -> Vec<Path> {
            declared.iter().filter_map(|idents| schema.path_by_idents(idents)).collect()
        };
        let facet = |&(idents, is_range): &(Declared, bool)| {
            Some(FacetPath { path: schema.path_by_idents(idents)?, is_range })
        };
        Self {
            facets: spec.facets.iter().filter_map(facet).collect(),
            group_by: paths(spec.group_by),
            aggregate: paths(spec.aggregate),
            members: schema
                .exposed_members()
                .flat_map(|member| member.spellings().map(move |name| (name, member)))
                .collect(),
            primary_key: spec
                .primary_key
                .iter()
                .filter_map(|key| schema.field_by_ident(key))
                .collect(),
            expected: schema.fields().filter(|f| f.0.required || f.0.default.is_some()).collect(),
            first_live: OnceLock::new(),
            reachable_scoped: schema.reachable().into_iter().filter(|it| it.spec.scoped).collect(),
            search: paths(spec.search),
            sort: spec.sort.map(paths),
            zone: spec.zone.and_then(|name| name.parse().ok()).unwrap_or(Zone::UTC),
            default_sort: schema.sort_keys(spec.default_sort),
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

    /// The soft-delete condition, for code that needs its form and not a request's values.
    pub(crate) fn first_live(&'static self) -> Option<&'static Node> {
        let evaluate = self.spec.live?;
        Some(self.index().first_live.get_or_init(evaluate))
    }

    /// This struct, and every struct that a chain of relations leads to, link structs included.
    /// Nearer ones come first.
    #[doc(hidden)]
    pub fn reachable(&'static self) -> Vec<&'static Self> {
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

    pub(crate) fn sort_keys(&'static self, declared: &[(Declared, bool)]) -> Vec<SortKey> {
        let key = |&(idents, descending): &(Declared, bool)| {
            Some(SortKey::new(self.path_by_idents(idents)?, descending))
        };
        declared.iter().filter_map(key).collect()
    }

    /// Follows a path from an attribute. The compiler has checked that it exists.
    fn path_by_idents(&'static self, mut idents: &[&str]) -> Option<Path> {
        if idents == [RELEVANCE.ident()] && self.field_by_ident(RELEVANCE.ident()).is_none() {
            return Some(Path::to(self, &RELEVANCE));
        }
        let (mut schema, mut via) = (self, Vec::new());
        while let Some(relation) =
            schema.spec.relations.iter().find(|r| idents.first() == Some(&r.ident()))
        {
            (schema, idents) = (relation.target(), &idents[1..]);
            if relation.is_to_many() && idents == ["count"] {
                return Some(Path { via, subject: Subject::Count(relation) });
            }
            via.push(relation);
        }
        let (column, keys) = idents.split_first()?;
        let mut subject = Subject::of(schema, schema.field_by_ident(column)?);
        for key in keys {
            let Kind::Object(inside) = subject.kind() else { return None };
            subject = subject.inside(Step::Declared(inside().field_by_ident(key)?));
        }
        Some(Path { via, subject })
    }
}
