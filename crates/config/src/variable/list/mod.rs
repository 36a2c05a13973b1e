//! A list of entries for many stars: with tables, with values that are drawn, and with sweeps.

mod draw;
mod table;
mod tree;

use std::collections::{BTreeSet, HashMap, HashSet};

use platocam::{Series, StarId};
use platocam_kernels::Key;

use super::files::Shelf;
use super::{Outcome, VariableStar};
use crate::yaml::Content;
use crate::{ConfigError, Item, Node, Settings};
use table::{Table, TabledStar};

/// The blocks that a star of a table has only if one of its cells is about them.
const OPTIONAL: [&str; 4] = ["Planets", "Binary", "Spots", "Flares"];

/// A campaign's `Variability`: entries as [`VariableStar`] reads them, which may also name a `Table`
/// and draw their values. An entry without `ID` or `Table` is for every target that has no other.
///
/// What is drawn depends on the seed, the star's identifier and the key alone.
///
/// ```
/// use platocam_config::{Item, Node, Settings, VariabilityList};
///
/// let list: Node = "{Star: sun, Planets: {Radius: {Uniform: [1, 2]}, Period: 3}}".parse()?;
/// let list = VariabilityList::read(&Item::root(&list), &Settings::default(), 1, [])?;
/// let entry = list.entry(&7.into(), true, &[])?.unwrap();
/// let radius = entry.get("Planets").and_then(|it| it.get("Radius")?.as_number());
/// assert!((1.0..=2.0).contains(&radius.unwrap()));
/// # Ok::<(), platocam_config::ConfigError>(())
/// ```
#[derive(Debug)]
pub struct VariabilityList {
    entries: Vec<Entry>,
    /// For each star that is named, its entry, and its place in that entry's table.
    named: HashMap<StarId, (usize, usize)>,
    /// The entry of the other targets.
    unnamed: Option<usize>,
    key: Key,
    settings: Settings,
    shelf: Shelf,
    notices: Vec<String>,
}

#[derive(Debug)]
struct Entry {
    /// Without `ID` and `Table`.
    keys: Node,
    table: Option<Table>,
    /// If nothing is drawn or tabled, all its stars share one model.
    fixed: Option<VariableStar>,
}

/// A value that replaces another in the entries, as in one variant of a sweep.
#[derive(Clone, Debug)]
pub struct SweptValue {
    entry: Option<usize>,
    path: Vec<String>,
    value: Node,
}

/// What [`VariabilityList::check`] has found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Findings {
    /// What the user should hear, such as the units that were converted.
    pub notices: BTreeSet<String>,
    /// The series of each `File`.
    pub series: Vec<Series<1>>,
    /// The places in the sweep of the values whose path leads into no star's entry.
    pub idle: Vec<usize>,
}

impl SweptValue {
    /// `path` is such as `Planets/Radius`, for every planet of every entry; `2/Planets/1/Radius`
    /// picks the entry and the planet. A null `value` takes the key out.
    pub fn new(path: &str, value: Node) -> Self {
        let mut path: Vec<String> = path.split('/').map(|step| step.trim().to_owned()).collect();
        let entry = path[0].parse::<usize>().ok().inspect(|_| drop(path.remove(0)));
        Self { entry, path, value }
    }
}

impl VariabilityList {
    /// Reads the list and its tables. `stars` are all that an entry may name.
    pub fn read<'a>(
        list: &Item,
        settings: &Settings,
        seed: u64,
        stars: impl IntoIterator<Item = &'a StarId>,
    ) -> Outcome<Self> {
        let mut all = Self {
            entries: Vec::new(),
            named: HashMap::new(),
            unnamed: None,
            key: Key::new(seed),
            settings: settings.clone(),
            shelf: Shelf::default(),
            notices: Vec::new(),
        };
        let known: HashSet<&StarId> = stars.into_iter().collect();
        for item in list.list(|item| Ok(Some(item.value().clone())))? {
            all.add(item, &known).map_err(within_list)?;
        }
        Ok(all)
    }

    fn add(&mut self, mut keys: Node, known: &HashSet<&StarId>) -> Outcome<()> {
        if keys.as_text().is_some() {
            keys = Node { line: keys.line, ..tree::map(vec![("Table".to_owned(), keys)]) };
        }
        let (id, file) = (tree::remove(&mut keys, "ID"), tree::remove(&mut keys, "Table"));
        let (item, place) = (Item::at("", &keys), self.entries.len());
        let (mut table, mut fixed) = (None, None);
        if file.is_none() && !draw::is_random(&item) {
            fixed = Some(self.parse(&keys)?.require_parts()?);
        }
        let is_new = match (id, file) {
            (Some(_), Some(_)) => return Err(item.error("give either ID or Table")),
            (None, Some(file)) => {
                let field = Item::at("Table", &file);
                table = Some(self.add_table(&field, &keys, known)?);
                true
            }
            (Some(id), None) => match StarId::from(Item::at("ID", &id).required_text()?) {
                id if known.contains(&id) => self.named.insert(id, (place, 0)).is_none(),
                id => return Err(item.error(format!("{id} is no target or contaminant"))),
            },
            (None, None) => self.unnamed.replace(place).is_none(),
        };
        if !is_new {
            return Err(item.error("an earlier entry is for the same star"));
        }
        self.entries.push(Entry { keys, table, fixed });
        Ok(())
    }

    /// The table may be one for a whole catalogue, so stars that the campaign lacks are only counted.
    fn add_table(&mut self, field: &Item, keys: &Node, known: &HashSet<&StarId>) -> Outcome<Table> {
        let path = self.settings.resolve(field.required_text()?).map_err(|it| field.error(it))?;
        let table = Table::read(&path).map_err(|error| field.error(error))?;
        let has_several =
            keys.get("Planets").and_then(Node::as_list).is_some_and(|it| it.len() > 1);
        if has_several && table.keys.iter().any(|key| key == "Planets") {
            return Err(field.error("beside a table of planets, Planets is one block for them all"));
        }
        // Leading zeros do not count.
        let number = |id: &StarId| id.to_string().parse::<u64>().ok();
        let by_number = std::cell::LazyCell::new(|| {
            let numbered = BTreeSet::from_iter(known.iter().copied()).into_iter().rev();
            numbered.filter_map(|id| Some((number(id)?, id))).collect::<HashMap<_, _>>()
        });
        let (file, mut absent) = (path.display(), Vec::new());
        for (row, TabledStar { id, line, .. }) in table.stars.iter().enumerate() {
            match known.get(id).or_else(|| by_number.get(&number(id)?)) {
                None => absent.push(id),
                Some(&id) if self.named.insert(id.clone(), (self.entries.len(), row)).is_some() => {
                    let cause = format!("{file}, line {line}: star {id} has an entry already");
                    return Err(field.error(cause));
                }
                Some(_) => {}
            }
        }
        if let [first, ..] = absent[..] {
            let (count, all) = (absent.len(), table.stars.len());
            let cause = format!(
                "{file}: {count} of its {all} stars, such as {first}, are no target or contaminant"
            );
            if count == all {
                return Err(field.error(cause));
            }
            self.notices.push(cause);
        }
        Ok(table)
    }

    /// Checks the entry of each star in each of the `sweeps`, and reads the files that they name.
    /// A star comes with whether it is a target.
    ///
    /// `is_repeat` says that the same has passed before. Then entries that cannot add to the findings
    /// are not built.
    pub fn check<'a>(
        &self,
        stars: impl IntoIterator<Item = (&'a StarId, bool)>,
        sweeps: &[Vec<SweptValue>],
        is_repeat: bool,
    ) -> Outcome<Findings> {
        let mut found = Findings::default();
        found.notices.extend(self.notices.iter().cloned());
        let mut names = HashSet::new();
        let mut note = |star: &VariableStar| {
            found.notices.extend(star.notices().iter().cloned());
            let is_new = |series: &&Series<1>| names.insert(series.name().to_owned());
            found.series.extend(star.series().filter(is_new).cloned());
        };
        self.entries.iter().filter_map(|entry| entry.fixed.as_ref()).for_each(&mut note);
        let (mut used, mut checked) = (BTreeSet::new(), HashSet::new());
        for (id, is_target) in stars {
            let Some((place, _)) = self.place_of(id, is_target) else { continue };
            let is_fixed = self.entries[place].fixed.is_some();
            for (variant, sweep) in sweeps.iter().enumerate() {
                let is_random = |swept: &SweptValue| draw::is_random(&Item::at("", &swept.value));
                if is_fixed && !sweep.iter().any(is_random) && !checked.insert((place, variant)) {
                    continue;
                }
                let Some(keys) = self.keys_of(id, is_target, sweep, &mut used)? else { continue };
                if !is_repeat || tree::has_any(&keys, &["File", "PhaseCurve"]) {
                    note(&self.parse(&keys).map_err(|error| self.blame(error, id, is_target))?);
                }
            }
        }
        let places = 0..sweeps.first().map_or(0, Vec::len);
        found.idle = places.filter(|place| !used.contains(place)).collect();
        Ok(found)
    }

    /// How the star `id` varies, if it does.
    pub fn star(
        &self,
        id: &StarId,
        is_target: bool,
        sweep: &[SweptValue],
    ) -> Outcome<Option<VariableStar>> {
        let Some((place, _)) = self.place_of(id, is_target) else { return Ok(None) };
        if let Some(star) = self.entries[place].fixed.as_ref().filter(|_| sweep.is_empty()) {
            return Ok(Some(star.clone()));
        }
        let keys = self.keys_of(id, is_target, sweep, &mut BTreeSet::new())?;
        let star = keys.map(|keys| self.parse(&keys)).transpose();
        let star = star.map_err(|error| self.blame(error, id, is_target))?;
        Ok(star.and_then(|star| star.require_parts().ok()))
    }

    /// The entry of `Platocam/Variability` that gives the same [`star`](Self::star) anywhere: with
    /// its `ID`, with every value that was drawn, tabled or swept, and with absolute paths.
    pub fn entry(
        &self,
        id: &StarId,
        is_target: bool,
        sweep: &[SweptValue],
    ) -> Outcome<Option<Node>> {
        let Some(star) = self.star(id, is_target, sweep)? else { return Ok(None) };
        let mut entry = tree::map(vec![("ID".to_owned(), Node::scalar(id.to_string()))]);
        tree::overlay(&mut entry, "", Node::clone(&star.entry));
        tree::each_file(&mut entry, &|file| {
            let path = self.settings.resolve(file.as_text().unwrap_or_default())?;
            let path = std::path::absolute(path).map_err(ConfigError::bad_input)?;
            *file = Node::scalar(path.to_string_lossy());
            Ok::<_, ConfigError>(())
        })?;
        Ok(Some(entry))
    }

    fn place_of(&self, id: &StarId, is_target: bool) -> Option<(usize, usize)> {
        self.named.get(id).copied().or(self.unnamed.filter(|_| is_target).map(|place| (place, 0)))
    }

    /// The entry's keys, then the table's, then the sweep's. `used` gets the places in the sweep of
    /// the values that have found their key.
    fn keys_of(
        &self,
        id: &StarId,
        is_target: bool,
        sweep: &[SweptValue],
        used: &mut BTreeSet<usize>,
    ) -> Outcome<Option<Node>> {
        let Some((place, row)) = self.place_of(id, is_target) else { return Ok(None) };
        let key = mix(self.key, &id.to_string());
        let mut resolve = || {
            let Some(mut keys) = self.entries[place].drawn(row, key)? else { return Ok(None) };
            for (index, SweptValue { entry, path, value }) in sweep.iter().enumerate() {
                if entry.is_some_and(|number| number != place + 1) {
                    continue;
                }
                if tree::set(&mut keys, "", path, Some(value).filter(|it| !it.is_null())) {
                    used.insert(index);
                }
            }
            // A swept value may be a distribution too.
            if sweep.is_empty() { Ok(Some(keys)) } else { draw::drawn(&Item::at("", &keys), key) }
        };
        resolve().map_err(|error| self.blame(error, id, is_target))
    }

    fn parse(&self, keys: &Node) -> Outcome<VariableStar> {
        if let Some(id) = Item::at("", keys).given("ID") {
            return Err(id.error("can be neither drawn nor swept"));
        }
        VariableStar::perhaps_constant(keys, &self.settings, &self.shelf).map_err(|mut error| {
            if error.cause.ends_with("number, got a block of keys") {
                error.cause += &format!("; distributions are {}", draw::DISTRIBUTIONS.join(", "));
            }
            error
        })
    }

    /// Says which star the fault is about, and where its row is.
    fn blame(&self, mut error: ConfigError, id: &StarId, is_target: bool) -> ConfigError {
        if let Some((place, row)) = self.place_of(id, is_target) {
            let Entry { keys, table, .. } = &self.entries[place];
            let source = table.as_ref().map_or(String::new(), |table| {
                format!(" of {}, line {}", table.path.display(), table.stars[row].line)
            });
            error.cause += &format!(" (for star {id}{source})");
            error.line = error.line.or(keys.line);
        }
        within_list(error)
    }
}

impl Entry {
    /// The keys of the star at `row` of the table, if there is one.
    fn drawn(&self, row: usize, key: Key) -> Outcome<Option<Node>> {
        let draw = |keys: &Node| draw::drawn(&Item::at("", keys), key);
        let Some(table) = &self.table else { return draw(&self.keys) };
        let (mut keys, mut own) = (self.keys.clone(), table.stars[row].keys.clone());
        for block in OPTIONAL {
            if table.keys.iter().any(|key| key == block) && own.get(block).is_none() {
                tree::remove(&mut keys, block);
            }
        }
        let mut planets = Vec::new();
        if let Some(listed) = tree::remove(&mut own, "Planets") {
            let common = tree::remove(&mut keys, "Planets").unwrap_or(tree::map(Vec::new()));
            let common = common.as_list().and_then(<[Node]>::first).unwrap_or(&common);
            // Each planet has draws of its own, of the common keys too.
            for item in Item::at("Planets", &listed).items() {
                let planet = draw::drawn(&Item::at(item.path(), common), key)?;
                if let Some((mut planet, mut own)) = planet.zip(draw::drawn(&item, key)?) {
                    // A preset's name must not replace the common keys.
                    tree::opened(&mut own, "Planets");
                    tree::overlay(&mut planet, "Planets", own);
                    planets.push(planet);
                }
            }
        }
        let Some((mut keys, own)) = draw(&keys)?.zip(draw(&own)?) else { return Ok(None) };
        tree::overlay(&mut keys, "", own);
        if !planets.is_empty() {
            let planets = Node::new(Content::List(planets));
            tree::overlay(&mut keys, "", tree::map(vec![("Planets".to_owned(), planets)]));
        }
        Ok(Some(keys))
    }
}

fn within_list(mut error: ConfigError) -> ConfigError {
    error.key = Some(error.key.map_or("Variability".into(), |key| format!("Variability/{key}")));
    error
}

fn mix(key: Key, text: &str) -> Key {
    text.bytes().map(u64::from).fold(key.child(text.len() as u64), Key::child)
}
