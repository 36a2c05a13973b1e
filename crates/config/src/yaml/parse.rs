//! From YAML text to a [`Node`], in bounded time and memory.

use std::collections::{HashMap, HashSet};
use std::fmt::Display;
use std::str::FromStr;

use granit_parser::{Event, Parser, ScalarStyle, StrInput};

use super::node::{Content, Node, excerpt};
use crate::ConfigError;

/// The size of a file, and of its text with every alias written out.
pub const MAX_BYTES: usize = 4 << 20;
/// The keys and values in a file, with every anchor and alias written out.
pub const MAX_NODES: usize = 200_000;
pub const MAX_DEPTH: usize = 32;
pub const MAX_KEY_BYTES: usize = 128;

pub fn too_large() -> ConfigError {
    ConfigError::bad_input(format!("too large for a configuration (over {} MiB)", MAX_BYTES >> 20))
}

impl FromStr for Node {
    type Err = ConfigError;

    fn from_str(text: &str) -> Result<Self, ConfigError> {
        if text.len() > MAX_BYTES {
            return Err(too_large());
        }
        let events = Parser::new_from_str(text.trim_start_matches('\u{feff}'));
        let mut reader = Reader { events, anchors: HashMap::new(), used: Size::default(), line: 1 };
        let mut root = Node::new(Content::Null);
        loop {
            match reader.next()? {
                Event::StreamEnd { .. } => return Ok(root),
                Event::DocumentStart { .. } => {
                    let event = reader.next()?;
                    let document = reader.node(event, 0)?;
                    if root.is_null() {
                        root = document;
                    } else if !document.is_null() {
                        let cause = "a second YAML document starts here; remove the `---` above";
                        return Err(ConfigError::bad_input(cause).at_line(document.line));
                    }
                }
                _ => {}
            }
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Size {
    nodes: usize,
    bytes: usize,
}

struct Reader<'a> {
    events: Parser<'a, StrInput<'a>>,
    anchors: HashMap<usize, (Node, Size)>,
    used: Size,
    line: usize,
}

impl<'a> Reader<'a> {
    fn error(&self, cause: impl Display) -> ConfigError {
        ConfigError::bad_input(cause).at_line(Some(self.line))
    }

    fn next(&mut self) -> Result<Event<'a>, ConfigError> {
        match self.events.next() {
            Some(Ok((event, span))) => {
                self.line = span.start.line();
                Ok(event)
            }
            Some(Err(error)) => {
                self.line = error.marker().line();
                Err(self.error(format!("not valid YAML: {}", error.info())))
            }
            None => Err(self.error("not valid YAML: the text ends too soon")),
        }
    }

    fn spend(&mut self, size: Size) -> Result<(), ConfigError> {
        self.used.nodes += size.nodes;
        self.used.bytes += size.bytes;
        if self.used.nodes > MAX_NODES || self.used.bytes > MAX_BYTES {
            return Err(self.error(format!(
                "too large for a configuration (over {MAX_NODES} values or {} MiB, aliases written out)",
                MAX_BYTES >> 20
            )));
        }
        Ok(())
    }

    fn check_depth(&self, depth: usize) -> Result<(), ConfigError> {
        if depth > MAX_DEPTH {
            return Err(self.error(format!("nested more than {MAX_DEPTH} levels deep")));
        }
        Ok(())
    }

    /// Reads the node that `event` opens.
    fn node(&mut self, event: Event<'a>, depth: usize) -> Result<Node, ConfigError> {
        self.check_depth(depth)?;
        let (line, before) = (Some(self.line), self.used);
        self.spend(Size { nodes: 1, bytes: 0 })?;
        let (content, anchor) = match event {
            Event::Scalar { value, style, anchor_id, .. } => {
                self.spend(Size { nodes: 0, bytes: value.len() })?;
                let null = matches!(style, ScalarStyle::Plain { .. }) && spells_null(&value);
                (if null { Content::Null } else { Content::Scalar(value.into_owned()) }, anchor_id)
            }
            Event::SequenceStart { anchor_id, .. } => (self.list(depth + 1)?, anchor_id),
            Event::MappingStart { anchor_id, .. } => (self.map(depth + 1)?, anchor_id),
            Event::Alias { anchor_id, .. } => {
                let Some((node, size)) = self.anchors.get(&anchor_id) else {
                    return Err(self.error("an alias refers to the block that holds it"));
                };
                self.check_depth(depth + node.depth())?;
                self.spend(*size)?;
                (self.anchors[&anchor_id].0.content.clone(), 0)
            }
            _ => return Err(self.error("not valid YAML: a value is missing")),
        };
        let node = Node { content, line };
        if anchor != 0 {
            let size = Size {
                nodes: self.used.nodes - before.nodes,
                bytes: self.used.bytes - before.bytes,
            };
            self.spend(size)?;
            self.anchors.insert(anchor, (node.clone(), size));
        }
        Ok(node)
    }

    fn list(&mut self, depth: usize) -> Result<Content, ConfigError> {
        let mut items = Vec::new();
        loop {
            match self.next()? {
                Event::SequenceEnd { .. } => return Ok(Content::List(items)),
                event => items.push(self.node(event, depth)?),
            }
        }
    }

    fn map(&mut self, depth: usize) -> Result<Content, ConfigError> {
        let (mut entries, mut merged) = (Vec::new(), Vec::new());
        let mut lines = HashMap::new();
        loop {
            let event = self.next()?;
            if matches!(event, Event::MappingEnd { .. }) {
                break;
            }
            let line = self.line;
            let is_merge = matches!(
                &event,
                Event::Scalar { value, style: ScalarStyle::Plain { .. }, .. } if value == "<<"
            );
            let name = match self.node(event, depth)?.content {
                Content::Scalar(name) if name.len() <= MAX_KEY_BYTES => name,
                _ => {
                    let cause = format!("a key must be a name of at most {MAX_KEY_BYTES} bytes");
                    return Err(self.error(cause));
                }
            };
            if let Some(first) = lines.insert(name.clone(), line) {
                let cause = format!("given twice, first on line {first}");
                return Err(self.error(cause).for_key(&excerpt(&name)));
            }
            let event = self.next()?;
            let value = self.node(event, depth).map_err(|error| match &error.key {
                Some(inner) => error.clone().for_key(&format!("{}/{inner}", excerpt(&name))),
                None => error,
            })?;
            match value.content {
                Content::List(blocks) if is_merge => merged = blocks,
                _ if is_merge => merged = vec![value],
                content => entries.push((name, Node { content, line: Some(line) })),
            }
        }
        let mut names: HashSet<String> = lines.into_keys().collect();
        for block in merged {
            let Content::Map(more) = block.content else {
                return Err(
                    ConfigError::bad_input("`<<` needs a block of keys").at_line(block.line)
                );
            };
            entries.extend(more.into_iter().filter(|(name, _)| names.insert(name.clone())));
        }
        Ok(Content::Map(entries))
    }
}

pub fn spells_null(text: &str) -> bool {
    matches!(text, "" | "~" | "null" | "Null" | "NULL")
}
