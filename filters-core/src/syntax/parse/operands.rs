//! The values that a condition is given.

use super::condition::Predicate;
use super::{Parser, Problem};
use crate::model::value::{Kind, Value, Values};
use crate::words::op::Takes;
use crate::words::{list, scalar};

#[derive(Default)]
pub(super) struct Operands {
    pub(super) values: Values,
    /// The same, with each word in place of its value. `None` until there is a word.
    pub(super) words: Option<Box<Values>>,
}

impl Operands {
    fn push(&mut self, value: Value, word: Option<&str>) {
        if word.is_some() || self.words.is_some() {
            let written = word.map_or_else(|| value.clone(), |word| Value::Text(word.to_owned()));
            self.words().push(written);
        }
        self.values.push(value);
    }

    pub(super) fn append(&mut self, other: &mut Self) {
        if other.words.is_some() || self.words.is_some() {
            self.words().append(other.words());
        }
        self.values.append(&mut other.values);
    }

    fn words(&mut self) -> &mut Values {
        self.words.get_or_insert_with(|| Box::new(self.values.clone()))
    }
}

impl Parser {
    /// Reads the operands in `text`, spelled as in a query string. Returns whether any was blank.
    pub(super) fn operands(
        &self,
        of: &Predicate,
        text: &str,
        into: &mut Operands,
    ) -> Result<bool, Problem> {
        if !matches!(of.takes, Takes::List | Takes::Pair) {
            let blank = if let Kind::Text = of.kind { text } else { text.trim() }.is_empty();
            return if blank { Ok(true) } else { self.operand(of, text, into).map(|()| false) };
        }
        let mut any_blank = false;
        for item in list::items(text) {
            match item? {
                Some(item) => self.operand(of, &item, into)?,
                None => any_blank = true,
            }
        }
        Ok(any_blank)
    }

    pub(super) fn operand(
        &self,
        of: &Predicate,
        text: &str,
        into: &mut Operands,
    ) -> Result<(), Problem> {
        self.budget.list(into.values.len() + 1)?;
        self.budget.text(text)?;
        let meaning = || self.tree.access.meaning(of.target.table, &of.target.path.subject, text);
        match of.takes {
            Takes::Number(min, max) => {
                into.push(Value::Int(scalar::integer(text, min.into(), max.into())?), None)
            }
            _ => match meaning().filter(|_| of.verb.op().compares()) {
                Some(value) => into.push(value.clone(), Some(text)),
                None => into.push(of.kind.parse(text)?, None),
            },
        }
        Ok(())
    }
}
