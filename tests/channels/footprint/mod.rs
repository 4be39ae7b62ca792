//! What the types cost a program, compared with tokio's.

use super::*;

mod future_sizes;
mod nesting;
