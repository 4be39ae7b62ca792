//! Tests that are small enough for Miri, which is thousands of times slower than the machine.
//!
//! Most messages own memory, so Miri sees one that is leaked, or used after it has moved. A test
//! passes only as many as it takes to reach the code that it is for.

mod channels;
mod rings;
mod support;
