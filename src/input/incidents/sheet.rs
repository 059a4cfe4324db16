//! A log's cells by row and role, from a table or a layer, with a tally of those that could not be read.

use super::LogFields;
use super::columns::{self, Columns, Role};
use crate::error::{Code, Error, Result};
use crate::input::numbers::is_blank;
use crate::input::source::Source;
use crate::input::table::{Row, Table, is_table, read_columns};
use crate::input::vector::{Record, Vector};
use crate::progress::Journal;
use crate::text::count;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use strum::{EnumCount, IntoEnumIterator};

pub enum Rows {
    Table(Table),
    Layer(Vector),
}

impl Rows {
    pub fn read(source: &Source, fields: &LogFields, zone_hint: Option<&str>, journal: &Journal) -> Result<Rows> {
        if !is_table(source) {
            let wanted = |name: &str| columns::may_be_wanted(name, fields, zone_hint);
            return Vector::read("--incidents", source, wanted, journal).map(Rows::Layer);
        }
        let choose = |header: &[String]| {
            let columns = columns::choose(&source.label("--incidents"), header, fields, zone_hint)?;
            Ok(columns.iter().flatten().map(|column| column.index).collect())
        };
        read_columns("--incidents", source, choose, journal).map(Rows::Table)
    }
}

pub struct Sheet<'a> {
    pub label: String,
    pub header: &'a [String],
    pub decimal_mark: Option<char>,
    /// The rows of a table or the features of a layer. The other is empty.
    lines: Vec<Row<'a>>,
    records: &'a [Record],
    columns: Columns,
    /// For each role, how many cells could not be read, and the first row that has one.
    faults: [(AtomicUsize, AtomicUsize); Role::COUNT],
}

impl<'a> Sheet<'a> {
    pub fn new(label: String, rows: &'a Rows, fields: &LogFields, zone_hint: Option<&str>) -> Result<Sheet<'a>> {
        let (header, decimal_mark, lines, records) = match rows {
            Rows::Table(table) => (&table.header, table.decimal_mark, table.rows().collect(), &[][..]),
            Rows::Layer(layer) => (&layer.fields, layer.decimal_mark, Vec::new(), &layer.records[..]),
        };
        if lines.is_empty() && records.is_empty() {
            return Err(Error::new(Code::EmptyInput, format!("{label} has no rows"), "Check its filter."));
        }
        let columns = columns::choose(&label, header, fields, zone_hint)?;
        let faults = std::array::from_fn(|_| (AtomicUsize::new(0), AtomicUsize::new(usize::MAX)));
        Ok(Sheet { label, header, decimal_mark, lines, records, columns, faults })
    }

    pub fn len(&self) -> usize {
        self.lines.len() + self.records.len()
    }

    /// The name of a role's column.
    pub fn field(&self, role: Role) -> Option<&'a str> {
        self.columns[role as usize].map(|column| self.header[column.index].as_str())
    }

    pub fn is_named(&self, role: Role) -> bool {
        self.columns[role as usize].is_some_and(|column| column.is_named)
    }

    /// Leaves a column unread.
    pub fn pass_over(&mut self, role: Role) {
        self.columns[role as usize] = None;
    }

    /// None where it is blank, or there is no such column.
    pub fn cell(&self, row: usize, role: Role) -> Option<&'a str> {
        let column = self.columns[role as usize]?.index;
        let cell = self.lines.get(row).map_or_else(|| self.records[row].values[column].trim(), |line| line.get(column));
        (cell.len() > 7 || !is_blank(cell)).then_some(cell)
    }

    /// The cells of a column that are not blank.
    pub fn cells(&self, role: Role) -> impl Iterator<Item = &'a str> + Clone {
        (0..self.columns[role as usize].map_or(0, |_| self.len())).filter_map(move |row| self.cell(row, role))
    }

    /// A cell's value. One that `read` makes nothing of is tallied.
    pub fn value<T>(&self, row: usize, role: Role, read: impl FnOnce(&str) -> Option<T>) -> Option<T> {
        let value = read(self.cell(row, role)?);
        if value.is_none() {
            self.faults[role as usize].0.fetch_add(1, Relaxed);
            self.faults[role as usize].1.fetch_min(row, Relaxed);
        }
        value
    }

    /// A row's number among the rows, or its feature's id.
    pub fn number(&self, row: usize) -> u64 {
        self.lines.get(row).map_or_else(|| self.records[row].fid, |line| line.number)
    }

    /// A cell as a message cites it.
    pub fn cite(&self, row: usize, role: Role) -> String {
        let cell: String = self.cell(row, role).unwrap_or("").chars().take(60).collect();
        match self.lines.get(row) {
            Some(row) => format!("'{cell}' on line {}", row.line),
            None => format!("'{cell}' of feature {}", self.number(row)),
        }
    }

    /// The columns that were read, by their flags.
    pub fn fields(&self) -> BTreeMap<String, String> {
        Role::iter().filter_map(|role| Some((role.flag().to_owned(), self.field(role)?.to_owned()))).collect()
    }

    /// The columns that no flag named, each as the flag that would.
    pub fn guessed(&self) -> Vec<String> {
        let guessed = Role::iter().filter(|&role| !self.is_named(role));
        guessed.filter_map(|role| Some(format!("--{} '{}'", role.flag(), self.field(role)?))).collect()
    }

    /// A word on each column with cells that could not be read. Where most of one that matters could not, it is the
    /// wrong column or in another format.
    pub fn unreadable(&self) -> Result<Vec<String>> {
        let mut doubts = Vec::new();
        for role in Role::iter() {
            let (faults, first) = &self.faults[role as usize];
            let (Some(field), faults @ 1..) = (self.field(role), faults.load(Relaxed)) else { continue };
            let (kind, remedy) = match role {
                Role::Response | Role::Busy | Role::Goal => ("duration", "Write it like 312, 5.2min or 0:05:12."),
                Role::Location => ("place", "Write it like (37.77, -122.41) or POINT (-122.41 37.77)."),
                Role::Lon | Role::Lat | Role::X | Role::Y => ("coordinate", "Write it as a plain number."),
                _ => (
                    "date and time",
                    "Describe it with --time-format, such as '%d.%m.%Y %H:%M'. A date in a column of its own is --call-date-field.",
                ),
            };
            let cause = format!(
                "'{field}' (--{}) has {} with no possible {kind}, such as {}",
                role.flag(),
                count(faults, "cell"),
                self.cite(first.load(Relaxed), role)
            );
            let matters = self.is_named(role) || matches!(role, Role::Call | Role::Arrival | Role::Response);
            if matters && 2 * faults > self.cells(role).count() {
                let remedy = format!("{remedy} Or name another column, or none with --{}=''.", role.flag());
                return Err(Error::new(Code::BadValue, format!("{}: {cause}", self.label), remedy));
            }
            doubts.push(format!("{cause}. They count as empty."));
        }
        Ok(doubts)
    }
}
