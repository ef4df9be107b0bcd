//! Skovgaard's r*.

mod exact;
mod many;
mod substitutes;
