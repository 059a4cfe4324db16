//! The particle swarms of the Mosul study: MOPSO, and with reinforcement, MORSO.

use super::archive::Member;
use super::examiner::Examiner;
use rand::Rng;
use rand_chacha::ChaCha8Rng;

#[derive(Clone, Copy, Debug)]
pub struct Swarm {
    pub particles: usize,
    pub iterations: usize,
    /// ω
    pub inertia: f64,
    /// c₁, the pull of a particle's own best.
    pub cognitive: f64,
    /// c₂, the pull of its leader.
    pub social: f64,
    /// η; None for MOPSO, which has no such term.
    pub reinforcement: Option<f64>,
    /// The chance that each score is drawn afresh.
    pub mutation: f64,
}

/// A position has a score for each site.
struct Particle {
    position: Vec<f64>,
    velocity: Vec<f64>,
    best: (Vec<f64>, Member),
    /// If the last move improved the best, the best before it.
    surpassed: Option<Vec<f64>>,
}

/// The positions at which the archive's members were found, in the same order.
#[derive(Default)]
struct Leaders(Vec<(Vec<usize>, Vec<f64>)>);

impl Leaders {
    /// Decodes a position, and scores its plan. The highest scores win, but for the sites that would break a rule.
    fn visit(&mut self, position: &[f64], examiner: &mut Examiner) -> Member {
        let mut ranked: std::collections::BinaryHeap<_> =
            position.iter().enumerate().map(|(site, score)| (score.abs().to_bits(), std::cmp::Reverse(site))).collect();
        let sites = examiner.arena.instance.rules.complete(&[], std::iter::from_fn(|| Some(ranked.pop()?.1.0)));
        let member = examiner.recall(sites);
        let members = examiner.archive.members();
        if members.iter().any(|held| held.sites == member.sites) && self.0.iter().all(|leader| leader.0 != member.sites)
        {
            self.0.retain(|leader| members.iter().any(|held| held.sites == leader.0));
            self.0.insert(
                members.iter().take_while(|held| held.sites != member.sites).count().min(self.0.len()),
                (member.sites.clone(), position.to_vec()),
            );
        }
        member
    }

    /// The less crowded of two at random.
    fn choose(&self, examiner: &Examiner, random: &mut ChaCha8Rng) -> Option<&[f64]> {
        let crowding = Some(examiner.archive.crowding()).filter(|crowding| !crowding.is_empty())?;
        let [a, b] = [(); 2].map(|_| random.random_range(0..crowding.len()));
        Some(&self.0.get(if crowding[b] > crowding[a] { b } else { a })?.1)
    }
}

impl Swarm {
    /// The study's values.
    pub const MORSO: Swarm = Swarm {
        particles: 60,
        iterations: 200,
        inertia: 0.7,
        cognitive: 1.6,
        social: 1.6,
        reinforcement: Some(0.2),
        mutation: 0.02,
    };

    /// The examiner's archive must be empty. `watch` is shown each position that a particle moves to.
    pub(super) fn run(self, examiner: &mut Examiner, random: &mut ChaCha8Rng, mut watch: impl FnMut(&[f64])) {
        let (sites, clock, mut leaders) =
            (examiner.arena.instance.rules.len(), examiner.arena.clock, Leaders::default());
        let particles = (0..self.particles).map_while(|_| {
            let position: Vec<f64> = (0..sites).map(|_| random.random()).collect();
            let member = Some(leaders.visit(&position, examiner)).filter(|_| !clock.is_over())?;
            Some(Particle { best: (position.clone(), member), position, velocity: vec![0.0; sites], surpassed: None })
        });
        let mut particles: Vec<Particle> = particles.collect();
        for _ in (0..self.iterations).take_while(|_| !clock.is_over()) {
            for particle in particles.iter_mut().take_while(|_| !clock.is_over()) {
                self.advance(particle, leaders.choose(examiner, random), random);
                watch(&particle.position);
                let member = leaders.visit(&particle.position, examiner);
                if member.dominates(&particle.best.1) {
                    particle.surpassed =
                        Some(std::mem::replace(&mut particle.best, (particle.position.clone(), member)).0);
                }
            }
        }
    }

    /// Eq. 19 and 20. As printed, the reinforcement is always zero; this is the term that the text describes.
    fn advance(self, particle: &mut Particle, leader: Option<&[f64]>, random: &mut ChaCha8Rng) {
        let reinforcement = self.reinforcement.zip(particle.surpassed.take());
        for (site, (score, velocity)) in particle.position.iter_mut().zip(&mut particle.velocity).enumerate() {
            let [own, social, chance] = [(); 3].map(|_| f64::from(random.random::<f32>()));
            *velocity = self.inertia * *velocity
                + self.cognitive * own * (particle.best.0[site] - *score)
                + self.social * social * leader.map_or(0.0, |leader| leader[site] - *score);
            if let Some((eta, surpassed)) = &reinforcement {
                *velocity += eta * (*score - surpassed[site]);
            }
            *score = if chance < self.mutation { random.random() } else { (*score + *velocity).clamp(0.0, 1.0) };
        }
    }
}
