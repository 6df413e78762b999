//! What this process remembers of the requests that it has served most lately.

use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use hashlink::LruCache;

use super::kind::RequestKind;
use super::record::{Advice, Record, Survey};

const CAPACITY: usize = 8192;

/// A quicker page has little to gain.
const SLOW: Duration = Duration::from_millis(5);

struct Memory {
    records: LruCache<u64, Record>,
    /// The conditions that have made a page slow.
    slow: LruCache<u64, ()>,
}

fn lock() -> MutexGuard<'static, Memory> {
    static MEMORY: LazyLock<Mutex<Memory>> = LazyLock::new(|| {
        Mutex::new(Memory { records: LruCache::new(CAPACITY), slow: LruCache::new(CAPACITY) })
    });
    MEMORY.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn advice(kind: RequestKind) -> Advice {
    let mut memory = lock();
    if !kind.is_counted_at_once && memory.slow.get(&kind.conditions).is_none() {
        return Advice::Plain;
    }
    if !memory.records.contains_key(&kind.page) {
        memory.records.insert(kind.page, Record::default());
    }
    memory.records.get_mut(&kind.page).map_or(Advice::Plain, Record::take_advice)
}

pub(super) fn note_survey(kind: RequestKind, survey: Survey) {
    if let Some(record) = lock().records.get_mut(&kind.page) {
        record.note_survey(survey);
    }
}

pub(super) fn note_page(kind: RequestKind, is_by_runs: bool, took: Duration) {
    let mut memory = lock();
    if took >= SLOW {
        memory.slow.insert(kind.conditions, ());
    }
    if let Some(record) = memory.records.get_mut(&kind.page) {
        record.note_page(is_by_runs, took);
    }
}
