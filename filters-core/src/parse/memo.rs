//! What keys were found to mean. Clients send the same few again and again, with other values.

use std::hash::BuildHasher;
use std::sync::OnceLock;

use rustc_hash::FxBuildHasher;

const SLOTS: usize = 256;
/// The number of neighbouring slots that one key may use.
const PROBES: usize = 4;
const MAX_KEY_BYTES: usize = 128;

/// A table that threads read without a lock. Its size is fixed and nothing leaves it, so a key
/// that finds no room is worked out each time.
pub(super) struct Memo<T>(OnceLock<Box<[Slot<T>; SLOTS]>>);

type Slot<T> = OnceLock<Box<(String, T)>>;

impl<T> Default for Memo<T> {
    fn default() -> Self {
        Self(OnceLock::new())
    }
}

impl<T: Clone> Memo<T> {
    #[inline]
    pub(super) fn get(&self, key: &str) -> Option<&T> {
        let mut entries = self.slots(key).map_while(OnceLock::get);
        entries.find(|entry| entry.0 == key).map(|entry| &entry.1)
    }

    pub(super) fn offer(&self, key: &str, meaning: &T) {
        if key.len() <= MAX_KEY_BYTES {
            let entry = || Box::new((key.to_owned(), meaning.clone()));
            self.slots(key).any(|slot| slot.get_or_init(entry).0 == key);
        }
    }

    #[inline]
    fn slots(&self, key: &str) -> impl Iterator<Item = &Slot<T>> + use<'_, T> {
        let slots = self.0.get_or_init(|| Box::new([const { OnceLock::new() }; SLOTS]));
        let first = FxBuildHasher.hash_one(key.as_bytes()) as usize % SLOTS;
        (first..first + PROBES).map(|at| &slots[at % SLOTS])
    }
}
