//! The strict walker of YAML.

use platocam_config::{ConfigError, Item, Node, Settings, VariableStar};

fn sizes(yaml: &str) -> Result<Vec<usize>, ConfigError> {
    let tree: Node = yaml.parse()?;
    let [window] = Item::root(&tree).block(["Window"])?;
    let [sizes, _] = window.block(["Sizes", "RA"])?;
    sizes.list(|size| size.count(1..=9))
}

#[test]
fn a_blank_key_is_absent_and_a_lone_value_is_a_list() {
    for yaml in ["", "Window:", "Window: {Sizes: }"] {
        assert_eq!(sizes(yaml), Ok(vec![]), "{yaml}");
    }
    assert_eq!(sizes("Window: {Sizes: 3}"), Ok(vec![3]));
    assert_eq!(sizes("Window: {Sizes: [3, 4]}"), Ok(vec![3, 4]));
}

#[test]
fn a_fault_is_named_with_its_line_key_and_cause() {
    for (line, expected) in [
        ("3", "line 1: Window: must be a block with keys among Sizes, RA, got `3`"),
        ("Szies: 3", "line 2: Window/Szies: unknown key; did you mean Sizes?"),
        ("ra: 3", "line 2: Window/ra: unknown key; did you mean RA?"),
        ("Parallax: 3", "line 2: Window/Parallax: unknown key; the keys here are Sizes, RA"),
        ("Sizes: []", "line 2: Window/Sizes: the list is empty"),
        ("Sizes: [1, ~]", "line 2: Window/Sizes: must be a whole number in [1, 9], got nothing"),
        ("Sizes: 10", "line 2: Window/Sizes: must be a whole number in [1, 9], got `10`"),
    ] {
        assert_eq!(sizes(&format!("Window:\n  {line}")).unwrap_err().to_string(), expected);
    }
}

#[test]
fn a_variable_star_may_have_an_empty_list_but_no_blank_key() {
    let parse = |yaml: &str| VariableStar::parse(&yaml.parse()?, &Settings::default());
    assert!(parse("{Star: sun, Planets: []}").is_ok());
    for key in ["ID", "Seed", "Granulation", "Planets", "Spots", "File"] {
        let error = parse(&format!("Star: sun\n{key}:")).unwrap_err();
        assert_eq!((error.line, error.key.as_deref()), (Some(2), Some(key)));
    }
}
