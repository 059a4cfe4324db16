//! The best allocation to a set of sites, with proof.
//!
//! At the transport's prices, nearly every point would lose more by moving than the whole gap is worth. Those stay,
//! and HiGHS decides the few others.

use super::balance::{Trade, varied};
use super::offers::{CRUMB, Costs, Offers, Portion};
use super::rounding::round;
use super::transport::Transport;
use crate::siting::Allocation;
use crate::siting::aim::{Aim, TOLERANCE};
use crate::siting::bound::Verdict;
use crate::siting::bound::program::{Limits, Linear, Program};
use crate::siting::instance::Instance;
use crate::siting::score::{Plan, Rank};
use crate::siting::search::Search;

/// With more choices than this in doubt, packing whole points exactly can take any time, for milliseconds of response.
const SMALL_CORE: usize = 200;
/// With more, HiGHS would not even keep to its time limit.
const LARGEST_CORE: usize = 6000;
/// Such an allocation counts as the best once none can be better by the first share, or after a try on HiGHS, by the
/// second, which is HiGHS's own default. The bound then shows what is left.
const PACKING_TOLERANCES: [f64; 2] = [1e-5, 1e-4];

/// The divided allocation for an aim.
pub struct Relaxed<'a> {
    pub offers: Offers<'a>,
    costs: Costs,
    pub transport: Transport,
    pub bound: f64,
}

impl<'a> Relaxed<'a> {
    pub fn new(instance: &'a Instance, aim: &Aim, sites: &[usize]) -> Option<Self> {
        let mut sites = sites.to_vec();
        sites.sort_unstable();
        let offers = Offers::new(instance, instance.capacities.as_ref()?, sites);
        let (terms, offset) = aim.priced();
        let costs = offers.costs(&terms);
        let transport = Transport::solve(&offers, &costs);
        let bound = transport.bound(&offers, &costs) - offset * (1.0 + 1e-13);
        Some(Relaxed { offers, costs, transport, bound })
    }

    /// A plan near it, if it leaves room for one within the cutoff.
    pub fn rounded(&self, cutoff: f64) -> Option<Plan> {
        (self.bound <= cutoff).then(|| self.offers.plan(&round(&self.offers, &self.costs, &self.transport)))
    }

    /// Every move from a slot of the divided allocation that would add no more than `reach` to the bound.
    fn trades(&self, reach: f64) -> Vec<Trade> {
        let trades = (0..self.offers.loads().len()).flat_map(|point| {
            let priced = self.transport.priced(&self.offers, &self.costs, point);
            let (least, from) = (
                priced.clone().fold(f64::INFINITY, f64::min),
                self.transport.portions(point).next().map_or(0, |portion| portion.slot),
            );
            priced.enumerate().map(move |(to, cost)| Trade { regret: cost - least, point, from, to })
        });
        trades.filter(|trade| trade.to != trade.from && trade.regret.is_finite() && trade.regret <= reach).collect()
    }

    /// Solves, to within `slack`, with the divided allocation's slots and these trades. The verdict is about those alone.
    fn solve_within(
        &self,
        search: &mut Search,
        aim: &Aim,
        trades: &[Trade],
        slack: f64,
        nodes: Option<i32>,
    ) -> Verdict {
        let Relaxed { offers, .. } = self;
        let is_whole = offers.capacities.allocation == Allocation::Whole;
        let (mut program, mut traded) = (Program::default(), vec![Vec::new(); offers.loads().len()]);
        trades.iter().for_each(|trade| traded[trade.point].push(trade.to));
        // Each portion that is possible, with its variable unless it is certain.
        let mut choices: Vec<(Portion, Option<usize>)> = Vec::new();
        for (point, traded) in traded.into_iter().enumerate() {
            let mut slots: Vec<usize> =
                self.transport.portions(point).map(|portion| portion.slot).chain(traded).collect();
            slots.sort_unstable();
            slots.dedup();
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

        let gap = if aim.is_a_test() { 0.0 } else { (TOLERANCE / 2.0 * search.best.score[aim.rank]).max(0.9 * slack) };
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
    let Some(relaxed) = Relaxed::new(search.instance, aim, sites) else { return Verdict::COMPLETE };
    let Some(plan) = relaxed.rounded(aim.cutoff(&search.best.score)) else { return Verdict::COMPLETE };
    search.offer_plan(plan);
    let is_split = relaxed.offers.capacities.allocation == Allocation::Split;
    // A few trades first find an allocation so good that the proof needs few too.
    let mut few = SMALL_CORE;
    loop {
        let gap = aim.cutoff(&search.best.score) - relaxed.bound;
        if gap < 0.0 {
            return Verdict::COMPLETE;
        }
        // A share of a point may move however great its regret.
        let core = relaxed.trades(if is_split { f64::INFINITY } else { gap * (1.0 + 1e-9) });
        let is_large = !is_split && core.len().min(relaxed.offers.loads().len()) > SMALL_CORE;
        let slack = if is_large && aim.rank >= Rank::Loss && !aim.is_a_test() {
            PACKING_TOLERANCES[usize::from(few > SMALL_CORE)] * search.best.score[aim.rank]
        } else {
            0.0
        };
        let most = if aim.nodes.is_some() { SMALL_CORE } else { LARGEST_CORE };
        let bound = if gap < slack || (is_large && few > most) || search.clock.is_over() {
            relaxed.bound
        } else if !is_large || core.len() <= few {
            relaxed.solve_within(search, aim, &core, slack, aim.nodes).bound.max(relaxed.bound)
        } else {
            relaxed.solve_within(search, aim, &varied(core, few, few / 16), slack / 2.0, Some(100));
            few *= 3;
            continue;
        };
        let gap = aim.cutoff(&search.best.score) - bound;
        if (0.0..slack).contains(&gap) && aim.rank == Rank::Loss {
            search.tolerated = search.tolerated.min(bound);
        }
        return if gap < slack { Verdict::COMPLETE } else { Verdict::partial(bound) };
    }
}
