//! Tables as people save them, in delimited text or a workbook. Rows stream past, and only the wanted columns stay.

mod delimited;
mod filter;
mod header;
mod sheet;
#[cfg(test)]
mod tests;

use super::numbers::{decimal_mark, read_number};
use super::source::Source;
use crate::error::{Caution, Code, Error, Result};
use crate::memory;
use crate::progress::Journal;
use crate::text::count;
use csv::StringRecord;
use header::Layout;

const DELIMITED: &[&str] = &["csv", "tsv", "txt"];
const WORKBOOKS: &[&str] = &["xlsx", "xlsm", "xls", "ods"];

/// The first rows, from which the delimiter and the header are told.
const SAMPLE: usize = 100;

/// A header, and the kept cells of the rows under it.
#[derive(Default)]
pub struct Table {
    /// Every column, kept or not.
    pub header: Vec<String>,
    pub header_line: u64,
    pub decimal_mark: Option<char>,
    /// Each column's place among the kept ones.
    slots: Vec<Option<usize>>,
    kept: usize,
    /// The kept cells end to end, and where each starts.
    cells: String,
    starts: Vec<usize>,
    /// Each row's line in the file, and its number under the header.
    rows: Vec<(u64, u64)>,
}

/// One row. `row[column]` is a cell without its padding, by the column's place in the header.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    table: &'a Table,
    /// Its line in a text file, or its row in a sheet.
    pub line: u64,
    /// From 1, whether or not a filter left rows out.
    pub number: u64,
}

impl Table {
    /// The bytes that it takes up.
    pub fn size(&self) -> usize {
        self.cells.len() + size_of_val(&self.starts[..]) + size_of_val(&self.rows[..])
    }

    pub fn rows(&self) -> impl ExactSizeIterator<Item = Row<'_>> + Clone {
        self.rows.iter().map(|&(line, number)| Row { table: self, line, number })
    }
}

impl<'a> Row<'a> {
    /// Empty if the column was not kept.
    pub fn get(self, column: usize) -> &'a str {
        let Table { slots, kept, cells, starts, .. } = self.table;
        slots.get(column).copied().flatten().map_or("", |slot| {
            let index = (self.number as usize - 1) * kept + slot;
            &cells[starts[index]..starts[index + 1]]
        })
    }

    pub fn cells(self) -> impl Iterator<Item = &'a str> {
        (0..self.table.header.len()).map(move |column| self.get(column))
    }
}

impl std::ops::Index<usize> for Row<'_> {
    type Output = str;

    fn index(&self, column: usize) -> &str {
        self.get(column)
    }
}

/// Whether a source is named like a table, and not like one of GDAL's layers.
pub fn is_table(source: &Source) -> bool {
    source.has_extension(DELIMITED) || source.has_extension(WORKBOOKS)
}

/// Reads every column.
pub fn read_table(flag: &str, source: &Source, journal: &Journal) -> Result<Table> {
    read_columns(flag, source, |header| Ok((0..header.len()).collect()), journal)
}

/// Reads the rows that pass the source's filter. `choose` is shown the header, and says which columns to keep.
pub fn read_columns(
    flag: &str,
    source: &Source,
    mut choose: impl FnMut(&[String]) -> Result<Vec<usize>>,
    journal: &Journal,
) -> Result<Table> {
    source.require_file(flag)?;
    let label = source.label(flag);
    let mut choose = |header: &[String]| {
        let filtered = source.subset.iter().flat_map(|filter| filter::columns(header, filter));
        Ok(choose(header)?.into_iter().chain(filtered).collect())
    };
    let ragged = source.has_extension(WORKBOOKS);
    let (sample, table) = (Vec::new(), Table::default());
    let mut intake = Intake { label: &label, journal, choose: &mut choose, ragged, sample, layout: None, table };
    let take = &mut |line, row: &StringRecord| intake.take(line, row);
    let delimiter = if ragged {
        sheet::read(&label, source, take).map(|()| None)?
    } else {
        Some(delimited::read(flag, source, take, journal)?)
    };
    let mut table = intake.finish()?;
    let cells = table.starts.windows(2).map(|cell| &table.cells[cell[0]..cell[1]]);
    // Semicolons are the sign of a decimal comma, and tabs are written with either mark.
    let is_doubtful = |cell: &str| cell.contains(',') && read_number(cell, None) != read_number(cell, Some('.'));
    let usual = match delimiter {
        None | Some(b',') => true,
        Some(b';') => false,
        Some(_) => !cells.clone().any(is_doubtful),
    };
    let shown = decimal_mark(cells.clone(), usual.then_some('.'));
    // Where a point is usual, "1,2" in one column may be a list, and cannot settle what "1,234" is in another.
    let is_open = |slot: usize| {
        let column = cells.clone().skip(slot).step_by(table.kept);
        decimal_mark(column.clone(), None).is_none() && column.clone().any(is_doubtful)
    };
    table.decimal_mark = shown.filter(|&mark| !(usual && mark == ',' && (0..table.kept).any(is_open)));
    if let Some(filter) = &source.subset {
        filter::apply(&mut table, filter, &label)?;
    }
    Ok(table)
}

/// Takes a row with its line.
type Take<'a> = &'a mut dyn FnMut(u64, &StringRecord) -> Result<()>;
type Choose<'a> = &'a mut dyn FnMut(&[String]) -> Result<Vec<usize>>;

fn is_empty(cell: &str) -> bool {
    cell.trim().is_empty()
}

/// Builds a table from rows as they come.
struct Intake<'a> {
    label: &'a str,
    journal: &'a Journal<'a>,
    choose: Choose<'a>,
    /// A row may end early, as in a sheet. In text that is the mark of a file cut short.
    ragged: bool,
    sample: Vec<(u64, StringRecord)>,
    layout: Option<Layout>,
    table: Table,
}

impl Intake<'_> {
    fn take(&mut self, line: u64, row: &StringRecord) -> Result<()> {
        if row.iter().all(is_empty) {
            return Ok(());
        }
        let Some(layout) = &self.layout else {
            let mut row = row.clone();
            row.trim();
            self.sample.push((line, row));
            return if self.sample.len() == SAMPLE { self.settle() } else { Ok(()) };
        };
        if let Some(fault) = layout.misfit(row, self.ragged) {
            return Err(Error::new(
                Code::UnreadableFile,
                format!("{}, line {line}: {fault}", self.label),
                "Check that the file is whole, remove any notes, and quote text that holds the delimiter.",
            ));
        }
        let table = &mut self.table;
        for (column, _) in layout.columns.clone().zip(&table.slots).filter(|(_, slot)| slot.is_some()) {
            table.cells.push_str(row.get(column).unwrap_or("").trim());
            table.starts.push(table.cells.len());
        }
        table.rows.push((line, table.rows.len() as u64 + 1));
        if table.rows.len().is_power_of_two() {
            let what = format!("{}, from line {line} on,", self.label);
            memory::require(
                2.0 * table.size() as f64,
                &what,
                "Split the file, or remove the rows that are not needed.",
            )?;
        }
        Ok(())
    }

    /// Finds the header among the first rows, and takes the rest of them.
    fn settle(&mut self) -> Result<()> {
        let sample = std::mem::take(&mut self.sample);
        let rows: Vec<&StringRecord> = sample.iter().map(|(_, row)| row).collect();
        let Some(layout) = Layout::of(&rows, self.ragged) else {
            let cause = format!("{} has no rows", self.label);
            return Err(Error::new(Code::EmptyInput, cause, "Give a header and at least one row."));
        };
        let (label, titles, table) = (self.label, layout.titles, &mut self.table);
        if titles > 0 {
            let message = format!("{label}: skipped {} above the header.", count(titles, "line"));
            self.journal.warn(Caution::SkippedRows, message);
        }
        table.header_line = sample[titles].0;
        table.header = layout.columns.clone().map(|column| rows[titles].get(column).unwrap_or("").to_owned()).collect();
        let mut wanted = (self.choose)(&table.header)?;
        wanted.retain(|&column| column < table.header.len());
        wanted.sort_unstable();
        wanted.dedup();
        table.slots = (0..table.header.len()).map(|column| wanted.binary_search(&column).ok()).collect();
        (table.kept, table.starts) = (wanted.len(), vec![0]);
        self.layout = Some(layout);
        sample[titles + 1..].iter().try_for_each(|(line, row)| self.take(*line, row))
    }

    fn finish(mut self) -> Result<Table> {
        if self.layout.is_none() {
            self.settle()?;
        }
        Ok(self.table)
    }
}
