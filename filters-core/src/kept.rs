use std::cmp::Ordering;
use std::fmt;
use std::ops::Deref;

/// Like `Cow<'static, T>`, in two words. It compares and prints as its value.
#[derive(Clone)]
pub(crate) enum Kept<T: 'static> {
    ForGood(&'static T),
    Owned(Box<T>),
}

impl<T> Kept<T> {
    /// A part of the value, which is cloned only if the whole is owned.
    #[inline]
    pub(crate) fn part<U: Clone>(&self, of: impl FnOnce(&T) -> &U) -> Kept<U> {
        match self {
            Self::ForGood(whole) => Kept::ForGood(of(whole)),
            Self::Owned(whole) => of(whole).clone().into(),
        }
    }
}

impl<T> From<T> for Kept<T> {
    fn from(value: T) -> Self {
        Self::Owned(Box::new(value))
    }
}

impl<T> Deref for Kept<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        match self {
            Self::ForGood(value) => value,
            Self::Owned(value) => value,
        }
    }
}

impl<T: PartialEq> PartialEq for Kept<T> {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl<T: PartialOrd> PartialOrd for Kept<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        (**self).partial_cmp(other)
    }
}

impl<T: fmt::Debug> fmt::Debug for Kept<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(f)
    }
}
