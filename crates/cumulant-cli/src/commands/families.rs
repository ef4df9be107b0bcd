//! `cumulant families`.

use crate::failure::Result;
use crate::output::Console;

pub fn run(console: &Console) -> Result<()> {
    console.print(&console.reporter().families())
}
