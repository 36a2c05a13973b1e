use approx::{assert_abs_diff_eq, assert_relative_eq};
use platocam_core::nalgebra::Vector3;
use platocam_core::{Area, Attitude, FocalPoint, Frame, ImageEffect, Setup, Source, SourceKind};
use platocam_ghosts::{ExtendedGhosts, PointGhosts};
use platocam_testkit::Laws;

const F_MM: f64 = 247.52;

fn off_axis(angle_deg: f64) -> FocalPoint {
    let radius_mm = F_MM * angle_deg.to_radians().tan();
    FocalPoint::new(0.6 * radius_mm, -0.8 * radius_mm)
}

fn share(ghosts: &PointGhosts, angle_deg: f64) -> f64 {
    ghosts.ghost_of(off_axis(angle_deg), F_MM).map_or(0.0, |ghost| ghost.flux_ratio)
}

/// A star 2° off axis, and both of its ghosts.
fn star_and_ghosts(photons: f64) -> Vec<Source> {
    let setup = Setup::plato(Area::new(0..8, 0..8)).unwrap();
    let mut frame = Frame::without_maps(setup, 0, Attitude::default());
    frame.optics.focal_length_mm = F_MM;
    let mut star = Source::new(17, Vector3::z(), 1.0);
    (star.photons, star.focal_plane) = (photons, off_axis(2.0));
    star.focal_plane_per_rad = [FocalPoint::new(1.0, 2.0); 3];
    frame.sources.push(star);
    PointGhosts::plato().apply(&mut frame).unwrap();
    ExtendedGhosts::plato().apply(&mut frame).unwrap();
    assert_eq!(frame.sources[0], star, "the star loses nothing");
    frame.sources
}

#[test]
fn ghosts_move_with_their_star_and_have_no_ghosts() {
    let [star, point, extended] = star_and_ghosts(1e6).try_into().unwrap();
    for (ghost, kind, ratio) in
        [(point, SourceKind::PointGhost, -1.0), (extended, SourceKind::ExtendedGhost, 1.065)]
    {
        assert_eq!((ghost.star, ghost.kind), (17, kind));
        let FocalPoint { x_mm, y_mm } = star.focal_plane;
        assert_eq!(ghost.focal_plane, FocalPoint::new(ratio * x_mm, ratio * y_mm));
        assert_eq!(ghost.focal_plane_per_rad, [FocalPoint::new(ratio, 2.0 * ratio); 3]);
    }
}

#[test]
fn ghosts_follow_their_stars_variability() {
    for photons in [1e6, 0.99e6, 3.0] {
        let sources = star_and_ghosts(photons);
        assert_relative_eq!(sources[1].photons, 0.75 * 0.0008 * photons, max_relative = 1e-12);
        assert_relative_eq!(sources[2].photons, 0.0006 * photons, max_relative = 1e-12);
    }
}

#[test]
fn the_point_ghost_fades_linearly_to_the_cut_off() {
    let shares = [0.0, 4.0, 8.0, 8.1].map(|angle_deg| share(&PointGhosts::plato(), angle_deg));
    assert_abs_diff_eq!(shares[..], [0.0008, 0.0004, 0.0, 0.0][..], epsilon = 1e-15);
    assert_eq!(share(&PointGhosts::new(0.0008, 0.0).unwrap(), 0.0), 0.0);
}

#[test]
fn the_exponential_ghost_loses_a_factor_e_per_scale_and_ends_without_a_step() {
    let wide = PointGhosts::new(0.0008, 60.0).unwrap().with_exponential_fall_off(1.5).unwrap();
    for scales in [0.0, 1.0, 8.0f64] {
        let expected = 0.0008 * (-scales).exp();
        assert_relative_eq!(share(&wide, 1.5 * scales), expected, max_relative = 1e-9);
    }
    let with_scale = |scale_deg| PointGhosts::plato().with_exponential_fall_off(scale_deg).unwrap();
    assert!(share(&with_scale(4.0), 8.0 - 1e-6) < 1e-10);
    assert_relative_eq!(share(&with_scale(1e9), 4.0), 0.0004, max_relative = 1e-8);
}

#[test]
fn the_extended_ghost_has_the_papers_diameters() {
    let diameter_px = |angle_deg| {
        2.0 * ExtendedGhosts::plato().ghost_of(off_axis(angle_deg), F_MM).unwrap().radius_mm / 0.018
    };
    assert_abs_diff_eq!(diameter_px(0.0), 2.0 * 1.8402 / 0.018, epsilon = 1e-9);
    assert_abs_diff_eq!(diameter_px(7.0), 222.0, epsilon = 0.5);
    assert!(diameter_px(18.0) > 370.0);
}

#[test]
fn bad_parameters_are_named() {
    let message = PointGhosts::new(8.0, 8.0).unwrap_err().to_string();
    assert_eq!(message, "point ghosts: `flux_ratio` must be in [0, 1], got 8");
    let error = PointGhosts::plato().with_exponential_fall_off(0.0).unwrap_err();
    assert_eq!(error.parameter, "scale_deg");
    let error = ExtendedGhosts::new(0.1, 1.0, [0.0, 0.0, -1.0]).unwrap_err();
    assert_eq!(error.parameter, "radius coefficient c2");
}

#[test]
fn every_mode_obeys_the_laws() {
    Laws::of(PointGhosts::plato()).check();
    Laws::of(PointGhosts::plato().with_exponential_fall_off(1.5).unwrap()).check();
    Laws::of(ExtendedGhosts::plato()).check();
}
