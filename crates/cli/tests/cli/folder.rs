//! A temporary folder in which to run the binary.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;
use std::process::Command;

use platocam_formats::output::OutputFile;
use tempfile::TempDir;

/// The star lies on the window of the stock pointing, wherever that is.
const SMALL: &str = "\
ObservingParameters: {StarCatalogFile: stars.csv, NumExposures: 3}
Telescope: {GroupID: 1}
SubField: {NumRows: 8, NumColumns: 8}
Platocam: {Window: {CentreRA: 95, CentreDec: -50}}
";

pub struct Folder(TempDir);

#[derive(Debug)]
pub struct Printed {
    pub out: String,
    pub err: String,
}

impl Folder {
    pub fn empty() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// With `in.yaml`, three exposures of the one star of `stars.csv`.
    pub fn with_configuration() -> Self {
        let folder = Self::empty();
        folder.write("in.yaml", SMALL);
        folder.write("stars.csv", "id,ra,dec,mag\n1,95,-50,10\n");
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn output(&self, name: &str) -> OutputFile {
        OutputFile::open(self.path(name)).unwrap()
    }

    /// `words` are separated by blanks.
    pub fn command(&self, words: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_platocam"));
        command.args(words.split_whitespace()).current_dir(&self.0);
        command.env_remove("PLATO_PROJECT_HOME");
        command
    }

    #[track_caller]
    pub fn ends_with(&self, status: i32, words: &str) -> Printed {
        let output = self.command(words).output().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
        assert_eq!(output.status.code(), Some(status), "platocam {words}: {err}");
        Printed { out, err }
    }

    #[track_caller]
    pub fn succeeds(&self, words: &str) -> Printed {
        self.ends_with(0, words)
    }

    /// Status 2, a message that has all of `causes`, and no file made or changed.
    #[track_caller]
    pub fn refuses(&self, words: &str, causes: &[&str]) {
        let before = self.contents();
        let Printed { out, err } = self.ends_with(2, words);
        assert!(causes.iter().all(|cause| err.contains(cause)), "{causes:?} are not in: {err}");
        assert_eq!(out, "");
        assert!(self.contents() == before, "platocam {words} has changed the folder");
    }

    fn contents(&self) -> BTreeMap<PathBuf, Option<Vec<u8>>> {
        let paths = fs::read_dir(&self.0).unwrap().map(|entry| entry.unwrap().path());
        paths.map(|path| (path.clone(), fs::read(path).ok())).collect()
    }
}
