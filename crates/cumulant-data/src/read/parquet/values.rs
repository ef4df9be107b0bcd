//! Decoding a column's values by its physical and logical types.

use std::borrow::Cow;
use std::sync::Arc;

use bytes::Bytes;
use chrono::{Datelike, NaiveDate};
use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::DataType;
use parquet::file::metadata::RowGroupMetaData;
use parquet::schema::types::ColumnDescriptor;

use super::damaged;
use super::pages::Pages;
use crate::read::ReadError;
use crate::read::clock::{self, Date};

/// How many rows are decoded at a time.
const BATCH: usize = 4096;
const NANOSECONDS_IN_A_DAY: i128 = 86_400_000_000_000;

pub(super) enum Value<'v> {
    Null,
    Logical(bool),
    Integer(i128),
    Single(f32),
    Float(f64),
    Text(Cow<'v, str>),
}

/// What a column's stored values stand for. A time has the nanoseconds in its unit.
#[derive(Debug, Clone, Copy)]
pub(super) enum Meaning {
    Logical,
    Number,
    Unsigned,
    Decimal { scale: i32 },
    Text,
    Date,
    Time(i128),
    Timestamp(i128),
}

impl Meaning {
    /// `None` for lists, structures, shapes and the like.
    pub(super) fn of(column: &ColumnDescriptor) -> Option<Self> {
        use ConvertedType as Old;

        if column.max_rep_level() > 0 || column.path().parts().len() > 1 {
            return None;
        }
        let nanoseconds = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => 1_000_000,
            TimeUnit::MICROS => 1000,
            TimeUnit::NANOS => 1,
        };
        Some(match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Time(time)), _) => Self::Time(nanoseconds(&time.unit)),
            (Some(LogicalType::Timestamp(time)), _) => Self::Timestamp(nanoseconds(&time.unit)),
            (_, Old::TIME_MILLIS) => Self::Time(1_000_000),
            (_, Old::TIME_MICROS) => Self::Time(1000),
            (_, Old::TIMESTAMP_MILLIS) => Self::Timestamp(1_000_000),
            (_, Old::TIMESTAMP_MICROS) => Self::Timestamp(1000),
            (_, Old::DATE) => Self::Date,
            (_, Old::UTF8 | Old::ENUM | Old::JSON) => Self::Text,
            (_, Old::UINT_8 | Old::UINT_16 | Old::UINT_32 | Old::UINT_64) => Self::Unsigned,
            (_, Old::INT_8 | Old::INT_16 | Old::INT_32 | Old::INT_64) => Self::Number,
            (_, Old::DECIMAL) if column.type_precision() <= 38 => Self::Decimal {
                scale: column.type_scale(),
            },
            (None | Some(LogicalType::Unknown), Old::NONE) => match column.physical_type() {
                Type::BOOLEAN => Self::Logical,
                Type::INT32 | Type::INT64 | Type::FLOAT | Type::DOUBLE => Self::Number,
                Type::INT96 => Self::Timestamp(1000),
                Type::BYTE_ARRAY => Self::Text,
                Type::FIXED_LEN_BYTE_ARRAY => return None,
            },
            _ => return None,
        })
    }

    /// The value of an integer, given how it reads with a sign and without.
    fn of_integer(self, signed: i128, unsigned: u64) -> Option<Value<'static>> {
        let text = match self {
            Self::Unsigned => return Some(Value::Integer(unsigned.into())),
            // Parsing rounds once, where a division would round twice.
            Self::Decimal { scale } => {
                return format!("{signed}e-{scale}").parse().ok().map(Value::Float);
            }
            Self::Date => timestamp(signed * NANOSECONDS_IN_A_DAY)?,
            Self::Time(unit) => clock::time(signed * unit),
            Self::Timestamp(unit) => timestamp(signed * unit)?,
            Self::Logical | Self::Number | Self::Text => return Some(Value::Integer(signed)),
        };
        Some(Value::Text(text.into()))
    }

    fn of_bytes(self, bytes: &[u8]) -> Option<Value<'_>> {
        if !matches!(self, Self::Decimal { .. }) {
            return str::from_utf8(bytes)
                .ok()
                .map(|text| Value::Text(text.into()));
        }
        // Big-endian, in two's complement.
        let (&first, rest) = bytes.split_first()?;
        let integer = rest
            .iter()
            .try_fold(i128::from(first.cast_signed()), |high, &byte| {
                Some(high.checked_mul(256)? + i128::from(byte))
            });
        self.of_integer(integer?, 0)
    }
}

/// A moment given in nanoseconds since 1970.
fn timestamp(nanoseconds: i128) -> Option<String> {
    let days = nanoseconds.div_euclid(NANOSECONDS_IN_A_DAY);
    let date = NaiveDate::from_epoch_days(days.try_into().ok()?)?;
    let date = Date {
        year: date.year().into(),
        month: date.month(),
        day: date.day(),
    };
    Some(date.at(nanoseconds.rem_euclid(NANOSECONDS_IN_A_DAY)))
}

/// Passes on a column's value in each row of a group.
pub(super) fn each(
    file: &Arc<Bytes>,
    group: &RowGroupMetaData,
    leaf: usize,
    meaning: Meaning,
    take: &mut dyn FnMut(Value),
) -> Result<(), ReadError> {
    let chunk = group.column(leaf);
    let rows = usize::try_from(group.num_rows()).map_err(damaged)?;
    let pages = Box::new(Pages::new(file, chunk, rows)?);
    let mut rows = Rows {
        count: rows,
        is_optional: chunk.column_descr().max_def_level() > 0,
        take,
    };
    match get_column_reader(chunk.column_descr_ptr(), pages) {
        ColumnReader::BoolColumnReader(reader) => rows.read(reader, |&v| Some(Value::Logical(v))),
        ColumnReader::FloatColumnReader(reader) => rows.read(reader, |&v| Some(Value::Single(v))),
        ColumnReader::DoubleColumnReader(reader) => rows.read(reader, |&v| Some(Value::Float(v))),
        ColumnReader::Int32ColumnReader(reader) => rows.read(reader, |&v| {
            meaning.of_integer(v.into(), v.cast_unsigned().into())
        }),
        ColumnReader::Int64ColumnReader(reader) => {
            rows.read(reader, |&v| meaning.of_integer(v.into(), v.cast_unsigned()))
        }
        ColumnReader::Int96ColumnReader(reader) => {
            rows.read(reader, |v| meaning.of_integer(v.to_micros().into(), 0))
        }
        ColumnReader::ByteArrayColumnReader(reader) => {
            rows.read(reader, |v| meaning.of_bytes(v.data()))
        }
        ColumnReader::FixedLenByteArrayColumnReader(reader) => {
            rows.read(reader, |v| meaning.of_bytes(v.data()))
        }
    }
}

/// The rows of a group, and where their values go.
struct Rows<'t> {
    count: usize,
    is_optional: bool,
    take: &'t mut dyn FnMut(Value),
}

impl Rows<'_> {
    fn read<T: DataType>(
        &mut self,
        mut reader: ColumnReaderImpl<T>,
        value: impl Fn(&T::T) -> Option<Value<'_>>,
    ) -> Result<(), ReadError> {
        let (mut stored, mut levels) = (Vec::new(), Vec::new());
        for start in (0..self.count).step_by(BATCH) {
            let wanted = BATCH.min(self.count - start);
            stored.clear();
            levels.clear();
            let counts = reader.read_records(wanted, Some(&mut levels), None, &mut stored);
            if counts.map_err(damaged)?.0 < wanted {
                return Err(damaged("a column ends before the last row"));
            }
            // Nulls are not stored, but have a level of zero.
            let mut stored = stored.iter();
            for row in 0..wanted {
                let found = match self.is_optional && levels.get(row) == Some(&0) {
                    true => Some(Value::Null),
                    false => stored.next().and_then(&value),
                };
                (self.take)(found.ok_or_else(|| damaged("a value does not fit its type"))?);
            }
        }
        Ok(())
    }
}
