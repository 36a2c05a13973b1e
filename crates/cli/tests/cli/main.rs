//! The binary, used as its users do. What its outputs hold is tested with h5py, in `tests/python`.

mod commands;
mod folder;
mod platosim;
mod plot;
mod provenance;
mod refusals;
#[cfg(unix)]
mod slurm;
mod stored;
mod vary;
