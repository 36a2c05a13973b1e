//! The keys of the `CCDPositions` block.

use std::path::PathBuf;

keys! {
    block "CCDPositions";

    /// Let the CCDs' positions follow a file.
    USE_POSITIONS_FROM_FILE: bool = "UsePositionsFromFile", default("no");
    /// Time series of the four CCDs' offsets and rotations.
    POSITIONS_FILE_NAME: PathBuf = "PositionsFileName", default("inputfiles/cl2bCcds.txt");
    /// Offset in x of each CCD's origin from the focal plane's centre.
    ORIGIN_OFFSET_X: [f64; 4] = "OriginOffsetX", default("[-1.3, -1.3, -1.3, -1.3]"), unit("mm"),
        range(-1e4, 1e4);
    /// Offset in y of each CCD's origin from the focal plane's centre.
    ORIGIN_OFFSET_Y: [f64; 4] = "OriginOffsetY", default("[82.48, 82.48, 82.48, 82.48]"),
        unit("mm"), range(-1e4, 1e4);
    /// Anticlockwise rotation of each CCD in the focal plane.
    ORIENTATION: [f64; 4] = "Orientation", default("[180, 270, 0, 90]"), unit("deg"),
        range(-720.0, 720.0);
    /// Width of each CCD.
    NUM_COLUMNS: [usize; 4] = "NumColumns", default("[4510, 4510, 4510, 4510]"), unit("pixel"),
        range(1.0, 20000.0);
    /// Height of each CCD, covered rows included.
    NUM_ROWS: [usize; 4] = "NumRows", default("[4510, 4510, 4510, 4510]"), unit("pixel"),
        range(1.0, 20000.0);
    /// Lowest lit row of each CCD in a normal camera.
    FIRST_ROW_FOR_NORMAL_CAMERA: [usize; 4] = "FirstRowForNormalCamera", default("[0, 0, 0, 0]"),
        unit("pixel"), range(0.0, 20000.0), usable(&[[0.0, 19999.0]]);
    /// Lowest lit row of each CCD in a fast camera.
    FIRST_ROW_FOR_FAST_CAMERA: [usize; 4] = "FirstRowForFastCamera",
        default("[2255, 2255, 2255, 2255]"), unit("pixel"), range(0.0, 20000.0),
        usable(&[[0.0, 19999.0]]);
    /// Cover the rim of a fast camera's CCDs.
    METALLIC_SHIELD_INCLUDE_METALLIC_SHIELD: bool = "MetallicShield/IncludeMetallicShield",
        default("yes"), effect();
    /// Columns between which the shield is open.
    METALLIC_SHIELD_SHIELD_COLUMN_COORDINATES: [usize; 2] =
        "MetallicShield/ShieldColumnCoordinates", default("[10, 4500]"), unit("pixel"),
        range(0.0, 20000.0), usable(&[[0.0, 19999.0], [1.0, 20000.0]]);
    /// Rows between which the shield is open.
    METALLIC_SHIELD_SHIELD_ROW_COORDINATES: [usize; 2] = "MetallicShield/ShieldRowCoordinates",
        default("[2260, 4505]"), unit("pixel"), range(0.0, 20000.0),
        usable(&[[0.0, 19999.0], [1.0, 20000.0]]);
    /// Delay of each CCD's exposures.
    TIME_SHIFT: [f64; 4] = "TimeShift", default("[0.0, 6.25, 12.5, 18.75]"), unit("s"),
        range(-1e6, 1e6);
}
