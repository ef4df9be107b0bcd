//! Spelling a workbook's dates and durations.

use calamine::{Data, ExcelDateTime};

use crate::read::clock::{self, Date};

const NANOSECONDS_IN_A_MILLISECOND: i128 = 1_000_000;

/// To the millisecond, which is as far as a spreadsheet goes.
pub(super) fn spelled(time: &ExcelDateTime) -> String {
    let days = time.as_f64();
    if time.is_duration() || !(1.0..3e6).contains(&days) {
        return duration(days * 86_400.0);
    }
    let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
    let seconds = (i128::from(hour) * 60 + i128::from(minute)) * 60 + i128::from(second);
    let nanoseconds = (seconds * 1000 + i128::from(milli)) * NANOSECONDS_IN_A_MILLISECOND;
    let date = Date {
        year: year.into(),
        month: month.into(),
        day: day.into(),
    };
    date.at(nanoseconds)
}

fn duration(seconds: f64) -> String {
    let milliseconds = (seconds * 1000.0).round() as i64;
    clock::time(i128::from(milliseconds) * NANOSECONDS_IN_A_MILLISECOND)
}

/// Spells OpenDocument's `2024-03-01T12:30:00` and `PT06H15M00S` as those of other workbooks are.
pub(super) fn respell_iso(value: &mut Data) {
    let text = match value {
        Data::DateTimeIso(text) => date_and_time(text),
        Data::DurationIso(text) => seconds(text).map(duration),
        _ => None,
    };
    if let Some(text) = text {
        *value = Data::String(text);
    }
}

fn date_and_time(text: &str) -> Option<String> {
    let (date, time) = text.split_once('T')?;
    let seconds = time.split(':').try_fold(0.0, |sum, part| {
        Some(60.0 * sum + part.parse::<f64>().ok()?)
    })?;
    Some(match seconds {
        0.0 => date.to_owned(),
        _ => format!("{date} {}", duration(seconds)),
    })
}

fn seconds(duration: &str) -> Option<f64> {
    let (sign, rest) = duration.split_once("PT")?;
    let (hours, rest) = rest.split_once('H')?;
    let (minutes, rest) = rest.split_once('M')?;
    let [hours, minutes, seconds] =
        [hours, minutes, rest.strip_suffix('S')?].map(str::parse::<f64>);
    let size = (hours.ok()? * 60.0 + minutes.ok()?) * 60.0 + seconds.ok()?;
    Some(if sign == "-" { -size } else { size })
}
