//! Which characters count as the same when a text match ignores case or accents.
//!
//! Each database has its own rules for a case-insensitive match, and no two agree. So a pattern
//! lists every character that a letter may match: `é` is written as `[Éé]`. That list is the
//! letter's *class*.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::LazyLock;

use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};
use unicode_normalization::char::decompose_canonical;

const APOSTROPHES: [char; 3] = ['\'', '‘', '’'];

const KELVIN_SIGN: char = '\u{212a}';
const ANGSTROM_SIGN: char = '\u{212b}';
const LONG_S: char = 'ſ';

/// The characters whose accents can be ignored.
const LATIN: [RangeInclusive<char>; 3] = [
    // From the letters of Latin-1 to the end of Latin Extended-B.
    '\u{c0}'..='\u{24f}',
    // Latin Extended Additional.
    '\u{1e00}'..='\u{1eff}',
    ANGSTROM_SIGN..=ANGSTROM_SIGN,
];

/// The letters that count as accented although Unicode does not decompose them, and then their
/// base letters in the same order.
pub const STROKED: (&str, &str) = ("øØłŁđĐħĦŧŦı", "oOlLdDhHtTi");

/// The accented Latin letters of each base letter. The key is the first of the base letter's
/// [`cases`], so `é` and `É` are both under `E`.
static ACCENTED: LazyLock<BTreeMap<char, Vec<char>>> = LazyLock::new(|| {
    let mut accented: BTreeMap<char, Vec<char>> = BTreeMap::new();
    for letter in LATIN.into_iter().flatten() {
        let base_letter = base(letter);
        if base_letter != letter {
            let key = cases(base_letter)[0];
            accented.entry(key).or_default().push(letter);
        }
    }
    accented
});

/// The differences that a match ignores. Case is always one, by Unicode's simple case folding.
#[derive(Debug, Clone, Copy, Default)]
pub struct Folding {
    /// Whether `e` and `é` match each other.
    pub accents: bool,
    /// Whether straight and curly apostrophes match each other.
    pub apostrophes: bool,
}

impl Folding {
    /// The characters that `letter` matches, itself included. Every member of a class gives the
    /// same list in the same order.
    pub fn class(self, letter: char) -> Vec<char> {
        if self.apostrophes && APOSTROPHES.contains(&letter) {
            return APOSTROPHES.into();
        }
        if !self.accents {
            return cases(letter);
        }
        let mut class = cases(base(letter));
        if let Some(accented) = ACCENTED.get(&class[0]) {
            class.extend(accented);
        }
        class
    }

    /// Appends the class of `letter`, in brackets if it has several members. `push` writes one
    /// member, and may escape it.
    pub fn push_class(
        self,
        out: &mut String,
        letter: char,
        mut push: impl FnMut(&mut String, char),
    ) {
        let class = self.class(letter);
        let needs_brackets = class.len() > 1;
        if needs_brackets {
            out.push('[');
        }
        for member in class {
            push(out, member);
        }
        if needs_brackets {
            out.push(']');
        }
    }
}

/// A Latin letter without its accents. Any other character is returned as it is.
pub fn base(letter: char) -> char {
    if !LATIN.iter().any(|range| range.contains(&letter)) {
        return letter;
    }
    // A decomposition is the base letter, followed by its accents.
    let mut first_part = None;
    decompose_canonical(letter, |part| {
        first_part.get_or_insert(part);
    });
    without_stroke(first_part.unwrap_or(letter))
}

fn without_stroke(letter: char) -> char {
    let (stroked_letters, plain_letters) = STROKED;
    for (stroked, plain) in stroked_letters.chars().zip(plain_letters.chars()) {
        if stroked == letter {
            return plain;
        }
    }
    letter
}

/// `letter` in each of its cases, lowest code point first.
fn cases(letter: char) -> Vec<char> {
    match letter.to_ascii_lowercase() {
        // These are the only ASCII letters with a third case.
        'k' => vec!['K', 'k', KELVIN_SIGN],
        's' => vec!['S', 's', LONG_S],
        lower @ 'a'..='z' => vec![lower.to_ascii_uppercase(), lower],
        _ => {
            let mut class = ClassUnicode::new([ClassUnicodeRange::new(letter, letter)]);
            class.case_fold_simple();
            class.iter().flat_map(|range| range.start()..=range.end()).collect()
        }
    }
}
