//! Of plans that are equally good, prefers the one that changes least.

use super::heuristic::moves::Move;
use super::search::Search;

/// Where it costs nothing, does without a new station, or keeps an old one or a `former` plan's in its place.
pub fn spare_needless_changes(search: &mut Search, former: &[usize]) {
    let (instance, rules) = (search.instance, &search.instance.rules);
    let take_if_no_worse = |search: &mut Search, sites: &[usize]| {
        let plan = instance.judge(sites, search.clock);
        let is_no_worse = !search.best.score.beats(&plan.score);
        if is_no_worse {
            search.best = plan;
        }
        is_no_worse
    };
    if !former.is_empty() && rules.admit(former) && take_if_no_worse(search, former) {
        return;
    }
    let is_preferred = |site: &usize| if former.is_empty() { rules.is_existing[*site] } else { former.contains(site) };
    let mut tries = 300_000_000 / (instance.judging_work() + (instance.weights.len() * rules.most) as u64);
    for closing in search.best.sites.clone().into_iter().filter(|site| !is_preferred(site)).map(Some) {
        let choice = rules.choice(&search.best.sites);
        let openings = [None].into_iter().chain((0..rules.len()).filter(is_preferred).map(Some));
        for opening in openings.filter(|&opening| choice.may_change(closing, opening)).take(tries as usize) {
            tries -= 1;
            if take_if_no_worse(search, &Move { closing, opening }.apply(&choice.sites)) {
                break;
            }
        }
    }
}
