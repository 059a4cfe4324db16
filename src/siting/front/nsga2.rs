//! NSGA-II, as in the Aalborg study. A chromosome is held as the places of its ones.

use super::archive::Member;
use super::examiner::Examiner;
use super::indicators::crowding;
use crate::siting::instance::Instance;
use crate::siting::rules::Choice;
use crate::siting::score::Score;
use crate::siting::term::Key;
use rand::Rng;
use rand::seq::{IndexedMutRandom, IndexedRandom, SliceRandom};
use rand_chacha::ChaCha8Rng;
use rustc_hash::{FxBuildHasher, FxHashSet};
use std::hash::BuildHasher;

/// A child that is still a repeat after so many nudges is left out.
const NUDGES: usize = 5;
/// A nudge moves a site to one of so many near it.
const NEIGHBOURS: usize = 16;
/// It forgets the plans that it has seen beyond this many.
const MEMORY: usize = 800_000;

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
        let seen = members.iter().map(|member| FxBuildHasher.hash_one(&member.sites)).collect();
        let mut breeder = Breeder {
            random,
            length: rules.len(),
            genes: Vec::new(),
            choice: rules.choice(&[]),
            neighbours: neighbours(examiner.arena.instance),
            seen,
        };
        members.extend(examiner.examine((0..self.population).map(|_| breeder.child())));
        for _ in (0..self.generations).take_while(|_| !clock.is_over()) {
            let parents = survivors(members, self.population);
            let children = examiner.examine((0..self.population).map(|_| {
                breeder.conceive(&parents, self.mutation);
                breeder.child()
            }));
            members = parents.into_iter().map(|parent| parent.member).chain(children).collect();
        }
    }
}

/// For each site, the first few sites at the point that it is nearest to.
fn neighbours(instance: &Instance) -> Vec<&[(Key, u32)]> {
    let homes = instance.reach.iter().map(|reach| reach.iter().min_by_key(|pair| pair.1));
    let rows = homes.map(|home| home.map_or(&[][..], |home| &instance.rows()[home.0 as usize]));
    rows.map(|row| &row[..row.len().min(NEIGHBOURS)]).collect()
}

struct Breeder<'a> {
    random: &'a mut ChaCha8Rng,
    /// Of a chromosome.
    length: usize,
    /// The child in the making, before and after its repair.
    genes: Vec<usize>,
    choice: Choice<'a>,
    neighbours: Vec<&'a [(Key, u32)]>,
    /// The hash of every plan so far.
    seen: FxHashSet<u64>,
}

impl Breeder<'_> {
    /// One parent's genes up to a cut, and the other's from there on.
    fn conceive(&mut self, parents: &[Parent], mutation: f64) {
        let Breeder { random, length, genes, .. } = self;
        if parents.is_empty() {
            return;
        }
        // A tournament goes to the one that dominates, or else to the less crowded, whatever its rank. That keeps the
        // ends of the later ranks breeding, and they lead to the ends of the front.
        let [mother, father] = [(); 2].map(|_| {
            let [a, b] = [(); 2].map(|_| random.random_range(0..parents.len()));
            let (first, second) = (&parents[a.min(b)], &parents[a.max(b)]);
            let is_upset = second.room > first.room && !first.member.dominates(&second.member);
            &if is_upset { second } else { first }.member.sites
        });
        let cut = random.random_range(0..=*length);
        let before = |sites: &[usize]| sites.iter().filter(|&&site| site < cut).count();
        genes.extend(&mother[..before(mother)]);
        genes.extend(&father[before(father)..]);
        if !genes.is_empty() && random.random_bool(mutation) {
            let place = random.random_range(0..genes.len());
            genes[place] = random.random_range(0..*length);
        }
    }

    /// Makes a plan of the genes. One that has been seen before would waste an evaluation, so it is nudged until it is new.
    fn child(&mut self) -> Option<Vec<usize>> {
        if self.seen.len() > MEMORY {
            self.seen.clear();
        }
        for _ in 0..=NUDGES {
            if !self.repair() {
                break;
            } else if self.seen.insert(FxBuildHasher.hash_one(&self.choice.sites)) {
                return Some(self.choice.sites.clone());
            }
            self.genes.clone_from(&self.choice.sites);
            if let Some(site) = self.genes.choose_mut(self.random) {
                *site = self.neighbours[*site].choose(self.random).map_or(*site, |near| near.1 as usize);
            }
        }
        self.genes.clear();
        None
    }

    /// Removes and adds sites at random, and says whether that makes a plan.
    fn repair(&mut self) -> bool {
        let Breeder { random, length, genes, choice, .. } = self;
        genes.shuffle(random);
        choice.clear();
        let draws = (0..2 * *length).map(|_| random.random_range(0..*length));
        let is_plan = choice.fill(genes.drain(..).chain(draws).chain(0..*length));
        choice.sites.sort_unstable();
        is_plan
    }
}

struct Parent {
    member: Member,
    /// Its crowding distance, within its rank.
    room: f64,
}

/// The best so many, the best first: by non-dominated rank, and then the least crowded.
fn survivors(mut members: Vec<Member>, count: usize) -> Vec<Parent> {
    // None of these figures is negative, so their bits sort as they do.
    let key = |Member { standing: Score([a, b, c, ..]), losses: [d, e], .. }: &Member| {
        [a, b, c, d, e].map(|figure| figure.abs().to_bits())
    };
    let mut order: Vec<([u64; 5], usize)> = members.iter().map(key).zip(0..).collect();
    order.sort_unstable();
    // In this order, only the last of a rank can dominate what follows.
    let (mut lasts, mut ranked) = (Vec::<&Member>::new(), Vec::with_capacity(members.len()));
    for (_, index) in order {
        let rank = lasts.partition_point(|last| last.dominates(&members[index]));
        match lasts.get_mut(rank) {
            Some(last) => *last = &members[index],
            None => lasts.push(&members[index]),
        }
        ranked.push((rank, index));
    }
    ranked.sort_by_key(|pair| pair.0);
    let mut best = Vec::with_capacity(count);
    for rank in ranked.chunk_by(|a, b| a.0 == b.0) {
        let distances = crowding(&rank.iter().map(|pair| members[pair.1].losses).collect::<Vec<_>>());
        let mut rank: Vec<(f64, usize)> = distances.into_iter().zip(rank.iter().map(|pair| pair.1)).collect();
        rank.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (room, index) in rank.into_iter().take(count - best.len()) {
            let member =
                Member { sites: std::mem::take(&mut members[index].sites), shares: Vec::new(), ..members[index] };
            best.push(Parent { member, room });
        }
        if best.len() == count {
            break;
        }
    }
    best
}
