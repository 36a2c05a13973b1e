//! The manual's page on the configuration.

use super::legacy::{MOVED, RETIRED};
use super::load::MAX_IGNORED_KEYS;
use crate::keys::BLOCKS;
use crate::schema::{Kind, MAX_LIST_LENGTH, Spec};
use crate::yaml::parse::{MAX_BYTES, MAX_DEPTH, MAX_KEY_BYTES, MAX_NODES};

/// The configuration reference as Markdown, generated from the table of [`keys`](crate::keys).
pub fn reference_markdown() -> String {
    let mut page = include_str!("reference.md").to_owned();
    for specs in BLOCKS {
        let block = specs[0].path.split('/').next().unwrap_or_default();
        page += &format!("\n## {block}\n\n| Key | Default | Unit | Allowed | Meaning |\n");
        page += "| --- | --- | --- | --- | --- |\n";
        for spec in *specs {
            let name = &spec.path[block.len() + 1..];
            let mark = if spec.is_effect { " †" } else { "" };
            let default = spec.default.map_or("not set".to_owned(), |text| format!("`{text}`"));
            let (unit, allowed) = (spec.unit, allowed(spec));
            let meaning = spec.description.replace('|', "\\|");
            page += &format!("| `{name}`{mark} | {default} | {unit} | {allowed} | {meaning} |\n");
        }
    }
    page += "\n## Keys of earlier PlatoSim versions\n\n";
    page += "Each gets a notice. If a file has both the old key and the new, the new one counts.\n\
         Where several old switches are read as one, it is on if any of them is.\n\n";
    page += "| Old key | Read as |\n| --- | --- |\n";
    for moved in MOVED {
        let values =
            if moved.was_switch { ": `FromFile` for yes, else `FromRedNoise`" } else { "" };
        page += &format!("| `{}` | `{}`{values} |\n", moved.old, moved.new.path);
    }
    for retired in RETIRED {
        page += &format!("| `{retired}` | ignored |\n");
    }
    page + &format!(
        "\n## Limits\n\n| What | At most |\n| --- | --- |\n\
         | Size of the file, also with its aliases written out | {} MiB |\n\
         | Keys and values, counted again for each anchor and alias | {MAX_NODES} |\n\
         | Levels of nesting | {MAX_DEPTH}; {} within one key's value |\n\
         | Length of a key's name | {MAX_KEY_BYTES} bytes |\n\
         | Items in a list of numbers or texts | {MAX_LIST_LENGTH} |\n\
         | Ignored keys in a complete file | {MAX_IGNORED_KEYS} |\n",
        MAX_BYTES >> 20,
        MAX_DEPTH / 2,
    )
}

fn allowed(spec: &Spec) -> String {
    if !spec.choices.is_empty() {
        let choices = spec.choices.join("`, `");
        return format!("{}`{choices}`", if spec.kind == Kind::Texts { "list of " } else { "" });
    }
    let kind = match spec.kind {
        Kind::Switch => "yes or no".to_owned(),
        Kind::Number => "number".to_owned(),
        Kind::Integer | Kind::Seed => "whole number".to_owned(),
        Kind::Text => "text".to_owned(),
        Kind::Path => "path".to_owned(),
        Kind::Numbers(Some(count)) => format!("{count} numbers"),
        Kind::Numbers(None) => "list of numbers".to_owned(),
        Kind::Integers(count) => format!("{count} whole numbers"),
        Kind::Texts => "list of texts".to_owned(),
        Kind::Tree => "nested YAML".to_owned(),
    };
    let range = spec.range_in_words();
    if range.is_empty() { kind } else { format!("{kind}, {range}") }
}
