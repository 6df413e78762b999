/// After a change to a message, run this with `TRYBUILD=overwrite` and read the difference.
#[rustversion::attr(not(stable(1.95)), ignore = "the compiler words its errors differently")]
#[test]
fn each_mistake_has_its_message() {
    trybuild::TestCases::new().compile_fail("compile-errors/*.rs");
}
