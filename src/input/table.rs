//! Delimited text, as spreadsheets save it.

use super::numbers::{decimal_mark, read_number};
use super::source::{missing_file, unreadable};
use crate::error::{Caution, Code, Error, Result};
use crate::progress::Journal;
use crate::text::count;
use csv::StringRecord;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::path::Path;

/// A header, and rows of the same width.
pub struct Table {
    pub header: Vec<String>,
    /// Each row with the number of its line in the file.
    pub rows: Vec<(u64, StringRecord)>,
    pub decimal_mark: Option<char>,
}

/// Reads a text file in UTF-8, UTF-16 or, with a warning, the Western Windows code page.
pub fn read_text(flag: &str, path: &Path, journal: &Journal) -> Result<String> {
    let label = format!("{flag} {}", path.display());
    let bytes = std::fs::read(path).map_err(|error| match error.kind() {
        std::io::ErrorKind::NotFound => missing_file(flag, path),
        _ => unreadable(&label, error),
    })?;
    let (encoding, start) = Encoding::for_bom(&bytes).unwrap_or(match bytes[..] {
        [1..=255, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    });
    let text = match encoding.decode_without_bom_handling_and_without_replacement(&bytes[start..]) {
        Some(text) => text,
        None if encoding == UTF_8 && !bytes.contains(&0) => {
            let message =
                format!("{label} is not UTF-8, and was read as Windows-1252. If names look wrong, save it as UTF-8.");
            journal.warn(Caution::AssumedEncoding, message);
            WINDOWS_1252.decode_without_bom_handling(&bytes[start..]).0
        }
        None => return Err(unreadable(&label, "it is not text, or is cut short")),
    };
    Ok(text.trim_end_matches('\u{1a}').replace("\r\n", "\n").replace('\r', "\n"))
}

/// A list of numbers of zero or more, one to a line, under an optional heading.
pub fn read_numbers(flag: &str, path: &Path, journal: &Journal) -> Result<Vec<f64>> {
    let text = read_text(flag, path, journal)?;
    let mark = decimal_mark(text.lines().map(str::trim), Some('.'));
    let lines = text.lines().zip(1..).filter(|(line, number)| {
        !line.trim().is_empty() && (*number > 1 || line.contains(|c: char| c.is_ascii_digit()))
    });
    let numbers = lines.map(|(line, number): (_, u64)| {
        read_number(line.trim_end().trim_end_matches([',', ';']).trim_matches('"'), mark)
            .ok()
            .flatten()
            .filter(|value| (0.0..1e15).contains(value))
            .ok_or_else(|| {
                let cause = format!("{flag} {}, line {number}: '{line}' is no number of zero or more", path.display());
                Error::new(Code::BadValue, cause, "Write one number to a line.")
            })
    });
    numbers.collect()
}

fn records(text: &str, delimiter: u8) -> impl Iterator<Item = csv::Result<StringRecord>> {
    let mut builder = csv::ReaderBuilder::new();
    builder.has_headers(false).flexible(true).trim(csv::Trim::All).delimiter(delimiter);
    let rows = builder.from_reader(text.as_bytes()).into_records();
    rows.filter(|row| !row.as_ref().is_ok_and(|row| row.iter().all(str::is_empty)))
}

/// The commonest width of the first rows, and how many rows have it.
fn usual_width(text: &str, delimiter: u8) -> (usize, usize) {
    let widths: Vec<usize> = records(text, delimiter).take(50).flatten().map(|row| row.len()).collect();
    let tally = widths.iter().map(|&width| (widths.iter().filter(|&&other| other == width).count(), width));
    tally.max().map_or((0, 0), |(rows, width)| (width, rows))
}

pub fn read_table(flag: &str, path: &Path, journal: &Journal) -> Result<Table> {
    let label = format!("{flag} {}", path.display());
    let text = read_text(flag, path, journal)?;
    // The last of equals wins, and commas also turn up inside numbers.
    let delimiter =
        [b',', b'|', b';', b'\t'].into_iter().max_by_key(|&delimiter| match usual_width(&text, delimiter) {
            (width, rows) if width > 1 => (rows, delimiter != b','),
            _ => (0, delimiter == b','),
        });
    let delimiter = delimiter.unwrap_or(b',');
    let mut rows = Vec::new();
    for row in records(&text, delimiter) {
        let row = row.map_err(|error| unreadable(&label, error))?;
        rows.push((row.position().map_or(0, csv::Position::line), row));
    }

    let filled = |row: &StringRecord| row.iter().filter(|cell| !cell.is_empty()).count();
    let widest = rows.iter().take(50).map(|(_, row)| filled(row)).max().unwrap_or(0);
    let is_title = |row: &StringRecord| {
        row[0].starts_with("sep=") || row[0].starts_with("# ") || (widest > 1 && filled(row) == 1 && !row[0].is_empty())
    };
    let titles = rows.iter().take_while(|(_, row)| is_title(row)).count();
    if titles + 1 >= rows.len() {
        return Err(Error::new(
            Code::EmptyInput,
            format!("{label} has no rows"),
            "Give a header and at least one row.",
        ));
    }
    if titles > 0 {
        journal.warn(Caution::SkippedRows, format!("{label}: skipped {} above the header.", count(titles, "line")));
    }
    let mut rows = rows.split_off(titles);
    let mut header: Vec<String> = rows.remove(0).1.iter().map(str::to_owned).collect();
    while header.len() > 1
        && header.last().is_some_and(String::is_empty)
        && rows.iter().all(|(_, row)| row.get(header.len() - 1).is_none_or(str::is_empty))
    {
        header.pop();
    }
    for (line, row) in &mut rows {
        if row.len() < header.len() || row.iter().skip(header.len()).any(|cell| !cell.is_empty()) {
            return Err(Error::new(
                Code::UnreadableFile,
                format!("{label}, line {line}: {} where the header has {}", count(row.len(), "cell"), header.len()),
                "Check that the file is whole, remove any notes, and quote text that holds the delimiter.",
            ));
        }
        row.truncate(header.len());
    }
    let usual = (delimiter != b';').then_some('.');
    let decimal_mark = decimal_mark(rows.iter().flat_map(|(_, row)| row.iter()), usual);
    Ok(Table { header, rows, decimal_mark })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(bytes: &[u8]) -> Result<Table> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        read_table("--demand", file.path(), &Journal::silent())
    }

    #[test]
    fn a_european_spreadsheet_reads_like_a_plain_file() {
        let text = "\u{feff}Einwohner 2020;;\r\n\r\n id ;Ort;Zahl\r\n007;Köln;1,5\r\n;;\r\n008;Bonn;2,25\r\n";
        let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [text.as_bytes(), &utf16, &WINDOWS_1252.encode(&text[3..]).0] {
            let table = read(bytes).unwrap();
            assert_eq!(table.header, ["id", "Ort", "Zahl"]);
            assert_eq!(table.rows[0].1, vec!["007", "Köln", "1,5"]);
            assert_eq!((table.rows.len(), table.decimal_mark), (2, Some(',')));
        }
    }

    #[test]
    fn a_row_cut_short_is_an_error_that_names_its_line() {
        assert!(read(b"id,a,b\n1,2,3\n2,4,5\n3,4").err().unwrap().cause.contains("line 4"));
    }
}
