//! CMA-ES with restarts, in the form of Beyer and Sendhoff that adapts a root of the covariance
//! matrix and so never decomposes it. A run first learns the diagonal alone (Ros and Hansen).

mod distribution;
mod lattice;
mod restarts;
mod run;

pub use restarts::{CmaEs, METHOD};
