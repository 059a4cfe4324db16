//! Ways to show that no better plan exists, and to find it where one does.

pub mod branch;
mod dual;
pub mod enumerate;
pub mod integer;
mod knapsack;
pub mod model;
mod pairs;
mod payments;
pub mod program;
mod select;
pub mod set_cover;

/// What an attempt at a proof came to.
#[derive(Clone, Copy, Debug)]
pub struct Verdict {
    /// No plan of interest is left.
    pub is_complete: bool,
    /// No plan of interest has less loss.
    pub bound: f64,
}

impl Verdict {
    pub const COMPLETE: Verdict = Verdict { is_complete: true, bound: f64::INFINITY };

    pub fn partial(bound: f64) -> Verdict {
        Verdict { is_complete: false, bound }
    }
}
