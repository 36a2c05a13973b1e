use std::fmt;

use platocam::throughput::CameraKind;
use platocam_config::Settings;
use platocam_config::keys::{platocam as ours, telescope};

use crate::{Outcome, Visibility};

pub(crate) const NORMAL_CAMERAS: usize = 24;
pub(crate) const CAMERAS: usize = 26;
pub(crate) const PER_GROUP: usize = 6;
const GROUPS: [&str; 5] = ["1", "2", "3", "4", "Fast"];

/// One of the 26 cameras, by its row in PLATOnium's tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Camera(pub usize);

impl Camera {
    /// The cameras that `all`, `normal`, `fast`, `blue`, `red`, a group or `group.number` stands for.
    pub fn named(name: &str) -> Option<impl Iterator<Item = Self> + use<>> {
        let rows = match name.as_bytes() {
            b"all" => 0..CAMERAS,
            b"normal" => 0..NORMAL_CAMERAS,
            b"fast" => NORMAL_CAMERAS..CAMERAS,
            b"blue" => 24..25,
            b"red" => 25..26,
            &[group @ b'1'..=b'4'] => {
                let first = PER_GROUP * usize::from(group - b'1');
                first..first + PER_GROUP
            }
            &[group @ b'1'..=b'4', b'.', number @ b'1'..=b'6'] => {
                let row = PER_GROUP * usize::from(group - b'1') + usize::from(number - b'1');
                row..row + 1
            }
            _ => return None,
        };
        Some(rows.map(Self))
    }

    /// The one that `settings` are of, unless it is mounted in a way of its own.
    pub fn of(settings: &Settings) -> Option<Self> {
        let group = GROUPS.iter().position(|&id| id == settings.get(telescope::GROUP_ID))?;
        Some(Self(PER_GROUP * group + settings.get(ours::CAMERA_NUMBER) - 1))
    }

    /// From 0; 4 is that of the fast cameras.
    pub fn group(self) -> usize {
        self.0 / PER_GROUP
    }

    pub fn is_fast(self) -> bool {
        self.0 >= NORMAL_CAMERAS
    }

    /// Whether it sees a star, as designed.
    pub fn sees(self, star: &Visibility) -> bool {
        star.groups.get(self.group()).unwrap_or(&star.fast).is_some()
    }

    pub fn kind(self) -> CameraKind {
        match self.0 {
            24 => CameraKind::FastBlue,
            25 => CameraKind::FastRed,
            _ => CameraKind::Normal,
        }
    }

    /// Makes `settings` those of this camera, which gives it its mounting and its own noise.
    pub fn select(self, settings: &mut Settings) -> Outcome {
        let group = GROUPS[self.group()];
        settings.set_value(telescope::GROUP_ID, group.to_owned())?;
        settings.set_value(ours::CAMERA_NUMBER, self.0 % PER_GROUP + 1)
    }
}

/// PLATOnium's names.
impl fmt::Display for Camera {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let number = self.0 % PER_GROUP + 1;
        match self.is_fast() {
            true => write!(formatter, "Fcam{number}"),
            false => write!(formatter, "Ncam{}.{number}", self.group() + 1),
        }
    }
}
