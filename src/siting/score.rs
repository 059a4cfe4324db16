//! How plans rank.

use super::Objective;
use super::instance::{ESTIMATED, Instance, Key, MISSING};

/// The unserved weight, the objective, and the total cost. Less is better, in that order.
pub type Score = [f64; 3];

#[derive(Clone)]
pub struct Plan {
    pub sites: Vec<usize>,
    pub score: Score,
}

pub fn score(instance: &Instance, keys: &[Key]) -> Score {
    let [mut unserved, mut value, mut sum] = [0.0_f64; 3];
    for (&key, &weight) in keys.iter().zip(&instance.problem.weights).filter(|pair| *pair.1 > 0.0) {
        let cost = if key == MISSING { 0.0 } else { f64::from_bits(key & !ESTIMATED) };
        unserved += if key == MISSING { weight } else { 0.0 };
        sum += weight * cost;
        match instance.problem.objective {
            Objective::Mean => {}
            Objective::Max => value = value.max(cost),
            Objective::Coverage { radius } => value += if key > radius.to_bits() { weight } else { 0.0 },
        }
    }
    [unserved, value, sum]
}
