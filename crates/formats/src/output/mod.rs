//! The HDF5 output: writing, reading, merging and exporting it.
