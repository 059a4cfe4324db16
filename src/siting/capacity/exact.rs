//! The best allocation to a set of sites, with proof.
//!
//! At the transport's prices, nearly every point would lose more by moving than the whole gap is worth. Those stay,
//! and HiGHS decides the few others.

use super::offers::{CRUMB, Costs, Offers, Portion};
use super::rounding::round;
use super::transport::Transport;
use crate::siting::Allocation;
use crate::siting::aim::{Aim, TOLERANCE};
use crate::siting::bound::Verdict;
use crate::siting::bound::program::{Limits, Linear, Program};
use crate::siting::search::Search;

/// The divided allocation for an aim.
pub struct Relaxed<'a> {
    offers: Offers<'a>,
    costs: Costs,
    transport: Transport,
    pub bound: f64,
}

impl<'a> Relaxed<'a> {
    /// Also offers it to the search, rounded if need be.
    pub fn new(search: &mut Search<'a>, aim: &Aim, sites: &[usize]) -> Option<Self> {
        let mut sites = sites.to_vec();
        sites.sort_unstable();
        let offers = Offers::new(search.instance, search.instance.capacities.as_ref()?, sites);
        let (terms, offset) = aim.priced();
        let costs = offers.costs(&terms);
        let transport = Transport::solve(&offers, &costs);
        let bound = transport.bound(&offers, &costs) - offset * (1.0 + 1e-13);
        if bound <= aim.cutoff(&search.best.score) {
            search.offer_plan(offers.plan(&round(&offers, &costs, &transport)));
        }
        Some(Relaxed { offers, costs, transport, bound })
    }

    /// What a point would add to the bound in each slot.
    fn regrets(&self, point: usize) -> impl Iterator<Item = f64> + '_ {
        let priced = self.transport.priced(&self.offers, &self.costs, point);
        let least = priced.clone().fold(f64::INFINITY, f64::min);
        priced.map(move |cost| cost - least)
    }

    /// Solves for the slots whose regret is within `reach`. The verdict is about those alone.
    fn solve_within(&self, search: &mut Search, aim: &Aim, reach: f64, nodes: Option<i32>) -> Verdict {
        let Relaxed { offers, .. } = self;
        let is_whole = offers.capacities.allocation == Allocation::Whole;
        let mut program = Program::default();
        // Each portion that is possible, with its variable unless it is certain.
        let mut choices: Vec<(Portion, Option<usize>)> = Vec::new();
        for point in 0..offers.loads().len() {
            let slots: Vec<usize> = self
                .regrets(point)
                .enumerate()
                .filter(|pair| pair.1.is_finite() && pair.1 <= reach)
                .map(|pair| pair.0)
                .collect();
            let variables: Vec<Option<usize>> =
                slots.iter().map(|_| (slots.len() > 1).then(|| program.variable([0.0, 1.0], is_whole))).collect();
            if slots.len() > 1 {
                program.require(&Linear::sum(variables.iter().flatten().copied()), [1.0; 2]);
            }
            choices.extend(slots.into_iter().map(|slot| Portion { point, slot, share: 1.0 }).zip(variables));
        }
        // Each point's least amount goes into the constant, which keeps the coefficients small and few.
        let sum = |amount: &dyn Fn(&Portion) -> f64| {
            let mut sum = Linear::default();
            for own in choices.chunk_by(|a, b| a.0.point == b.0.point) {
                let least = own.iter().map(|choice| amount(&choice.0)).fold(f64::INFINITY, f64::min);
                sum.constant += least;
                sum.parts
                    .extend(own.iter().filter_map(|(portion, variable)| Some(((*variable)?, amount(portion) - least))));
            }
            sum
        };
        let total = |terms| {
            let costs = offers.costs(terms);
            sum(&|portion| costs.of(portion.point)[portion.slot])
        };
        for (slot, room) in offers.room().into_iter().enumerate().filter(|pair| pair.1.is_finite()) {
            program
                .at_most(&sum(&|portion| if portion.slot == slot { offers.loads()[portion.point] } else { 0.0 }), room);
        }
        aim.caps
            .iter()
            .for_each(|(cap, _)| program.at_most(&total(std::slice::from_ref(&cap.term)), cap.limit * (1.0 + 1e-12)));

        let gap = if aim.is_a_test() { 0.0 } else { TOLERANCE / 2.0 * search.best.score[aim.rank] };
        let limits = Limits {
            cutoff: aim.cutoff(&search.best.score),
            gap,
            first_will_do: aim.is_a_test(),
            nodes,
            clock: search.clock,
        };
        let answer = program.minimise(&total(&aim.loss), limits);
        if let Some(values) = answer.values {
            let share = |variable: usize| {
                if is_whole || values[variable] > 1.0 - CRUMB { values[variable].round() } else { values[variable] }
            };
            let portions =
                choices.iter().map(|&(portion, variable)| Portion { share: variable.map_or(1.0, share), ..portion });
            let portions: Vec<Portion> = portions.filter(|portion| portion.share > CRUMB).collect();
            let mut room = offers.room();
            portions.iter().for_each(|portion| room[portion.slot] -= portion.share * offers.loads()[portion.point]);
            // HiGHS's tolerance could let a station overflow by a hair.
            if room.iter().zip(offers.room()).all(|(left, whole)| *left >= -CRUMB * whole) {
                search.offer_plan(offers.plan(&portions));
            }
        }
        if answer.bound > aim.cutoff(&search.best.score) || aim.cutoff(&search.best.score) == f64::NEG_INFINITY {
            Verdict::COMPLETE
        } else {
            Verdict::partial(answer.bound)
        }
    }
}

/// Offers the best allocation to these sites that is of interest to the aim.
pub fn settle(search: &mut Search, aim: &Aim, sites: &[usize]) -> Verdict {
    let Some(relaxed) = Relaxed::new(search, aim, sites) else { return Verdict::COMPLETE };
    let points = 0..relaxed.offers.loads().len();
    let mut regrets: Vec<f64> = points.clone().flat_map(|point| relaxed.regrets(point)).collect();
    regrets.sort_unstable_by(f64::total_cmp);
    // A small core first finds an allocation so good that the core for the proof is small too.
    let mut extra = 150;
    loop {
        let gap = aim.cutoff(&search.best.score) - relaxed.bound;
        if gap < 0.0 {
            return Verdict::COMPLETE;
        }
        // A share of a point may move however great its regret.
        let needed =
            if relaxed.offers.capacities.allocation == Allocation::Split { f64::INFINITY } else { gap * (1.0 + 1e-9) };
        match regrets.get(points.len() + 2 * extra).filter(|&&regret| regret < needed && needed.is_finite()) {
            Some(_) => _ = relaxed.solve_within(search, aim, regrets[points.len() + extra], Some(300)),
            None => {
                let verdict = relaxed.solve_within(search, aim, needed, aim.nodes);
                return Verdict { bound: verdict.bound.max(relaxed.bound), ..verdict };
            }
        }
        extra *= 4;
    }
}
