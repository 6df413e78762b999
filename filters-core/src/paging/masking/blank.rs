//! Overwrites the secrets in a row, so that no conversion of it can reveal them.
//!
//! A row is a `dyn Any` here, so this code is compiled only once. It reaches the row's fields
//! through the functions that the derive has put in the schema.

use std::any::Any;

use super::mask::{LISTED, LevelId, Mask, Treatment};

/// Blanks one of the listed rows. An error names the field that still holds a secret.
pub(super) fn row(mask: &Mask, row: &mut dyn Any) -> Result<(), String> {
    blank_level(mask, LISTED, row)
}

fn blank_level(mask: &Mask, level: LevelId, row: &mut dyn Any) -> Result<(), String> {
    let level = mask.level(level);
    if !level.holds_secrets {
        return Ok(());
    }
    let spec = &level.schema.spec;
    for (index, (slot, treatment)) in level.slots().enumerate() {
        let failure = |why: &str| format!("`{}.{}` {why}", spec.name, slot.ident);
        let value = (spec.slot_mut)(row, index).ok_or_else(|| failure("is not in this row"))?;
        match treatment {
            Treatment::Shown | Treatment::NotIncluded => {}
            Treatment::MayRead(column) => return Err(level.unknown_part(slot, column)),
            Treatment::Secret => {
                let is_blanked = slot.blank.is_some_and(|blank| blank(value));
                if !is_blanked {
                    let why =
                        "has no blank value; make it an `Option`, or give its type a `Default`";
                    return Err(failure(why));
                }
            }
            Treatment::Included(inner) | Treatment::Nested(inner) => {
                if !mask.level(inner).holds_secrets {
                    continue;
                }
                // `for_each` cannot stop early, so the first error is kept for afterwards.
                let mut result = Ok(());
                let mut blank_each = |row: &mut dyn Any| {
                    if result.is_ok() {
                        result = blank_level(mask, inner, row);
                    }
                };
                let has_reached_all =
                    slot.inner.is_some_and(|structs| (structs.for_each)(value, &mut blank_each));
                if !has_reached_all {
                    let why = "is shared, so it cannot be blanked; give it its own copy";
                    return Err(failure(why));
                }
                result?;
            }
        }
    }
    Ok(())
}
