//! Shares the demand out among open stations that have capacities.
//!
//! Only the first due takes capacity. The backups are the nearest of the other stations, full or not, and a point
//! that no open station has a route to takes none.

mod balance;
mod exact;
mod offers;
mod rounding;
mod transport;

pub use exact::settle;

use super::aim::Aim;
use super::instance::{Capacities, Instance};
use super::objective::Form;
use super::score::{Plan, RANKS, Rank};
use super::search::{Clock, Search};
use super::term::Term;
use super::{Allocation, Share};
use offers::{Offers, Portion};
use transport::Transport;

/// The plan that these sites make: by the rule, or where the allocation is open to choice, a good one.
pub fn judge(instance: &Instance, capacities: &Capacities, sites: Vec<usize>, clock: Clock) -> Plan {
    let offers = Offers::new(instance, capacities, sites);
    if capacities.allocation == Allocation::NearestFirst {
        return offers.plan(&nearest_first(&offers));
    }
    if let Some(by_cost) = &instance.least_cost {
        let mut search = Search::new(by_cost, &offers.sites, clock, 0);
        if !super::prove::allocate(&mut search, None) {
            clock.cast_doubt();
        }
        return offers.plan(&offers.portions_of(&search.best.shares));
    }
    // Each rank is made to outweigh those after it.
    let (mut terms, mut factor) = (Vec::<Term>::new(), 1.0);
    for rank in
        RANKS.into_iter().rev().filter(|&rank| rank != Rank::Loss || instance.term(rank) != instance.term(Rank::Total))
    {
        let ranked = if rank == Rank::Shortfall {
            instance.floors.iter().map(|floor| floor.term.clone()).collect()
        } else {
            Vec::from_iter(instance.term(rank))
        };
        if let Some(term) = ranked.first() {
            let is_cost = term.kind == super::term::Kind::Cost;
            factor *= if terms.is_empty() { 1.0 } else { 300.0 };
            terms.extend(
                ranked
                    .iter()
                    .map(|term| term.times(factor * if is_cost { 1.0 } else { instance.largest_cost.max(1e-9) })),
            );
        }
    }
    let costs = offers.costs(&terms);
    offers.plan(&rounding::round(&offers, &costs, &Transport::solve(&offers, &costs)))
}

/// Other objectives' losses under a plan's own allocation.
pub fn losses(instance: &Instance, capacities: &Capacities, plan: &Plan, forms: &[Form; 2]) -> [f64; 2] {
    let offers = Offers::new(instance, capacities, plan.sites.clone());
    let portions = offers.portions_of(&plan.shares);
    forms.each_ref().map(|form| offers.loss(form, &portions))
}

/// A bound on an aim's loss under any allocation to these sites and, unless that is over the cutoff, a quick allocation.
pub fn sketch(instance: &Instance, aim: &Aim, sites: &[usize], cutoff: f64) -> (f64, Option<Plan>) {
    exact::Relaxed::new(instance, aim, sites)
        .map_or((f64::NEG_INFINITY, None), |relaxed| (relaxed.bound, relaxed.rounded(cutoff)))
}

/// For each site, what a unit of its capacity is worth to an aim when these sites are open.
pub fn tolls(instance: &Instance, aim: &Aim, sites: &[usize]) -> Vec<f64> {
    let mut tolls = vec![0.0; instance.rules.len()];
    if let Some(relaxed) = exact::Relaxed::new(instance, aim, sites) {
        relaxed.offers.sites.iter().zip(relaxed.transport.prices).for_each(|(&site, price)| tolls[site] = price);
    }
    tolls
}

fn nearest_first(offers: &Offers) -> Vec<Portion> {
    let (loads, outside) = (offers.loads(), offers.outside());
    let mut slot_of = vec![outside; offers.instance.rules.len()];
    offers.sites.iter().enumerate().for_each(|(slot, &site)| slot_of[site] = slot);
    let mut portions: Vec<Portion> =
        (0..loads.len()).map(|point| Portion { point, slot: outside, share: 1.0 }).collect();
    let (mut room, mut waiting) = (offers.room(), loads.len());
    for &(point, site) in offers.instance.pairs() {
        let (point, slot) = (point as usize, slot_of[site as usize]);
        if slot != outside && portions[point].slot == outside && loads[point] <= room[slot] {
            (portions[point].slot, room[slot], waiting) = (slot, room[slot] - loads[point], waiting - 1);
            if waiting == 0 {
                break;
            }
        }
    }
    portions
}

impl Offers<'_> {
    /// Shares, with what they leave of each point.
    fn portions_of(&self, shares: &[Share]) -> Vec<Portion> {
        let mut shares = shares.iter().peekable();
        let mut portions = Vec::new();
        for point in 0..self.loads().len() {
            let mut left = 1.0;
            while let Some(&Share { site, share, .. }) = shares.next_if(|share| share.point == point) {
                portions.push(Portion { point, slot: self.sites.partition_point(|&other| other < site), share });
                left -= share;
            }
            portions.extend((left > offers::CRUMB).then_some(Portion { point, slot: self.outside(), share: left }));
        }
        portions
    }
}
