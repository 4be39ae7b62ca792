//! Misuse that must not compile. `TRYBUILD=overwrite` records the compiler's messages anew.

#![cfg(all(feature = "tokio", not(ringlane_lean)))]

#[test]
fn misuse_does_not_compile() {
    trybuild::TestCases::new().compile_fail("tests/compile_fail/cases/*.rs");
}
