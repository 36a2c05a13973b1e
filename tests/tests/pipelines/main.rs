//! Pipelines that a program has changed or built: photometry, files and campaigns.

mod cameras;
mod campaigns;
mod effects;
mod files;
mod masked;
mod photometry;
