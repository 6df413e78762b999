//! Decides what happens to each key and value, given where in the response the serializer is.
//!
//! After `Page::map`, a row can be any type, and we can only guess from its keys which part stands
//! for the struct. A *wrapper* is an object that has the row under one of its keys. With
//! `fields=title`, these are the [`Shape`]s:
//!
//! | Written as | Shapes |
//! |---|---|
//! | `Post`: `{"id": 1, "title": "a"}` | `Own` |
//! | `PostView`: `{"title": "a", "link": {…}}` | `Converted` until its keys are seen, and then `ConvertedRow`, since it has `title` |
//! | `Ranked`: `{"rank": {…}, "post": {…}}` | It stays `Converted`, and is a wrapper. Its values are `Added`, except that a `Post` among them is `Own` |

use std::any::TypeId;

use super::keys::{Keys, NestedKey};
use super::mask::{LISTED, Level, LevelId, Mask};

pub(super) const SELECT_LESS: &str = "the statement returns a concealed column, and these rows of \
    another type may have read it; leave the column out of the SELECT, or if they do not read it, \
    call `Page::assume_no_hidden_values`";
const NOT_THE_STRUCT: &str = "`shown` was given something other than the filter's own struct, or a \
    list of it; convert such rows with `Filter::shown_as`, and send other values without `shown`";
const UNEXPECTED_OUTPUT: &str = "a struct's `Serialize` writes something other than its fields; \
    call `Page::blanked`, or use `Filter::shown_as` in place of `shown`";

/// A place in the output, and what is expected there.
#[derive(Debug, Clone, Copy)]
pub(super) struct Position<'a> {
    mask: &'a Mask,
    level: LevelId,
    shape: Shape,
    check: Check<'a>,
    /// Whether this is inside a wrapper. The program may have filled a relation there itself, so
    /// those that were not included keep their keys.
    is_wrapped: bool,
}

/// How a value relates to the struct of its level. A list or an `Option` has its elements' shape.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Shape {
    /// It is that struct, so its keys are known.
    Own,
    /// It was made from that struct. Keys are matched by name.
    Converted,
    /// The same, and it has a key that `fields` chose. So it stands for the row, and is not a
    /// wrapper around it.
    ConvertedRow,
    /// It is something that a conversion added. Nothing is dropped from it, but it may hold a row.
    Added,
}

/// What the output must be like, because secrets are still in the rows.
#[derive(Debug, Clone, Copy)]
pub(super) enum Check<'a> {
    Nothing,
    /// Every value must be under the key of one of the struct's fields.
    Fields,
    /// Every value must be under such a key, or under the name of one of these columns.
    Columns(&'a [String]),
}

/// What to do with one entry of an object.
pub(super) enum Entry<'a> {
    Drop,
    /// Write the value, masked at this position. With `None`, write it whole.
    Write(Option<Position<'a>>),
}

impl<'a> Position<'a> {
    pub(super) fn start(mask: &'a Mask, is_listed_struct: bool, check: Check<'a>) -> Self {
        let position =
            Self { mask, level: LISTED, shape: Shape::Converted, check, is_wrapped: false };
        if is_listed_struct { position.at_own_struct() } else { position }
    }

    /// Recognizes the listed struct wherever a conversion has put it.
    pub(super) fn for_type(self, ty: TypeId) -> Self {
        let is_row = self.shape != Shape::Own
            && self.level == LISTED
            && !matches!(self.check, Check::Columns(_))
            && self.mask.row_types.contains(ty);
        if is_row { self.at_own_struct() } else { self }
    }

    /// Whether [`with_keys`](Self::with_keys) is needed before an object here is written.
    pub(super) fn needs_keys(self) -> bool {
        self.shape == Shape::Converted && !self.level().chosen.is_empty()
    }

    /// Tells a converted row from a wrapper, by the keys that the object is about to write.
    pub(super) fn with_keys<'k>(self, mut keys: impl Iterator<Item = &'k str>) -> Self {
        let is_row = keys.any(|key| self.is_chosen(key));
        if is_row { Self { shape: Shape::ConvertedRow, ..self } } else { self }
    }

    /// The position of a value that has no key of its own, such as an element of a tuple.
    pub(super) fn unnamed(self) -> Self {
        Self { shape: Shape::Added, is_wrapped: true, ..self }
    }

    /// Whether an object here can lose keys.
    pub(super) fn filters_keys(self) -> bool {
        self.shape != Shape::Added
    }

    /// Refuses a value that no key vouches for, while it could be a secret.
    pub(super) fn allow_scalar(self) -> Result<(), &'static str> {
        match (self.check, self.shape) {
            (Check::Nothing, _) => Ok(()),
            (Check::Columns(_), _) => Err(SELECT_LESS),
            (Check::Fields, Shape::Own) => Err(UNEXPECTED_OUTPUT),
            (Check::Fields, _) => Err(NOT_THE_STRUCT),
        }
    }

    /// Refuses an object whose keys would say nothing about its values.
    pub(super) fn allow_object(self) -> Result<(), &'static str> {
        match (self.check, self.shape) {
            (Check::Fields, Shape::Own) => Ok(()),
            (Check::Columns(_), Shape::Converted | Shape::ConvertedRow) => Ok(()),
            _ => self.allow_scalar(),
        }
    }

    pub(super) fn entry(self, key: &str) -> Result<Entry<'a>, &'static str> {
        match self.shape {
            Shape::Own => self.own_entry(key),
            Shape::Converted | Shape::ConvertedRow => self.converted_entry(key),
            Shape::Added => Ok(Entry::Write(Some(self))),
        }
    }

    fn own_entry(self, key: &str) -> Result<Entry<'a>, &'static str> {
        let keys = self.keys();
        if self.is_left_out(key) || !self.is_wanted(key) {
            return Ok(Entry::Drop);
        }
        if let Some(nested) = self.nested(key) {
            let inner = self.inside(nested);
            let is_own = !nested.has_custom_serializer;
            let position = if is_own { inner.at_own_struct() } else { inner };
            return Ok(Entry::Write(Some(position)));
        }
        // A flattened struct that does not derive `Filterable` may have read a secret's column too.
        if self.level().is_secret_column(key) && !self.lists(&keys.known, key) {
            return Ok(Entry::Drop);
        }
        let is_unexpected = || !keys.shows_other_keys && !self.lists(&keys.known, key);
        if keys.hides_other_keys && is_unexpected() {
            return Ok(Entry::Drop);
        }
        if matches!(self.check, Check::Fields) && is_unexpected() {
            return Err(UNEXPECTED_OUTPUT);
        }
        Ok(Entry::Write(None))
    }

    fn converted_entry(self, key: &str) -> Result<Entry<'a>, &'static str> {
        let keys = self.keys();
        if self.is_left_out(key) || self.lists(&self.level().secret_columns, key) {
            return Ok(Entry::Drop);
        }
        let is_known = self.lists(&keys.known, key);
        // A wrapper keeps its own keys, which `fields` cannot name.
        let obeys_fields = is_known || self.shape == Shape::ConvertedRow;
        if obeys_fields && !self.is_wanted(key) {
            return Ok(Entry::Drop);
        }
        if let Check::Columns(columns) = self.check {
            let is_column = self.lists(columns, key);
            if !is_column && (!is_known || self.nested(key).is_some()) {
                return Err(SELECT_LESS);
            }
            return Ok(Entry::Write(None));
        }
        let position = match self.nested(key) {
            Some(nested) => self.inside(nested),
            None => self.unnamed(),
        };
        Ok(Entry::Write(Some(position)))
    }

    fn at_own_struct(self) -> Self {
        let is_converted = self.level().schema.spec.is_converted;
        Self { shape: if is_converted { Shape::Converted } else { Shape::Own }, ..self }
    }

    fn inside(self, nested: &NestedKey) -> Self {
        let holds_secrets = self.mask.level(nested.level).holds_secrets;
        let check = if holds_secrets { self.check } else { Check::Nothing };
        Self { level: nested.level, shape: Shape::Converted, check, ..self }
    }

    fn nested(self, key: &str) -> Option<&'a NestedKey> {
        self.keys().nested.iter().find(|nested| self.is_same_key(nested.key, key))
    }

    /// Whether the key is that of a secret, or of a relation that was not included.
    fn is_left_out(self, key: &str) -> bool {
        let keys = self.keys();
        let keeps_relations = self.is_wrapped && matches!(self.check, Check::Nothing);
        self.lists(&keys.secrets, key) || !keeps_relations && keys.not_included.contains(&key)
    }

    /// Whether `fields` leaves the key in.
    fn is_wanted(self, key: &str) -> bool {
        self.level().chosen.is_empty()
            || self.is_chosen(key)
            || self.lists(&self.keys().included, key)
    }

    fn is_chosen(self, key: &str) -> bool {
        self.lists(&self.level().chosen, key)
    }

    fn lists(self, keys: &[impl AsRef<str>], key: &str) -> bool {
        keys.iter().any(|each| self.is_same_key(each.as_ref(), key))
    }

    /// A converted row may spell `first_name` as `firstName`.
    fn is_same_key(self, a: &str, b: &str) -> bool {
        if self.shape == Shape::Own { a == b } else { letters(a).eq(letters(b)) }
    }

    fn level(self) -> &'a Level {
        self.mask.level(self.level)
    }

    fn keys(self) -> &'a Keys {
        self.mask.keys(self.level)
    }
}

/// A key without its letter case and the separators between its words. The first character is
/// always kept, so that `_id` differs from `id`.
fn letters(key: &str) -> impl Iterator<Item = char> {
    let mut letters = key.chars();
    let first = letters.next();
    let rest = letters.filter(|letter| !matches!(letter, '_' | '-'));
    first.into_iter().chain(rest).flat_map(char::to_lowercase)
}
