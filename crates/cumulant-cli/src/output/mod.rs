//! Results on standard output, and warnings on standard error.

pub mod file;
pub mod progress;
mod table;
pub mod text;

use std::io::{self, BufWriter, Write};
use std::time::Instant;

use clap::ValueEnum;
use serde::Serialize;
pub use table::Table;

use crate::failure::{Failure, Result};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum Format {
    #[default]
    Text,
    Json,
    Csv,
}

/// A command's result. Its serialised form is the JSON.
pub trait Report: Serialize {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()>;
    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()>;
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Warning {
    pub code: &'static str,
    pub message: String,
}

impl Warning {
    pub fn new(code: &'static str, message: impl ToString) -> Self {
        let message = message.to_string();
        Self { code, message }
    }

    pub fn unavailable(figure: &str, reason: impl std::fmt::Display) -> Self {
        Self::new("unavailable", format!("no {figure}: {reason}"))
    }
}

impl From<&cumulant::Warning> for Warning {
    fn from(warning: &cumulant::Warning) -> Self {
        Self::new(warning.code(), warning)
    }
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
struct Seconds {
    read: f64,
    fit: f64,
}

/// Gathers a command's warnings and times, and prints its report with them.
#[derive(Debug)]
pub struct Console {
    format: Format,
    warnings: Vec<Warning>,
    seconds: Option<Seconds>,
}

#[derive(Serialize)]
struct Document<'a, R> {
    #[serde(flatten)]
    report: &'a R,
    warnings: &'a [Warning],
    #[serde(skip_serializing_if = "Option::is_none")]
    seconds: Option<Seconds>,
}

impl Console {
    pub fn new(format: Format, is_timed: bool) -> Self {
        Self {
            format,
            warnings: Vec::new(),
            seconds: is_timed.then(Seconds::default),
        }
    }

    pub fn format(&self) -> Format {
        self.format
    }

    /// Shows the warning at once, since it may explain an error that follows.
    pub fn warn(&mut self, warning: impl Into<Warning>) {
        let warning = warning.into();
        if !self.warnings.contains(&warning) {
            say("warning", &warning.message);
            self.warnings.push(warning);
        }
    }

    pub fn warn_all(&mut self, warnings: impl IntoIterator<Item = impl Into<Warning>>) {
        warnings.into_iter().for_each(|warning| self.warn(warning));
    }

    /// The value of a secondary result, whose failure is only a warning.
    pub fn or_warn<T>(&mut self, figure: &str, result: Result<T, cumulant::Error>) -> Option<T> {
        result
            .map_err(|error| self.warn(Warning::unavailable(figure, error)))
            .ok()
    }

    /// Runs `work` as part of the time taken to read.
    pub fn reading<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.timed(work, |seconds| &mut seconds.read)
    }

    /// Runs `work` as part of the time taken to fit.
    pub fn fitting<T>(&mut self, work: impl FnOnce() -> T) -> T {
        self.timed(|_| work(), |seconds| &mut seconds.fit)
    }

    fn timed<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> T,
        total: fn(&mut Seconds) -> &mut f64,
    ) -> T {
        let start = Instant::now();
        let result = work(self);
        if let Some(seconds) = &mut self.seconds {
            *total(seconds) += start.elapsed().as_secs_f64();
        }
        result
    }

    pub fn print(&self, report: &impl Report) -> Result<()> {
        to_stdout(|out| match self.format {
            Format::Text => report.write_text(out),
            Format::Csv => report.write_csv(out),
            Format::Json => {
                let document = Document {
                    report,
                    warnings: &self.warnings,
                    seconds: self.seconds,
                };
                serde_json::to_writer_pretty(&mut *out, &document)?;
                writeln!(out)
            }
        })?;
        if let Some(Seconds { read, fit }) = self.seconds
            && self.format != Format::Json
        {
            say("seconds", &format!("read {read:.6}, fit {fit:.6}"));
        }
        Ok(())
    }
}

/// A reader that stops early, such as `head`, is no failure.
pub fn to_stdout(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => Err(Failure::usage(format!(
            "cannot write to standard output: {cause}"
        ))),
        _ => Ok(()),
    }
}

/// Writes a message to standard error. If that is closed, there is nobody left to tell.
pub fn say(label: &str, message: &str) {
    let lines: Vec<_> = message.split('\n').map(text::printable).collect();
    let _ = writeln!(io::stderr(), "{label}: {}", lines.join("\n"));
}
