//! The results as Markdown, for the terminal and for the results page.

use super::{
    lead::{Lead, geometric_mean},
    results::{Entry, Row, group},
};
use crate::{
    cell::{Flavour, Group, Work},
    contestant::Role,
    floor,
    grid::{grid, heading, number, unpadded},
};

/// A title, and what stands under it.
type Section = (&'static str, String);

/// ringlane's columns.
const OURS: [(&str, Role, Flavour); 7] = [
    ("spsc", Role::Default, Flavour::Spsc),
    ("mpsc", Role::Default, Flavour::Mpsc),
    ("mpsc watched", Role::Watched, Flavour::Mpsc),
    ("mpmc", Role::Default, Flavour::Mpmc),
    ("spsc tuned", Role::Tuned, Flavour::Spsc),
    ("mpsc tuned", Role::Tuned, Flavour::Mpsc),
    ("mpmc tuned", Role::Tuned, Flavour::Mpmc),
];
/// The peers with a column of their own.
const PEERS: [&str; 2] = ["tokio", "async-channel"];

/// The tables, and every contestant's figure.
pub fn for_terminal(rows: &[Row]) -> String {
    let mut sections = tables(rows);
    sections.push(("Every contestant, best first", rankings(rows)));
    join(sections)
}

pub fn for_page(rows: &[Row]) -> String {
    unpadded(&join(tables(rows)))
}

fn tables(rows: &[Row]) -> Vec<Section> {
    vec![
        ("The service table: ns per message", comparison(rows, Group::Service)),
        ("Leads in the service table", means(rows, Group::Service)),
        ("Jobs and unbounded channels: ns per message", comparison(rows, Group::ServiceExtra)),
        ("A bound by weight: ns per message", duel(rows, Group::Weighted, &[""])),
        ("Peak resident memory: MiB", comparison(rows, Group::Memory)),
        ("Neighbours, lag at p90: messages, or ms for the sleep", duel(rows, Group::Lag, &[""])),
        ("Neighbours, the bill: ns per message", duel(rows, Group::Bill, &[" wall", " CPU"])),
        (
            "Neighbours, plain threads: ns per message",
            duel(rows, Group::Threads, &[" wall", " CPU"]),
        ),
        ("The `u64` table: ns per message", comparison(rows, Group::U64)),
        ("Leads in the `u64` table", means(rows, Group::U64)),
        ("Other conditions: ns per message", comparison(rows, Group::U64Extra)),
        ("The floor: ns per hand-over", floors(rows)),
        ("Other costs", probes(rows)),
        ("Faults", faults(rows)),
    ]
}

fn join(mut sections: Vec<Section>) -> String {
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

/// The headings of the columns that `line` fills.
fn columns() -> Vec<&'static str> {
    [&["cell"][..], &OURS.map(|(title, ..)| title), &PEERS].concat()
}

/// A label, and the `index`th figure of each contestant that has a column.
fn line(label: String, row: &Row, index: usize) -> Vec<String> {
    let ours = OURS.map(|(_, role, flavour)| row.ours(role, flavour));
    let entries = ours.into_iter().chain(PEERS.map(|name| row.named(name)));
    [label].into_iter().chain(entries.map(|entry| figure(entry, index))).collect()
}

fn comparison(rows: &[Row], kind: Group) -> String {
    let lines = Vec::from_iter(group(rows, kind).into_iter().map(|row| {
        let (mut line, best) = (line(row.cell.name.clone(), row, 0), row.best(Role::is_peer));
        line.extend([figure(best, 0), best.map_or("", |entry| entry.name).into()]);
        line.extend(Lead::SHOWN.map(|which| lead(which.of(row))));
        line
    }));
    let rest = ["best peer", "which is", "over tokio", "over async-ch.", "over best"];
    titled(&[&columns()[..], &rest].concat(), lines)
}

/// Each lead over a whole table, and in the cell where it is least.
fn means(rows: &[Row], kind: Group) -> String {
    let rows = group(rows, kind);
    let lines = Lead::ALL.into_iter().filter_map(|which| {
        let leads = rows.iter().filter_map(|row| Some((which.of(row)?, &row.cell.name)));
        let (least, cell) = leads.min_by(|a, b| a.0.total_cmp(&b.0))?;
        Some(vec![which.name().into(), lead(which.mean(&rows)), lead(Some(least)), cell.clone()])
    });
    titled(&["lead", "geometric mean", "least", "which is in"], lines.collect())
}

/// ringlane beside tokio, with three columns for each of the cells' figures.
fn duel(rows: &[Row], kind: Group, figures: &[&str]) -> String {
    let rows = group(rows, kind);
    let mut titles = vec![String::from("cell")];
    let mut lines = Vec::from_iter(rows.iter().map(|row| vec![row.cell.name.clone()]));
    let mut means = vec![String::from("geometric mean")];
    for (index, name) in figures.iter().enumerate() {
        titles.extend(["ringlane", "tokio", "lead"].map(|title| format!("{title}{name}")));
        let mut leads = Vec::new();
        for (row, line) in rows.iter().zip(&mut lines) {
            let (ours, tokio) = (row.ours(Role::Default, Flavour::Mpsc), row.named("tokio"));
            let ratio =
                ours.zip(tokio).and_then(|(a, b)| Some(b.figure(index)? / a.figure(index)?));
            line.extend([figure(ours, index), figure(tokio, index), lead(ratio)]);
            leads.extend(ratio);
        }
        means.extend([String::new(), String::new(), lead(geometric_mean(leads.into_iter()))]);
    }
    if lines.len() > 1 {
        lines.push(means);
    }
    titled(&Vec::from_iter(titles.iter().map(String::as_str)), lines)
}

fn floors(rows: &[Row]) -> String {
    let lines = rows.iter().filter_map(|row| {
        let floor = row.named(floor::NAME)?;
        let times =
            |entry: Option<&Entry>| lead(entry.and_then(|e| Some(e.cost()? / floor.cost()?)));
        let mpsc = row.ours(Role::Default, Flavour::Mpsc);
        let others = [mpsc, row.named("tokio"), row.best(Role::is_peer)].map(times);
        Some([[row.cell.name.clone(), figure(Some(floor), 0)].as_slice(), &others].concat())
    });
    titled(&["cell", floor::NAME, "mpsc, times that", "tokio", "best peer"], lines.collect())
}

fn probes(rows: &[Row]) -> String {
    let mut lines = Vec::new();
    for row in group(rows, Group::Probe) {
        let names: &[&str] = match row.cell.work {
            Work::Paced => &["CPU ns per message", "p50, ns", "p90, ns"],
            Work::Parked => &["CPU, % of a core"],
            Work::Make => &["ns", "bytes"],
            _ => &["ns"],
        };
        for (index, name) in names.iter().enumerate() {
            lines.push(line(format!("{}: {name}", row.cell.name), row, index));
        }
    }
    titled(&columns(), lines)
}

fn faults(rows: &[Row]) -> String {
    let mut lines = Vec::new();
    for row in rows {
        for entry in row.entries.iter().filter(|entry| !entry.faults.is_empty()) {
            let faults = Vec::from_iter(entry.faults.iter().map(ToString::to_string));
            lines.push(vec![row.cell.name.clone(), entry.name.into(), faults.join(", ")]);
        }
    }
    titled(&["cell", "contestant", "what happened"], lines)
}

/// A line for each cell whose table leaves some out, with its contestants from the best to the worst.
fn rankings(rows: &[Row]) -> String {
    let is_shown = |kind| matches!(kind, Group::Probe | Group::Lag | Group::Bill | Group::Threads);
    let lines = rows.iter().filter(|row| !is_shown(row.cell.group)).map(|row| {
        let cost = |entry: &Entry| entry.cost().unwrap_or(f64::INFINITY);
        let mut entries = Vec::from_iter(&row.entries);
        entries.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
        let figures = entries.iter().map(|&e| format!("{} {}", e.name, figure(Some(e), 0)));
        format!("- **{}**: {}\n", row.cell.name, Vec::from_iter(figures).join(", "))
    });
    lines.collect()
}
