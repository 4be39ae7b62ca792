//! Leads, their geometric means, and the targets that a run meets or misses.

use super::{
    measure::{Entry, Row},
    worker::Mode,
};
use crate::cell::{Flavour, Group, LINES, Work};
use crate::grid::number;

/// Whose time is set against whose. A lead is the peer's time over ours.
#[derive(Clone, Copy)]
pub enum Lead {
    MpscOverTokio,
    MpmcOverAsyncChannel,
    BestOverFastest,
    SpscOverFastest,
}

impl Lead {
    /// The leads that the tables and the chart give for every cell.
    pub const SHOWN: [Self; 3] =
        [Self::MpscOverTokio, Self::MpmcOverAsyncChannel, Self::BestOverFastest];

    pub fn name(self) -> &'static str {
        match self {
            Self::MpscOverTokio => "mpsc over tokio",
            Self::MpmcOverAsyncChannel => "mpmc over async-channel",
            Self::BestOverFastest => "best flavour over fastest peer",
            Self::SpscOverFastest => "spsc over fastest peer",
        }
    }

    pub fn of(self, row: &Row, mode: Mode) -> Option<f64> {
        let (ours, peer) = match self {
            Self::MpscOverTokio => (row.ours(Flavour::Mpsc, mode), row.peer("tokio")),
            Self::MpmcOverAsyncChannel => {
                (row.ours(Flavour::Mpmc, mode), row.peer("async-channel"))
            }
            Self::BestOverFastest => (row.our_best(mode), row.fastest_peer()),
            Self::SpscOverFastest => (row.ours(Flavour::Spsc, mode), row.fastest_peer()),
        };
        Some(peer?.time()? / ours?.time()?)
    }

    pub fn mean<'a>(self, rows: impl Iterator<Item = &'a Row>, mode: Mode) -> Option<f64> {
        let logs = Vec::from_iter(rows.filter_map(|row| self.of(row, mode)).map(f64::ln));
        (!logs.is_empty()).then(|| (logs.iter().sum::<f64>() / logs.len() as f64).exp())
    }
}

pub fn group(rows: &[Row], group: Group) -> impl Iterator<Item = &Row> + Clone {
    rows.iter().filter(move |row| row.cell.group == group)
}

#[derive(Clone, Copy)]
enum Goal {
    AtLeast(f64),
    AtMost(f64),
}

use Goal::{AtLeast, AtMost};

/// How much dearer a line ten times as long may be and still count as flat. A cost that is linear
/// in its length would come to ten.
const FLAT: f64 = 1.5;

/// One line for each target that the run has figures for: what, goal, figure, where, verdict.
pub fn verdicts(rows: &[Row], modes: &[Mode]) -> Vec<Vec<String>> {
    let mut lines = Vec::new();
    for &mode in modes {
        let mut judge = Judge { rows, mode, lines: &mut lines };
        judge.speed();
        judge.costs();
    }
    lines
}

struct Judge<'a> {
    rows: &'a [Row],
    mode: Mode,
    lines: &'a mut Vec<Vec<String>>,
}

impl<'a> Judge<'a> {
    fn speed(&mut self) {
        let main = group(self.rows, Group::Main);
        let named = |prefixes: [&'static str; 2]| {
            main.clone().filter(move |row| prefixes.iter().any(|p| row.cell.name.starts_with(p)))
        };
        let (best, spsc) = match self.mode {
            Mode::Default => (1.0, 1.0),
            Mode::Asymmetric => (1.3, 2.5),
        };
        if self.mode == Mode::Default {
            self.mean(Lead::MpscOverTokio, 4.0);
            self.each(Lead::MpscOverTokio, "every cell", main.clone(), 1.2);
            self.mean(Lead::MpmcOverAsyncChannel, 4.0);
            for lead in [Lead::MpscOverTokio, Lead::MpmcOverAsyncChannel] {
                self.each(lead, "local and try1", named(["local", "try1"]), 3.0);
            }
            let extras = group(self.rows, Group::Extra);
            self.each(Lead::MpscOverTokio, "other conditions", extras, 1.2);
        }
        self.mean(Lead::BestOverFastest, best);
        self.each(
            Lead::SpscOverFastest,
            "try1 and local 1to1",
            named(["try1", "local 1to1"]),
            spsc,
        );
    }

    fn costs(&mut self) {
        let paced = [("idle CPU", 1.1), ("p50", 1.0), ("p99", 1.0), ("p99.9", 1.0)];
        for (index, (what, limit)) in paced.into_iter().enumerate() {
            self.ours(
                &format!("{what} as a multiple of tokio's"),
                Work::Paced,
                limit,
                |row, entry| Some(entry.figure(index)? / row.peer("tokio")?.figure(index)?),
            );
        }
        self.ours("CPU while parked, % of a core", Work::Parked, 0.1, |_, entry| entry.figure(0));

        let (rows, [short, long]) = (self.rows, LINES);
        for (what, work, name) in
            [("message", Work::Stream, "line of"), ("cancel", Work::Cancel, "cancel among")]
        {
            let base = rows.iter().find(|row| row.cell.name == format!("{name} {short}"));
            let what = format!("time per {what}, {long} waiters over {short}");
            self.ours(&what, work, FLAT, |row, entry| {
                let base = base.filter(|_| row.cell.senders == long)?;
                Some(entry.time()? / base.ours(entry.flavour, entry.mode)?.time()?)
            });
        }
        self.ours("bytes over 1 KiB + 2 x capacity x 16", Work::Make, 1.0, |row, entry| {
            Some(entry.figure(1)? / (1_024 + 2 * row.cell.capacity * (size_of::<u64>() + 8)) as f64)
        });
    }

    fn mean(&mut self, lead: Lead, least: f64) {
        let (rows, mode) = (group(self.rows, Group::Main), self.mode);
        let cells = rows.clone().filter_map(|row| lead.of(row, mode)).count();
        let mean = lead.mean(rows, mode).map(|mean| (mean, format!("{cells} cells")));
        self.worst(&format!("{}, geometric mean", lead.name()), AtLeast(least), mean.into_iter());
    }

    fn each(&mut self, lead: Lead, scope: &str, rows: impl Iterator<Item = &'a Row>, least: f64) {
        let mode = self.mode;
        let leads = rows.filter_map(|row| Some((lead.of(row, mode)?, row.cell.name.clone())));
        self.worst(&format!("{}, {scope}", lead.name()), AtLeast(least), leads);
    }

    /// Holds each of our flavours to a limit, in the cells that do this work.
    fn ours(
        &mut self,
        what: &str,
        work: Work,
        most: f64,
        of: impl Fn(&Row, &Entry) -> Option<f64>,
    ) {
        let mut figures = Vec::new();
        for row in self.rows.iter().filter(|row| row.cell.work == work) {
            for entry in row.all_ours(self.mode) {
                let place = format!("{}, {}", row.cell.name, entry.flavour.name());
                figures.extend(of(row, entry).map(|figure| (figure, place)));
            }
        }
        self.worst(what, AtMost(most), figures.into_iter());
    }

    fn worst(&mut self, what: &str, goal: Goal, figures: impl Iterator<Item = (f64, String)>) {
        let (sign, relation, bound) = match goal {
            AtLeast(bound) => (1.0, "at least", bound),
            AtMost(bound) => (-1.0, "at most", bound),
        };
        let margin = |figure: f64| sign * (figure - bound);
        if let Some((figure, place)) = figures.min_by(|a, b| margin(a.0).total_cmp(&margin(b.0))) {
            let verdict = if margin(figure) >= 0.0 { "met" } else { "**missed**" };
            let (mode, goal) = (self.mode.name().into(), format!("{relation} {bound:.1}"));
            self.lines.push(vec![mode, what.into(), goal, number(figure), place, verdict.into()]);
        }
    }
}
