//! Integer programs on HiGHS, with variables from zero up.

use crate::siting::search::Clock;
use highs::{HighsModelStatus, HighsSolutionStatus, RowProblem, Sense};

/// A constant, plus variables with their coefficients. A variable may be there more than once.
#[derive(Clone, Debug, Default)]
pub struct Linear {
    pub constant: f64,
    pub parts: Vec<(usize, f64)>,
}

impl Linear {
    pub fn sum(variables: impl IntoIterator<Item = usize>) -> Linear {
        Linear { constant: 0.0, parts: variables.into_iter().map(|variable| (variable, 1.0)).collect() }
    }

    pub fn add(&mut self, other: &Linear, factor: f64) {
        self.constant += factor * other.constant;
        self.parts.extend(other.parts.iter().map(|&(variable, coefficient)| (variable, factor * coefficient)));
    }

    fn merged(&self) -> Vec<(usize, f64)> {
        let mut parts = self.parts.clone();
        parts.sort_by_key(|part| part.0);
        let sums =
            parts.chunk_by(|a, b| a.0 == b.0).map(|same| (same[0].0, same.iter().map(|part| part.1).sum::<f64>()));
        sums.filter(|part| part.1 != 0.0).collect()
    }
}

#[derive(Clone, Copy)]
struct Variable {
    range: [f64; 2],
    is_whole: bool,
}

/// Variables with their coefficients, and the range of their sum.
type Row = (Vec<(usize, f64)>, [f64; 2]);

#[derive(Clone, Default)]
pub struct Program {
    variables: Vec<Variable>,
    rows: Vec<Row>,
    /// A row with no variables has failed.
    is_infeasible: bool,
}

/// When to stop.
#[derive(Clone, Copy)]
pub struct Limits<'a> {
    /// Solutions with a greater objective are of no interest.
    pub cutoff: f64,
    /// A solution is optimal once none can be this much better.
    pub gap: f64,
    /// Any one solution of interest will do.
    pub first_will_do: bool,
    pub nodes: Option<i32>,
    pub clock: Clock<'a>,
}

pub struct Answer {
    pub values: Option<Vec<f64>>,
    /// No solution of interest is less; infinite if there is none.
    pub bound: f64,
    /// It stopped by itself, and not at a limit on time or nodes.
    pub is_finished: bool,
}

impl Program {
    pub fn variable(&mut self, range: [f64; 2], is_whole: bool) -> usize {
        self.variables.push(Variable { range, is_whole });
        self.variables.len() - 1
    }

    pub fn require(&mut self, sum: &Linear, range: [f64; 2]) {
        let (parts, [low, high]) = (sum.merged(), range.map(|end| end - sum.constant));
        // HiGHS's tolerances are absolute, and it drops tiny coefficients.
        let sizes = parts.iter().map(|part| part.1.abs());
        let scale = (sizes.clone().fold(0.0, f64::max) * sizes.fold(f64::INFINITY, f64::min)).sqrt();
        match parts.is_empty() {
            true => self.is_infeasible |= low > 1e-9 * sum.constant.abs() || high < -1e-9 * sum.constant.abs(),
            false => self.rows.push((
                parts.into_iter().map(|(variable, size)| (variable, size / scale)).collect(),
                [low / scale, high / scale],
            )),
        }
    }

    pub fn at_least(&mut self, sum: &Linear, low: f64) {
        self.require(sum, [low, f64::INFINITY]);
    }

    pub fn at_most(&mut self, sum: &Linear, high: f64) {
        self.require(sum, [f64::NEG_INFINITY, high]);
    }

    pub fn size(&self) -> usize {
        self.rows.iter().map(|row| row.0.len()).sum()
    }

    pub fn minimise(&self, objective: &Linear, limits: Limits) -> Answer {
        let none = Answer { values: None, bound: f64::INFINITY, is_finished: true };
        let unknown = Answer { values: None, bound: f64::NEG_INFINITY, is_finished: false };
        if self.is_infeasible || limits.cutoff == f64::NEG_INFINITY {
            return none;
        } else if limits.clock.is_over() {
            return unknown;
        }
        let (mut costs, parts) = (vec![0.0; self.variables.len()], objective.merged());
        // A power of two keeps whole costs whole, which HiGHS makes use of.
        let typical = parts.iter().map(|part| part.1.abs().log2()).sum::<f64>() / parts.len().max(1) as f64;
        let scale = if (0.0..16.0).contains(&typical) { 1.0 } else { (typical.round() - 8.0).exp2() };
        parts.into_iter().for_each(|(variable, cost)| costs[variable] = cost / scale);

        let mut problem = RowProblem::new();
        let columns = self.variables.iter().zip(costs);
        let columns: Vec<_> = columns
            .map(|(variable, cost)| {
                problem.add_column_with_integrality(cost, variable.range[0]..=variable.range[1], variable.is_whole)
            })
            .collect();
        // With one whole variable HiGHS always takes it for an integer program, and reports in one way.
        problem.add_integer_column(0.0, 0.0..=1.0);
        for (parts, [low, high]) in &self.rows {
            problem.add_row(*low..=*high, parts.iter().map(|&(variable, size)| (columns[variable], size)));
        }
        let Ok(mut model) = problem.try_optimise(Sense::Minimise) else { return unknown };
        model.make_quiet();
        let cutoff = (limits.cutoff - objective.constant) / scale;
        let reals = [
            ("time_limit", limits.clock.left().as_secs_f64()),
            ("mip_rel_gap", 0.0),
            ("mip_abs_gap", limits.gap / scale),
            ("mip_feasibility_tolerance", 1e-7),
            // HiGHS rounds this down where the objective is whole, so it must not sit on a value of interest.
            ("objective_bound", cutoff + 1e-5),
        ];
        let wholes = [
            ("threads", Some(1)),
            ("mip_max_nodes", limits.nodes),
            ("mip_max_improving_sols", limits.first_will_do.then_some(1)),
        ];
        let is_set = reals.into_iter().all(|(name, value)| model.try_set_option(name, value).is_ok())
            && wholes
                .into_iter()
                .all(|(name, value)| value.is_none_or(|value| model.try_set_option(name, value).is_ok()));
        let Some(solved) = is_set.then(|| model.try_solve().ok()).flatten() else { return unknown };

        let has_solution = solved.primal_solution_status() == HighsSolutionStatus::Feasible;
        let values = has_solution.then(|| solved.get_solution().columns().to_vec());
        let is_of_interest = has_solution && solved.objective_value() <= cutoff + 1e-5;
        let bound = solved.double_info_value(c"mip_dual_bound").unwrap_or(f64::NEG_INFINITY).min(cutoff + 1e-5) * scale
            + objective.constant;
        match solved.status() {
            HighsModelStatus::Infeasible | HighsModelStatus::ObjectiveBound | HighsModelStatus::Optimal
                if !is_of_interest =>
            {
                none
            }
            HighsModelStatus::Optimal => Answer { values, bound, is_finished: true },
            HighsModelStatus::ReachedSolutionLimit if limits.first_will_do && is_of_interest => {
                Answer { values, bound, is_finished: true }
            }
            HighsModelStatus::ReachedSolutionLimit if limits.first_will_do && has_solution => {
                self.minimise(objective, Limits { first_will_do: false, ..limits })
            }
            HighsModelStatus::ReachedSolutionLimit | HighsModelStatus::ReachedTimeLimit => {
                Answer { values, bound, is_finished: false }
            }
            _ => unknown,
        }
    }
}
