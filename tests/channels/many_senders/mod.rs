//! The checklist for the flavours whose sender can be cloned.

use super::{every::waiting::SENDS, *};

mod fair_sinks;
mod handles;
mod line;
mod offers;
mod sinks;
