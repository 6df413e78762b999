//! Sets of integers, which stand for the values that a claim in a `formula` allows.

/// An inclusive range of integers. It is empty if `low` is greater than `high`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Span {
    pub(super) low: i128,
    pub(super) high: i128,
}

impl Span {
    pub(super) const fn new(low: i128, high: i128) -> Self {
        Self { low, high }
    }

    pub(super) const fn point(value: i128) -> Self {
        Self::new(value, value)
    }

    pub(super) fn contains(self, other: Self) -> bool {
        self.low <= other.low && other.high <= self.high
    }
}

/// A set of integers, as spans that are sorted and do not overlap.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Ranges(Vec<Span>);

impl Ranges {
    /// The union of `spans`.
    pub(super) fn of(spans: impl IntoIterator<Item = Span>) -> Self {
        let mut sorted: Vec<_> = spans.into_iter().filter(|span| span.low <= span.high).collect();
        sorted.sort_unstable();
        let mut merged: Vec<Span> = Vec::with_capacity(sorted.len());
        for span in sorted {
            match merged.last_mut() {
                Some(last) if span.low <= last.high => last.high = last.high.max(span.high),
                _ => merged.push(span),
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
            // This is empty if the two do not overlap, and `of` then drops it.
            common.push(Span::new(a.low.max(b.low), a.high.min(b.high)));
            // The span that ends first can overlap nothing further.
            if a.high < b.high {
                ours.next();
            } else {
                theirs.next();
            }
        }
        Self::of(common)
    }

    /// The integers in `domain` that are not in this set.
    pub(super) fn complement(&self, domain: Span) -> Self {
        let mut gaps = Vec::new();
        let mut gap_start = domain.low;
        for span in &self.0 {
            gaps.push(Span::new(gap_start, domain.high.min(span.low - 1)));
            gap_start = gap_start.max(span.high + 1);
        }
        gaps.push(Span::new(gap_start, domain.high));
        Self::of(gaps)
    }
}
