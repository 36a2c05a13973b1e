//! The keys of the `CameraGroups` block.

keys! {
    block "CameraGroups";

    /// Direction of tilt of groups 1 to 4 and of the fast cameras.
    AZIMUTH_ANGLE: [f64; 5] = "AzimuthAngle", default("[45.0, 135.0, 225.0, 315.0, 0.0]"),
        unit("deg"), range(-720.0, 720.0);
    /// Tilt of groups 1 to 4 and of the fast cameras.
    TILT_ANGLE: [f64; 5] = "TiltAngle", default("[9.2, 9.2, 9.2, 9.2, 0.0]"), unit("deg"),
        range(-180.0, 180.0);
}
