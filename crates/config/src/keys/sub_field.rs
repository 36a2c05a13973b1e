//! The keys of the `SubField` block.

keys! {
    block "SubField";

    /// CCD row of the window's first pixel.
    ZERO_POINT_ROW: usize = "ZeroPointRow", default("0"), unit("pixel"), range(0.0, 20000.0),
        usable(&[[0.0, 19999.0]]);
    /// CCD column of the window's first pixel.
    ZERO_POINT_COLUMN: usize = "ZeroPointColumn", default("0"), unit("pixel"), range(0.0, 20000.0),
        usable(&[[0.0, 19999.0]]);
    /// Width of the window.
    NUM_COLUMNS: usize = "NumColumns", default("100"), unit("pixel"), range(1.0, 20000.0);
    /// Height of the window.
    NUM_ROWS: usize = "NumRows", default("100"), unit("pixel"), range(1.0, 20000.0);
    /// Height of each bias map.
    NUM_BIAS_PRESCAN_ROWS: usize = "NumBiasPrescanRows", default("25"), unit("pixel"),
        range(0.0, 20000.0);
    /// Width of each bias map.
    NUM_BIAS_PRESCAN_COLUMNS: usize = "NumBiasPrescanColumns", default("15"), unit("pixel"),
        range(0.0, 4096.0);
    /// Height of the overscan from which smearing is measured.
    NUM_SMEARING_OVERSCAN_ROWS: usize = "NumSmearingOverscanRows", default("30"), unit("pixel"),
        range(0.0, 4096.0);
    /// Sub-pixels along each side of a pixel.
    SUB_PIXELS: usize = "SubPixels", default("8"), range(1.0, 1024.0), usable(&[[1.0, 128.0]]);
}
