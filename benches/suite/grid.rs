//! Markdown tables that also line up in a terminal.

/// The first line is the heading. Columns of numbers align right, and empty columns are left out.
pub fn grid(lines: &[Vec<String>]) -> String {
    let mut text = vec![String::from("|"); lines.len() + 1];
    for column in 0..lines[0].len() {
        let fields = Vec::from_iter(lines.iter().map(|line| line[column].as_str()));
        if fields[1..].iter().all(|field| field.is_empty()) {
            continue;
        }
        let width = fields.iter().map(|field| field.chars().count()).fold(2, usize::max);
        let numeric =
            fields[1..].iter().any(|field| field.trim_matches('*').parse::<f64>().is_ok());
        let rule = format!("{:->width$}", if numeric { ":" } else { "" });
        let ruled = [fields[0], &rule].into_iter().chain(fields[1..].iter().copied());
        for (line, field) in text.iter_mut().zip(ruled) {
            *line +=
                &if numeric { format!(" {field:>width$} |") } else { format!(" {field:width$} |") };
        }
    }
    text.join("\n") + "\n"
}

/// The same Markdown without the tables' padding, which would double the size of a page.
pub fn unpadded(text: &str) -> String {
    let field = |field: &str| match field.trim() {
        rule if rule.starts_with('-') => rule[rule.len() - 2..].to_owned(),
        text => text.to_owned(),
    };
    let line = |line: &str| match line.starts_with('|') {
        true => Vec::from_iter(line.split('|').map(field)).join("|") + "\n",
        false => format!("{line}\n"),
    };
    text.lines().map(line).collect()
}

pub fn heading(titles: &[&str]) -> Vec<String> {
    titles.iter().map(|&title| title.into()).collect()
}

/// About three significant digits.
pub fn number(value: f64) -> String {
    let decimals = [100.0, 10.0, 0.1].into_iter().filter(|&bound| value < bound).count();
    format!("{value:.decimals$}")
}
