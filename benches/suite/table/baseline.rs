//! An earlier run's figures, kept in a file. A line is a cell, a contestant and a cost, with tabs.

use std::collections::HashMap;

use super::{
    Result,
    results::{Entry, Row},
};
use crate::docs;

pub struct Baseline(HashMap<String, f64>);

fn key(row: &Row, entry: &Entry) -> String {
    format!("{}\t{}", row.cell.name, entry.name)
}

impl Baseline {
    pub fn save(name: &str, rows: &[Row]) -> Result<()> {
        let entries = rows.iter().flat_map(|row| row.entries.iter().map(move |entry| (row, entry)));
        let line = |(row, entry)| Some(format!("{}\t{}\n", key(row, entry), entry.cost()?));
        Ok(docs::save(name, &entries.filter_map(line).collect::<String>())?)
    }

    pub fn read(name: &str) -> Result<Self> {
        let parse = |line: &str| {
            let (key, cost) = line.rsplit_once('\t')?;
            Some((key.to_owned(), cost.parse().ok()?))
        };
        let costs = docs::read(name)?.lines().map(parse).collect::<Option<_>>();
        Ok(Self(costs.ok_or(format!("{name} is not a file that --save wrote"))?))
    }

    pub fn cost(&self, row: &Row, entry: &Entry) -> Option<f64> {
        self.0.get(&key(row, entry)).copied()
    }
}
