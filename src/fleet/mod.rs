//! Vehicles to stations and shifts: the New York study's model, for any fleet.
//!
//! The shifts are solved apart, and tied together only if no transfers lead from each to the next. Every shift has the
//! same rules, so one deployment can serve for all, and the transfer limits alone never leave a fleet without an answer.

#[cfg(test)]
mod brute_force;
mod conflict;
mod importance;
mod moves;
mod nearest;
mod problem;
mod program;
mod rules;
mod search;
mod ties;

pub use conflict::Conflict;
pub use problem::{Deployment, Objective, Problem, Solution, Station, Transfer, Trip, Vehicle, Weights, derived_reach};
pub use rules::{Clause, Rule};

use rayon::prelude::*;
use search::{Aim, Failure, Found, Loss, Search};
use std::time::{Duration, Instant};

/// Why there is no allocation.
#[derive(Debug)]
pub enum Obstacle {
    Conflict(Conflict),
    OutOfTime,
}

pub fn solve(problem: &Problem, objective: Objective, time_limit: Duration) -> Result<Solution, Obstacle> {
    let deadline = Instant::now() + time_limit;
    let clauses = rules::clauses(problem);
    let clauses: Vec<&Clause> = clauses.iter().collect();
    let search = Search::new(problem, &clauses, objective);
    let shifts: Vec<usize> = (0..problem.shifts.len()).collect();
    let mut found = apart(&search, deadline).map_err(|failure| match failure {
        Failure::Infeasible => Obstacle::Conflict(conflict::explain(problem, &clauses, deadline)),
        Failure::OutOfTime => Obstacle::OutOfTime,
    })?;
    let mut transfers = with_transfers(&search, &mut found, deadline);
    if transfers.is_none() {
        found = together(&search, &shifts, &found, deadline).map_err(|_| Obstacle::OutOfTime)?;
        transfers = with_transfers(&search, &mut found, deadline);
    }

    let loss = search.loss(&shifts, &found.deployments);
    let value_of = |sum: f64| match search.aim {
        Aim::Importance(_) => 0.0 - sum,
        Aim::Response(_) if sum == 0.0 => 0.0,
        Aim::Response(_) => sum / (problem.need.iter().flatten().flatten().sum::<f64>() - loss.unserved),
    };
    let bound = found.bound.filter(|bound| bound.sum.is_finite() && loss.serves_as_much_as(*bound));
    let bound = if found.is_proven { Some(loss.sum) } else { bound.map(|bound| bound.sum.min(loss.sum)) };
    Ok(Solution {
        deployments: found.deployments,
        transfers: transfers.ok_or(Obstacle::OutOfTime)?,
        value: value_of(loss.sum),
        bound: bound.map(value_of),
        is_proven: found.is_proven,
    })
}

/// Each shift's best deployment, whatever the transfers. Some of the time is kept for what follows.
fn apart(search: &Search, deadline: Instant) -> Result<Found, Failure> {
    let need = &search.problem.need;
    let twins: Vec<usize> = need.iter().filter_map(|own| need.iter().position(|other| other == own)).collect();
    let distinct: Vec<usize> = (0..need.len()).filter(|&shift| twins[shift] == shift).collect();
    let turns = distinct.len().div_ceil(rayon::current_num_threads()) as f64;
    let share = deadline.saturating_duration_since(Instant::now()).mul_f64(0.85 / turns);
    let results = distinct.par_iter().map(|&shift| search.best(&[shift], None, deadline.min(Instant::now() + share)));
    let results: Vec<Result<Found, Failure>> = results.collect();
    let Some(any) = results.iter().flatten().next() else {
        let is_infeasible = results.iter().any(|result| matches!(result, Err(Failure::Infeasible)));
        return Err(if is_infeasible { Failure::Infeasible } else { Failure::OutOfTime });
    };
    let borrowed = Found { bound: None, is_proven: false, ..any.clone() };
    let mut all = Found { deployments: Vec::new(), bound: Some(Loss::default()), is_proven: true };
    for twin in twins {
        let found = results[distinct.partition_point(|&shift| shift < twin)].as_ref().unwrap_or(&borrowed);
        all.deployments.extend_from_slice(&found.deployments);
        all.bound =
            all.bound.zip(found.bound).map(|(a, b)| Loss { unserved: a.unserved + b.unserved, sum: a.sum + b.sum });
        all.is_proven &= found.is_proven;
    }
    Ok(all)
}

/// Settles the ties, and finds the transfers if there are any within the limits.
fn with_transfers(search: &Search, found: &mut Found, deadline: Instant) -> Option<Vec<Transfer>> {
    let moved = |deployments: Vec<Deployment>| Some((moves::transfers(search.problem, &deployments)?, deployments));
    let travel = |transfers: &[Transfer]| -> f64 {
        transfers.iter().map(|it| f64::from(it.count) * search.problem.stations[it.from].moves[it.to]).sum()
    };
    let choices = ties::settle(search, &found.deployments, deadline).into_iter().chain([found.deployments.clone()]);
    let (transfers, deployments) = choices.filter_map(moved).min_by(|a, b| travel(&a.0).total_cmp(&travel(&b.0)))?;
    found.deployments = deployments;
    Some(transfers)
}

/// All shifts in one program. It falls back on the best way to keep one shift's deployment round the clock.
fn together(search: &Search, shifts: &[usize], apart: &Found, deadline: Instant) -> Result<Found, Failure> {
    let unmoved = apart.deployments.iter().map(|deployment| vec![deployment.clone(); shifts.len()]);
    let start = unmoved.reduce(|a, b| search.better(shifts, a, b));
    let found = search.best(shifts, start, deadline)?;
    let loss = search.loss(shifts, &found.deployments);
    let bounds = [found.bound, apart.bound].into_iter().flatten().filter(|&bound| loss.serves_as_much_as(bound));
    Ok(Found { bound: bounds.max_by(|a, b| a.sum.total_cmp(&b.sum)), ..found })
}
