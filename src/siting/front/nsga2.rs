//! NSGA-II, as in the Aalborg study. A chromosome is held as the places of its ones.

use super::archive::Member;
use super::arena::Examiner;
use super::indicators::crowding;
use crate::siting::rules::Rules;
use rand::Rng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

#[derive(Clone, Copy, Debug)]
pub struct Nsga2 {
    pub population: usize,
    pub generations: usize,
    /// The chance that a child has a site swapped for another.
    pub mutation: f64,
}

impl Nsga2 {
    /// The study's tuned values.
    pub const TUNED: Nsga2 = Nsga2 { population: 100, generations: 300, mutation: 0.6 };

    /// Whatever the examiner's archive holds joins the first population.
    pub(super) fn run(self, examiner: &mut Examiner, random: &mut ChaCha8Rng) {
        let (rules, clock) = (&examiner.arena.instance.rules, examiner.arena.clock);
        let mut members = examiner.archive.members().to_vec();
        members.extend(examiner.examine((0..self.population).map(|_| repair(Vec::new(), rules, random)).collect()));
        for _ in (0..self.generations).take_while(|_| !clock.is_over()) {
            members = survivors(members, self.population);
            let children = (0..self.population).map(|_| {
                // The members are in order of merit, so the lower place wins a tournament.
                let [mother, father] = [(); 2].map(|_| {
                    &members[random.random_range(0..members.len()).min(random.random_range(0..members.len()))].sites
                });
                self.child(mother, father, rules, random)
            });
            let children = children.collect();
            members.extend(examiner.examine(children));
        }
    }

    /// One parent's genes up to a cut, and the other's from there on.
    fn child(self, mother: &[usize], father: &[usize], rules: &Rules, random: &mut ChaCha8Rng) -> Option<Vec<usize>> {
        let cut = random.random_range(0..=rules.len());
        let mut sites: Vec<usize> = mother
            .iter()
            .filter(|&&site| site < cut)
            .chain(father.iter().filter(|&&site| site >= cut))
            .copied()
            .collect();
        if !sites.is_empty() && random.random_bool(self.mutation) {
            let place = random.random_range(0..sites.len());
            sites[place] = random.random_range(0..rules.len());
        }
        repair(sites, rules, random)
    }
}

/// Removes and adds sites at random until they make a plan.
fn repair(mut sites: Vec<usize>, rules: &Rules, random: &mut ChaCha8Rng) -> Option<Vec<usize>> {
    sites.shuffle(random);
    let draws = (0..2 * rules.len()).map(|_| random.random_range(0..rules.len()));
    rules.complete(&[], sites.into_iter().chain(draws).chain(0..rules.len()))
}

/// The best so many, the best first: by non-dominated rank, and then the least crowded. A plan counts once.
fn survivors(mut members: Vec<Member>, count: usize) -> Vec<Member> {
    members.sort_by(|a, b| {
        let order = (a.standing.0, a.losses).partial_cmp(&(b.standing.0, b.losses));
        order.unwrap_or(std::cmp::Ordering::Equal).then_with(|| a.sites.cmp(&b.sites))
    });
    members.dedup_by(|a, b| a.sites == b.sites);
    // In this order, only the last of a rank can dominate what follows.
    let mut ranks: Vec<Vec<Member>> = Vec::new();
    for member in members {
        let rank = ranks.partition_point(|rank| rank.last().is_some_and(|last| last.dominates(&member)));
        ranks.resize_with(ranks.len().max(rank + 1), Vec::new);
        ranks[rank].push(member);
    }
    let ordered = ranks.into_iter().flat_map(|rank| {
        let distances = crowding(&rank.iter().map(|member| member.losses).collect::<Vec<_>>());
        let mut rank: Vec<(f64, Member)> = distances.into_iter().zip(rank).collect();
        rank.sort_by(|a, b| b.0.total_cmp(&a.0));
        rank.into_iter().map(|pair| pair.1)
    });
    ordered.take(count).collect()
}
