//! Tracks where some rows hold secrets, as a program fetches, blanks and converts them. That decides
//! what must be checked when they are serialized, or whether they can be serialized at all.

use std::any::{Any, TypeId};
use std::fmt;
use std::sync::Arc;

use super::blank;
use super::mask::{Mask, RowTypes};
use super::position::{Check, Position, SELECT_LESS};
use crate::model::tree::Tree;

const BLANK_FIRST: &str = "these rows came from `over` or another backend, so `map` could not \
    blank the values; call `Page::blanked` before `map`";

/// Calls a function with the row that has this index, and returns what that function does.
type WithRow<'a> = dyn FnMut(usize, &BlankRow<'_>) -> Result<(), String> + 'a;
type BlankRow<'a> = dyn Fn(&mut dyn Any) -> Result<(), String> + 'a;

/// The default shows rows whole.
#[derive(Clone, Default)]
pub(super) struct Policy {
    /// `None` if the rows are shown whole.
    mask: Option<Arc<Mask>>,
    /// Whether the rows are known to be the request's own struct.
    is_listed_struct: bool,
    secrets: Secrets,
}

/// Where the rows hold secrets.
#[derive(Debug, Clone, Default)]
enum Secrets {
    /// They never had any, or were blanked before they were converted.
    #[default]
    Nowhere,
    /// The listed struct's fields have been blanked. The program may have added rows since.
    Blanked,
    /// In the fields of the listed struct.
    InFields,
    /// In rows of another type, which were read from these columns.
    InColumns(Vec<String>),
    /// Anywhere. The text says why, and what to do about it.
    Unknown(String),
}

impl Policy {
    /// For rows of `row_type` that a backend has read from `columns`.
    pub(super) fn of_fetched(
        tree: &Tree,
        row_types: &RowTypes,
        row_type: TypeId,
        columns: Option<Vec<String>>,
    ) -> Self {
        let is_listed_struct = row_type == row_types.listed_struct();
        let Some(mask) = Mask::new(tree, is_listed_struct, row_types) else {
            return Self::default();
        };
        let secrets = if is_listed_struct {
            Secrets::of_fields(&mask)
        } else {
            Secrets::of_columns(&mask, columns)
        };
        Self { mask: Some(Arc::new(mask)), is_listed_struct, secrets }
    }

    /// For a value that the program says is one row of the listed struct, or a list of them.
    pub(super) fn of_any(tree: &Tree, row_types: &RowTypes) -> Self {
        let Some(mask) = Mask::new(tree, true, row_types) else { return Self::default() };
        let secrets = Secrets::of_fields(&mask);
        Self { mask: Some(Arc::new(mask)), is_listed_struct: false, secrets }
    }

    pub(super) fn shows_whole_rows(&self) -> bool {
        self.mask.is_none()
    }

    /// Whether dropping keys would not be enough to keep the secrets out.
    pub(super) fn needs_blanking(&self) -> bool {
        self.mask.as_ref().is_some_and(|mask| mask.obstacle().is_some())
    }

    /// Overwrites the secrets in `row_count` rows. An error says why some are left.
    pub(super) fn blank(
        &mut self,
        row_count: usize,
        with_row: &mut WithRow<'_>,
    ) -> Result<(), String> {
        let (Some(mask), Secrets::InFields | Secrets::Blanked) = (&self.mask, &self.secrets) else {
            return self.require_no_secrets();
        };
        // This is what stays true if a row cannot be blanked.
        self.secrets = Secrets::InFields;
        for index in 0..row_count {
            with_row(index, &|row| blank::row(mask, row))?;
        }
        self.secrets = Secrets::Blanked;
        Ok(())
    }

    /// For rows that cannot be blanked. An error says why they may hold secrets.
    pub(super) fn require_no_secrets(&self) -> Result<(), String> {
        match &self.secrets {
            Secrets::Nowhere => Ok(()),
            Secrets::InFields | Secrets::Blanked => Err(BLANK_FIRST.into()),
            Secrets::InColumns(_) => Err(SELECT_LESS.into()),
            Secrets::Unknown(why) => Err(why.clone()),
        }
    }

    pub(super) fn assume_no_secrets(&mut self) {
        self.secrets = Secrets::Nowhere;
    }

    pub(super) fn refuse_to_serialize(&mut self, why: String) {
        self.secrets = Secrets::Unknown(why);
    }

    /// The policy for what the rows are converted into. `blanked` is how blanking them went.
    pub(super) fn after_converting(&self, blanked: Result<(), String>) -> Self {
        let secrets = match blanked {
            Ok(()) => Secrets::Nowhere,
            Err(why) => Secrets::Unknown(why),
        };
        Self { mask: self.mask.clone(), is_listed_struct: false, secrets }
    }

    /// Where serializing starts, or `None` if the rows are written whole. An error says why they
    /// must not be written.
    pub(super) fn start(&self) -> Result<Option<Position<'_>>, &str> {
        let Some(mask) = &self.mask else { return Ok(None) };
        let check = match (&self.secrets, mask.obstacle()) {
            (Secrets::Nowhere | Secrets::Blanked, _) => Check::Nothing,
            (Secrets::InFields, None) => Check::Fields,
            (Secrets::InColumns(columns), _) => Check::Columns(columns),
            (Secrets::InFields, Some(why)) => return Err(why),
            (Secrets::Unknown(why), _) => return Err(why),
        };
        Ok(Some(Position::start(mask, self.is_listed_struct, check)))
    }
}

impl Secrets {
    fn of_fields(mask: &Mask) -> Self {
        if mask.listed().holds_secrets { Self::InFields } else { Self::Nowhere }
    }

    fn of_columns(mask: &Mask, columns: Option<Vec<String>>) -> Self {
        let level = mask.listed();
        match columns {
            Some(columns) if columns.iter().any(|it| level.is_secret_column(it)) => {
                Self::InColumns(columns)
            }
            // With no columns to go by, only the struct's own keys can be trusted.
            None if !level.secret_columns.is_empty() => Self::InColumns(Vec::new()),
            Some(_) | None => Self::Nowhere,
        }
    }
}

/// Leaves out the mask, which is long.
impl fmt::Debug for Policy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Presentation").field("secrets", &self.secrets).finish_non_exhaustive()
    }
}
