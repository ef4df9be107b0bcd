//! What a shell and its user expect of any command.

use std::io;

use crate::support::{AMPLITUDES, Folder, assert_fits_page, each};

#[test]
fn every_command_has_help_with_an_example() {
    let folder = Folder::with_data("");
    for command in "fit compare anova predict study map families verify completions".split(' ') {
        let help = folder.text(&format!("{command} --help"));
        assert!(help.contains(&format!("\n  cumulant {command} ")), "{help}");
        assert_fits_page(&help);
    }
    assert_eq!(
        folder.text("--version"),
        concat!("cumulant ", env!("CARGO_PKG_VERSION"), "\n")
    );
}

#[test]
fn completions_know_the_options() {
    for shell in ["bash", "zsh", "fish"] {
        assert!(
            Folder::with_data("")
                .text(&format!("completions {shell}"))
                .contains("drop-invalid")
        );
    }
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let folder = Folder::with_data(AMPLITUDES);
    let fit = "fit data.csv --formula y~x --family rayleigh --rows --format";
    let lines = ["text", "json", "csv"].map(|format| format!("{fit} {format}"));
    for line in lines
        .iter()
        .map(String::as_str)
        .chain(["completions bash", "--help"])
    {
        let (reader, writer) = io::pipe().unwrap();
        drop(reader);
        let output = folder.command(line).stdout(writer).output().unwrap();
        assert!(
            output.status.success() && output.stderr.is_empty(),
            "{line}: {output:?}"
        );
    }
}

#[test]
fn a_listed_family_can_be_verified() {
    let folder = Folder::with_data("");
    assert!(each(&folder.json("families")["families"], "name").contains(&&"rayleigh".into()));
    assert_eq!(folder.json("verify rayleigh")["ok"], true);
    folder.fails("verify raleigh", 2, &["raleigh", "rayleigh"]);
}
