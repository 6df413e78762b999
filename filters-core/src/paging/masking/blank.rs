//! Overwrites the secrets in a row, so that no conversion of it can reveal them.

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
                if !slot.blank.is_some_and(|blank| blank(value)) {
                    let why =
                        "has no blank value; make it an `Option`, or give its type a `Default`";
                    return Err(failure(why));
                }
            }
            Treatment::Included(inner) | Treatment::Nested(inner) => {
                if !mask.level(inner).holds_secrets {
                    continue;
                }
                let mut result = Ok(());
                let mut blank_each = |row: &mut dyn Any| {
                    if result.is_ok() {
                        result = blank_level(mask, inner, row);
                    }
                };
                if !slot.inner.is_some_and(|inner| (inner.for_each)(value, &mut blank_each)) {
                    return Err(failure(
                        "is shared, so it cannot be blanked; give it its own copy",
                    ));
                }
                result?;
            }
        }
    }
    Ok(())
}
