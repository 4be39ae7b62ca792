//! Reading Prometheus' text format. Whatever a server would refuse is a panic.

use std::{collections::BTreeMap, str::Chars};

/// The exporter's output, parsed.
#[derive(Debug, Default)]
pub struct Scrape {
    /// Each metric's type.
    pub types: BTreeMap<String, String>,
    /// Each metric's help text.
    pub helps: BTreeMap<String, String>,
    /// The values, by metric and then by the label `name`.
    pub series: BTreeMap<String, BTreeMap<String, f64>>,
}

impl Scrape {
    pub fn parse(text: &str) -> Self {
        let mut scrape = Self::default();
        // Only a line feed ends a line. `lines` would also take a carriage return.
        for line in text.split('\n') {
            if let Some(rest) = line.strip_prefix("# TYPE ") {
                insert_comment(&mut scrape.types, rest);
            } else if let Some(rest) = line.strip_prefix("# HELP ") {
                insert_comment(&mut scrape.helps, rest);
            } else if !line.is_empty() {
                scrape.insert_series(line);
            }
        }
        scrape
    }

    #[track_caller]
    pub fn value(&self, metric: &str, name: &str) -> f64 {
        let value = self.series.get(metric).and_then(|values| values.get(name));
        *value.unwrap_or_else(|| panic!("no {metric} for {name:?} in {self:#?}"))
    }

    /// Takes a line with exactly one label, which is `name`.
    fn insert_series(&mut self, line: &str) {
        let (metric, rest) = line.split_once("{name=\"").expect(line);
        assert!(self.types.contains_key(metric), "no type comes before {line:?}");

        let mut rest = rest.chars();
        let name = label_value(&mut rest).expect(line);
        let value = rest.as_str().strip_prefix("} ").expect(line);
        // Prometheus uses Go's `ParseFloat`, which has the same words for infinity as Rust.
        let value = value.parse().expect(line);

        let earlier = self.series.entry(metric.into()).or_default().insert(name, value);
        assert_eq!(earlier, None, "{line:?} repeats a series");
    }
}

fn insert_comment(comments: &mut BTreeMap<String, String>, line: &str) {
    let (metric, text) = line.split_once(' ').expect(line);
    let earlier = comments.insert(metric.into(), text.into());
    assert_eq!(earlier, None, "{metric} is described twice");
}

/// Reads through the closing quote. The format has three escapes, and any other is an error.
fn label_value(rest: &mut Chars<'_>) -> Option<String> {
    let mut value = String::new();
    loop {
        match rest.next()? {
            '"' => return Some(value),
            '\\' => match rest.next()? {
                'n' => value.push('\n'),
                escaped @ ('\\' | '"') => value.push(escaped),
                _ => return None,
            },
            plain => value.push(plain),
        }
    }
}
