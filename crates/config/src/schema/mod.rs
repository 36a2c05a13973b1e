//! What a key is: its type, its range and the values that it takes. `keys` declares them.

mod check;
mod key;
mod key_type;
mod spec;
mod value;

pub(crate) use check::items;
pub use key::Key;
pub use key_type::KeyType;
pub(crate) use key_type::Stored;
pub(crate) use spec::{MAX_LIST_LENGTH, Spec};
pub(crate) use value::Kind;
pub use value::Value;
