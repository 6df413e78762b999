//! Writes rows as CSV or as JSON Lines, one batch at a time. A backend reads the batches and sends
//! the bytes.
//!
//! Each row is first serialized as JSON, exactly as a page would show it. So `fields`, concealed
//! values and serde's attributes have the same effect in every format.

#[cfg(feature = "csv")]
mod columns;
#[cfg(feature = "csv")]
mod csv_file;

use serde::Serialize;

use crate::model::schema::Filterable;
use crate::model::tree::Tree;
use crate::paging::masking::{Presentation, RowSource};

/// Turns the batches of one export into the parts of its file. Errors are messages for the log.
#[doc(hidden)]
#[derive(Debug)]
pub struct Encoder(Format);

#[derive(Debug)]
enum Format {
    JsonLines,
    #[cfg(feature = "csv")]
    Csv(csv_file::CsvFile),
}

#[doc(hidden)]
impl Encoder {
    pub fn json_lines() -> Self {
        Self(Format::JsonLines)
    }

    #[cfg(feature = "csv")]
    pub fn csv(tree: &Tree) -> Self {
        Self(Format::Csv(csv_file::CsvFile::new(tree)))
    }

    pub fn content_type(&self) -> &'static str {
        match self.0 {
            Format::JsonLines => "application/jsonl",
            #[cfg(feature = "csv")]
            Format::Csv(_) => "text/csv; charset=utf-8",
        }
    }

    pub fn file_extension(&self) -> &'static str {
        match self.0 {
            Format::JsonLines => "jsonl",
            #[cfg(feature = "csv")]
            Format::Csv(_) => "csv",
        }
    }

    /// The next part of the file. Call it at least once, even with no rows, for the sake of a header.
    pub fn encode<T>(&mut self, tree: &Tree, mut rows: Vec<T>) -> Result<Vec<u8>, String>
    where
        T: Filterable + Serialize,
    {
        let source = RowSource { as_any: Some(|row: &mut T| row), columns: None };
        let mut presentation = Presentation::of_fetched::<T>(tree, &mut rows, source);
        // If this fails, serializing still drops the keys of the secrets or fails too.
        _ = presentation.blank(&mut rows);
        let mut json_rows = Vec::with_capacity(rows.len());
        for row in &rows {
            json_rows.push(to_json(&presentation.present(row))?);
        }
        self.encode_json(&json_rows)
    }

    fn encode_json(&mut self, rows: &[String]) -> Result<Vec<u8>, String> {
        match &mut self.0 {
            Format::JsonLines => Ok(json_lines(rows)),
            #[cfg(feature = "csv")]
            Format::Csv(file) => file.encode(rows),
        }
    }
}

fn to_json(row: &dyn erased_serde::Serialize) -> Result<String, String> {
    serde_json::to_string(row).map_err(|error| format!("a row could not be serialized: {error}"))
}

fn json_lines(rows: &[String]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for row in rows {
        // A `RawValue` is written as it is, so it can have line breaks between its tokens. Inside a
        // string they are always escaped.
        bytes.extend(row.bytes().filter(|byte| !matches!(byte, b'\n' | b'\r')));
        bytes.push(b'\n');
    }
    bytes
}
