//! The YAML in the comments of an ECSV file.

use std::collections::HashMap;

use super::{Column, Heading};

/// Gives columns without a unit the one that is declared for them, in flow style or in block style.
pub(super) fn add_units(headings: &[Heading], columns: &mut [Column]) {
    if !headings.first().is_some_and(|first| first.text.starts_with("%ECSV")) {
        return;
    }
    let lines = headings.iter().map(|heading| heading.text.as_str());
    let lines: Vec<_> = lines.skip_while(|line| !line.starts_with("datatype:")).collect();
    let classes = lines.iter().position(|line| line.contains("__serialized_columns__"));
    let (declarations, classes) = lines.split_at(classes.unwrap_or(lines.len()));
    let mut units = HashMap::new();
    let mut set = |name, unit| _ = units.entry(name).or_insert(unit);

    let mut name = "";
    for (key, value) in entries(declarations) {
        match key {
            "name" => name = value,
            "unit" => set(name, value),
            _ => {}
        }
    }
    // Astropy's `Time` has no unit. Its format comes first here, and then the name of its column.
    let mut format = None;
    for (key, value) in entries(classes) {
        match key {
            "format" => format = Some(value).filter(|it| !["iso", "isot"].contains(it)),
            "name" => format.take().into_iter().for_each(|format| set(value, format)),
            _ => {}
        }
    }
    for column in columns.iter_mut().filter(|column| column.unit.is_empty()) {
        column.unit = units.get(column.name.as_str()).copied().unwrap_or_default().into();
    }
}

fn entries<'a>(lines: &[&'a str]) -> impl Iterator<Item = (&'a str, &'a str)> {
    lines.iter().flat_map(|line| line.split([',', '{', '}'])).filter_map(|entry| {
        let (key, value) = entry.trim_start_matches(['-', ' ']).split_once(": ")?;
        Some((key, value.trim_matches([' ', '\'', '"'])))
    })
}
