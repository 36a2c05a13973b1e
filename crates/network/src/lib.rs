#![doc = include_str!("../README.md")]

mod closed_loop;
mod jitter;
mod link;
mod message;
mod record;
mod view;

pub use closed_loop::{ClosedLoop, Ending};
pub use platocam_config;

type Outcome<T = ()> = Result<T, platocam_config::ConfigError>;
