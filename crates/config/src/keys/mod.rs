//! Every key of the configuration, declared once as a typed constant.
//!
//! The module is the key's top-level block and the constant is the rest of its path:
//! `CCD/Gain/RefValueLeft` is [`ccd::GAIN_REF_VALUE_LEFT`]. Reading, checking, writing and the
//! reference page all follow from these declarations.

use crate::schema::Spec;

/// Declares the keys of one block. Each has a description, a [`KeyType`](crate::KeyType), its path
/// within the block, and calls of `Spec`'s builder methods. A key that is no `Option` needs a
/// default, written as it would be on the command line.
macro_rules! keys {
    (
        block $block:literal;
        $(
            $(#[doc = $doc:literal])+
            $name:ident: $type:ty = $path:literal $(, $rule:ident($($argument:expr),*))*;
        )+
    ) => {
        $(
            $(#[doc = $doc])+
            #[doc = concat!("\n `", $block, "/", $path, "`")]
            pub const $name: $crate::Key<$type> = {
                const SPEC: $crate::schema::Spec =
                    $crate::schema::Spec::new::<$type>(concat!($block, "/", $path), concat!($($doc),+))
                        $(.$rule($($argument),*))*;
                $crate::Key::new(&SPEC)
            };
        )+
        pub(super) const ALL: &[&$crate::schema::Spec] = &[$($name.spec),+];
    };
}

pub mod camera;
pub mod camera_groups;
pub mod ccd;
pub mod ccd_positions;
pub mod control_hdf5_content;
pub mod control_tcp_connection;
pub mod fee;
pub mod general;
pub mod observing_parameters;
pub mod photometry;
pub mod platform;
pub mod platocam;
pub mod psf;
pub mod random_seeds;
pub mod sky;
pub mod sub_field;
pub mod telescope;

/// The blocks in the order in which they are written.
pub(crate) const BLOCKS: &[&[&Spec]] = &[
    general::ALL,
    observing_parameters::ALL,
    sky::ALL,
    platform::ALL,
    telescope::ALL,
    camera::ALL,
    psf::ALL,
    fee::ALL,
    ccd::ALL,
    sub_field::ALL,
    photometry::ALL,
    random_seeds::ALL,
    control_hdf5_content::ALL,
    control_tcp_connection::ALL,
    camera_groups::ALL,
    ccd_positions::ALL,
    platocam::ALL,
];
