//! The times without data, as PLATOnium's `payload` writes them.

use std::ops::Range;
use std::path::Path;

use super::NumberTable;
use super::stream::Stream;
use crate::FileError;

/// Reads gaps as spans of mission time in seconds, from any of these:
///
/// - events, in text or Feather: the columns `t0` (start) and `td` (length);
/// - flags, in Feather: a column `time`, and the column `all` or else any others. A row whose flag
///   is true or 1 is a gap until the next row's time.
pub fn read_gaps(path: impl AsRef<Path>) -> Result<Vec<Range<f64>>, FileError> {
    let stream = Stream::open(path.as_ref())?;
    if stream.head.starts_with(b"ARROW1") {
        return cfg_select! {
            feature = "feather" => {
                in_feather::read(stream.bytes).map_err(|e| super::stream::io_error(&stream.path, e))
            }
            _ => { Err(FileError::bad_input(path, "build with the feature `feather` to read this")) }
        };
    }
    let table = NumberTable::read(path)?;
    let events = table.columns(["t0", "td"])?.into_iter();
    spans(events).map_err(|cause| table.error(cause))
}

fn spans(events: impl Iterator<Item = [f64; 2]>) -> Result<Vec<Range<f64>>, String> {
    let span = |[start_s, length_s]: [f64; 2]| match length_s {
        ..0.0 => Err(format!("column `td`: the gap at {start_s} s has the length {length_s} s")),
        _ => Ok(start_s..start_s + length_s),
    };
    events.filter(|[_, length_s]| *length_s != 0.0).map(span).collect()
}

#[cfg(feature = "feather")]
mod in_feather {
    use std::io::{self, Read};
    use std::ops::Range;

    use crate::input::feather::Table;
    use crate::input::limits;
    use crate::input::stream::damaged;
    use crate::input::text::quoted;
    use crate::input::value::Value;

    /// What pandas calls an index that it has stored.
    const INDICES: [&str; 3] = ["index", "level_0", "__index_level_0__"];

    pub fn read(bytes: impl Read) -> io::Result<Vec<Range<f64>>> {
        let table = Table::open(bytes)?;
        let names: Vec<_> = table.columns().into_iter().map(|column| column.name).collect();
        let place = |name: &str| names.iter().position(|known| known.eq_ignore_ascii_case(name));
        if let (Some(start), Some(length)) = (place("t0"), place("td")) {
            return events(table, &names, [start, length]);
        }
        let is_flag = |&at: &usize| Some(at) != place("time") && !INDICES.contains(&&*names[at]);
        let others = || (0..names.len()).filter(is_flag).collect();
        let flags: Vec<_> = place("all").map_or_else(others, |all| vec![all]);
        match place("time") {
            Some(time) if !flags.is_empty() => flagged(table, &names, time, &flags),
            _ => {
                let names: Vec<_> = names.iter().take(20).map(|name| quoted(name)).collect();
                Err(damaged(format!(
                    "gaps need the columns `t0` and `td`, or `time` and flags; the columns are {}",
                    names.join(", ")
                )))
            }
        }
    }

    fn events(
        table: Table<impl Read>,
        names: &[String],
        columns: [usize; 2],
    ) -> io::Result<Vec<Range<f64>>> {
        let mut events = Vec::new();
        for_each_row(table, names, &columns, |row| limits::push(&mut events, [row[0], row[1]]))?;
        super::spans(events.into_iter()).map_err(damaged)
    }

    fn flagged(
        table: Table<impl Read>,
        names: &[String],
        time: usize,
        flags: &[usize],
    ) -> io::Result<Vec<Range<f64>>> {
        let (mut gaps, mut open_since_s) = (Vec::new(), None);
        let (mut last_s, mut step_s) = (None, 0.0);
        for_each_row(table, names, &[&[time], flags].concat(), |row| {
            let (time_s, values) = (row[0], &row[1..]);
            if let Some(last_s) = last_s.replace(time_s) {
                step_s = time_s - last_s;
                if step_s <= 0.0 {
                    return Err(format!("the times must increase, but {time_s} follows {last_s}"));
                }
            }
            if let Some(at) = values.iter().position(|&value| value != 0.0 && value != 1.0) {
                let (name, value) = (quoted(&names[flags[at]]), values[at]);
                return Err(format!("the flag {name} must be true or false, got {value}"));
            }
            if values.contains(&1.0) {
                open_since_s.get_or_insert(time_s);
            } else if let Some(start_s) = open_since_s.take() {
                limits::push(&mut gaps, start_s..time_s)?;
            }
            Ok(())
        })?;
        gaps.extend(open_since_s.zip(last_s).map(|(start_s, last_s)| start_s..last_s + step_s));
        Ok(gaps)
    }

    /// Hands the numbers of `columns` to `take`, in that order.
    fn for_each_row(
        table: Table<impl Read>,
        names: &[String],
        columns: &[usize],
        mut take: impl FnMut(&[f64]) -> Result<(), String>,
    ) -> io::Result<()> {
        if let Some(&at) = columns.iter().find(|&&at| !table.is_plain(at) && !table.is_flag(at)) {
            let name = quoted(&names[at]);
            return Err(damaged(format!("the column {name} must hold seconds or flags")));
        }
        let (mut rows, mut values) = (table.rows(columns), vec![Value::Missing; names.len()]);
        let (mut numbers, mut row) = (vec![0.0; columns.len()], 0_u64);
        while rows.next_row(&mut values)? {
            row += 1;
            let fault = |cause: String| damaged(format!("row {row}: {cause}"));
            for (number, &at) in numbers.iter_mut().zip(columns) {
                *number = match values[at] {
                    Value::Integer(integer) => integer as f64,
                    Value::Real(real) if real.is_finite() => real,
                    _ => return Err(fault(format!("{} is no finite number", quoted(&names[at])))),
                };
            }
            take(&numbers).map_err(fault)?;
        }
        Ok(())
    }
}
