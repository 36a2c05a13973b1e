//! Walks a tree of YAML and gives each key its value.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};
use std::time::SystemTime;

use super::legacy::{MOVED, Moved, OLD_BLOCKS, RETIRED, modernise, switches_that_are_on};
use super::table::TABLE;
use super::{Notice, Settings, Slot};
use crate::ConfigError;
use crate::keys::platocam::{
    CATALOGUE_CONVERT_MAGNITUDES, CATALOGUE_MATCH_CAMERA_BAND, CLOSED_LOOP_END,
};
use crate::schema::{Kind, Value};
use crate::suggest::nearest;
use crate::yaml::{Item, Node, excerpt};

/// The most keys that a complete file may hold and that we ignore.
pub const MAX_IGNORED_KEYS: usize = 200;

/// Applies one file or one later change.
pub struct Loader<'a> {
    settings: &'a mut Settings,
    from_file: bool,
    /// The file is one of PlatoSim's, which list every key that their version knows.
    complete: bool,
    assigned: HashSet<usize>,
    moved: Vec<(&'static Moved, Node)>,
    ignored: usize,
}

impl<'a> Loader<'a> {
    fn new(settings: &'a mut Settings, from_file: bool, complete: bool) -> Self {
        Self { settings, from_file, complete, assigned: HashSet::new(), moved: vec![], ignored: 0 }
    }

    pub fn file(settings: &'a mut Settings, root: &Node) -> Result<(), ConfigError> {
        let mut loader = Self::new(settings, true, root.get("CameraGroups").is_some());
        loader.block(&Item::root(root))?;
        loader.finish()
    }

    pub fn change(settings: &'a mut Settings, path: &str, node: &Node) -> Result<(), ConfigError> {
        let mut loader = Self::new(settings, false, false);
        let changed = loader.key(&Item::at(path, node)).and_then(|()| loader.finish());
        // The lines of a value that was given on its own are not those of the file.
        changed.map_err(|error| error.at_line(None))
    }

    fn line(&self, node: &Node) -> Option<usize> {
        node.line.filter(|_| self.from_file)
    }

    fn notice(&mut self, path: &str, node: &Node, message: impl Into<String>) {
        self.settings.notice(&excerpt(path), self.line(node), message);
    }

    fn block(&mut self, block: &Item) -> Result<(), ConfigError> {
        if block.value().is_null() {
            return Ok(());
        }
        block.entries()?.iter().try_for_each(|(_, item)| self.key(item))
    }

    fn key(&mut self, item: &Item) -> Result<(), ConfigError> {
        let (path, node) = (item.path(), item.value());
        if let Some(index) = TABLE.find(path) {
            if self.assigned.contains(&index) {
                return Err(item.error("given twice"));
            }
            return self.assign(index, node).map_err(|cause| item.error(cause));
        }
        let is_block = TABLE.blocks.contains(&path) || OLD_BLOCKS.contains(&path);
        let moved: Vec<_> = MOVED.iter().filter(|moved| moved.old == path).collect();
        if !moved.is_empty() && (!is_block || node.as_text().is_some()) {
            self.moved.extend(moved.into_iter().map(|moved| (moved, node.clone())));
            Ok(())
        } else if is_block && (node.as_text().is_none() || !OLD_BLOCKS.contains(&path)) {
            self.block(item)
        } else {
            self.unknown(item)
        }
    }

    fn assign(&mut self, index: usize, node: &Node) -> Result<(), String> {
        let spec = TABLE.specs[index];
        let modern = modernise(spec, node);
        let mut value = spec.check(modern.as_ref().map_or(node, |(modern, _)| modern))?;
        if let Some((_, Some(notice))) = modern {
            self.notice(spec.path, node, notice);
        }
        let drawn = spec.kind == Kind::Seed && value == Some(Value::Integer(-1));
        if drawn {
            value = Some(Value::Integer(draw_seed()));
        }
        let given = value.is_some();
        self.settings.slots[index] = Slot { value, given, drawn, line: self.line(node) };
        self.assigned.insert(index);
        Ok(())
    }

    /// No list of every key that PlatoSim ever had exists, so in a complete file an unknown key
    /// counts as retired, unless it is plainly a slip or lies in our own block.
    fn unknown(&mut self, item: &Item) -> Result<(), ConfigError> {
        let (path, node) = (item.path(), item.value());
        if RETIRED.contains(&path) {
            self.notice(path, node, "this key is retired and has no effect");
            return Ok(());
        }
        let suggestion = nearest(path, TABLE.paths());
        let hint = suggestion.as_ref().map(|near| format!("; {near}")).unwrap_or_default();
        let is_slip = suggestion.is_some_and(|near| near.is_slip);
        if !self.complete || is_slip || path.starts_with("Platocam/") {
            return Err(item.error(format!("unknown key{hint}")));
        }
        self.ignored += 1;
        if self.ignored > MAX_IGNORED_KEYS {
            return Err(item.error(format!("over {MAX_IGNORED_KEYS} keys are unknown")));
        }
        let switches = switches_that_are_on(path, node);
        if switches.is_empty() || node.as_map().is_some() {
            let message = format!("this key is retired or unknown and has no effect{hint}");
            self.notice(path, node, message);
        }
        for (path, node) in switches.into_iter().take(MAX_IGNORED_KEYS) {
            let message = "this switch is on but unknown, so its effect is missing";
            let (key, line) = (excerpt(&path).to_string(), self.line(node));
            self.settings.notices.push(Notice {
                key,
                line,
                message: message.into(),
                is_warning: true,
            });
        }
        Ok(())
    }

    fn finish(mut self) -> Result<(), ConfigError> {
        // Old keys come last so that today's key wins, as it does in PlatoSim.
        let given_today = self.assigned.clone();
        for (moved, node) in std::mem::take(&mut self.moved) {
            let (index, new) = (TABLE.index(moved.new), moved.new.path);
            let switches_on = moved.new.kind == Kind::Switch && node.as_switch() == Some(true);
            if given_today.contains(&index) || self.assigned.contains(&index) && !switches_on {
                self.notice(moved.old, &node, format!("has no effect, as {new} is given too"));
                continue;
            }
            moved
                .translate(&node)
                .and_then(|value| self.assign(index, &Node { line: node.line, ..value }))
                .map_err(|cause| Item::at(moved.old, &node).error(cause))?;
            self.notice(moved.old, &node, format!("read as {new}"));
        }
        if self.complete {
            self.switch_off_missing_effects();
            self.end_loops_as_platosim_does();
        }
        self.keep_magnitudes_if_asked();
        Ok(())
    }

    /// `ConvertMagnitudes: no` was there first, and asked for the magnitudes as they are. Outputs
    /// of that time have it, and so run again as they were made.
    fn keep_magnitudes_if_asked(&mut self) {
        let [converts, matches] = [CATALOGUE_CONVERT_MAGNITUDES, CATALOGUE_MATCH_CAMERA_BAND]
            .map(|key| TABLE.index(key.spec));
        let is_declined =
            self.assigned.contains(&converts) && !self.settings.get(CATALOGUE_CONVERT_MAGNITUDES);
        if is_declined && !self.assigned.contains(&matches) {
            self.settings.slots[matches].value = Some(Value::Switch(false));
        }
    }

    fn end_loops_as_platosim_does(&mut self) {
        let slot = &mut self.settings.slots[TABLE.index(CLOSED_LOOP_END.spec)];
        if !slot.given {
            slot.value = Some(Value::Text("EmptyMessage".to_owned()));
        }
    }

    fn switch_off_missing_effects(&mut self) {
        for (index, spec) in TABLE.specs.iter().enumerate() {
            let slot = &mut self.settings.slots[index];
            if spec.is_effect && !slot.given && slot.value == Some(Value::Switch(true)) {
                slot.value = Some(Value::Switch(false));
                let message = "off, as this complete PlatoSim file does not mention it";
                self.settings.notice(spec.path, None, message);
            }
        }
    }
}

/// From the system's entropy, as jobs that start in the same second must not share their noise.
/// It has 31 bits, so PlatoSim can read it too.
fn draw_seed() -> i64 {
    let bits = RandomState::new().hash_one((SystemTime::now(), std::process::id()));
    ((bits >> 33) as i64).max(1)
}
