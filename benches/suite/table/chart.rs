//! The README's chart: default `mpsc`'s leads in the service table, as bars on a log scale.

use super::{
    lead::{Lead, OVER_BEST, OVER_TOKIO},
    results::{Row, group},
};
use crate::{cell::Group, grid::number};

const TITLE: &str = "The speed of ringlane's default mpsc channel in service work";
const PANELS: [(Lead, &str); 2] =
    [(OVER_TOKIO, "against tokio's mpsc"), (OVER_BEST, "against the fastest of 8 crates")];
/// Each is much like another cell, so it gets a line only if it is a panel's worst.
const TWINS: [&str; 4] = [
    "256-byte stream, one thread",
    "select! over 3 channels, one thread",
    "Sink to Stream, one thread",
    "short-lived channel, 1,024 slots",
];

// Mid-tones on no background, so that the chart reads on a light page and on a dark one.
const INK: &str = "#768390";
const AHEAD: &str = "#2f8fdd";
const BEHIND: &str = "#e0692c";

const WIDTH: f64 = NAMES_WIDTH + 2.0 * PANEL_WIDTH;
const NAMES_WIDTH: f64 = 230.0;
const PANEL_WIDTH: f64 = 290.0;
/// Room for the figure at either end of a panel's bars.
const MARGIN: f64 = 56.0;
const TOP: f64 = 86.0;
const LINE: f64 = 23.0;

fn text(x: f64, y: f64, anchor: &str, style: &str, content: &str) -> String {
    format!("<text x='{x:.1}' y='{y}' text-anchor='{anchor}' {style}>{content}</text>\n")
}

/// A cell's name, and its lead in each panel.
type Line = (String, [Option<f64>; 2]);

/// The cells, from the largest lead over tokio to the least, and then the mean.
fn lines(rows: &[Row]) -> Vec<Line> {
    let rows = group(rows, Group::Service);
    let worst = PANELS.map(|(lead, _)| lead.worst(&rows).map(|(_, name)| name));
    let mut lines: Vec<Line> = Vec::new();
    for row in &rows {
        let name = row.cell.name;
        if !TWINS.contains(&name) || worst.contains(&Some(name)) {
            lines.push((name.into(), PANELS.map(|(lead, _)| lead.of(row))));
        }
    }
    let over_tokio = |(_, leads): &Line| leads[0].unwrap_or(0.0);
    lines.sort_by(|a, b| over_tokio(b).total_cmp(&over_tokio(a)));
    let means = PANELS.map(|(lead, _)| lead.mean(&rows, 0));
    lines.push((format!("mean of all {} benchmarks", rows.len()), means));
    lines
}

pub fn render(rows: &[Row]) -> String {
    const BOLD: &str = "font-weight='bold'";

    let lines = lines(rows);
    let bottom = TOP + lines.len() as f64 * LINE;
    let height = bottom + 26.0;

    // The panels share a scale, on which half the speed is as long a bar as twice the speed.
    let leads = lines.iter().flat_map(|(_, leads)| *leads).flatten();
    let least = leads.clone().fold(0.8, f64::min);
    let most = leads.fold(2.0, f64::max);
    let x_of = |panel: usize, lead: f64| {
        let share = (lead / least).ln() / (most / least).ln();
        NAMES_WIDTH + panel as f64 * PANEL_WIDTH + MARGIN + share * (PANEL_WIDTH - 2.0 * MARGIN)
    };

    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 {WIDTH} {height}' width='{WIDTH}' \
         height='{height}' role='img' font-family='Helvetica, Arial, sans-serif' font-size='13' \
         fill='{INK}'>\n<title>{TITLE}</title>\n"
    );
    svg += &text(WIDTH / 2.0, 22.0, "middle", "font-size='16' font-weight='bold'", TITLE);
    for (panel, (_, title)) in PANELS.into_iter().enumerate() {
        let x = x_of(panel, 1.0);
        svg += &text(x, TOP - 32.0, "middle", BOLD, title);
        svg += &text(x - 8.0, TOP - 11.0, "end", &format!("fill='{BEHIND}'"), "slower");
        svg += &text(x + 8.0, TOP - 11.0, "start", &format!("fill='{AHEAD}'"), "faster");
        svg += &format!("<path d='M{x:.1} {}V{bottom}' stroke='{INK}'/>\n", TOP - 22.0);
    }
    for (index, (name, leads)) in lines.iter().enumerate() {
        let y = TOP + index as f64 * LINE;
        let style = if index + 1 == lines.len() { BOLD } else { "" };
        svg += &text(NAMES_WIDTH - 4.0, y + 13.0, "end", style, name);
        for (panel, lead) in leads.iter().enumerate() {
            let Some(lead) = *lead else { continue };
            let (level, end) = (x_of(panel, 1.0), x_of(panel, lead));
            let (fill, anchor, gap) =
                if lead < 1.0 { (BEHIND, "end", -5.0) } else { (AHEAD, "start", 5.0) };
            svg += &format!("<path d='M{level:.1} {y}H{end:.1}v16H{level:.1}z' fill='{fill}'/>\n");
            let style = format!("{style} fill='{fill}'");
            svg += &text(end + gap, y + 13.0, anchor, &style, &format!("{}×", number(lead)));
        }
    }
    let note = "2× is twice as many messages a second. The scale is logarithmic.";
    svg += &text(WIDTH / 2.0, bottom + 18.0, "middle", "font-size='12'", note);
    svg + "</svg>\n"
}
