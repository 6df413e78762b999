//! Works out, once for a response, what to do with each field of each struct in it.
//!
//! The result is a [`Mask`]. It has a [`Level`] for the listed struct, and one for each struct that
//! is included, nested or flattened inside that. A level gives each of its struct's fields (its
//! *slots*) a [`Treatment`]. `blank` and `serializer` then follow the mask for every row.

use std::any::TypeId;
use std::ptr;
use std::rc::Rc;
use std::sync::Arc;

use super::keys::Keys;
use crate::model::access::{Access, Hidden};
use crate::model::schema::{Filterable, Member, Output, Schema, Slot, SlotRole, may_be_one_name};
use crate::model::tree::{Selection, Tree};

/// The position of a [`Level`] in its [`Mask`]. Levels name each other by it, since a program can
/// nest rows in a cycle of structs to any depth.
pub(super) type LevelId = usize;

/// The level of the listed rows.
pub(super) const LISTED: LevelId = 0;

/// What to leave out of the listed rows, and out of every struct inside them.
#[derive(Debug)]
pub(super) struct Mask {
    levels: Vec<Level>,
    /// For each level, what its treatments mean for the keys that serde writes.
    keys: Vec<Keys>,
    /// See [`Mask::obstacle`].
    obstacle: Option<String>,
    pub(super) row_types: RowTypes,
}

/// The listed struct, and the pointers that serde writes just as it writes the struct.
#[derive(Debug, Clone)]
pub(super) struct RowTypes([TypeId; 11]);

impl RowTypes {
    pub(super) const fn of<T: Filterable>() -> Self {
        // A sequence hands serde a reference to each of its elements.
        Self([
            TypeId::of::<T>(),
            TypeId::of::<&T>(),
            TypeId::of::<&&T>(),
            TypeId::of::<&mut T>(),
            TypeId::of::<&&mut T>(),
            TypeId::of::<Box<T>>(),
            TypeId::of::<&Box<T>>(),
            TypeId::of::<Rc<T>>(),
            TypeId::of::<&Rc<T>>(),
            TypeId::of::<Arc<T>>(),
            TypeId::of::<&Arc<T>>(),
        ])
    }

    pub(super) fn listed_struct(&self) -> TypeId {
        self.0[0]
    }

    pub(super) fn contains(&self, ty: TypeId) -> bool {
        self.0.contains(&ty)
    }
}

/// One struct, in one place of the response.
#[derive(Debug)]
pub(super) struct Level {
    pub(super) schema: &'static Schema,
    /// One for each of the struct's slots.
    treatments: Vec<Treatment>,
    /// The keys that the client chose with `fields`. If there are none, all keys are wanted.
    pub(super) chosen: Vec<String>,
    /// The names under which a statement could return a secret of this level's table.
    pub(super) secret_columns: Vec<&'static str>,
    /// Whether this level or one inside it has a secret.
    pub(super) holds_secrets: bool,
    /// Whether this level or one inside it leaves anything out.
    pub(super) changes_output: bool,
}

/// What happens to one field of a struct.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Treatment {
    Shown,
    /// The rows of a relation that was included. Its key stays whatever `fields` says.
    Included(LevelId),
    /// A relation that could have been included, and was not.
    NotIncluded,
    /// Other structs: a flattened one, or rows that the program nests itself.
    Nested(LevelId),
    /// A value that the caller must not see.
    Secret,
    /// A flattened struct that does not derive `Filterable`, and may read this secret column.
    MayRead(&'static str),
}

impl Treatment {
    /// The level of the structs inside the field, if it has one.
    pub(super) fn inner_level(self) -> Option<LevelId> {
        match self {
            Self::Included(level) | Self::Nested(level) => Some(level),
            Self::Shown | Self::NotIncluded | Self::Secret | Self::MayRead(_) => None,
        }
    }

    /// This is about the field itself, and not about the levels inside it.
    fn may_be_secret(self) -> bool {
        match self {
            Self::Secret | Self::MayRead(_) => true,
            Self::Shown | Self::Included(_) | Self::NotIncluded | Self::Nested(_) => false,
        }
    }
}

impl Mask {
    /// `None` if the rows are shown whole. `is_listed_struct` is false for rows of another type,
    /// which keep any key that happens to be named like one of the struct's relations.
    pub(super) fn new(tree: &Tree, is_listed_struct: bool, row_types: &RowTypes) -> Option<Self> {
        let has_inner_structs = tree.schema.spec.slots.iter().any(|slot| slot.inner.is_some());
        if !has_inner_structs && !tree.access.has_member_rules() && tree.selection.keys.is_empty() {
            return None;
        }
        let place = Place {
            schema: tree.schema,
            table: tree.schema,
            hidden: Hidden::Concealed,
            omits_relations: is_listed_struct,
        };
        let mut builder = Builder { access: &tree.access, levels: Vec::new(), shared: Vec::new() };
        builder.add_level(place, &tree.selection);
        let mut levels = builder.levels;
        propagate_outward(&mut levels);
        if !levels[LISTED].changes_output {
            return None;
        }
        let keys = (0..levels.len()).map(|level| Keys::of(&levels, level)).collect();
        let obstacle = levels.iter().find_map(|level| level.obstacle(&levels));
        Some(Self { levels, keys, obstacle, row_types: row_types.clone() })
    }

    pub(super) fn level(&self, level: LevelId) -> &Level {
        &self.levels[level]
    }

    pub(super) fn listed(&self) -> &Level {
        self.level(LISTED)
    }

    pub(super) fn keys(&self, level: LevelId) -> &Keys {
        &self.keys[level]
    }

    /// Why dropping keys would not remove every secret, if that is so.
    pub(super) fn obstacle(&self) -> Option<&str> {
        self.obstacle.as_deref()
    }
}

impl Level {
    pub(super) fn slots(&self) -> impl Iterator<Item = (&'static Slot, Treatment)> {
        self.schema.spec.slots.iter().zip(self.treatments.iter().copied())
    }

    pub(super) fn is_secret_column(&self, column: &str) -> bool {
        self.secret_columns.iter().any(|secret| may_be_one_name(secret, column))
    }

    /// The error for a [`Treatment::MayRead`] slot, which can be neither blanked nor checked.
    pub(super) fn unknown_part(&self, slot: &Slot, column: &str) -> String {
        format!(
            "`{}.{}` is flattened and may read the column `{column}`; derive `Filterable` for its type",
            self.schema.spec.name, slot.ident
        )
    }

    /// Why dropping keys would not remove this level's secrets, if that is so.
    fn obstacle(&self, levels: &[Self]) -> Option<String> {
        const FIX: &str = "call `Page::blanked`, or use `Filter::shown_as` in place of `shown`";
        let name = self.schema.spec.name;
        if self.schema.spec.is_converted && self.holds_secrets {
            return Some(format!("serde writes `{name}` as another type; {FIX}"));
        }
        for (slot, treatment) in self.slots() {
            if slot.output == Output::Skipped {
                continue;
            }
            match treatment {
                Treatment::MayRead(column) => return Some(self.unknown_part(slot, column)),
                // A flattened value has no key of its own to drop.
                Treatment::Secret if slot.output == Output::Flattened => {
                    return Some(format!("serde flattens `{name}.{}`; {FIX}", slot.ident));
                }
                // A custom serializer may write the secrets under any key.
                Treatment::Included(inner) | Treatment::Nested(inner) => {
                    if levels[inner].holds_secrets && slot.has_custom_serializer {
                        let field = slot.ident;
                        return Some(format!("`{name}.{field}` has its own serializer; {FIX}"));
                    }
                }
                Treatment::Shown | Treatment::NotIncluded | Treatment::Secret => {}
            }
        }
        None
    }
}

/// Sets `holds_secrets` and `changes_output` on each level that has such a level inside it. Levels
/// can form a cycle, so this repeats until nothing changes.
fn propagate_outward(levels: &mut [Level]) {
    let mut has_changed = true;
    while has_changed {
        has_changed = false;
        for outer in (0..levels.len()).rev() {
            let level = &levels[outer];
            let mut holds_secrets = level.holds_secrets;
            let mut changes_output = level.changes_output;
            for inner in level.treatments.iter().filter_map(|treatment| treatment.inner_level()) {
                holds_secrets |= levels[inner].holds_secrets;
                changes_output |= levels[inner].changes_output;
            }
            let level = &mut levels[outer];
            has_changed |= holds_secrets != level.holds_secrets;
            has_changed |= changes_output != level.changes_output;
            level.holds_secrets = holds_secrets;
            level.changes_output = changes_output;
        }
    }
}

/// Where a struct appears in a response. Together with the request's `include` and `fields`, this
/// determines its level.
#[derive(Clone, Copy)]
struct Place {
    schema: &'static Schema,
    /// The struct whose table the values were read from. For a flattened struct it is the owner.
    table: &'static Schema,
    /// Which access rules make a value a secret here.
    hidden: Hidden,
    /// Whether relations that were not included are left out.
    omits_relations: bool,
}

impl Place {
    fn is_same_as(self, other: Self) -> bool {
        ptr::eq(self.schema, other.schema)
            && ptr::eq(self.table, other.table)
            && self.hidden == other.hidden
            && self.omits_relations == other.omits_relations
    }
}

/// Makes the levels of a mask, from the listed struct inwards.
struct Builder<'a> {
    access: &'a Access,
    levels: Vec<Level>,
    /// The levels that no `include` or `fields` applies to, which can therefore be shared.
    shared: Vec<(Place, LevelId)>,
}

impl Builder<'_> {
    fn add_level(&mut self, place: Place, selection: &Selection) -> LevelId {
        let id = self.levels.len();
        // Added before the levels inside it, which may lead back to it.
        self.levels.push(Level {
            schema: place.schema,
            treatments: Vec::new(),
            chosen: selection.keys.clone(),
            secret_columns: self.secret_columns(place),
            holds_secrets: false,
            changes_output: false,
        });
        let slots = place.schema.spec.slots.iter();
        let treatments: Vec<_> = slots.map(|slot| self.treatment(place, slot, selection)).collect();

        let level = &mut self.levels[id];
        level.holds_secrets = treatments.iter().any(|treatment| treatment.may_be_secret());
        level.changes_output = level.holds_secrets
            || treatments.contains(&Treatment::NotIncluded)
            || !level.chosen.is_empty()
            || !level.secret_columns.is_empty();
        level.treatments = treatments;
        id
    }

    /// The level for a place that no `include` or `fields` applies to. Reusing these is what ends
    /// the recursion when structs contain each other.
    fn shared_level(&mut self, place: Place) -> LevelId {
        if let Some(&(_, level)) = self.shared.iter().find(|(known, _)| known.is_same_as(place)) {
            return level;
        }
        // Recorded first, under the id that `add_level` is about to give it.
        self.shared.push((place, self.levels.len()));
        self.add_level(place, &Selection::default())
    }

    fn treatment(&mut self, place: Place, slot: &Slot, selection: &Selection) -> Treatment {
        let member = place.schema.member_in(slot);
        if let Some(Member::Relation(relation)) = member {
            let include = selection.includes.iter().find(|include| include.relation == relation);
            if let Some(include) = include {
                let target = relation.target();
                // In included rows, withheld values are secrets too.
                let inner =
                    Place { schema: target, table: target, hidden: Hidden::Withheld, ..place };
                return Treatment::Included(self.add_level(inner, &include.level));
            }
            let can_be_included = relation.spec.include.is_some();
            if place.omits_relations && can_be_included && slot.key().is_some() {
                return Treatment::NotIncluded;
            }
        }
        if member.is_some_and(|member| self.hides(place, member)) {
            return Treatment::Secret;
        }
        if let Some(schema) = slot.inner_schema() {
            let is_relation = matches!(slot.role, SlotRole::Relation(_));
            // With `#[sqlx(flatten)]`, the inner struct is read from its owner's row.
            let table = if slot.reads_columns && !is_relation { place.table } else { schema };
            let omits_relations = place.omits_relations && is_relation;
            let inner = Place { schema, table, omits_relations, ..place };
            return Treatment::Nested(self.shared_level(inner));
        }
        // A flattened struct with no schema could read any column of the row.
        if slot.reads_columns
            && let Some(column) = self.secret_without_field(place)
        {
            return Treatment::MayRead(column);
        }
        Treatment::Shown
    }

    /// Whether the access rules make `member` a secret in this place.
    fn hides(&self, place: Place, member: Member) -> bool {
        if !self.access.has_member_rules() {
            return false;
        }
        if self.access.hides(place.table, member, place.hidden) {
            return true;
        }
        // A flattened struct may have a table of its own, whose rules apply beside its owner's.
        let is_flattened = !ptr::eq(place.schema, place.table);
        is_flattened && self.access.hides(place.schema, member, place.hidden)
    }

    /// See [`Level::secret_columns`].
    fn secret_columns(&self, place: Place) -> Vec<&'static str> {
        if !self.access.has_member_rules() {
            return Vec::new();
        }
        let hidden_fields = self.access.hidden_fields(place.table, place.hidden);
        let mut columns: Vec<_> = hidden_fields.iter().map(|field| field.column()).collect();
        // The struct may read a column under another name, and a rollup is hidden with its source.
        for (name, field) in place.schema.row_fields() {
            if self.hides(place, Member::Field(field)) {
                columns.push(name);
            }
        }
        columns
    }

    /// A secret column of the table that no known field reads. A flattened struct that does not
    /// derive `Filterable` may be what reads it.
    fn secret_without_field(&self, place: Place) -> Option<&'static str> {
        let mut fields = self.access.hidden_fields(place.table, place.hidden);
        fields.extend(self.access.hidden_fields(place.schema, place.hidden));
        // A field with `expr` or `with`, or a rollup, is not a column of the table.
        fields.retain(|field| field.hook().is_none() && field.0.rollup.is_none());
        let mut columns = fields.into_iter().map(|field| field.column());
        columns.find(|column| !has_field_for(place.table, column))
    }
}

/// Whether the struct, or a filterable struct that it flattens, reads `column` into a field and
/// serializes that field. A field that sqlx or serde skips does not count, since it suggests that
/// another struct reads the column.
fn has_field_for(schema: &Schema, column: &str) -> bool {
    schema.spec.slots.iter().any(|slot| {
        if slot.reads_columns {
            return slot.inner_schema().is_some_and(|flattened| has_field_for(flattened, column));
        }
        let Some(Member::Field(field)) = schema.member_in(slot) else { return false };
        let is_read = field.0.row_name.is_some();
        let is_serialized = slot.output != Output::Skipped;
        is_read && is_serialized && may_be_one_name(field.column(), column)
    })
}
