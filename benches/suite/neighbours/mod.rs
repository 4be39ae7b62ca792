//! The workloads of the neighbours table: what a channel costs the rest of the program.

pub mod bill;
pub mod chat;
pub mod lag;
pub mod threads;
