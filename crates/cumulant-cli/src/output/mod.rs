//! Results on standard output, and warnings on standard error.

pub mod file;
mod progress;
mod signals;

use std::io::{self, BufWriter, Write};
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use clap::ValueEnum;
use cumulant_report::front::Layout;
use cumulant_report::{Report, Reporter, printable};
pub use signals::catch_signals;

use self::progress::Gauge;
use crate::failure::{Failure, Result};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum Format {
    #[default]
    Text,
    Json,
    Csv,
}

/// Shows a command's progress and warnings while it works, and then prints its report.
#[derive(Debug)]
pub struct Console {
    pub format: Format,
    is_timed: bool,
    gauge: Arc<Gauge>,
}

impl Console {
    pub fn new(format: Format, is_timed: bool) -> Self {
        let gauge = Arc::new(Gauge::new());
        Self {
            format,
            is_timed,
            gauge,
        }
    }

    /// A reporter that shows its warnings at once, and its progress on a terminal.
    pub fn reporter(&self) -> Reporter {
        static NEVER: AtomicBool = AtomicBool::new(false);
        match self.gauge.is_hidden() {
            true => self.unwatched(),
            false => self.reporter_until(&NEVER),
        }
    }

    /// As [`reporter`](Self::reporter), but its work is cancelled once `stop` is set.
    pub fn reporter_until(&self, stop: &'static AtomicBool) -> Reporter {
        let gauge = (!self.gauge.is_hidden()).then(|| self.gauge.clone());
        self.unwatched().watch(move |progress| {
            gauge.iter().for_each(|gauge| gauge.show(progress));
            match stop.load(Ordering::Relaxed) {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            }
        })
    }

    fn unwatched(&self) -> Reporter {
        let (reporter, gauge) = (Reporter::new().timed(self.is_timed), self.gauge.clone());
        reporter.on_warning(move |it| gauge.aside(|| say("warning", &it.message)))
    }

    pub fn print(&self, report: &Report<impl Layout>) -> Result<()> {
        self.gauge.clear();
        to_stdout(|out| match self.format {
            Format::Text => report.body.write_text(out),
            Format::Csv => report.body.write_csv(out),
            Format::Json => {
                serde_json::to_writer_pretty(&mut *out, report)?;
                writeln!(out)
            }
        })?;
        if let Some(seconds) = report.seconds.filter(|_| self.format != Format::Json) {
            let (read, fit) = (seconds.read, seconds.fit);
            say("seconds", &format!("read {read:.6}, fit {fit:.6}"));
        }
        Ok(())
    }
}

/// Prints why the command stops, and returns its exit code.
pub fn fail(failure: &Failure) -> u8 {
    say("error", &failure.message);
    failure.exit as u8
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
fn say(label: &str, message: &str) {
    let lines: Vec<_> = message.split('\n').map(printable).collect();
    let _ = writeln!(io::stderr(), "{label}: {}", lines.join("\n"));
}
