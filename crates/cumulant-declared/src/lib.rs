//! Families that are written as text, and need no compiler.
//!
//! [`DeclaredFamily`] reads the text. To fit models with it, use `cumulant`, which re-exports it.
//!
//! The log-density is parsed once into a graph in which equal terms are shared. The graph is
//! differentiated symbolically, and run on blocks of rows, so that each operation is one vector loop.

#![warn(unreachable_pub)]

mod checks;
mod error;
mod expression;
mod family;
mod text;
mod typed;

pub use error::DeclarationError;
pub use family::DeclaredFamily;
#[doc(hidden)]
pub use typed::Typed;
