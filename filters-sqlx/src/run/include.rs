//! Loads the included rows, one relation at a time, and puts them into their owners.

use std::any::Any;
use std::collections::HashMap;

use filters_core::tree::{Include, Tree};
use filters_core::{Code, Fault};
use futures_util::future::BoxFuture;

use super::Session;
use super::holder::Holder;
use super::reading::Reading;
use crate::driver::owner_key::OwnerKey;
use crate::statement::include;
use crate::{Backend, Error};

/// For each row, its key for each include.
pub(super) type OwnerKeys = Vec<Vec<Option<OwnerKey>>>;

/// The rows of one included relation. They stay undecoded, since several owners can share one.
struct Loaded<DB: Backend> {
    holder: &'static Holder,
    rows: Vec<DB::Row>,
    /// For each distinct key, the positions of its rows.
    groups: Vec<Vec<usize>>,
    /// For each owner, its key's group.
    group_of: Vec<Option<usize>>,
    nested: Vec<Loaded<DB>>,
}

struct Progress {
    /// How many more rows the answer may nest.
    room: u64,
    warnings: Vec<Fault>,
}

impl<DB: Backend> Session<'_, DB> {
    /// Returns a warning for each path that was cut.
    pub(super) async fn nest<Row>(
        &mut self,
        items: &mut [Row],
        keys: OwnerKeys,
        reading: &Reading<Row>,
    ) -> Result<Vec<Fault>, Error> {
        let Some(as_any) = reading.as_any.filter(|_| !self.tree.includes().is_empty()) else {
            return Ok(Vec::new());
        };
        let mut progress = Progress {
            room: self.tree.schema().limits().included_rows as u64,
            warnings: Vec::new(),
        };
        let loaded = self
            .load_all(self.tree.includes(), "", keys, &vec![1; items.len()], &mut progress)
            .await?;
        for (owner, item) in items.iter_mut().enumerate() {
            fill(&loaded, owner, as_any(item))?;
        }
        Ok(progress.warnings)
    }

    /// `copies` tells how often each owner stands in the answer.
    fn load_all<'f>(
        &'f mut self,
        includes: &'f [Include],
        prefix: &'f str,
        mut keys: OwnerKeys,
        copies: &'f [u64],
        progress: &'f mut Progress,
    ) -> BoxFuture<'f, Result<Vec<Loaded<DB>>, Error>> {
        Box::pin(async move {
            let mut loaded = Vec::new();
            for (at, include) in includes.iter().enumerate() {
                let keys = keys.iter_mut().map(|keys| keys[at].take()).collect();
                let path = format!("{prefix}{}", include.relation().name());
                loaded.push(self.load(include, &path, keys, copies, progress).await?);
            }
            Ok(loaded)
        })
    }

    async fn load(
        &mut self,
        include: &Include,
        path: &str,
        keys: Vec<Option<OwnerKey>>,
        copies: &[u64],
        progress: &mut Progress,
    ) -> Result<Loaded<DB>, Error> {
        let holder = include.holder().and_then(|holder| holder.downcast_ref());
        let holder = holder
            .ok_or_else(|| Error::Misuse(format!("`{path}` needs the `include` attribute")))?;
        let (distinct, group_of) = distinct(keys);
        let mut weights = vec![0; distinct.len()];
        group_of
            .iter()
            .zip(copies)
            .for_each(|(group, copies)| group.iter().for_each(|&group| weights[group] += copies));

        let (mut rows, mut groups) = (Vec::new(), vec![Vec::new(); distinct.len()]);
        let (mut row_keys, mut row_copies, mut is_cut) = (Vec::new(), Vec::new(), false);
        let chunk_size = include::max_owners::<DB>();
        for (chunk, owners) in distinct.chunks(chunk_size).enumerate() {
            // Each owner may send one row past its limit, so this many rows prove too many.
            let (too_many, mut read, mut nested) = (progress.room + owners.len() as u64 + 1, 0, 0);
            let (sql, layout) = include::statement::<DB>(self.tree, include, owners, too_many)?;
            self.run(sql, |row| {
                let group =
                    chunk * chunk_size + layout.number::<DB>(&row)?.unwrap_or_default() as usize;
                read += 1;
                if groups[group].len() as u64 == include.limit() {
                    is_cut = true;
                    return Ok(());
                }
                nested += weights[group];
                groups[group].push(rows.len());
                row_keys.push(layout.owner_keys::<DB>(&row)?);
                row_copies.push(weights[group]);
                rows.push(row);
                Ok(())
            })
            .await?;
            let room = progress.room.checked_sub(nested).filter(|_| read < too_many);
            progress.room = room.ok_or_else(|| too_many_rows(self.tree))?;
        }
        if is_cut && include.relation().is_to_many() {
            let message =
                format!("`{path}` shows only the first {} rows of each item", include.limit());
            progress.warnings.push(Fault::new(
                self.tree.schema().params().include_param,
                Code::Truncated,
                message,
            ));
        }
        let nested = self
            .load_all(include.nested(), &format!("{path}."), row_keys, &row_copies, progress)
            .await?;
        Ok(Loaded { holder, rows, groups, group_of, nested })
    }
}

/// The distinct keys, and each owner's position among them.
fn distinct(keys: Vec<Option<OwnerKey>>) -> (Vec<OwnerKey>, Vec<Option<usize>>) {
    let mut positions = HashMap::with_capacity(keys.len());
    let mut position = |key| {
        let next = positions.len();
        *positions.entry(key).or_insert(next)
    };
    let group_of = keys.into_iter().map(|key| key.map(&mut position)).collect();
    let mut distinct = vec![Vec::new(); positions.len()];
    positions.into_iter().for_each(|(key, at)| distinct[at] = key);
    (distinct, group_of)
}

fn fill<DB: Backend>(
    relations: &[Loaded<DB>],
    position: usize,
    owner: &mut dyn Any,
) -> Result<(), Error> {
    for Loaded { holder, rows, groups, group_of, nested } in relations {
        let positions = group_of[position].map_or(&[][..], |group| &groups[group]);
        let decode = |&position: &usize| {
            let lacking =
                || Error::Misuse(format!("an included struct has no `FromRow` for {}", DB::NAME));
            let mut row = holder.decode(&rows[position]).ok_or_else(lacking)??;
            fill(nested, position, &mut *row).map(|()| row)
        };
        (holder.fill)(owner, positions.iter().map(decode).collect::<Result<_, _>>()?);
    }
    Ok(())
}

fn too_many_rows(tree: &Tree) -> Error {
    let (limit, param) =
        (tree.schema().limits().included_rows, tree.schema().params().include_param);
    let message = format!(
        "at most {limit} included rows are allowed (the `included_rows` limit); ask for fewer rows"
    );
    Error::refusal(param, Code::LimitExceeded, message)
}
