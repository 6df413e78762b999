//! Writes CSV as RFC 4180 defines it, in a form that is safe to open in a spreadsheet.

use std::borrow::Cow;

use csv::{Terminator, WriterBuilder};

use super::columns::{Cell, Columns};
use crate::model::tree::Tree;
use crate::model::value::Kind;

/// Without it, Excel reads the file in a legacy encoding.
const BYTE_ORDER_MARK: &str = "\u{feff}";

/// A spreadsheet runs a cell that starts with one of these as a formula. Some East Asian versions
/// accept the full-width forms too.
const FORMULA_SIGNS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];

#[derive(Debug)]
pub(super) struct CsvFile {
    columns: Columns,
    has_header: bool,
}

impl CsvFile {
    pub(super) fn new(tree: &Tree) -> Self {
        Self { columns: Columns::of(tree), has_header: false }
    }

    /// The records for `rows`, which are JSON. The first call puts the header before them.
    pub(super) fn encode(&mut self, rows: &[String]) -> Result<Vec<u8>, String> {
        let start = if self.has_header { "" } else { BYTE_ORDER_MARK };
        let mut writer =
            WriterBuilder::new().terminator(Terminator::CRLF).from_writer(Vec::from(start));
        if !self.has_header {
            for row in rows {
                self.columns.add_keys_of(row)?;
            }
            self.columns.replace_empty_rows();
            let names = self.columns.names();
            // With serde's `into` and no rows, no column is known.
            if !names.is_empty() {
                let record = names.into_iter().map(without_formula);
                writer.write_record(record).map_err(|error| error.to_string())?;
            }
            self.has_header = true;
        }

        for row in rows {
            let mut cells = Vec::new();
            self.columns.split(row, &mut cells)?;
            let texts = cells.iter().map(text).collect::<Result<Vec<_>, _>>()?;
            let record = texts.iter().map(|text| text.as_bytes());
            writer.write_record(record).map_err(|error| error.to_string())?;
        }
        writer.into_inner().map_err(|error| error.to_string())
    }
}

fn text<'a>(cell: &Cell<'a>) -> Result<Cow<'a, str>, String> {
    let json = match cell.json {
        Some(json) if json.get() != "null" => json.get(),
        Some(_) | None => return Ok(Cow::Borrowed("")),
    };
    // A number, a boolean, an array and an object are all written as their JSON.
    if !json.starts_with('"') {
        return Ok(Cow::Borrowed(json));
    }
    let text: String = serde_json::from_str(json).map_err(|error| error.to_string())?;
    // A decimal is a string in JSON, but must stay a number here, even if it is negative.
    if !matches!(cell.kind, Kind::Text) && is_negative_number(&text) {
        return Ok(Cow::Owned(text));
    }
    Ok(Cow::Owned(without_formula(text)))
}

fn is_negative_number(text: &str) -> bool {
    let Some(digits) = text.strip_prefix('-') else { return false };
    digits.starts_with(|first: char| first.is_ascii_digit()) && digits.parse::<f64>().is_ok()
}

/// Puts an apostrophe before text that a spreadsheet could run.
fn without_formula(text: String) -> String {
    // An import may trim the text first, and a leading tab or line break can end the cell early.
    let is_dangerous =
        text.trim_start().starts_with(FORMULA_SIGNS) || text.starts_with(['\t', '\r', '\n']);
    if is_dangerous { format!("'{text}") } else { text }
}
