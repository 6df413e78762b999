#![no_main]

use filters_fuzz::{Person, check};
use filters_sqlx::Paged;

libfuzzer_sys::fuzz_target!(|text: &str| check::<Person>(Paged::from_json(text)));
