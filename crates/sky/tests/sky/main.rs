//! The sky model, the effect that adds it, and stray light.

mod effect;
mod model;
mod stray_light;
