//! The commands that simulate nothing: `init`, `check` and `locate`.

use platocam::Check;
use platocam_config::{Run, Settings, Value, keys};
use platocam_network::ClosedLoop;

use crate::messages::{Messages, print};
use crate::{Outcome, arguments, files};

const STARTER: &str = include_str!("starter.yaml");
const STARTER_STARS: &str = "\
# Three made-up stars: a target and two faint neighbours.
id,ra,dec,mag
1,100.0,-52.0,10.5
2,100.016,-52.004,14.2
3,99.99,-51.988,15.6
";

pub fn init(arguments::Init { file }: arguments::Init, messages: &mut Messages) -> Outcome {
    let name = format!("{}-stars.csv", file.file_stem().unwrap_or_default().to_string_lossy());
    let catalogue = file.with_file_name(&name);
    [&file, &catalogue]
        .into_iter()
        .try_for_each(|path| files::require_absent(path, "give another name"))?;
    files::write(&file, STARTER.replace("CATALOGUE", &Value::Text(name).to_string()), false)?;
    files::write(&catalogue, STARTER_STARS, false)?;
    messages.inform(format_args!("wrote {} and {}", file.display(), catalogue.display()));
    Ok(())
}

pub fn check(configuration: arguments::Configuration, messages: &mut Messages) -> Outcome {
    let settings = configuration.settings()?;
    messages.warnings(&settings);
    if ClosedLoop::is_asked(&settings) {
        let closed_loop = ClosedLoop::new(settings)?;
        messages.notices(closed_loop.run().notices());
        let note = "network    a closed loop; its peers were not called";
        return print(format_args!("{}\n{note}", closed_loop.describe()?));
    }
    let mut descriptions = Vec::new();
    for settings in settings.for_each_ccd()?.unwrap_or(vec![settings]) {
        let run = Run::new(settings)?;
        messages.notices(run.notices());
        descriptions.push(run.describe()?);
    }
    print(descriptions.join("\n\n"))
}

/// One line for each group of cameras, and first for the configured camera if that is a custom one.
pub fn locate(arguments: arguments::Locate, messages: &mut Messages) -> Outcome {
    let check = Check::new("locate");
    let (ra_deg, dec_deg) = (
        check.within("ra", arguments.ra.unwrap_or(f64::NAN), -360.0..=360.0)?,
        check.within("dec", arguments.dec.unwrap_or(f64::NAN), -90.0..=90.0)?,
    );
    let settings =
        arguments.config.as_deref().map(arguments::load).transpose()?.unwrap_or_default();
    let mut settings: Settings = arguments.changes.applied_to(settings)?;
    messages.notices(&settings.notices().iter().map(ToString::to_string).collect::<Vec<_>>());
    let is_custom =
        arguments.config.is_some() && settings.get(keys::telescope::GROUP_ID) == "Custom";
    let mut lines =
        vec!["group   CCD           row     column     x [mm]     y [mm]  off axis [°]".to_owned()];
    for group in &["Custom", "1", "2", "3", "4", "Fast"][usize::from(!is_custom)..] {
        settings.set_value(keys::telescope::GROUP_ID, (*group).to_owned())?;
        lines.push(match settings.locate(ra_deg, dec_deg)? {
            Ok(sighting) => {
                let (pixel, point) = (sighting.location.pixel, sighting.location.focal_plane);
                format!(
                    "{group:7} {:6} {:10.4} {:10.4} {:10.5} {:10.5} {:13.4}",
                    sighting.ccd.map_or("Custom".to_owned(), |number| number.to_string()),
                    pixel.row,
                    pixel.column,
                    point.x_mm,
                    point.y_mm,
                    sighting.location.field_angle_deg
                )
            }
            Err(why) => format!("{group:7} not seen: {why}"),
        });
    }
    print(lines.join("\n"))
}
