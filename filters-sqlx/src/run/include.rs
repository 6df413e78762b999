//! Loads included rows and puts them into their owners.
//!
//! It takes two passes. The first loads each relation with one statement for all its owners, from
//! the outside in, since the rows of `comments` are the owners of `comments.author`. The second
//! decodes the rows and fills the fields.

use std::any::Any;
use std::collections::HashMap;

use filters_core::tree::{Include, Tree};
use filters_core::{Code, Fault};
use futures_util::future::BoxFuture;

use super::holder::Holder;
use super::{Items, Session};
use crate::dialect::includes::OwnerKey;
use crate::statement::RowsStatement;
use crate::{Backend, Error};

/// One owner's key for each of its includes. It has none where a key column is NULL.
pub(super) type OwnerKeys = Vec<Option<OwnerKey>>;

/// A row that related rows are to be loaded for.
struct Owner {
    keys: OwnerKeys,
    /// How often it stands in the response. An author does once for each of their listed posts.
    copies: u64,
}

/// The rows of one included relation. They stay undecoded, since several owners can share one and
/// the struct need not be `Clone`.
struct Loaded<DB: Backend> {
    holder: &'static Holder,
    rows: Vec<DB::Row>,
    /// For each distinct key, the positions of its rows.
    rows_of_key: Vec<Vec<usize>>,
    /// For each owner, the position of its key among the distinct ones.
    key_of_owner: Vec<Option<usize>>,
    /// The relations that are included in these rows.
    nested: Vec<Loaded<DB>>,
}

/// The owners' keys for one include, each only once.
#[derive(Default)]
struct DistinctKeys {
    keys: Vec<OwnerKey>,
    /// For each key, how often its rows will stand in the response.
    copies: Vec<u64>,
    /// For each owner, the position of its key.
    key_of_owner: Vec<Option<usize>>,
}

/// What is kept across all the includes of a request.
struct Progress {
    /// How many more included rows the response may have, by the `included_rows` limit.
    room: u64,
    warnings: Vec<Fault>,
}

impl<DB: Backend> Session<'_, DB> {
    /// Fills the `includes` of each item. `keys` has the items' keys. Returns a warning for each
    /// relation whose rows were cut off at its limit.
    pub(super) async fn add_included_rows(
        &mut self,
        items: &mut dyn Items<DB>,
        includes: &[Include],
        keys: Vec<OwnerKeys>,
    ) -> Result<Vec<Fault>, Error> {
        if includes.is_empty() {
            return Ok(Vec::new());
        }
        let item_count = keys.len();
        let owners = keys.into_iter().map(|keys| Owner { keys, copies: 1 }).collect();
        let room = self.tree.schema().limits().included_rows as u64;
        let mut progress = Progress { room, warnings: Vec::new() };
        let loaded = self.load_each(includes, "", owners, &mut progress).await?;
        for position in 0..item_count {
            if let Some(item) = items.get_mut(position) {
                fill(item, position, &loaded)?;
            }
        }
        Ok(progress.warnings)
    }

    /// `prefix` is the path to the owners, for messages. The future is boxed because it is recursive.
    fn load_each<'f>(
        &'f mut self,
        includes: &'f [Include],
        prefix: &'f str,
        mut owners: Vec<Owner>,
        progress: &'f mut Progress,
    ) -> BoxFuture<'f, Result<Vec<Loaded<DB>>, Error>> {
        Box::pin(async move {
            let mut loaded = Vec::new();
            for (position, include) in includes.iter().enumerate() {
                let keys = DistinctKeys::take_from(&mut owners, position);
                let path = format!("{prefix}{}", include.relation().name());
                loaded.push(self.load(include, &path, keys, progress).await?);
            }
            Ok(loaded)
        })
    }

    async fn load(
        &mut self,
        include: &Include,
        path: &str,
        distinct: DistinctKeys,
        progress: &mut Progress,
    ) -> Result<Loaded<DB>, Error> {
        let Some(holder) = include.holder().and_then(|holder| holder.downcast_ref()) else {
            return Err(Error::Misuse(format!("`{path}` needs the `include` attribute")));
        };
        let mut rows = Vec::new();
        let mut rows_of_key = vec![Vec::new(); distinct.keys.len()];
        let mut rows_as_owners = Vec::new();
        let mut was_cut = false;

        let mut first_key = 0;
        for keys in distinct.keys.chunks(self.statements.max_owners()) {
            // Each key can have one spare row past its limit, so this many rows prove that the
            // response would be too large. The statement stops there.
            let too_many = progress.room + keys.len() as u64 + 1;
            let RowsStatement { sql, layout } =
                self.statements.included_rows(include, keys, too_many)?;
            let mut rows_read = 0;
            let mut rows_in_response = 0;
            self.run(sql, &mut |row| {
                rows_read += 1;
                let key = first_key + layout.number::<DB>(&row)?.unwrap_or_default() as usize;
                if rows_of_key[key].len() as u64 == include.limit() {
                    was_cut = true;
                    return Ok(());
                }
                let copies = distinct.copies[key];
                rows_in_response += copies;
                rows_as_owners.push(Owner { keys: layout.owner_keys::<DB>(&row)?, copies });
                rows_of_key[key].push(rows.len());
                rows.push(row);
                Ok(())
            })
            .await?;
            if rows_read >= too_many || rows_in_response > progress.room {
                return Err(too_many_rows(self.tree));
            }
            progress.room -= rows_in_response;
            first_key += keys.len();
        }

        if was_cut && include.is_list() {
            progress.warnings.push(cut_off(self.tree, path, include.limit()));
        }
        let prefix = format!("{path}.");
        let nested = self.load_each(include.nested(), &prefix, rows_as_owners, progress).await?;
        Ok(Loaded { holder, rows, rows_of_key, key_of_owner: distinct.key_of_owner, nested })
    }
}

impl DistinctKeys {
    /// Takes each owner's key for the include at `position`.
    fn take_from(owners: &mut [Owner], position: usize) -> Self {
        let mut distinct = Self::default();
        let mut numbers = HashMap::with_capacity(owners.len());
        for owner in owners {
            let Some(key) = owner.keys[position].take() else {
                distinct.key_of_owner.push(None);
                continue;
            };
            let number = *numbers.entry(key).or_insert_with_key(|key| {
                distinct.keys.push(key.clone());
                distinct.copies.push(0);
                distinct.keys.len() - 1
            });
            distinct.copies[number] += owner.copies;
            distinct.key_of_owner.push(Some(number));
        }
        distinct
    }
}

/// Fills the fields of `owner`, which is at `position` among the owners of `relations`.
fn fill<DB: Backend>(
    owner: &mut dyn Any,
    position: usize,
    relations: &[Loaded<DB>],
) -> Result<(), Error> {
    for relation in relations {
        let row_positions = match relation.key_of_owner[position] {
            Some(key) => &relation.rows_of_key[key][..],
            None => &[],
        };
        let mut related = Vec::with_capacity(row_positions.len());
        for &row_position in row_positions {
            let mut row = relation.holder.decode::<DB>(&relation.rows[row_position])?;
            fill(&mut *row, row_position, &relation.nested)?;
            related.push(row);
        }
        (relation.holder.fill)(owner, related);
    }
    Ok(())
}

fn cut_off(tree: &Tree, path: &str, limit: u64) -> Fault {
    let message = format!("`{path}` shows only the first {limit} rows of each item");
    Fault::new(tree.schema().params().include_param, Code::Truncated, message)
}

fn too_many_rows(tree: &Tree) -> Error {
    let limit = tree.schema().limits().included_rows;
    let message = format!(
        "at most {limit} included rows are allowed (the `included_rows` limit); ask for fewer rows"
    );
    Error::refusal(tree.schema().params().include_param, Code::LimitExceeded, message)
}
