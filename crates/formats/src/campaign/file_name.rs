//! From a star's identifier to the name of its files.

use std::fmt::Write;

use twox_hash::XxHash64;

/// File systems take 255 bytes, and a name gets endings up to `_v1000.csv`.
const MAX_BYTES: usize = 245;
/// What is kept of a longer one: a name that is shortened anyway may as well be handy.
const KEPT_BYTES: usize = 100;

/// A star's identifier as part of a file's name: every byte but letters, digits and `-` is `%XX`.
///
/// What would be too long keeps its first characters, followed by `~` and a hash of the whole.
pub fn file_name_of(identifier: &str) -> String {
    let (mut name, mut kept) = (String::new(), 0);
    for character in identifier.chars() {
        if character == '-' || character.is_ascii_alphanumeric() {
            name.push(character);
        } else {
            for byte in character.encode_utf8(&mut [0; 4]).bytes() {
                let _ = write!(name, "%{byte:02X}");
            }
        }
        if name.len() <= KEPT_BYTES {
            kept = name.len();
        }
    }
    if name.len() <= MAX_BYTES {
        return name;
    }
    format!("{}~{:016x}", &name[..kept], XxHash64::oneshot(0, identifier.as_bytes()))
}
