//! A table with a row for each star or planet, whose columns are keys of an entry.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use platocam::StarId;
use platocam_formats::FileError;
use platocam_formats::input::{StarRow, StarTable};

use super::tree::{each_file, map, overlay};
use crate::suggest::nearest;
use crate::variable::schema::{self, Block};
use crate::yaml::{Content, Node, excerpt};

/// The blocks of which a column may name a key.
const BLOCKS: [(&str, &Block); 14] = [
    ("", &schema::ENTRY),
    ("Star/", &schema::STAR),
    ("LimbDarkening/", &schema::LIMB_DARKENING),
    ("Oscillations/", &schema::OSCILLATIONS),
    ("Planets/", &schema::PLANET),
    ("Planets/PhaseCurve/", &schema::PHASE_CURVE),
    ("Binary/", &schema::BINARY),
    ("Binary/PhaseCurve/", &schema::PHASE_CURVE),
    ("Spots/", &schema::SPOTS),
    ("Spots/Random/", &schema::RANDOM_SPOTS),
    ("Flares/", &schema::FLARES),
    ("Flares/Random/", &schema::RANDOM_FLARES),
    ("Pulsations/", &schema::PULSATIONS),
    ("Amplitudes/", &schema::AMPLITUDES),
];
/// Columns for the user's eyes.
const IGNORED: [&str; 7] = ["name", "comment", "comments", "note", "notes", "remark", "remarks"];

#[derive(Debug)]
pub(super) struct Table {
    pub path: PathBuf,
    /// The keys of the entry below which it has columns.
    pub keys: Vec<String>,
    /// In the order of their first rows.
    pub stars: Vec<TabledStar>,
}

#[derive(Debug)]
pub(super) struct TabledStar {
    pub id: StarId,
    /// That of its first row.
    pub line: usize,
    /// Its part of an entry.
    pub keys: Node,
}

/// What one star's rows have given so far.
#[derive(Default)]
struct Gathered {
    /// For each column that is not a planet's, its value and line.
    cells: HashMap<usize, (Node, usize)>,
    planets: Vec<Node>,
}

impl Table {
    pub fn read(path: &Path) -> Result<Self, FileError> {
        let known = known_columns();
        let table = StarTable::read(path, |name| known.contains_key(&plain(name)))?;
        let columns = columns(&table, &known)?;
        let (mut places, mut stars) = (HashMap::new(), Vec::<(&StarRow, Gathered)>::new());
        for row in &table.rows {
            let place = *places.entry(&row.id).or_insert(stars.len());
            if place == stars.len() {
                stars.push((row, Gathered::default()));
            }
            let fault = |cause| FileError::bad_input(path, cause).at_line(row.line);
            stars[place].1.add(row, &columns, path).map_err(fault)?;
        }
        let star = |(row, gathered): (&StarRow, Gathered)| TabledStar {
            id: row.id.clone(),
            line: row.line,
            keys: gathered.into_keys(&columns),
        };
        let first_key = |path: &String| path.split('/').next().map(str::to_owned);
        Ok(Self {
            path: path.to_owned(),
            keys: columns.iter().flatten().filter_map(first_key).collect(),
            stars: stars.into_iter().map(star).collect(),
        })
    }
}

impl Gathered {
    fn add(
        &mut self,
        row: &StarRow,
        columns: &[Option<String>],
        file: &Path,
    ) -> Result<(), String> {
        let mut of_planet = Vec::new();
        for (place, (path, text)) in columns.iter().zip(&row.cells).enumerate() {
            let (Some(path), Some(text)) = (path, text) else { continue };
            let value = value_of(text).map_err(|cause| format!("column {path}: {cause}"))?;
            if path.starts_with("Planets") {
                of_planet.push((path.as_str(), value));
                continue;
            }
            let value = with_files_from(file, path, value);
            let (first, line) = self.cells.entry(place).or_insert((value.clone(), row.line));
            if *first != value && first.as_number().is_none_or(|it| Some(it) != value.as_number()) {
                let id = &row.id;
                return Err(format!(
                    "star {id} has {path} {value} here, and {first} in line {line}"
                ));
            }
        }
        match nested(of_planet).get("Planets") {
            Some(Node { content: Content::List(planets), .. }) => {
                self.planets.extend_from_slice(planets);
            }
            planet => self.planets.extend(planet.cloned()),
        }
        Ok(())
    }

    fn into_keys(mut self, columns: &[Option<String>]) -> Node {
        let cell = |(place, path): (usize, &Option<String>)| {
            Some((path.clone()?, self.cells.remove(&place)?.0))
        };
        let mut cells: Vec<_> = columns.iter().enumerate().filter_map(cell).collect();
        if !self.planets.is_empty() {
            cells.push(("Planets".to_owned(), Node::new(Content::List(self.planets))));
        }
        nested(cells.iter().map(|(path, value)| (path.as_str(), value.clone())).collect())
    }
}

/// Values by their paths, as blocks within blocks.
fn nested(mut cells: Vec<(&str, Node)>) -> Node {
    // A preset comes before the keys that change it, and `no` after those that it switches off.
    cells.sort_by_key(|(path, value)| (value.as_switch() == Some(false), path.len()));
    let mut tree = map(Vec::new());
    for (path, value) in cells {
        let within = |value, key: &str| map(vec![(key.to_owned(), value)]);
        overlay(&mut tree, "", path.rsplit('/').fold(value, within));
    }
    tree
}

/// A cell in brackets or braces is YAML, such as a distribution.
fn value_of(text: &str) -> Result<Node, String> {
    fn forget_lines(node: &mut Node) {
        node.line = None;
        match &mut node.content {
            Content::List(items) => items.iter_mut().for_each(forget_lines),
            Content::Map(entries) => entries.iter_mut().for_each(|it| forget_lines(&mut it.1)),
            _ => {}
        }
    }
    if !text.starts_with(['[', '{']) {
        return Ok(Node::scalar(text));
    }
    let mut node = text.parse::<Node>().map_err(|error| error.cause)?;
    forget_lines(&mut node);
    Ok(node)
}

/// The files that a table names start from its own folder.
fn with_files_from(table: &Path, column: &str, value: Node) -> Node {
    let key = column.rsplit('/').next().unwrap_or_default();
    let mut keyed = map(vec![(key.to_owned(), value)]);
    let Ok(()) = each_file(&mut keyed, &|file| {
        if let Some(written) = file.as_text().filter(|it| !it.starts_with("ENV[")) {
            *file = Node::scalar(table.with_file_name("").join(written).to_string_lossy());
        }
        Ok::<_, std::convert::Infallible>(())
    });
    keyed.get(key).expect("it was put there").clone()
}

/// A name without letter case and punctuation.
fn plain(name: &str) -> String {
    name.to_lowercase().replace(['/', '.', '_', ' ', '-'], "")
}

/// The path that each [`plain`] name stands for. A planet's keys may stand alone.
fn known_columns() -> HashMap<String, String> {
    let paths = BLOCKS.iter().flat_map(|(path, block)| {
        block.keys.iter().filter(|key| **key != "ID").map(move |key| format!("{path}{key}"))
    });
    let mut known = HashMap::new();
    for path in paths {
        if let Some(rest) = path.strip_prefix("Planets") {
            known.insert(plain(&format!("Planet{rest}")), path.clone());
            known.extend(rest.strip_prefix('/').map(|key| (plain(key), path.clone())));
        }
        known.insert(plain(&path), path);
    }
    known
}

/// The path of each column; `None` for one that is ignored.
fn columns(
    table: &StarTable,
    known: &HashMap<String, String>,
) -> Result<Vec<Option<String>>, FileError> {
    let mut paths = Vec::new();
    for (name, unit) in &table.columns {
        let fault = |cause: String| {
            let cause = format!("column `{}`: {cause}", excerpt(name));
            Err(FileError::bad_input(&table.path, cause).at_line(table.header_line))
        };
        let path = known.get(&plain(name)).filter(|_| !name.starts_with('_'));
        match path {
            None if name.starts_with('_') || IGNORED.contains(&plain(name).as_str()) => {}
            None => return fault(format!("no such parameter; {}", advice(name, known))),
            Some(path) if paths.contains(&Some(path.clone())) => {
                return fault(format!("an earlier column is {path} too"));
            }
            Some(path) if !unit.is_empty() && !units_of(path).contains(&plain(unit).as_str()) => {
                let wanted = units_of(path).first().map_or("no unit", |unit| unit);
                return fault(format!("{path} takes {wanted}, got `{}`", excerpt(unit)));
            }
            Some(_) => {}
        }
        paths.push(path.cloned());
    }
    Ok(paths)
}

fn advice(name: &str, known: &HashMap<String, String>) -> String {
    let mut paths: Vec<&str> = known.values().map(String::as_str).collect();
    paths.sort_unstable();
    paths.dedup();
    let near = nearest(name, paths)
        .map_or("a column is a key such as Star/Mass.".into(), |near| near.to_string());
    format!("{near} A column whose name starts with `_` is ignored")
}

/// The [`plain`] spellings of the one unit that a column may state.
fn units_of(path: &str) -> &'static [&'static str] {
    match (path, path.rsplit('/').next().unwrap_or_default()) {
        ("Star/Mass", _) => &["msun", "solmass", "sun", "m☉"],
        ("Star/Radius", _) => &["rsun", "solrad", "sun", "r☉"],
        ("Planets/Mass", _) => &["mearth", "earthmass", "earth", "m⊕"],
        ("Planets/Radius", _) => &["rearth", "earthrad", "earth", "r⊕"],
        (_, "Temperature") => &["k"],
        (_, "Rate") => &["1d", "1day"],
        (_, "Period" | "Transit" | "Eclipse" | "Growth" | "Decay") => &["d", "day", "days"],
        (_, "Inclination" | "Periastron" | "Latitude" | "Radius") => &["deg", "degrees", "°"],
        _ => &[],
    }
}
