//! The targets that a run meets or misses.

use super::{
    baseline::Baseline,
    lead::Lead::{self, *},
    results::{Entry, Row, group},
};
use crate::{
    cell::{Group, LINES},
    grid::number,
};

#[derive(Clone, Copy)]
enum Goal {
    AtLeast(f64),
    AtMost(f64),
}

use Goal::{AtLeast, AtMost};

/// How much dearer a line ten times as long may be and still count as flat. A cost that is linear
/// in its length would come to ten.
const FLAT: f64 = 1.5;

/// A line for each target: what, goal, figure, where, verdict.
///
/// A run that is not `full` leaves out the targets that it has no figure for.
pub fn verdicts(rows: &[Row], before: Option<&Baseline>, full: bool) -> Vec<Vec<String>> {
    let mut judge = Judge { rows, full, lines: Vec::new() };
    judge.service();
    judge.u64s(before);
    judge.costs();
    judge.lines
}

fn times_tokio(index: usize) -> impl Fn(&Row, &Entry) -> Option<f64> {
    move |row, entry| Some(entry.figure(index)? / row.named("tokio")?.figure(index)?)
}

struct Judge<'a> {
    rows: &'a [Row],
    full: bool,
    lines: Vec<Vec<String>>,
}

impl<'a> Judge<'a> {
    fn service(&mut self) {
        let table = group(self.rows, Group::Service);
        self.mean("service", MpscOverTokio, &table, 2.0);
        self.each("service, worst cell", MpscOverTokio, &table, 1.1);
        self.mean("service", BestOverFastest, &table, 1.1);
        self.each("service, worst cell", BestOverFastest, &table, 0.8);

        let sized = self.named(&["connections", "request", "roomy"]);
        self.each("connections, request, roomy", MpscOverTokio, &sized, 1.5);
        let unbounded = self.named(&["unbounded"]);
        self.each("unbounded", MpscOverTokio, &unbounded, 1.5);
        self.each("unbounded", BestOverFastest, &unbounded, 1.0);
        self.ours("memory: peak as a multiple of tokio's", &["memory"], 1.25, times_tokio(0));
    }

    fn u64s(&mut self, before: Option<&Baseline>) {
        let table = group(self.rows, Group::U64);
        self.mean("u64", MpscOverTokio, &table, 4.4);
        self.mean("u64", BestOverFastest, &table, 1.1);
        self.mean("u64", BestOverCancelSafe, &table, 1.5);

        let lines = self.named(&["crowd", "line of"]);
        self.each("crowd, line of", EventualOverFastest, &lines, 0.9);
        self.each("crowd, line of", MpscOverTokio, &lines, 1.5);
        let what = "local, try1: time as a multiple of --before's";
        self.ours(what, &["local", "try1"], 1.1, |row, entry| {
            Some(entry.cost()? / before?.cost(row, entry)?)
        });
    }

    fn costs(&mut self) {
        self.ours("paced: idle CPU as a multiple of tokio's", &["paced"], 1.1, times_tokio(0));
        self.ours("paced: p50 as a multiple of tokio's", &["paced"], 1.0, times_tokio(1));
        self.ours("parked: CPU, % of a core", &["parked"], 0.1, |_, entry| entry.cost());

        let [short, long] = LINES;
        for name in ["line of", "cancel among"] {
            let base = self.rows.iter().find(|row| row.cell.name == format!("{name} {short}"));
            let what = format!("{name}: time with {long} waiters over {short}");
            self.ours(&what, &[&format!("{name} {long}")], FLAT, |_, entry| {
                Some(entry.cost()? / base?.named(entry.name)?.cost()?)
            });
        }
        self.ours("make: bytes over 1 KiB + 2 x capacity x 16", &["make"], 1.0, |row, entry| {
            Some(entry.figure(1)? / (1_024 + 2 * row.cell.capacity * (size_of::<u64>() + 8)) as f64)
        });
    }

    /// The rows whose cell's name starts in one of these ways.
    fn named(&self, starts: &[&str]) -> Vec<&'a Row> {
        let wanted = |row: &&Row| starts.iter().any(|start| row.cell.name.starts_with(start));
        self.rows.iter().filter(wanted).collect()
    }

    fn mean(&mut self, table: &str, lead: Lead, rows: &[&Row], least: f64) {
        let cells = rows.iter().filter_map(|row| lead.of(row)).count();
        let mean = lead.mean(rows).map(|mean| (mean, format!("{cells} cells")));
        let what = format!("{table}, geometric mean: {}", lead.name());
        self.worst(&what, AtLeast(least), mean.into_iter());
    }

    fn each(&mut self, scope: &str, lead: Lead, rows: &[&Row], least: f64) {
        let leads = rows.iter().filter_map(|row| Some((lead.of(row)?, row.cell.name.clone())));
        self.worst(&format!("{scope}: {}", lead.name()), AtLeast(least), leads);
    }

    /// Holds each of our contestants to a limit, in the cells named.
    fn ours(
        &mut self,
        what: &str,
        cells: &[&str],
        most: f64,
        of: impl Fn(&Row, &Entry) -> Option<f64>,
    ) {
        let mut figures = Vec::new();
        for row in self.named(cells) {
            for entry in row.all_ours() {
                let place = format!("{}, {}", row.cell.name, entry.name);
                figures.extend(of(row, entry).map(|figure| (figure, place)));
            }
        }
        self.worst(what, AtMost(most), figures.into_iter());
    }

    fn worst(&mut self, what: &str, goal: Goal, figures: impl Iterator<Item = (f64, String)>) {
        let (sign, goal, bound) = match goal {
            AtLeast(bound) => (1.0, format!("at least {bound:?}"), bound),
            AtMost(bound) => (-1.0, format!("at most {bound:?}"), bound),
        };
        let margin = |figure: f64| sign * (figure - bound);
        let (figure, place, verdict) =
            match figures.min_by(|a, b| margin(a.0).total_cmp(&margin(b.0))) {
                Some((figure, place)) if margin(figure) >= 0.0 => (number(figure), place, "met"),
                Some((figure, place)) => (number(figure), place, "**missed**"),
                None if self.full => (String::new(), String::new(), "not measured"),
                None => return,
            };
        self.lines.push(vec![what.into(), goal, figure, place, verdict.into()]);
    }
}
