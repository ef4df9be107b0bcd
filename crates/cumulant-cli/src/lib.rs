//! The cumulant command: bias-corrected regression on tables and radar images.
