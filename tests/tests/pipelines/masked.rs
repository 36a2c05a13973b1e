//! Every method on plain arrays takes a pixel that is not finite for a mask.

use platocam::bfe::BrighterFatter;
use platocam::blooming::Blooming;
use platocam::cosmics::Cosmics;
use platocam::cti::{ChargeInjection, SerialCti, ShortCti, SimpleCti};
use platocam::dark::DarkSignal;
use platocam::defects::{DeadPixels, HotPixels, Population, TelegraphPixels};
use platocam::gains::{Digitiser, Overshoot, ReadNoise};
use platocam::ghosts::{Disc, GhostDiscs};
use platocam::ndarray::Array2;
use platocam::photon_noise::PhotonNoise;
use platocam::prnu::FlatField;
use platocam::psf::{AnalyticPsf, FieldPoint, GaussianPsf};
use platocam::smearing::Smearing;
use platocam::throughput::{Shield, Throughput};
use platocam::{Area, Half, Pixel, Setup};
use platocam_testkit::check_masked_pixels as check;
use platocam_tests::Trial;

#[test]
fn methods_that_move_charge() {
    let (short, simple) = (ShortCti::plato(), SimpleCti::new(0.999).unwrap());
    check("Short", |it| drop(short.transfer(it, 1.0).unwrap()));
    check("Short, exactly", |it| {
        let mut trapped_e = Array2::zeros((short.species().len(), it.ncols()));
        short.transfer_part_exactly(it, (0, 0), 1.0, trapped_e.view_mut()).unwrap();
    });
    check("simple", |it| simple.transfer(it).unwrap());
    check("simple, exactly", |it| simple.transfer_exactly(it));
    check("serial", |it| SerialCti::plato().transfer(it).unwrap());
    let mut bfe = BrighterFatter::plato();
    check("BFE", |it| bfe.redistribute(it));
    check("BFE, exactly", |it| bfe.redistribute_exactly(it));
    check("BFE, undone", |it| bfe.undo(it, 2));
    check("blooming", |it| assert_eq!(Blooming::plato().spill(it), 0.0));
    check("smearing", |it| drop(Smearing::smear(it, 1e-3, 21.0).unwrap()));
    check("overshoot", |it| Overshoot::plato().filter(it));
}

#[test]
fn methods_that_act_on_each_pixel_alone() {
    let (setup, all) =
        (Setup::plato(Area::new(0..60, 0..20)).unwrap(), Population::new(1.0, 9.0).unwrap());
    let (centre, field) = (Pixel::new(30.5, 10.5), FieldPoint::default());
    check("analytic PSF", |it| AnalyticPsf::plato().add_star(it, centre, 1e5, field, 0.0));
    check("Gaussian PSF", |it| GaussianPsf::plato().add_star(it, centre, 1e5, field));
    let disc = Disc::new(centre, 8.0, 1e5).unwrap();
    check("ghost", |it| GhostDiscs::new().draw(&[disc], it, (0, 0)));
    check("shield", |it| Shield::new(Area::new(5..40, 5..15)).unwrap().shade(it, (0, 0)));
    let mut throughput = Throughput::plato(Trial::imagette().run().geometry().field_angle(false));
    check("throughput", |it| throughput.convert(it, (3000, 1000), 0.0).unwrap());
    let flat_field = FlatField::plato();
    check("flat field", |it| flat_field.multiply(&setup, it, (0, 0)).unwrap());
    check("photon noise", |it| PhotonNoise::new().draw(it, 0));
    check("dark", |it| DarkSignal::plato().add_to(it, 25.0, 0.0, 0).unwrap());
    check("hot", |it| HotPixels::new(all).add_to(it, 25.0, 0).unwrap());
    let mut telegraph = TelegraphPixels::new(all, 10.0, 10.0).unwrap();
    check("telegraph", |it| telegraph.add_to(it, 0.0..25.0, 0).unwrap());
    check("cosmics", |it| drop(Cosmics::plato().add_to(it, 18.0, 1e4, 0).unwrap()));
    check("injection", |it| ChargeInjection::plato().inject(it, 1.0).unwrap());
    check("read noise", |it| ReadNoise::plato().add_to(it, 0));
    let channel = Digitiser::plato().channel(Half::Left, 0.0, 0.0).unwrap();
    check("digitiser", |it| channel.digitise(it));
    check("dead", |it| DeadPixels::new(1.0).unwrap().blank(it));
}

#[test]
fn a_masked_pixel_makes_no_charge_in_the_traps() {
    let mut column_e = Array2::from_elem((100, 1), 1000.0);
    column_e[(50, 0)] = f64::NAN;
    let trapped_e = ShortCti::plato().transfer(column_e.view_mut(), 1.0).unwrap();
    let read_e: f64 = column_e.iter().filter(|charge_e| charge_e.is_finite()).sum();
    // What the traps release into the masked pixel is not seen: less than a pixel's charge.
    assert!((98_000.0..=99_000.0).contains(&(read_e + trapped_e.sum())), "{read_e}");
}
