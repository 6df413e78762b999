//! Sets of integers.

/// A set of integers, as inclusive ranges that are sorted and do not overlap.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Ranges(Vec<(i128, i128)>);

impl Ranges {
    /// The union of inclusive ranges. One whose ends are in the wrong order is empty.
    pub(super) fn of(ranges: impl IntoIterator<Item = (i128, i128)>) -> Self {
        let mut sorted: Vec<_> = ranges.into_iter().filter(|(low, high)| low <= high).collect();
        sorted.sort_unstable();
        let mut merged: Vec<(i128, i128)> = Vec::with_capacity(sorted.len());
        for (low, high) in sorted {
            match merged.last_mut() {
                Some((_, end)) if low <= *end => *end = high.max(*end),
                _ => merged.push((low, high)),
            }
        }
        Self(merged)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn intersection(&self, other: &Self) -> Self {
        let mut common = Vec::new();
        let mut ours = self.0.iter().peekable();
        let mut theirs = other.0.iter().peekable();
        while let (Some(a), Some(b)) = (ours.peek(), theirs.peek()) {
            common.push((a.0.max(b.0), a.1.min(b.1)));
            // The range that ends first can overlap nothing further.
            if a.1 < b.1 {
                ours.next();
            } else {
                theirs.next();
            }
        }
        Self::of(common)
    }

    /// The integers from `least` to `greatest` that are not in this set.
    pub(super) fn complement(&self, least: i128, greatest: i128) -> Self {
        let mut gaps = Vec::new();
        let mut next = least;
        for &(low, high) in &self.0 {
            gaps.push((next, greatest.min(low - 1)));
            next = next.max(high + 1);
        }
        gaps.push((next, greatest));
        Self::of(gaps)
    }
}
