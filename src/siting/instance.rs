//! A problem made ready for search: without weightless points and barred sites, and with the kept sites folded in.

use super::objective::Form;
use super::rules::Rules;
use super::term::{Key, Kind, MISSING, Term, cost, is_route, key};
use super::{Allocation, Objective, Problem, Role};
use rayon::prelude::*;
use std::sync::OnceLock;

/// The first few arrivals at each point, in one flat list.
#[derive(Clone)]
pub struct Layout {
    depth: usize,
    keys: Vec<Key>,
}

/// A site's arrivals: each a point and its key.
pub type Reach = Vec<(u32, Key)>;

/// A sum that must stay within a limit.
#[derive(Clone, Debug)]
pub struct Cap {
    pub term: Term,
    pub limit: f64,
}

impl Cap {
    /// Whether it takes all that every site together could do.
    pub fn spares_nobody(&self, instance: &Instance, all_open: &Layout) -> bool {
        self.limit <= instance.total(&self.term, all_open) * (1.0 + 1e-10)
    }
}

pub struct Capacities {
    pub allocation: Allocation,
    pub loads: Vec<f64>,
    pub of_site: Vec<f64>,
}

pub struct Instance {
    pub objective: Objective,
    /// The problem's number for each of these points and sites.
    pub point_numbers: Vec<usize>,
    pub site_numbers: Vec<usize>,
    pub weights: Vec<f64>,
    pub total_weight: f64,
    pub reach: Vec<Reach>,
    /// What the folded sites give each point.
    pub base: Layout,
    pub rules: Rules,
    pub floors: Vec<Cap>,
    pub capacities: Option<Capacities>,
    /// The same question about the total cost, where the allocation is not the objective's to choose.
    pub least_cost: Option<Box<Instance>>,
    pub largest_cost: f64,
    pub has_whole_costs: bool,
    rows: OnceLock<Vec<Vec<(Key, u32)>>>,
    pairs: OnceLock<Vec<(u32, u32)>>,
}

impl Layout {
    pub fn empty(points: usize, depth: usize) -> Layout {
        Layout { depth, keys: vec![MISSING; points * depth] }
    }

    pub fn depth(&self) -> usize {
        self.depth
    }

    pub fn at(&self, point: usize) -> &[Key] {
        &self.keys[point * self.depth..][..self.depth]
    }

    pub fn points(&self) -> impl Iterator<Item = &[Key]> + Clone {
        self.keys.chunks_exact(self.depth)
    }

    #[inline]
    fn offer(&mut self, point: usize, mut key: Key) {
        for slot in &mut self.keys[point * self.depth..][..self.depth] {
            (*slot, key) = (key.min(*slot), key.max(*slot));
        }
    }

    pub fn add(&mut self, reach: &Reach) {
        reach.iter().for_each(|&(point, key)| self.offer(point as usize, key));
    }

    /// Adds the arrivals of other sites.
    pub fn merge(&mut self, other: &Layout) {
        other.points().enumerate().for_each(|(point, keys)| keys.iter().for_each(|&key| self.offer(point, key)));
    }

    pub fn reset_to(&mut self, other: &Layout) {
        self.keys.copy_from_slice(&other.keys);
    }
}

impl Instance {
    /// None if the kept sites break the rules by themselves.
    pub fn new(problem: &Problem) -> Option<Instance> {
        let point_numbers: Vec<usize> =
            (0..problem.weights.len()).filter(|&point| problem.weights[point] > 0.0).collect();
        let mut local = vec![None; problem.weights.len()];
        point_numbers.iter().zip(0_u32..).for_each(|(&point, index)| local[point] = Some(index));
        let reach_of = |site: usize| {
            let columns = [(&problem.routes[site], false), (&problem.estimates[site], true)].into_iter();
            columns
                .flat_map(|(column, estimated)| column.iter().map(move |(point, cost)| (point, key(cost, estimated))))
                .filter_map(|(point, key)| Some((local[point]?, key)))
        };

        let depth = problem.floors.iter().map(|floor| floor.levels).fold(problem.objective.depth(), usize::max);
        let mut kept = Layout::empty(point_numbers.len(), depth);
        let is_kept = |site: usize| problem.sites[site].role == Role::Kept;
        (0..problem.sites.len()).filter(|&site| is_kept(site)).for_each(|site| kept.add(&reach_of(site).collect()));
        let (site_numbers, rules) = rules_of(problem)?;
        let is_capacitated = problem.allocation.is_some();
        // A kept station may be full, so under a capacity it outdoes nothing but estimates.
        let matters = |&(point, key): &(u32, Key)| match kept.at(point as usize)[depth - 1] {
            last if is_capacitated => is_route(key) || key <= last,
            last => key < last,
        };
        let reach: Vec<Reach> = site_numbers.par_iter().map(|&site| reach_of(site).filter(matters).collect()).collect();
        let base = if is_capacitated { Layout::empty(point_numbers.len(), depth) } else { kept };

        let weights: Vec<f64> = point_numbers.iter().map(|&point| problem.weights[point]).collect();
        let floors = problem.floors.iter().map(|floor| {
            let mut zone = vec![false; weights.len()];
            floor.points.iter().filter_map(|&point| local[point]).for_each(|point| zone[point as usize] = true);
            let weight: f64 = weights.iter().zip(&zone).filter(|pair| *pair.1).map(|pair| pair.0).sum();
            let term = Term { zone: Some(zone.into()), ..Term::uncovered(floor.limit, floor.levels) };
            Cap { term, limit: weight * (1.0 - floor.share) * (1.0 + 1e-12) }
        });
        let capacities = problem.allocation.map(|allocation| {
            let loads: Vec<f64> = point_numbers.iter().map(|&point| problem.loads[point]).collect();
            let step = if allocation == Allocation::Split { None } else { common_divisor(&loads) };
            // Whole loads cannot use a fraction of their common divisor, and the bounds are tighter without it.
            let usable = |capacity: f64| step.map_or(capacity, |step| (capacity / step).floor() * step);
            Capacities {
                allocation,
                loads,
                of_site: site_numbers.iter().map(|&site| usable(problem.sites[site].capacity)).collect(),
            }
        });
        let is_open_to_choice = matches!(problem.allocation, Some(Allocation::Whole | Allocation::Split));
        let is_linear = match problem.objective.form() {
            Form::Sum(_) => true,
            Form::Threshold { weighted, .. } => !weighted || problem.allocation == Some(Allocation::Whole),
            Form::Ranked { .. } | Form::Gini => false,
        };
        let by_cost =
            || Instance::new(&Problem { objective: Objective::Mean { levels: 1 }, ..problem.clone() }).map(Box::new);
        let costs = || reach.iter().flatten().map(|pair| pair.1).chain(base.keys.iter().copied()).map(cost);
        Some(Instance {
            objective: problem.objective.clone(),
            total_weight: weights.iter().sum(),
            floors: floors.collect(),
            least_cost: if is_open_to_choice && !is_linear { by_cost() } else { None },
            largest_cost: costs().fold(0.0, f64::max),
            has_whole_costs: costs().all(|cost| cost.fract() == 0.0),
            point_numbers,
            site_numbers,
            weights,
            reach,
            base,
            rules,
            capacities,
            rows: OnceLock::new(),
            pairs: OnceLock::new(),
        })
    }

    /// Whether the allocation is chosen together with the sites, so that a set of sites alone has no score.
    pub fn is_joint(&self) -> bool {
        self.least_cost.is_none()
            && self.capacities.as_ref().is_some_and(|capacities| capacities.allocation != Allocation::NearestFirst)
    }

    pub fn layout(&self, sites: &[usize]) -> Layout {
        let mut layout = self.base.clone();
        sites.iter().for_each(|&site| layout.add(&self.reach[site]));
        layout
    }

    pub fn all_open(&self) -> Layout {
        self.layout(&(0..self.rules.len()).collect::<Vec<_>>())
    }

    /// Each point's least costs from any site, an estimate's included, as if all were routes.
    pub fn cheapest(&self) -> Layout {
        let mut layout = Layout::empty(self.weights.len(), self.base.depth);
        self.arrivals().for_each(|(point, arrival)| layout.offer(point as usize, key(cost(arrival), false)));
        layout
    }

    /// Every arrival that is possible, with its point.
    pub fn arrivals(&self) -> impl Iterator<Item = (u32, Key)> {
        let based = self.base.points().zip(0..).flat_map(|(keys, point)| keys.iter().map(move |&key| (point, key)));
        self.reach.iter().flatten().copied().chain(based).filter(|pair| pair.1 != MISSING)
    }

    /// For each point, the sites that reach it, the best first.
    pub fn rows(&self) -> &[Vec<(Key, u32)>] {
        if let Some(rows) = self.rows.get() {
            return rows;
        }
        // Built outside the lock: a thread that waits for the sorting may be handed work that asks for the rows.
        let mut lengths = vec![0; self.weights.len()];
        self.reach.iter().flatten().for_each(|&(point, _)| lengths[point as usize] += 1);
        let mut rows: Vec<Vec<_>> = lengths.into_iter().map(Vec::with_capacity).collect();
        for (reach, site) in self.reach.iter().zip(0..) {
            reach.iter().for_each(|&(point, key)| rows[point as usize].push((key, site)));
        }
        rows.par_iter_mut().for_each(|row| row.sort_unstable());
        self.rows.get_or_init(|| rows)
    }

    /// Every point and site with a real route, by cost, then by point, then by site.
    pub fn pairs(&self) -> &[(u32, u32)] {
        self.pairs.get_or_init(|| {
            let pairs = self
                .reach
                .iter()
                .zip(0..)
                .flat_map(|(reach, site)| reach.iter().map(move |&(point, key)| (key, point, site)));
            let mut pairs: Vec<(Key, u32, u32)> = pairs.filter(|pair| is_route(pair.0)).collect();
            pairs.sort_unstable();
            pairs.into_iter().map(|(_, point, site)| (point, site)).collect()
        })
    }

    /// A term's value on a layout.
    pub fn total(&self, term: &Term, layout: &Layout) -> f64 {
        layout
            .points()
            .zip(&self.weights)
            .enumerate()
            .map(|(point, (keys, &weight))| weight * term.of(point, keys, weight))
            .sum()
    }

    /// Whether no site can make any point worse off. One can, where its route displaces a cheaper estimate.
    pub fn is_monotone(&self) -> bool {
        let mut spans = vec![(0.0, f64::INFINITY); self.weights.len()];
        for (point, key) in self.arrivals() {
            let (route, estimate) = &mut spans[point as usize];
            if is_route(key) { *route = cost(key).max(*route) } else { *estimate = cost(key).min(*estimate) }
        }
        spans.into_iter().all(|(route, estimate)| route <= estimate)
    }

    /// Whether a term can take only whole values.
    pub fn is_whole(&self, term: &Term) -> bool {
        let whole_losses = match term.kind {
            Kind::Cost => self.has_whole_costs,
            kind => !matches!(kind, Kind::Fading { .. }),
        };
        let is_split = self.capacities.as_ref().is_some_and(|capacities| capacities.allocation == Allocation::Split);
        whole_losses && !is_split && term.shares.iter().chain(&self.weights).all(|number| number.fract() == 0.0)
    }
}

/// The sites that a search chooses among, and the rules on them.
fn rules_of(problem: &Problem) -> Option<(Vec<usize>, Rules)> {
    let role = |site: usize| problem.sites[site].role;
    let mut is_barred: Vec<bool> = problem.sites.iter().map(|site| site.role == Role::Barred).collect();
    for &([a, b], _) in &problem.conflicts {
        match (role(a), role(b)) {
            (Role::Kept, Role::Kept) => return None,
            (Role::Kept, _) => is_barred[b] = true,
            (_, Role::Kept) => is_barred[a] = true,
            _ => {}
        }
    }
    let is_folded = |site: usize| role(site) == Role::Kept && problem.allocation.is_none();
    let (folded, numbers): (Vec<usize>, Vec<usize>) =
        (0..problem.sites.len()).filter(|&site| !is_barred[site]).partition(|&site| is_folded(site));
    let mut conflicts = vec![Vec::new(); numbers.len()];
    for (pair, _) in &problem.conflicts {
        if let [Ok(a), Ok(b)] = pair.map(|site| numbers.binary_search(&site)) {
            conflicts[a].push(b);
            conflicts[b].push(a);
        }
    }
    let spent: f64 = folded.iter().map(|&site| problem.sites[site].price).sum();
    let rules = Rules {
        least: problem.count.start().saturating_sub(folded.len()),
        most: problem.count.end().checked_sub(folded.len())?.min(numbers.len()),
        least_existing: problem
            .least_existing
            .saturating_sub(folded.iter().filter(|&&site| problem.sites[site].is_existing).count()),
        // The margin lets prices that add up to the budget exactly pass, in whatever order they are added.
        budget: problem.budget.map_or(f64::INFINITY, |budget| budget * (1.0 + 1e-12) - spent),
        prices: numbers.iter().map(|&site| problem.sites[site].price).collect(),
        is_existing: numbers.iter().map(|&site| problem.sites[site].is_existing).collect(),
        is_forced: numbers.iter().map(|&site| role(site) == Role::Kept).collect(),
        conflicts,
    };
    Some((numbers, rules))
}

/// The greatest whole number that divides all the loads, if they are whole.
fn common_divisor(loads: &[f64]) -> Option<f64> {
    let divisor = loads.iter().try_fold(0.0, |mut divisor: f64, &load| {
        let mut rest = Some(load).filter(|load| load.fract() == 0.0)?;
        while rest > 0.0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        Some(divisor)
    });
    divisor.filter(|&divisor| divisor > 0.0)
}
