//! The problem with the kept sites folded in.

use super::{Problem, Role};

/// A cost that sorts as arrivals do: routes, then estimates, then nothing.
pub type Key = u64;
pub const MISSING: Key = Key::MAX;
pub const ESTIMATED: Key = 1 << 63;

pub struct Site {
    pub index: usize,
    pub is_new: bool,
    reach: Vec<(u32, Key)>,
}

pub struct Instance<'a> {
    pub problem: &'a Problem,
    pub sites: Vec<Site>,
    /// What the kept sites give each point.
    pub base: Vec<Key>,
}

impl Site {
    pub fn serve(&self, keys: &mut [Key]) {
        self.reach.iter().for_each(|&(point, key)| keys[point as usize] = keys[point as usize].min(key));
    }
}

impl<'a> Instance<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let (mut sites, mut base) = (Vec::new(), vec![MISSING; problem.weights.len()]);
        for (index, &role) in problem.roles.iter().enumerate() {
            let pairs = [(&problem.routes[index], 0), (&problem.estimates[index], ESTIMATED)].into_iter();
            let reach = pairs.flat_map(|(column, flag)| {
                column.iter().map(move |(point, cost)| (point as u32, cost.abs().to_bits() | flag))
            });
            let site = Site { index, is_new: role == Role::Candidate, reach: reach.collect() };
            if role == Role::Kept { site.serve(&mut base) } else { sites.push(site) }
        }
        Instance { problem, sites, base }
    }

    pub fn may_add(&self, open: &[usize], site: usize) -> bool {
        let new = open.iter().chain([&site]).filter(|&&site| self.sites[site].is_new).count();
        !open.contains(&site) && new <= self.problem.most_new
    }
}
