//! Photometry against cases worked by hand, brute force and simulated noise.

mod calibration;
mod cameras;
mod curves;
mod fitting;
mod masks;
mod microscan;
mod products;
mod sampled;
mod synthetic;
