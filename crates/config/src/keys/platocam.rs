//! The keys of the `Platocam` block: what PlatoSim has no key for.

use crate::Node;

keys! {
    block "Platocam";

    /// Right ascension on which to centre the window, instead of giving its CCD and corner.
    WINDOW_CENTRE_RA: Option<f64> = "Window/CentreRA", unit("deg"), range(-360.0, 360.0);
    /// Declination on which to centre the window.
    WINDOW_CENTRE_DEC: Option<f64> = "Window/CentreDec", unit("deg"), range(-90.0, 90.0);
    /// Models of stellar variability, as nested YAML.
    VARIABILITY: Option<Node> = "Variability";
}
