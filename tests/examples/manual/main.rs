//! Makes the generated parts of the manual: `write` writes them, `pages` all but the pictures, and
//! `check` fails on a stale page.

mod differences;
mod pictures;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let outcome = match arguments.as_slice() {
        [task] if task == "write" => write_pages().and_then(|()| write_pictures()),
        [task] if task == "pages" => write_pages(),
        [task] if task == "check" => check(),
        _ => Err("give one argument: `write`, `pages` or `check`".into()),
    };
    if let Err(error) = outcome {
        eprintln!("error: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

/// Each page that is generated in whole or in part, with the text that it should have.
fn pages() -> Outcome<[(&'static str, String); 2]> {
    Ok([
        ("configuration.md", platocam_config::reference_markdown()),
        ("differences.md", differences::with_sizes(&read("differences.md")?)?),
    ])
}

fn write_pages() -> Outcome<()> {
    for (name, text) in pages()? {
        save(name, text.as_bytes())?;
    }
    Ok(())
}

fn write_pictures() -> Outcome<()> {
    for (name, draw) in pictures::ALL {
        save(&format!("pictures/{name}.png"), &draw()?.to_png())?;
    }
    Ok(())
}

fn check() -> Outcome<()> {
    for (name, text) in pages()? {
        if read(name).ok() != Some(text) {
            return Err(format!("docs/{name} is stale; `cargo xtask docs` refreshes it").into());
        }
    }
    Ok(())
}

fn path_of(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs").join(name)
}

fn read(name: &str) -> Outcome<String> {
    let text = std::fs::read_to_string(path_of(name));
    Ok(text.map_err(|error| format!("docs/{name}: {error}"))?.replace("\r\n", "\n"))
}

fn save(name: &str, bytes: &[u8]) -> Outcome<()> {
    std::fs::write(path_of(name), bytes).map_err(|error| format!("docs/{name}: {error}"))?;
    println!("docs/{name}: {} kB", bytes.len().div_ceil(1000));
    Ok(())
}
