//! Misuse that must not compile. `TRYBUILD=overwrite` records the compiler's messages anew.

#![cfg(feature = "tokio")]

#[test]
fn misuse_does_not_compile() {
    trybuild::TestCases::new().compile_fail("cases/*.rs");
}
