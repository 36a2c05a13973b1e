//! The keys of the `Camera` block.

use std::path::PathBuf;

keys! {
    block "Camera";

    /// Angle on the sky per length in the focal plane.
    PLATE_SCALE: f64 = "PlateScale", default("0.8333"), unit("arcsec/µm"), positive(1e4),
        usable(&[[1e-6, 1e4]]);
    /// Whether the focal plane's rotation is fixed or follows a file.
    FOCAL_PLANE_ORIENTATION_SOURCE: String = "FocalPlaneOrientation/Source",
        default("ConstantValue"), choices(&["ConstantValue", "FromFile"]);
    /// Fixed rotation of the focal plane about the optical axis.
    FOCAL_PLANE_ORIENTATION_CONSTANT_VALUE: f64 = "FocalPlaneOrientation/ConstantValue",
        default("0.0"), unit("deg"), range(-720.0, 720.0);
    /// Time series of the focal plane's rotation.
    FOCAL_PLANE_ORIENTATION_FROM_FILE: PathBuf = "FocalPlaneOrientation/FromFile",
        default("inputfiles/fporientation.txt");
    /// Whether the focal length is fixed or follows a file.
    FOCAL_LENGTH_SOURCE: String = "FocalLength/Source", default("ConstantValue"),
        choices(&["ConstantValue", "FromFile"]);
    /// Fixed focal length.
    FOCAL_LENGTH_CONSTANT_VALUE: f64 = "FocalLength/ConstantValue", default("0.24752"), unit("m"),
        positive(1e3), usable(&[[1e-3, 1e3]]);
    /// Time series of the focal length.
    FOCAL_LENGTH_FROM_FILE: PathBuf = "FocalLength/FromFile", default("inputfiles/focallength.txt");
    /// Width of the passband.
    THROUGHPUT_BANDWIDTH: f64 = "ThroughputBandwidth", default("500"), unit("nm"), positive(1e5),
        usable(&[[1e-3, 4999.0]]);
    /// Wavelength at the middle of the passband.
    THROUGHPUT_LAMBDA_C: f64 = "ThroughputLambdaC", default("750"), unit("nm"), positive(1e5),
        usable(&[[220.0, 2500.0]]);
    /// Displace stars by the aberration that the spacecraft's velocity causes.
    INCLUDE_ABERRATION_CORRECTION: bool = "IncludeAberrationCorrection", default("yes"), effect();
    /// Whether the aberration of the pointing direction is taken out (differential) or not.
    ABERRATION_CORRECTION_TYPE: String = "AberrationCorrection/Type", default("differential"),
        choices(&["differential", "absolute"]);
    /// Time series of the spacecraft's position and velocity.
    ABERRATION_CORRECTION_ORBIT_FILE: PathBuf = "AberrationCorrection/OrbitFile",
        default("inputfiles/orbit_prime_10_years.txt");
    /// Time in the orbit file at which exposure 0 starts. It also sets the date for the zodiacal
    /// light and for proper motions.
    ABERRATION_CORRECTION_START_TIME: f64 = "AberrationCorrection/StartTime", default("0."),
        unit("s"), range(-1e12, 1e12), usable(&[[-3e10, 3e10]]);
    /// Distort the field.
    INCLUDE_FIELD_DISTORTION: bool = "IncludeFieldDistortion", default("yes"), effect();
    /// Whether the distortion is fixed or follows files.
    FIELD_DISTORTION_SOURCE: String = "FieldDistortion/Source", default("ConstantValue"),
        choices(&["ConstantValue", "FromFile"]);
    /// Fixed distortion: k1, k2, k3, q1, q2, p1, p2; a list of three gives the radial terms alone.
    FIELD_DISTORTION_CONSTANT_COEFFICIENTS: [f64; 7] = "FieldDistortion/ConstantCoefficients",
        default("[0.32419, 0.0232909, 0.407979, 0.00022463, 0.000217599, 0.000381958, 0.000963902]"),
        range(-1e6, 1e6), usable(&[[-1e3, 1e3]]);
    /// PlatoSim's approximate inverse of that distortion. Not needed: ours is exact.
    FIELD_DISTORTION_CONSTANT_INVERSE_COEFFICIENTS: [f64; 7] =
        "FieldDistortion/ConstantInverseCoefficients",
        default("[-0.323487, 0.268344, -0.435473, -0.00019304, -0.000176961, -0.000321713, -0.000827654]"),
        range(-1e6, 1e6);
    /// Time series of the distortion's coefficients.
    FIELD_DISTORTION_COEFFICIENTS_FROM_FILE: PathBuf = "FieldDistortion/CoefficientsFromFile",
        default("inputfiles/distortioncoefficients.txt");
    /// Time series of that inverse. Not needed either.
    FIELD_DISTORTION_INVERSE_COEFFICIENTS_FROM_FILE: PathBuf =
        "FieldDistortion/InverseCoefficientsFromFile",
        default("inputfiles/distortioninversecoefficients.txt");
    /// Add the sharp ghost opposite each star.
    INCLUDE_POINT_LIKE_GHOSTS: bool = "IncludePointLikeGhosts", default("yes"), effect();
    /// Add the disc-shaped ghost of each star.
    INCLUDE_EXTENDED_GHOSTS: bool = "IncludeExtendedGhosts", default("no"), effect();
    /// Flux of a point-like ghost relative to its star.
    GHOSTS_POINT_LIKE_FLUX_RATIO: f64 = "Ghosts/PointLike/FluxRatio", default("0.08"), unit("%"),
        range(0.0, 100.0);
    /// Field angle beyond which a star has no point-like ghost.
    GHOSTS_POINT_LIKE_DISTANCE_CUT_OFF: f64 = "Ghosts/PointLike/DistanceCutOff", default("8"),
        unit("deg"), range(0.0, 90.0);
    /// Flux of an extended ghost relative to its star.
    GHOSTS_EXTENDED_FLUX_RATIO: f64 = "Ghosts/Extended/FluxRatio", default("0.06"), unit("%"),
        range(0.0, 100.0);
    /// An extended ghost's radius in mm, as a quadratic in its field angle in degrees; highest
    /// power first.
    GHOSTS_EXTENDED_RADIUS_COEFFICIENTS: [f64; 3] = "Ghosts/Extended/RadiusCoefficients",
        default("[0.0062, -0.0251, 1.8402]"), range(-1e6, 1e6),
        usable(&[[-100.0, 100.0], [-100.0, 100.0], [1e-3, 1e3]]);
    /// Focal-plane position of an extended ghost as a multiple of its star's.
    GHOSTS_EXTENDED_DISTANCE_RATIO: f64 = "Ghosts/Extended/DistanceRatio", default("1.065"),
        range(-100.0, 100.0);
}
