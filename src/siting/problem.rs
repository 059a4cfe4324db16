//! The question that every algorithm answers.

use crate::matrix::Column;

#[derive(Clone, Debug, PartialEq)]
pub enum Objective {
    Mean,
    Max,
    Coverage { radius: f64 },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    /// Open in every plan.
    Kept,
    /// An existing station that may go.
    Closable,
    Candidate,
}

pub struct Problem {
    pub weights: Vec<f64>,
    pub roles: Vec<Role>,
    pub routes: Vec<Column>,
    /// For pairs with no route.
    pub estimates: Vec<Column>,
    /// How many sites to open beside the kept ones.
    pub choose: usize,
    /// How many of them may be candidates.
    pub most_new: usize,
    pub objective: Objective,
}

impl Problem {
    pub fn kept(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.roles.len()).filter(|&site| self.roles[site] == Role::Kept)
    }
}
