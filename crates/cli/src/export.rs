//! The commands that work on finished outputs: `merge` and `export`.

use platocam_config::ConfigError;
use platocam_formats::FileError;
use platocam_formats::output::{self, OutputFile, TableFormat};
use platocam_mission::Product;

use crate::Outcome;
use crate::arguments::{Export, Merge};
use crate::messages::Messages;

pub fn merge(Merge { pieces, output }: Merge, messages: &mut Messages) -> Outcome {
    let pieces = pieces.iter().map(OutputFile::open).collect::<Result<Vec<_>, _>>()?;
    messages.notices(&platocam_config::merge(&pieces, &output.output, output.force)?);
    messages.inform(format_args!("wrote {}", output.output.display()));
    Ok(())
}

pub fn export(arguments: Export, messages: &mut Messages) -> Outcome {
    let (file, path, force) =
        (OutputFile::open(&arguments.file)?, &arguments.output.output, arguments.output.force);
    let format = match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
        Some("csv") => TableFormat::Csv,
        Some("fits" | "fit" | "fts") => TableFormat::Fits,
        _ => return Err(FileError::bad_input(path, "the name must end in .csv or .fits").into()),
    };
    if let Some(name) = &arguments.product {
        if format != TableFormat::Fits {
            return Err(FileError::bad_input(path, "with --as, the name must end in .fits").into());
        }
        let [target] = targets(&file, &arguments.target)?[..] else {
            return Err(ConfigError::bad_input("--as needs one target; name it with --target"));
        };
        let product = match name.as_str() {
            "curve" => Product::Curve,
            "vetting" => Product::Vetting,
            _ => Product::Imagettes,
        };
        let mut export = platocam_mission::Export::new(product).with_overwrite(force);
        if let Some(cadence_s) = arguments.cadence {
            export = export.with_cadence_s(cadence_s);
        }
        export.write(&file, target, path)?;
    } else if let Some(cadence_s) = arguments.products {
        let targets = targets(&file, &arguments.target)?;
        platocam_config::export_products(&file, &targets, cadence_s, format, path, force)?;
    } else if format == TableFormat::Csv || arguments.light_curves || !arguments.target.is_empty() {
        if arguments.first.is_some() || arguments.count.is_some() || arguments.no_wcs {
            return Err(ConfigError::bad_input(
                "--first, --count and --no-wcs are for images, which go to FITS",
            ));
        }
        output::export_light_curves(
            &file,
            &targets(&file, &arguments.target)?,
            format,
            path,
            force,
        )?;
    } else {
        let first = arguments.first.unwrap_or(file.exposures().start);
        let rest = file.exposures().end.saturating_sub(first).max(1);
        let exposures = first..first.saturating_add(arguments.count.unwrap_or(rest));
        if arguments.no_wcs {
            output::export_images(&file, exposures, path, force, |_| Ok::<_, FileError>(None))?;
        } else {
            platocam_config::export_images(&file, exposures, path, force)?;
        }
    }
    messages.inform(format_args!("wrote {}", path.display()));
    Ok(())
}

/// The file's numbers for the targets with these identifiers; for all of them if none is given.
pub fn targets(file: &OutputFile, ids: &[String]) -> Outcome<Vec<u32>> {
    let all = file.targets()?;
    let find = |id: &String| {
        let found = all.iter().find(|&&target| file.identifier(target).to_string() == *id);
        found.copied().ok_or_else(|| {
            FileError::bad_input(file.path(), format!("has no light curve of star {id}")).into()
        })
    };
    if ids.is_empty() { Ok(all) } else { ids.iter().map(find).collect() }
}
