//! Integer programs on HiGHS, and their relaxations, which take further rows without starting again.

use highs::{Col, HighsModelStatus, Model, RowProblem, Sense};
use std::time::Instant;

/// A solution is optimal once none can be this much better. Callers scale their costs to suit.
pub const GAP: f64 = 1e-6;

/// HiGHS's code for a feasible solution. The crate's own reading of that code panics after a run that never started.
const HAS_SOLUTION: i64 = 2;

/// Variables, each at most once, with their coefficients; and the range of their sum.
#[derive(Clone)]
pub struct Row {
    pub parts: Vec<(usize, f64)>,
    pub range: [f64; 2],
}

#[derive(Clone)]
pub struct Variable {
    pub range: [f64; 2],
    pub cost: f64,
    pub is_whole: bool,
}

#[derive(Clone, Default)]
pub struct Program {
    pub variables: Vec<Variable>,
    pub rows: Vec<Row>,
}

pub enum Answer {
    Found {
        values: Vec<f64>,
        bound: f64,
        is_proven: bool,
    },
    Infeasible,
    /// It stopped at a limit, with no solution.
    Unknown,
}

impl Row {
    pub fn sum(variables: impl IntoIterator<Item = usize>, range: [f64; 2]) -> Row {
        Row { parts: variables.into_iter().map(|variable| (variable, 1.0)).collect(), range }
    }

    pub fn at_least(variables: impl IntoIterator<Item = usize>, least: f64) -> Row {
        Row::sum(variables, [least, f64::INFINITY])
    }

    pub fn at_most(variables: impl IntoIterator<Item = usize>, most: f64) -> Row {
        Row::sum(variables, [f64::NEG_INFINITY, most])
    }

    pub fn with(mut self, variable: usize, coefficient: f64) -> Row {
        self.parts.push((variable, coefficient));
        self
    }

    /// How far the sum is above its least.
    pub fn slack(&self, values: &[f64]) -> f64 {
        self.parts.iter().map(|&(variable, size)| size * values[variable]).sum::<f64>() - self.range[0]
    }
}

impl Program {
    pub fn whole(&mut self, range: [f64; 2]) -> usize {
        self.variables.push(Variable { range, cost: 0.0, is_whole: true });
        self.variables.len() - 1
    }

    /// A variable from zero up.
    pub fn real(&mut self, cost: f64) -> usize {
        self.variables.push(Variable { range: [0.0, f64::INFINITY], cost, is_whole: false });
        self.variables.len() - 1
    }

    fn model(&self, is_relaxed: bool, deadline: Instant) -> Option<(Model, Vec<Col>)> {
        let left = deadline.checked_duration_since(Instant::now())?;
        let mut problem = RowProblem::new();
        let columns = self.variables.iter().map(|&Variable { range: [low, high], cost, is_whole }| {
            problem.add_column_with_integrality(cost, low..=high, is_whole && !is_relaxed)
        });
        let columns: Vec<Col> = columns.collect();
        for Row { parts, range: [low, high] } in &self.rows {
            problem.add_row(*low..=*high, parts.iter().map(|&(variable, size)| (columns[variable], size)));
        }
        let mut model = problem.try_optimise(Sense::Minimise).ok()?;
        model.make_quiet();
        model.try_set_option("threads", 1).ok()?;
        // Presolve saves no time on these programs, and it is where HiGHS is known to lose optima.
        model.try_set_option("presolve", "off").ok()?;
        for (name, value) in [("time_limit", left.as_secs_f64()), ("mip_rel_gap", 0.0), ("mip_abs_gap", GAP)] {
            model.try_set_option(name, value).ok()?;
        }
        // The relaxations are so near the optimum that these only cost time.
        for name in [
            "mip_allow_restart",
            "mip_heuristic_run_feasibility_jump",
            "mip_heuristic_run_rins",
            "mip_heuristic_run_rens",
            "mip_heuristic_run_root_reduced_cost",
        ] {
            model.try_set_option(name, false).ok()?;
        }
        Some((model, columns))
    }

    pub fn minimise(&self, nodes: Option<i32>, deadline: Instant) -> Answer {
        if self.rows.iter().any(|row| row.range[0] > row.range[1]) {
            return Answer::Infeasible;
        }
        let solved = self.model(false, deadline).and_then(|(mut model, _)| {
            model.try_set_option("mip_max_nodes", nodes.unwrap_or(i32::MAX)).ok()?;
            model.try_solve().ok()
        });
        match solved {
            Some(solved) if solved.status() == HighsModelStatus::Infeasible => Answer::Infeasible,
            Some(solved) if solved.int_info_value(c"primal_solution_status") == Ok(HAS_SOLUTION) => Answer::Found {
                values: solved.get_solution().columns().to_vec(),
                bound: solved.double_info_value(c"mip_dual_bound").unwrap_or(f64::NEG_INFINITY),
                is_proven: solved.status() == HighsModelStatus::Optimal,
            },
            _ => Answer::Unknown,
        }
    }

    /// Solves the relaxation again and again, each time with the rows that `cut` finds broken, until it finds none.
    /// The program gains those that bind in the end. Returns the last bound.
    pub fn tighten(&mut self, cut: impl Fn(&[f64]) -> Vec<Row>, deadline: Instant) -> f64 {
        let (mut bound, mut added, mut values) = (f64::NEG_INFINITY, Vec::new(), Vec::new());
        let Some((mut model, columns)) = self.model(true, deadline) else { return bound };
        while let Some(solved) = model.try_solve().ok().filter(|solved| solved.status() == HighsModelStatus::Optimal) {
            (bound, values) = (solved.objective_value(), solved.get_solution().columns().to_vec());
            let cuts = cut(&values);
            model = solved.into();
            let is_added = cuts.iter().all(|Row { parts, range: [low, high] }| {
                let parts = parts.iter().map(|&(variable, size)| (columns[variable], size));
                model.try_add_row(*low..=*high, parts).is_ok()
            });
            if cuts.is_empty() || !is_added || Instant::now() > deadline {
                break;
            }
            added.extend(cuts);
        }
        self.rows.extend(added.into_iter().filter(|row| row.parts.len() < 16 || row.slack(&values) < 1e-6));
        bound
    }
}
