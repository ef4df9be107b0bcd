//! The Family and Link traits of Cumulant, and all that follows from a log-density.
