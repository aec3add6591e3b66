//! What knows nothing of problems: random numbers, vectors, a factorization and the quadratic program.

pub mod branching;
pub mod cholesky;
mod effort;
pub mod eigen;
pub mod interior;
mod interval;
pub mod kd_tree;
pub mod ldl;
pub mod lp;
mod mask;
mod pool;
pub mod qp;
mod rng;
pub mod rounding;
mod span;
pub mod vector;

pub use effort::{Effort, Halt};
pub use interval::Interval;
pub use mask::{mask, set_bits, whole_to_u32};
pub use pool::{Pool, Pooled};
pub use rng::Rng;
pub use span::span;
