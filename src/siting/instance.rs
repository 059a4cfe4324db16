//! A problem made ready for search: without weightless points and barred sites, and with the kept sites folded in.

use super::lanes;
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
    /// How many arrivals each point should have.
    pub needs: usize,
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

    /// Each point's only arrival; None where points have more.
    pub fn firsts(&self) -> Option<&[Key]> {
        (self.depth == 1).then_some(&self.keys)
    }

    #[inline]
    fn offer(&mut self, point: usize, mut key: Key) {
        for slot in &mut self.keys[point * self.depth..][..self.depth] {
            (*slot, key) = (key.min(*slot), key.max(*slot));
        }
    }

    pub fn add(&mut self, reach: &Reach) {
        if self.depth == 1 {
            for &(point, key) in reach {
                let first = &mut self.keys[point as usize];
                *first = key.min(*first);
            }
        } else {
            reach.iter().for_each(|&(point, key)| self.offer(point as usize, key));
        }
    }

    /// Becomes the layout of the sites of some others together. There must be one at least.
    pub fn unite<'a>(&mut self, others: impl IntoIterator<Item = &'a Layout>) {
        let (mut others, mut has_begun) = (others.into_iter(), false);
        while let Some(other) = others.next() {
            if self.depth == 1 {
                let [b, c, d] = [(); 3].map(|_| &others.next().unwrap_or(other).keys[..]);
                lanes::least(&mut self.keys, has_begun, [&other.keys, b, c, d]);
            } else if has_begun {
                other
                    .points()
                    .enumerate()
                    .for_each(|(point, keys)| keys.iter().for_each(|&key| self.offer(point, key)));
            } else {
                self.reset_to(other);
            }
            has_begun = true;
        }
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

        let depth = problem.depth();
        let mut kept = Layout::empty(point_numbers.len(), depth);
        let is_kept = |site: usize| problem.sites[site].role == Role::Kept;
        (0..problem.sites.len()).filter(|&site| is_kept(site)).for_each(|site| kept.add(&reach_of(site).collect()));
        let (site_numbers, rules) = Rules::of(problem)?;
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
            // The plans of a front are sets of sites, each with one allocation.
            _ if problem.rival.is_some() => false,
            Form::Sum(_) => true,
            Form::Threshold { weighted, .. } => !weighted || problem.allocation == Some(Allocation::Whole),
            Form::Ranked { .. } | Form::Gini => false,
        };
        let by_cost = || {
            Instance::new(&Problem { objective: Objective::Mean { levels: 1 }, rival: None, ..problem.clone() })
                .map(Box::new)
        };
        let costs = || reach.iter().flatten().map(|pair| pair.1).chain(base.keys.iter().copied()).map(cost);
        Some(Instance {
            objective: problem.objective.clone(),
            needs: problem.objectives().map(Objective::needs).fold(1, usize::max),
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
