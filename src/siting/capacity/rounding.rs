//! A good whole allocation from the divided one.

use super::balance::balance;
use super::offers::{CRUMB, Costs, Offers, Portion};
use super::transport::Transport;
use crate::siting::Allocation;

/// Exchanges are tried among this many points, those that mind least where they go.
const MOST_EXCHANGED: usize = 160;

struct State<'a> {
    costs: &'a Costs,
    loads: &'a [f64],
    slots: Vec<usize>,
    room: Vec<f64>,
}

/// The transport's own portions where points may be divided; otherwise one for each point.
pub fn round(offers: &Offers, costs: &Costs, transport: &Transport) -> Vec<Portion> {
    let (loads, points) = (offers.loads(), 0..offers.loads().len());
    if offers.capacities.allocation == Allocation::Split {
        return points.flat_map(|point| transport.portions(point)).filter(|portion| portion.share > CRUMB).collect();
    }
    let largest = |point| {
        transport
            .portions(point)
            .max_by(|a, b| a.share.total_cmp(&b.share))
            .map_or(offers.outside(), |portion| portion.slot)
    };
    let mut state = State { costs, loads, slots: points.clone().map(largest).collect(), room: offers.room() };
    state.slots.iter().zip(loads).for_each(|(&slot, load)| state.room[slot] -= load);

    if loads.len() > MOST_EXCHANGED {
        balance(offers, costs, transport, &mut state.slots, &mut state.room);
        if state.room.iter().all(|&room| room >= 0.0) {
            return state.portions();
        }
    }

    let regret = |point: usize| {
        let priced = transport.priced(offers, costs, point).enumerate();
        let (own, others): (Vec<_>, Vec<_>) = priced.partition(|(slot, _)| *slot == state.slots[point]);
        others.into_iter().map(|other| other.1).fold(f64::INFINITY, f64::min) - own[0].1
    };
    let mut by_regret: Vec<(f64, usize)> =
        points.clone().filter(|&point| loads[point] > 0.0).map(|point| (regret(point), point)).collect();
    by_regret.sort_by(|a, b| a.0.total_cmp(&b.0));
    let by_regret: Vec<usize> = by_regret.into_iter().map(|pair| pair.1).collect();
    let pliant = &by_regret[..by_regret.len().min(MOST_EXCHANGED)];

    // Overloads are made dearer and dearer, until moves and exchanges have removed them.
    let typical = points.clone().map(|point| costs.of(point)[state.slots[point]]).sum::<f64>()
        / loads.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    let mut fines: Vec<f64> = transport.prices.iter().map(|price| price + typical.max(1e-9) / 20.0).collect();
    for attempt in 0..40 {
        state.improve(
            if attempt < 12 { &by_regret[..by_regret.len().min(8 * MOST_EXCHANGED)] } else { &by_regret },
            pliant,
            &fines,
        );
        if state.room.iter().all(|&room| room >= 0.0) {
            break;
        }
        fines
            .iter_mut()
            .zip(&state.room)
            .filter(|pair| *pair.1 < 0.0)
            .for_each(|(fine, _)| *fine *= if attempt < 20 { 1.6 } else { 4.0 });
    }
    for &point in &by_regret {
        if state.room[state.slots[point]] < 0.0 {
            state.shift(point, offers.outside());
        }
    }
    state.improve(&by_regret, pliant, &vec![f64::MAX.sqrt(); fines.len()]);
    state.portions()
}

impl State<'_> {
    fn portions(&self) -> Vec<Portion> {
        self.slots.iter().enumerate().map(|(point, &slot)| Portion { point, slot, share: 1.0 }).collect()
    }

    fn shift(&mut self, point: usize, to: usize) {
        self.room[self.slots[point]] += self.loads[point];
        self.room[to] -= self.loads[point];
        self.slots[point] = to;
    }

    /// Moves single points, and exchanges pliant ones, while that lowers the cost plus a fine on each unit of overload.
    fn improve(&mut self, movable: &[usize], pliant: &[usize], fines: &[f64]) {
        let costs = self.costs;
        let fine = |room: &[f64], slot: usize, added: f64| {
            fines[slot] * ((added - room[slot]).max(0.0) - (-room[slot]).max(0.0))
        };
        for _ in 0..8 {
            let mut has_moved = false;
            for &point in movable {
                let (from, load, own) = (self.slots[point], self.loads[point], costs.of(point));
                let relief = fine(&self.room, from, -load) - own[from];
                let changes = (0..fines.len())
                    .filter(|&to| to != from && own[to] + relief < 0.0)
                    .map(|to| (own[to] + relief + fine(&self.room, to, load), to));
                if let Some((_, to)) =
                    changes.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|best| best.0 < -1e-12 * own[from])
                {
                    self.shift(point, to);
                    has_moved = true;
                }
            }
            for (index, &a) in pliant.iter().enumerate() {
                for &b in &pliant[..index] {
                    let (from, to, load) = (self.slots[a], self.slots[b], self.loads[a] - self.loads[b]);
                    let before = costs.of(a)[from] + costs.of(b)[to];
                    if from != to
                        && costs.of(a)[to]
                            + costs.of(b)[from]
                            + fine(&self.room, to, load)
                            + fine(&self.room, from, -load)
                            < before * (1.0 - 1e-12)
                    {
                        self.shift(a, to);
                        self.shift(b, from);
                        has_moved = true;
                    }
                }
            }
            if !has_moved {
                break;
            }
        }
    }
}
