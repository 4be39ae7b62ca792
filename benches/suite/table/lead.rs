//! Leads, and their geometric means.

use super::results::{Pick, Row};

/// Whose cost is set against whose. A lead is the other's cost over ours.
#[derive(Clone, Copy)]
pub struct Lead {
    pub name: &'static str,
    ours: Pick,
    other: Pick,
}

const MPSC: Pick = Pick::Named("mpsc");

pub const OVER_TOKIO: Lead =
    Lead { name: "mpsc over tokio", ours: MPSC, other: Pick::Named("tokio") };
pub const OVER_BEST: Lead = Lead { name: "mpsc over best peer", ours: MPSC, other: Pick::BestPeer };
pub const BEST_OVER_BEST: Lead =
    Lead { name: "our best over best peer", ours: Pick::OurBest, other: Pick::BestPeer };
pub const OVER_ASYNC_CHANNEL: Lead = Lead {
    name: "mpmc over async-channel",
    ours: Pick::Named("mpmc"),
    other: Pick::Named("async-channel"),
};
pub const WATCHED: Lead =
    Lead { name: "watched over mpsc", ours: Pick::Named("mpsc watched"), other: MPSC };

impl Lead {
    /// The lead in the cell's `index`th figure.
    pub fn at(self, row: &Row, index: usize) -> Option<f64> {
        let ours = row.pick(self.ours)?.figure(index)?;
        let other = row.pick(self.other)?.figure(index)?;
        Some(other / ours)
    }

    pub fn of(self, row: &Row) -> Option<f64> {
        self.at(row, 0)
    }

    pub fn mean(self, rows: &[&Row], index: usize) -> Option<f64> {
        let logs = Vec::from_iter(rows.iter().filter_map(|row| self.at(row, index)).map(f64::ln));
        (!logs.is_empty()).then(|| (logs.iter().sum::<f64>() / logs.len() as f64).exp())
    }

    /// The least lead, and the name of its cell.
    pub fn worst(self, rows: &[&Row]) -> Option<(f64, &'static str)> {
        let leads = rows.iter().filter_map(|row| Some((self.of(row)?, row.cell.name)));
        leads.min_by(|a, b| a.0.total_cmp(&b.0))
    }
}
