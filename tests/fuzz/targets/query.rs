#![no_main]

use filters_sqlx::Paged;

libfuzzer_sys::fuzz_target!(|text: &str| filters_fuzz::check(Paged::parse(text)));
