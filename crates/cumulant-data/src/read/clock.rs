//! Spelling stored dates and times, the same for every format.

const SECOND: u128 = 1_000_000_000;

/// A day of the Gregorian calendar.
pub(super) struct Date {
    pub(super) year: i64,
    pub(super) month: u32,
    pub(super) day: u32,
}

impl Date {
    /// As in `2024-03-01 12:30:00`, but midnight is the date alone.
    pub(super) fn at(&self, nanoseconds: i128) -> String {
        let Self { year, month, day } = self;
        let date = format!("{year:04}-{month:02}-{day:02}");
        match nanoseconds {
            0 => date,
            _ => format!("{date} {}", time(nanoseconds)),
        }
    }
}

/// A time of day or a duration, with a fraction of 3, 6 or 9 digits if it has one.
pub(super) fn time(nanoseconds: i128) -> String {
    let sign = if nanoseconds < 0 { "-" } else { "" };
    let size = nanoseconds.unsigned_abs();
    let (seconds, fraction) = (size / SECOND, format!(".{:09}", size % SECOND));
    format!(
        "{sign}{:02}:{:02}:{:02}{}",
        seconds / 3600,
        seconds / 60 % 60,
        seconds % 60,
        fraction.trim_end_matches("000").trim_end_matches('.')
    )
}
