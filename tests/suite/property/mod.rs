//! The parts of the differential test that need no database: random rows, random requests, their
//! spellings, and a plain evaluator that shares no code with the library.

pub mod evaluate;
pub mod models;
pub mod request;
pub mod spell;
pub mod world;
