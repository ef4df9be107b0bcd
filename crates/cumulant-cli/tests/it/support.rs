//! A folder to run the command in.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use assert_cmd::assert::Assert;
use serde_json::Value;
use tempfile::TempDir;

/// Two groups of counts, whose means are 4 and 12.
pub const COUNTS: &str = "y,g\n2,a\n3,a\n7,a\n6,b\n12,b\n18,b\n";
/// Nine amplitudes and a covariate.
pub const AMPLITUDES: &str = "y,x\n0.31,0.2\n0.62,0.4\n0.28,0.5\n0.75,0.7\n0.44,0.9\n1.02,1.1\n0.58,1.2\n0.49,1.5\n1.37,1.8\n";

pub struct Folder(TempDir);

impl Folder {
    /// A folder that holds `data.csv`.
    pub fn with_data(table: impl AsRef<[u8]>) -> Self {
        let folder = Self(TempDir::new().unwrap());
        folder.write("data.csv", table);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn names(&self) -> Vec<String> {
        let name = |entry: fs::DirEntry| entry.file_name().into_string().unwrap();
        let mut names: Vec<_> = fs::read_dir(&self.0).unwrap().flatten().map(name).collect();
        names.sort();
        names
    }

    /// The arguments are the words of `line`, so a formula has no spaces.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_cumulant"));
        command.current_dir(&self.0).args(line.split_whitespace());
        command
    }

    pub fn run(&self, line: &str) -> Assert {
        assert_cmd::Command::from_std(self.command(line)).assert()
    }

    #[track_caller]
    pub fn text(&self, line: &str) -> String {
        String::from_utf8(self.run(line).success().get_output().stdout.clone()).unwrap()
    }

    #[track_caller]
    pub fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.text(&format!("{line} --format json"))).unwrap()
    }

    /// Checks that the command prints no result, and that its message has all of `words`.
    #[track_caller]
    pub fn fails(&self, line: &str, code: i32, words: &[&str]) {
        let run = self.run(line).code(code).stdout("");
        let message = String::from_utf8_lossy(&run.get_output().stderr);
        for word in words {
            assert!(
                message.contains(word),
                "`{line}` does not say {word:?}: {message}"
            );
        }
    }
}

#[track_caller]
pub fn assert_close(found: &Value, expected: f64) {
    approx::assert_relative_eq!(
        found.as_f64().unwrap(),
        expected,
        epsilon = 1e-8,
        max_relative = 1e-7
    );
}

/// One field of each object in a list.
pub fn each<'a>(list: &'a Value, field: &str) -> Vec<&'a Value> {
    list.as_array()
        .unwrap()
        .iter()
        .map(|object| &object[field])
        .collect()
}

#[track_caller]
pub fn assert_fits_page(text: &str) {
    for line in text.lines() {
        assert!(line.chars().count() <= 100, "too wide: {line}");
    }
}
