//! One binary, to keep linking short. `databases` is compiled once for each database.

#![allow(clippy::duplicate_mod)]

mod blog;
mod cluster;
mod explorer;
mod language;
mod log;
mod manual;
mod property;
mod relay;
mod support;

#[path = "."]
mod sqlite {
    type Db = sqlx::Sqlite;
    #[path = "databases/mod.rs"]
    mod rows;
}

#[cfg(with_postgres)]
#[path = "."]
mod postgres {
    type Db = sqlx::Postgres;
    #[path = "databases/network.rs"]
    mod network;
    #[path = "databases/mod.rs"]
    mod rows;
}

#[cfg(with_mysql)]
#[path = "."]
mod mysql {
    type Db = sqlx::MySql;
    #[path = "databases/network.rs"]
    mod network;
    #[path = "databases/mod.rs"]
    mod rows;
}
