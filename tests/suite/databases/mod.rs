//! Tests that run on each database, judged by the rows that come back.

mod differential;

use super::Db;
use crate::support::{Engine, Tested};

const ENGINE: Engine = Db::ENGINE;

type Scratch = crate::support::Scratch<Db>;
