//! The one spelling of a piece of the campaign file.

use platocam_config::Node;

/// A node as YAML on one line. A campaign's fingerprint is made from this text, so a change to
/// it would keep existing campaigns from resuming.
pub(crate) fn flow(node: &Node) -> String {
    if let Some(items) = node.as_list() {
        format!("[{}]", items.iter().map(flow).collect::<Vec<_>>().join(", "))
    } else if let Some(entries) = node.as_map() {
        let entry = |(name, node): &(String, Node)| format!("{}: {}", quoted(name), flow(node));
        format!("{{{}}}", entries.iter().map(entry).collect::<Vec<_>>().join(", "))
    } else {
        node.as_text().map_or("null".to_owned(), quoted)
    }
}

fn quoted(text: &str) -> String {
    let escaped = text.chars().map(|c| match c {
        '"' | '\\' => format!("\\{c}"),
        _ if c.is_control() => format!("\\u{:04x}", u32::from(c)),
        _ => c.to_string(),
    });
    format!("\"{}\"", escaped.collect::<String>())
}

#[cfg(test)]
mod tests {
    use super::flow;

    #[test]
    fn the_text_of_the_fingerprint_is_fixed() {
        let node = "A: [1.0, yes, ~]\nB: {C: \"é\\t\\\"\"}".parse().unwrap();
        assert_eq!(flow(&node), r#"{"A": ["1.0", "yes", null], "B": {"C": "é\u0009\""}}"#);
    }
}
