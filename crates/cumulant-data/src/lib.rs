//! Tables and R-style formulas for Cumulant.
