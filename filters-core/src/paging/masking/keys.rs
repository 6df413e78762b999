//! Restates a level's treatments in terms of the keys that serde writes for it.
//!
//! A [`Level`] describes a Rust struct, but the serializer sees only the keys of an object. The two
//! differ where serde renames, skips or flattens a field.

use super::mask::{Level, LevelId, Treatment};
use crate::model::schema::Output;

/// The keys of one object, with those of the structs that serde flattens into it.
#[derive(Debug, Default)]
pub(super) struct Keys {
    /// Every key that the structs declare.
    pub(super) known: Vec<&'static str>,
    pub(super) secrets: Vec<&'static str>,
    /// The keys of relations that could have been included, and were not.
    pub(super) not_included: Vec<&'static str>,
    /// The keys of included relations, which `fields` does not remove.
    pub(super) included: Vec<&'static str>,
    pub(super) nested: Vec<NestedKey>,
    /// Whether a flattened value that is shown, such as a JSON map, adds keys of its own.
    pub(super) shows_other_keys: bool,
    /// Whether a flattened secret adds keys of its own.
    pub(super) hides_other_keys: bool,
}

/// A key whose value has a level of its own.
#[derive(Debug)]
pub(super) struct NestedKey {
    pub(super) key: &'static str,
    pub(super) level: LevelId,
    pub(super) has_custom_serializer: bool,
}

impl Keys {
    /// The keys of the object that serde writes for the level `start`.
    pub(super) fn of(levels: &[Level], start: LevelId) -> Self {
        let mut keys = Self::default();
        // A work list: the level itself, and then each level that is flattened into one on the
        // list. None is listed twice, since levels can form a cycle.
        let mut merged = vec![start];
        let mut next = 0;
        while let Some(&id) = merged.get(next) {
            for flattened in keys.add_level(&levels[id], levels) {
                if !merged.contains(&flattened) {
                    merged.push(flattened);
                }
            }
            next += 1;
        }
        keys
    }

    /// Adds the keys of one struct. Returns the levels that it flattens.
    fn add_level(&mut self, level: &Level, levels: &[Level]) -> Vec<LevelId> {
        let mut flattened = Vec::new();
        self.known.extend(level.schema.spec.serde_tag);
        for (slot, treatment) in level.slots() {
            let has_custom_serializer = slot.has_custom_serializer;
            match (slot.output, treatment.inner_level()) {
                (Output::Skipped, _) => {}
                (Output::Key(key), inner) => {
                    self.known.push(key);
                    match treatment {
                        Treatment::Secret => self.secrets.push(key),
                        Treatment::NotIncluded => self.not_included.push(key),
                        Treatment::Included(_) => self.included.push(key),
                        Treatment::Shown | Treatment::Nested(_) | Treatment::MayRead(_) => {}
                    }
                    // The serializer need not look inside a value that is written whole.
                    if let Some(level) = inner
                        && levels[level].changes_output
                    {
                        self.nested.push(NestedKey { key, level, has_custom_serializer });
                    }
                }
                (Output::Flattened, Some(inner)) => {
                    // Either of these can write keys that the inner struct does not declare.
                    let is_converted = levels[inner].schema.spec.is_converted;
                    self.shows_other_keys |= has_custom_serializer || is_converted;
                    flattened.push(inner);
                }
                (Output::Flattened, None) if treatment == Treatment::Secret => {
                    self.hides_other_keys = true;
                }
                (Output::Flattened, None) => self.shows_other_keys = true,
            }
        }
        flattened
    }
}
