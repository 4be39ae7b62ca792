//! The results as Markdown, for the terminal and for the results page.

use super::{
    lead::{BEST_OVER_BEST, Lead, OVER_ASYNC_CHANNEL, OVER_BEST, OVER_TOKIO, WATCHED},
    results::{Entry, Pick, Row, group},
};
use crate::{
    cell::{Group, Work},
    grid::{grid, heading, number, unpadded},
};

/// The contestants with a column of their own.
const OURS: [&str; 5] = ["spsc", "mpsc", "mpsc watched", "mpmc", "mpsc tuned"];
const PEERS: [&str; 2] = ["tokio", "async-channel"];

/// The tables, and every contestant's figure.
pub fn for_terminal(rows: &[Row]) -> String {
    format!("{}\n### Every contestant, best first\n\n{}", tables(rows), rankings(rows))
}

pub fn for_page(rows: &[Row]) -> String {
    unpadded(&tables(rows))
}

fn tables(rows: &[Row]) -> String {
    let compare = |kind| comparison(&group(rows, kind));
    let duel = |kind, figures| duel(&group(rows, kind), figures);
    let sections = [
        ("Leads", summary(rows)),
        ("Service: ns per message", compare(Group::Service)),
        ("`u64`: ns per message", compare(Group::U64)),
        ("Other kinds: ns per message", compare(Group::Kinds)),
        ("Peak resident memory: MiB", compare(Group::Memory)),
        ("Neighbours' lag at p90: messages, or ms of sleep", duel(Group::Lag, &[""][..])),
        ("Neighbours, tasks: ns per message", duel(Group::Bill, &[" wall", " CPU"])),
        ("Neighbours, plain threads: ns per message", duel(Group::Threads, &[" wall", " CPU"])),
        ("Faults", faults(rows)),
    ];
    let filled = sections.iter().filter(|(_, body)| !body.is_empty());
    Vec::from_iter(filled.map(|(title, body)| format!("### {title}\n\n{body}"))).join("\n")
}

/// A table, or nothing if it has no lines.
fn titled(titles: Vec<String>, mut lines: Vec<Vec<String>>) -> String {
    if lines.is_empty() {
        return String::new();
    }
    lines.insert(0, titles);
    grid(&lines)
}

fn figure(entry: Option<&Entry>, index: usize) -> String {
    entry.and_then(|entry| entry.figure(index)).map(number).unwrap_or_default()
}

fn lead(lead: Option<f64>) -> String {
    match lead {
        Some(lead) if lead < 1.0 => format!("**{}**", number(lead)),
        _ => lead.map(number).unwrap_or_default(),
    }
}

/// Each lead over a whole table: its mean, the cells that it wins, and its worst.
fn summary(rows: &[Row]) -> String {
    let service = group(rows, Group::Service);
    let u64s = group(rows, Group::U64);
    // In these workloads the making of a channel is timed, and so is its `watch`.
    let times_setup = [Work::Connections, Work::Request, Work::Roomy];
    let mut lasting = service.clone();
    lasting.retain(|row| !times_setup.contains(&row.cell.work));

    let parts: [(&str, &[&Row], &[Lead]); 3] = [
        (
            "service",
            &service,
            &[OVER_TOKIO, OVER_BEST, BEST_OVER_BEST, OVER_ASYNC_CHANNEL, WATCHED],
        ),
        ("service, set-up untimed", &lasting, &[WATCHED]),
        ("`u64`", &u64s, &[OVER_TOKIO, BEST_OVER_BEST, OVER_ASYNC_CHANNEL]),
    ];
    let mut lines = Vec::new();
    for (table, rows, leads) in parts {
        for which in leads {
            let Some((worst, cell)) = which.worst(rows) else { continue };
            let all = Vec::from_iter(rows.iter().filter_map(|row| which.of(row)));
            let wins = all.iter().filter(|&&lead| lead >= 1.0).count();
            lines.push(vec![
                table.into(),
                which.name.into(),
                lead(which.mean(rows, 0)),
                format!("{wins} of {}", all.len()),
                lead(Some(worst)),
                cell.into(),
            ]);
        }
    }
    titled(heading(&["table", "lead", "mean", "wins", "worst", "in"]), lines)
}

fn comparison(rows: &[&Row]) -> String {
    let lines = rows.iter().map(|row| {
        let mut line = vec![String::from(row.cell.name)];
        line.extend(OURS.map(|name| figure(row.pick(Pick::Named(name)), 0)));
        line.push(figure(row.pick(Pick::OurBest), 0));
        line.extend(PEERS.map(|name| figure(row.pick(Pick::Named(name)), 0)));
        let best = row.pick(Pick::BestPeer);
        line.push(figure(best, 0));
        // The crate's name, without the flavour.
        line.push(best.and_then(|entry| entry.name.split(' ').next()).unwrap_or("").into());
        line.extend([OVER_TOKIO, BEST_OVER_BEST].map(|which| lead(which.of(row))));
        line
    });
    let rest = ["best peer", "which is", OVER_TOKIO.name, "our best over best"];
    titled(heading(&[&["cell"][..], &OURS, &["our best"], &PEERS, &rest].concat()), lines.collect())
}

/// Default `mpsc` beside tokio, with three columns for each of the cells' figures.
fn duel(rows: &[&Row], figures: &[&str]) -> String {
    let mut titles = heading(&["cell"]);
    let mut lines = Vec::from_iter(rows.iter().map(|row| heading(&[row.cell.name])));
    let mut means = heading(&["mean"]);
    for (index, name) in figures.iter().enumerate() {
        titles.extend([format!("mpsc{name}"), format!("tokio{name}"), "lead".into()]);
        for (row, line) in rows.iter().zip(&mut lines) {
            line.extend(["mpsc", "tokio"].map(|name| figure(row.pick(Pick::Named(name)), index)));
            line.push(lead(OVER_TOKIO.at(row, index)));
        }
        means.extend([String::new(), String::new(), lead(OVER_TOKIO.mean(rows, index))]);
    }
    if lines.len() > 1 {
        lines.push(means);
    }
    titled(titles, lines)
}

fn faults(rows: &[Row]) -> String {
    let mut lines = Vec::new();
    for row in rows {
        for entry in row.entries.iter().filter(|entry| !entry.faults.is_empty()) {
            lines.push(vec![row.cell.name.into(), entry.name.into(), entry.faults.join(", ")]);
        }
    }
    titled(heading(&["cell", "contestant", "what happened"]), lines)
}

/// A line for each cell with more than two contestants, from the best to the worst.
fn rankings(rows: &[Row]) -> String {
    let lines = rows.iter().filter(|row| row.entries.len() > 2).map(|row| {
        let cost = |entry: &Entry| entry.cost().unwrap_or(f64::INFINITY);
        let mut entries = Vec::from_iter(&row.entries);
        entries.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
        let figures = entries.iter().map(|&e| format!("{} {}", e.name, figure(Some(e), 0)));
        format!("- **{}**: {}\n", row.cell.name, Vec::from_iter(figures).join(", "))
    });
    lines.collect()
}
