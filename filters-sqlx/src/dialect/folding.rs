//! Which characters count as one.
//!
//! No database's own loose match is the same as another's, so each letter is written out as the
//! class of those like it: `é` as `[Éé]`.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};
use unicode_normalization::char::decompose_canonical;

const APOSTROPHES: [char; 3] = ['\'', '‘', '’'];

/// The letters with no decomposition that still count as accented, and their base letters.
pub const STROKED: (&str, &str) = ("øØłŁđĐħĦŧŦı", "oOlLdDhHtTi");

/// The accented Latin letters, by the first case of their base letter.
static ACCENTED: LazyLock<BTreeMap<char, Vec<char>>> = LazyLock::new(|| {
    let mut letters = BTreeMap::<_, Vec<_>>::new();
    for letter in latin().filter(|&letter| base(letter) != letter) {
        letters.entry(cases(base(letter))[0]).or_default().push(letter);
    }
    letters
});

/// Unicode's simple case folding, and what else is ignored.
#[derive(Debug, Clone, Copy, Default)]
pub struct Folding {
    pub accents: bool,
    pub apostrophes: bool,
}

impl Folding {
    /// The characters that count as `letter`, itself included, in the same order for each of them.
    pub fn class(self, letter: char) -> Vec<char> {
        if self.apostrophes && APOSTROPHES.contains(&letter) {
            return APOSTROPHES.into();
        }
        let mut class = cases(if self.accents { base(letter) } else { letter });
        if self.accents {
            class.extend(ACCENTED.get(&class[0]).into_iter().flatten());
        }
        class
    }

    /// Appends `letter`, as a class in brackets if others are like it.
    pub fn push_class(
        self,
        out: &mut String,
        letter: char,
        mut push: impl FnMut(&mut String, char),
    ) {
        let class = self.class(letter);
        out.extend((class.len() > 1).then_some('['));
        class.iter().for_each(|&member| push(out, member));
        out.extend((class.len() > 1).then_some(']'));
    }
}

/// A Latin letter less its accents.
pub fn base(letter: char) -> char {
    if !matches!(letter, '\u{c0}'..='\u{24f}' | '\u{1e00}'..='\u{1eff}' | '\u{212b}') {
        return letter;
    }
    let mut first = None;
    decompose_canonical(letter, |part| _ = first.get_or_insert(part));
    let first = first.unwrap_or(letter);
    STROKED
        .0
        .chars()
        .zip(STROKED.1.chars())
        .find(|pair| pair.0 == first)
        .map_or(first, |pair| pair.1)
}

fn latin() -> impl Iterator<Item = char> {
    // The last is the Ångström sign.
    ('\u{c0}'..='\u{24f}').chain('\u{1e00}'..='\u{1eff}').chain(['\u{212b}'])
}

/// The characters that fold like `letter`, lowest first.
fn cases(letter: char) -> Vec<char> {
    match letter.to_ascii_lowercase() {
        // The Kelvin sign and the long s.
        'k' => vec!['K', 'k', '\u{212a}'],
        's' => vec!['S', 's', 'ſ'],
        lower @ 'a'..='z' => vec![lower.to_ascii_uppercase(), lower],
        _ => {
            let mut class = ClassUnicode::new([ClassUnicodeRange::new(letter, letter)]);
            class.case_fold_simple();
            class.iter().flat_map(|range| range.start()..=range.end()).collect()
        }
    }
}
