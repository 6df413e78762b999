//! Which keys of its rows an answer shows.

use crate::model::access::Access;
use crate::model::schema::{Member, Schema};
use crate::model::tree::{Selection, Tree};

/// The keys of one level of an answer, and the masks of the levels inside it.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Mask {
    hidden: Vec<&'static str>,
    /// With none, every key that is not hidden.
    only: Vec<String>,
    nested: Vec<(&'static str, Mask)>,
}

impl Mask {
    /// `None` if the rows are shown whole. Rows of another type than the struct keep keys that
    /// happen to be named like its relations.
    pub(crate) fn of(tree: &Tree, rows_are_own: bool) -> Option<Self> {
        let depth = tree.schema.spec.max_depth.max(1);
        let level = Level { access: &tree.access, is_included: false, rows_are_own, depth };
        level.mask(tree.schema, &tree.selection)
    }

    pub(super) fn shows(&self, key: &str) -> bool {
        !self.hidden.contains(&key)
            && (self.only.is_empty() || self.only.iter().any(|only| only == key))
    }

    pub(super) fn inside(&self, key: &str) -> Option<&Self> {
        self.nested.iter().find(|(nested, _)| *nested == key).map(|(_, mask)| mask)
    }

    fn unless_whole(self) -> Option<Self> {
        (self != Self::default()).then_some(self)
    }
}

#[derive(Clone, Copy)]
struct Level<'a> {
    access: &'a Access,
    is_included: bool,
    rows_are_own: bool,
    /// How much further to follow rows that the program nested itself, which may form a cycle.
    depth: usize,
}

impl Level<'_> {
    fn mask(self, schema: &'static Schema, selection: &Selection) -> Option<Mask> {
        let mut mask = Mask { only: selection.keys.clone(), ..Mask::default() };
        if self.access.has_member_rules() {
            self.hide_fields(schema, schema, &mut mask);
        }
        for relation in schema.spec.relations {
            let Some(key) = relation.spec.json_key else { continue };
            let deeper = Self { rows_are_own: true, depth: self.depth.saturating_sub(1), ..self };
            let nested = match selection.includes.iter().find(|it| it.relation == relation) {
                Some(include) => {
                    mask.only.extend((!selection.keys.is_empty()).then(|| key.to_owned()));
                    Self { is_included: true, ..deeper }.mask(relation.target(), &include.level)
                }
                None if self.rows_are_own && relation.spec.include.is_some()
                    || self.hides(schema, Member::Relation(relation)) =>
                {
                    mask.hidden.push(key);
                    None
                }
                None if self.depth > 0 => deeper.mask(relation.target(), &Selection::default()),
                None => None,
            };
            mask.nested.extend(nested.map(|nested| (key, nested)));
        }
        mask.unless_whole()
    }

    /// `part` is the struct of `table`, or one that it flattens.
    fn hide_fields(self, table: &Schema, part: &Schema, mask: &mut Mask) {
        let hidden =
            part.spec.fields.iter().filter(|field| self.hides(table, Member::Field(field)));
        mask.hidden.extend(hidden.map(|field| field.0.json_key));
        for flattened in part.spec.flattened {
            let Some(key) = flattened.json_key else {
                self.hide_fields(table, (flattened.schema)(), mask);
                continue;
            };
            let mut inner = Mask::default();
            self.hide_fields(table, (flattened.schema)(), &mut inner);
            mask.nested.extend(inner.unless_whole().map(|inner| (key, inner)));
        }
    }

    fn hides(self, table: &Schema, member: Member) -> bool {
        if self.is_included {
            self.access.withholds(table, member)
        } else {
            self.access.conceals(table, member)
        }
    }
}
