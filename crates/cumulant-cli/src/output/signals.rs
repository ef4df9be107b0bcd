//! Ctrl-C, in work that has files to clear away.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use super::fail;
use crate::failure::Failure;

/// How long interrupted work may take to stop by itself. A read from a slow disk cannot.
const PATIENCE: Duration = Duration::from_secs(2);

/// A signal sets the flag before it ends the process, so that the work can clear its files away.
pub fn catch_signals() -> &'static AtomicBool {
    static INTERRUPTED: AtomicBool = AtomicBool::new(false);
    // This fails if a signal is already ignored, as under nohup, which is then left so.
    let _ = ctrlc::try_set_handler(|| {
        INTERRUPTED.store(true, Ordering::Relaxed);
        std::thread::sleep(PATIENCE);
        std::process::exit(fail(&Failure::interrupted()).into());
    });
    &INTERRUPTED
}
