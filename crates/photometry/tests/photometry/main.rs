//! Photometry against cases worked by hand, brute force and simulated noise.

mod calibration;
mod masks;
