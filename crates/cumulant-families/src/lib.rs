//! The built-in families of Cumulant.
