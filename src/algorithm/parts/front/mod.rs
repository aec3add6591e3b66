//! A front of limited size, which keeps the points that add most to it.

mod archive;
mod contributions;
mod credit;
mod directions;
mod resistance;
mod span;

pub use archive::FrontArchive;
pub use contributions::Contributions;
pub use directions::{MANY_OBJECTIVES, ReferenceDirections};
pub use resistance::{corners, front_spans, with_bounded_trade_offs};
pub use span::ObjectiveSpan;
