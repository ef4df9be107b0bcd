//! Generalised linear models with plug-in families and bias correction.
