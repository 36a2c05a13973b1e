//! Catalogues in VOTable's TABLEDATA, BINARY and BINARY2 forms, read row by row.

mod binary;
mod xml;

use std::collections::HashMap;
use std::io;

use super::columns::Choice;
use super::rows;
use super::{Catalogue, CatalogueReader};
use crate::FileError;
use crate::input::limits;
use crate::input::stream::{Stream, damaged, io_error};
use crate::input::text::Column;
use crate::input::value::Value;
use binary::BinaryRows;
use xml::{Tag, Xml};

/// The declaration of a column.
#[derive(Default)]
struct Field {
    column: Column,
    datatype: String,
    arraysize: String,
    null: Option<String>,
    /// The identifier of its coordinate system.
    system: String,
}

pub(super) fn read(reader: &CatalogueReader, stream: Stream) -> Result<Catalogue, FileError> {
    let path = stream.path.clone();
    let fail = |error| io_error(&path, error);
    let mut xml = Xml::new(stream);
    let (choice, fields) = find_table(reader, &mut xml).map_err(fail)?;
    match find_rows(&mut xml).map_err(fail)? {
        Form::Empty => rows::collect(reader, &choice, &path, |_| Ok(false)),
        Form::Cells => {
            let chosen = choice.indices();
            rows::collect(reader, &choice, &path, |row| next_cells(&mut xml, &fields, &chosen, row))
        }
        Form::Binary { has_null_flags } => {
            let mut binary =
                BinaryRows::new(xml.into_rest(), &fields, &choice, has_null_flags).map_err(fail)?;
            rows::collect(reader, &choice, &path, |row| binary.next(row))
        }
    }
}

/// Reads the declarations of the first table that has the needed columns.
fn find_table(reader: &CatalogueReader, xml: &mut Xml) -> io::Result<(Choice, Vec<Field>)> {
    let (mut fields, mut epochs_yr) = (Vec::<Field>::new(), HashMap::new());
    let (mut first_fault, mut is_in_field) = (None, false);
    while let Some(tag) = xml.next()? {
        let attribute = |name| xml.attribute(name).unwrap_or_default().to_owned();
        match (tag, xml.name()) {
            (Tag::Start, "COOSYS") if epochs_yr.len() < limits::COLUMNS => {
                let epoch_yr = attribute("epoch").trim_start_matches('J').parse::<f64>().ok();
                epochs_yr.extend(epoch_yr.map(|epoch_yr| (attribute("ID"), epoch_yr)));
            }
            (Tag::Start, "FIELD") if fields.len() == limits::COLUMNS => {
                return Err(damaged(format!(
                    "a table may have at most {} columns",
                    limits::COLUMNS
                )));
            }
            (Tag::Start, "FIELD") => {
                let name = xml.attribute("name").or(xml.attribute("ID")).unwrap_or_default().into();
                is_in_field = true;
                fields.push(Field {
                    column: Column { name, unit: attribute("unit") },
                    datatype: attribute("datatype"),
                    arraysize: attribute("arraysize"),
                    null: None,
                    system: attribute("ref"),
                });
            }
            (Tag::End, "FIELD") => is_in_field = false,
            (Tag::Start, "VALUES") if is_in_field => {
                if let Some(field) = fields.last_mut() {
                    field.null = xml.attribute("null").map(String::from);
                }
            }
            (Tag::Start, "DATA") | (Tag::End, "TABLE") if !fields.is_empty() => {
                let columns: Vec<_> = fields.iter().map(|field| field.column.clone()).collect();
                match Choice::of(reader, &columns) {
                    Ok(mut choice) => {
                        let stated_yr = epochs_yr.get(&fields[choice.ra].system).copied();
                        choice.implied_epoch_yr = stated_yr.or(choice.implied_epoch_yr);
                        return Ok((choice, fields));
                    }
                    Err(cause) => _ = first_fault.get_or_insert(cause),
                }
                fields.clear();
            }
            _ => {}
        }
    }
    Err(damaged(first_fault.as_deref().unwrap_or("this XML or HTML file holds no VOTable table")))
}

enum Form {
    Empty,
    Cells,
    Binary { has_null_flags: bool },
}

/// Reads up to the first row.
fn find_rows(xml: &mut Xml) -> io::Result<Form> {
    if xml.name() == "TABLE" || xml.next()? != Some(Tag::Start) {
        return Ok(Form::Empty);
    }
    let has_null_flags = match xml.name() {
        "TABLEDATA" => return Ok(Form::Cells),
        "BINARY" => false,
        "BINARY2" => true,
        other => {
            let cause = format!("the data must be TABLEDATA, BINARY or BINARY2, not {other}");
            return Err(damaged(cause));
        }
    };
    let is_stream = xml.next()? == Some(Tag::Start) && xml.name() == "STREAM";
    if !is_stream || xml.attribute("href").is_some() || xml.attribute("encoding") != Some("base64")
    {
        return Err(damaged("binary data must be inside the file, as a STREAM in base64"));
    }
    Ok(if xml.is_empty_element() { Form::Empty } else { Form::Binary { has_null_flags } })
}

fn next_cells(
    xml: &mut Xml,
    fields: &[Field],
    chosen: &[usize],
    row: &mut [Value],
) -> io::Result<bool> {
    let mut count = 0;
    loop {
        match (xml.next()?.ok_or(io::ErrorKind::UnexpectedEof)?, xml.name()) {
            (Tag::End, "TABLEDATA") => return xml.finish().map(|()| false),
            (Tag::End, "TR") if count == fields.len() => return Ok(true),
            (Tag::End, "TR") => {
                return Err(damaged(format!("{count} cells instead of {}", fields.len())));
            }
            (Tag::End, "TD") => {
                if chosen.contains(&count) {
                    let text = xml.text().trim();
                    let is_null = fields[count].null.as_deref() == Some(text);
                    row[count] = if is_null { Value::Missing } else { Value::Text(text.into()) };
                }
                count += 1;
            }
            _ => {}
        }
    }
}
