//! Pareto local search: tries every move from every plan of an archive, and from those that join it.

use super::archive::Archive;
use super::arena::{Arena, Gatherer};
use crate::siting::bound::enumerate::Quarry;
use crate::siting::heuristic::moves::Move;
use crate::siting::search::Work;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

/// Goes on until no plan is left that is not `explored`, or for about so much work. The loneliest plans go first.
pub fn explore(arena: &Arena, archive: Archive, explored: &mut FxHashSet<Vec<usize>>, work: Work) -> Archive {
    let (instance, mut done, mut gatherer) = (arena.instance, 0, Gatherer { arena, archive });
    while done < work && !arena.clock.is_over() {
        let waiting = gatherer
            .archive
            .members()
            .iter()
            .zip(gatherer.archive.crowding())
            .filter(|(member, _)| !explored.contains(&member.sites));
        let Some((member, _)) = waiting.max_by(|a, b| a.1.total_cmp(&b.1)) else { break };
        let choice = instance.rules.choice(&member.sites);
        let closings: Vec<Option<usize>> = choice.sites.iter().copied().map(Some).chain([None]).collect();
        let found = closings.par_iter().map(|&closing| {
            let (moves, mut gatherer) = (Move::all_closing(closing, &choice), gatherer.clone());
            let others = instance.layout(&Move { closing, opening: None }.apply(&choice.sites));
            let mut layout = others.clone();
            for step in moves.iter().take_while(|_| !arena.clock.is_over()) {
                layout.reset_to(&others);
                step.opening.iter().for_each(|&site| layout.add(&instance.reach[site]));
                gatherer.consider(&step.apply(&choice.sites), &layout);
            }
            (gatherer, (moves.len() + 1) as Work * instance.judging_work())
        });
        for (found, work) in found.collect::<Vec<_>>() {
            gatherer.merge(found);
            done += work;
        }
        explored.insert(choice.sites);
    }
    gatherer.archive
}
