//! The results as Markdown, for the terminal and for the results page alike.

use super::{
    measure::{Entry, Row},
    targets::{Lead, group, verdicts},
    worker::Mode,
};
use crate::grid::{grid, heading, number};
use crate::{
    cell::{Flavour, Group, Work},
    contestant::Role,
};

pub fn render(rows: &[Row], modes: &[Mode], everyone: bool) -> String {
    let mut sections = Vec::new();
    for (kind, title) in [(Group::Main, "The table"), (Group::Extra, "Other conditions")] {
        for &mode in modes {
            let title = format!("{title}, {} fences: ns per message, and leads", mode.name());
            sections.push((title, throughput(rows, kind, mode)));
        }
    }
    sections.push(("Other costs".into(), probes(rows)));
    if everyone {
        sections.push(("Every contestant, ns per message".into(), rankings(rows)));
    }
    sections.push(("Faults".into(), faults(rows)));
    let titles = ["fences", "target", "goal", "result", "where", "verdict"];
    sections.push(("Targets".into(), titled(&titles, verdicts(rows, modes))));

    sections.retain(|(_, body)| !body.is_empty());
    Vec::from_iter(sections.iter().map(|(title, body)| format!("### {title}\n\n{body}"))).join("\n")
}

/// A table, or nothing if it has no lines.
fn titled(titles: &[&str], mut lines: Vec<Vec<String>>) -> String {
    if lines.is_empty() {
        return String::new();
    }
    lines.insert(0, heading(titles));
    grid(&lines)
}

/// A figure, marked if the contestant also had faults, or the fault if that is all there is.
fn figure(entry: Option<&Entry>, index: usize) -> String {
    let Some(entry) = entry else { return String::new() };
    match (entry.figure(index), entry.faults.first()) {
        (Some(value), None) => number(value),
        (Some(value), Some(fault)) => format!("{} ({fault})", number(value)),
        (None, fault) => fault.map(ToString::to_string).unwrap_or_default(),
    }
}

fn lead(lead: Option<f64>) -> String {
    match lead {
        Some(lead) if lead < 1.0 => format!("**{}**", number(lead)),
        _ => lead.map(number).unwrap_or_default(),
    }
}

fn throughput(rows: &[Row], kind: Group, mode: Mode) -> String {
    let mut lines = Vec::from_iter(group(rows, kind).map(|row| {
        let fastest = row.fastest_peer();
        let ours = Flavour::ALL.map(|flavour| row.ours(flavour, mode));
        let peers = [row.peer("tokio"), row.peer("async-channel"), fastest];
        let mut line = vec![row.cell.name.clone()];
        line.extend(ours.into_iter().chain(peers).map(|entry| figure(entry, 0)));
        line.push(fastest.map(Entry::label).unwrap_or_default());
        line.extend(Lead::SHOWN.map(|which| lead(which.of(row, mode))));
        line
    }));
    if let [first, _, ..] = &lines[..] {
        let mut means = vec![String::from("geometric mean")];
        means.resize(first.len() - Lead::SHOWN.len(), String::new());
        means.extend(Lead::SHOWN.map(|which| lead(which.mean(group(rows, kind), mode))));
        lines.push(means);
    }
    let times = ["cell", "spsc", "mpsc", "mpmc", "tokio", "async-channel", "fastest", "which is"];
    let leads = ["over tokio", "over async-ch.", "over fastest"];
    let table = titled(&[&times[..], &leads].concat(), lines);

    let mut bare = Vec::new();
    for row in group(rows, kind).filter(|row| row.cell.flavour == Flavour::Spsc) {
        for entry in row.entries.iter().filter(|entry| entry.role == Role::Bare) {
            bare.push(format!("{} {} in {}", entry.name, figure(Some(entry), 0), row.cell.name));
        }
    }
    if bare.is_empty() || mode == Mode::Asymmetric {
        return table;
    }
    format!("{table}\nBare queues, which wake nobody: {}.\n", bare.join("; "))
}

fn probes(rows: &[Row]) -> String {
    let mut lines = Vec::new();
    for row in group(rows, Group::Probe) {
        let names: &[&str] = match row.cell.work {
            Work::Paced => &["idle CPU, ns per message", "p50, ns", "p99, ns", "p99.9, ns"],
            Work::Parked => &["CPU, % of a core"],
            Work::Make => &["ns", "bytes"],
            _ => &["ns"],
        };
        for (index, name) in names.iter().enumerate() {
            let ours = Mode::BOTH.map(|mode| Flavour::ALL.map(|flavour| row.ours(flavour, mode)));
            let peers = [row.peer("tokio"), row.peer("async-channel")];
            let mut line = vec![format!("{}: {name}", row.cell.name)];
            line.extend(ours.concat().into_iter().chain(peers).map(|entry| figure(entry, index)));
            lines.push(line);
        }
    }
    let ours = ["cell", "spsc", "mpsc", "mpmc", "spsc asym.", "mpsc asym.", "mpmc asym."];
    titled(&[&ours[..], &["tokio", "async-channel"]].concat(), lines)
}

fn faults(rows: &[Row]) -> String {
    let mut lines = Vec::new();
    for row in rows {
        for entry in row.entries.iter().filter(|entry| !entry.faults.is_empty()) {
            let faults = Vec::from_iter(entry.faults.iter().map(ToString::to_string));
            lines.push(vec![row.cell.name.clone(), entry.label(), faults.join(", ")]);
        }
    }
    titled(&["cell", "contestant", "what happened"], lines)
}

/// A line for each cell, with its contestants from the fastest to the slowest.
fn rankings(rows: &[Row]) -> String {
    let lines = rows.iter().filter(|row| row.cell.group != Group::Probe).map(|row| {
        let time = |entry: &Entry| entry.time().unwrap_or(f64::INFINITY);
        let mut entries = Vec::from_iter(&row.entries);
        entries.sort_by(|a, b| time(a).total_cmp(&time(b)));
        let figures = entries.iter().map(|&e| format!("{} {}", e.label(), figure(Some(e), 0)));
        format!("- **{}**: {}\n", row.cell.name, Vec::from_iter(figures).join(", "))
    });
    lines.collect()
}
