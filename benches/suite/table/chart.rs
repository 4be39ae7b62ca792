//! The README's chart: a panel for each lead, and in it a bar for each cell on a log scale.

use super::{
    lead::Lead,
    results::{Row, group},
};
use crate::{cell::Group, grid::number};

// Mid-tones on no background, so that the chart reads on a light page and on a dark one.
const INK: &str = "#768390";
const AHEAD: &str = "#2f8fdd";
const BEHIND: &str = "#e0692c";

const NAMES_WIDTH: f64 = 164.0;
const PANEL_WIDTH: f64 = 240.0;
/// Room for the figure at either end of a panel's bars.
const MARGIN: f64 = 46.0;
const TOP: f64 = 72.0;
const LINE: f64 = 18.0;

/// Where a lead falls in a panel. All panels share the scale.
struct Scale {
    least: f64,
    most: f64,
}

impl Scale {
    fn x(&self, panel: usize, lead: f64) -> f64 {
        let share = (lead / self.least).ln() / (self.most / self.least).ln();
        NAMES_WIDTH + panel as f64 * PANEL_WIDTH + MARGIN + share * (PANEL_WIDTH - 2.0 * MARGIN)
    }
}

fn text(x: f64, y: f64, anchor: &str, weight: &str, content: &str) -> String {
    format!(
        r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}" font-weight="{weight}">{content}</text>"#
    )
}

pub fn render(rows: &[Row]) -> String {
    let mut lines = Vec::new();
    for (kind, title) in [(Group::Service, "THE SERVICE TABLE"), (Group::U64, "THE u64 TABLE")] {
        let rows = group(rows, kind);
        lines.push((title, "bold", [None; 3]));
        lines.extend(
            rows.iter().map(|row| {
                (row.cell.name.as_str(), "normal", Lead::SHOWN.map(|lead| lead.of(row)))
            }),
        );
        lines.push(("geometric mean", "bold", Lead::SHOWN.map(|lead| lead.mean(&rows))));
        lines.push(("", "normal", [None; 3]));
    }
    lines.pop();

    let leads = lines.iter().flat_map(|line| line.2).flatten();
    let scale = Scale { least: leads.clone().fold(1.0, f64::min), most: leads.fold(2.0, f64::max) };
    let width = NAMES_WIDTH + Lead::SHOWN.len() as f64 * PANEL_WIDTH;
    let bottom = TOP + lines.len() as f64 * LINE;

    let title = "How many times as fast ringlane is (log scale; left of the line is slower)";
    let mut parts = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" height="{height}" role="img" font-family="Helvetica, Arial, sans-serif" font-size="12" fill="{INK}">"#,
            height = bottom + 10.0,
        ),
        format!("<title>{title}</title>"),
        format!(r#"<g font-size="15">{}</g>"#, text(width / 2.0, 24.0, "middle", "bold", title)),
    ];
    for (panel, lead) in Lead::SHOWN.into_iter().enumerate() {
        let middle = NAMES_WIDTH + (panel as f64 + 0.5) * PANEL_WIDTH;
        parts.push(text(middle, TOP - 14.0, "middle", "bold", lead.name()));
        let x = scale.x(panel, 1.0);
        parts.push(format!(r#"<path d="M{x:.1} {}V{bottom}" stroke="{INK}"/>"#, TOP - 4.0));
    }
    for (index, (name, weight, leads)) in lines.into_iter().enumerate() {
        let y = TOP + index as f64 * LINE;
        parts.push(text(NAMES_WIDTH - 4.0, y + 11.0, "end", weight, name));
        for (panel, lead) in leads.into_iter().enumerate() {
            let Some(lead) = lead else { continue };
            let (level, end) = (scale.x(panel, 1.0), scale.x(panel, lead));
            let (fill, anchor, gap) =
                if lead < 1.0 { (BEHIND, "end", -4.0) } else { (AHEAD, "start", 4.0) };
            parts.push(format!(
                r#"<path d="M{level:.1} {y}H{end:.1}v13H{level:.1}z" fill="{fill}"/>"#
            ));
            parts.push(text(end + gap, y + 11.0, anchor, weight, &format!("{}×", number(lead))));
        }
    }
    parts.push("</svg>\n".into());
    parts.join("\n")
}
