//! Leads, and their geometric means.

use super::results::Row;
use crate::{cell::Flavour, contestant::Role};

/// Whose cost is set against whose. A lead is the peer's cost over ours.
#[derive(Clone, Copy)]
pub enum Lead {
    MpscOverTokio,
    TunedMpscOverTokio,
    MpmcOverAsyncChannel,
    BestOverFastest,
    BestOverCancelSafe,
}

impl Lead {
    pub const ALL: [Self; 5] = [
        Self::MpscOverTokio,
        Self::TunedMpscOverTokio,
        Self::MpmcOverAsyncChannel,
        Self::BestOverFastest,
        Self::BestOverCancelSafe,
    ];
    /// The leads that the tables and the chart give for every cell.
    pub const SHOWN: [Self; 3] =
        [Self::MpscOverTokio, Self::MpmcOverAsyncChannel, Self::BestOverFastest];

    pub fn name(self) -> &'static str {
        match self {
            Self::MpscOverTokio => "mpsc over tokio",
            Self::TunedMpscOverTokio => "mpsc tuned over tokio",
            Self::MpmcOverAsyncChannel => "mpmc over async-channel",
            Self::BestOverFastest => "our best over fastest peer",
            Self::BestOverCancelSafe => "our best over fastest cancel-safe peer",
        }
    }

    pub fn of(self, row: &Row) -> Option<f64> {
        let (ours, peer) = match self {
            Self::MpscOverTokio => (row.ours(Role::Default, Flavour::Mpsc), row.named("tokio")),
            Self::TunedMpscOverTokio => (row.ours(Role::Tuned, Flavour::Mpsc), row.named("tokio")),
            Self::MpmcOverAsyncChannel => {
                (row.ours(Role::Default, Flavour::Mpmc), row.named("async-channel"))
            }
            Self::BestOverFastest => (row.best(Role::is_ours), row.best(Role::is_peer)),
            Self::BestOverCancelSafe => {
                (row.best(Role::is_ours), row.best(|role| role == Role::CancelSafePeer))
            }
        };
        Some(peer?.cost()? / ours?.cost()?)
    }

    pub fn mean(self, rows: &[&Row]) -> Option<f64> {
        geometric_mean(rows.iter().filter_map(|row| self.of(row)))
    }
}

pub fn geometric_mean(leads: impl Iterator<Item = f64>) -> Option<f64> {
    let logs = Vec::from_iter(leads.map(f64::ln));
    (!logs.is_empty()).then(|| (logs.iter().sum::<f64>() / logs.len() as f64).exp())
}
