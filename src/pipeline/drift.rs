//! What two states of the roads do to one plan, place by place, and which road changes did it.

use super::costs::{Mapped, Source};
use super::scene::{Layout, Scene};

use crate::assess::{Group, Shift};
use crate::ground::LonLat;
use crate::layer::{Geometry, Layer, row};
use crate::matrix::Arrival;
use crate::network::changes::{Change, Difference};
use crate::network::{RouteTree, Snapper, Stretch};
use crate::output::layers::first_due;
use crate::output::replan::{self, Cause, Shifts};
use crate::output::roads::{effect, visible};
use rustc_hash::FxHashMap;

/// A scene, and the old plan in it.
#[derive(Clone, Copy)]
pub struct State<'a> {
    pub scene: &'a Scene<'a>,
    pub layout: &'a Layout,
}

/// Something that differs between the two states, with its links in each.
struct Suspect {
    cause: Cause,
    line: Vec<LonLat>,
    links: [Vec<u32>; 2],
    /// Of a change of speed: whether the road is now quicker.
    is_quicker: Option<bool>,
}

impl<'a> State<'a> {
    pub fn roads(&self) -> Option<(&'a Mapped<'a>, &'a Snapper<'a>)> {
        let Source::Mapped(map) = &self.scene.costs.source else { return None };
        Some((map, map.snapper?))
    }

    fn firsts(&self) -> Vec<Option<Arrival>> {
        self.layout.service.by_point().map(first_due).collect()
    }

    /// Each with its factor and its line.
    fn closures(&self) -> Vec<(Stretch, f64, Vec<LonLat>)> {
        let Some((map, Snapper { network, .. })) = self.roads() else { return Vec::new() };
        map.hindrances
            .stretches
            .iter()
            .map(|&(stretch, factor)| (stretch, factor, network.links[stretch.link as usize].stretch(stretch.span)))
            .collect()
    }
}

/// The changes of the roads, and the closures that only one of the states has. New roads are among the first.
fn suspects(changes: &[Change], states: [State; 2]) -> Vec<Suspect> {
    let cause = |change: String, road: &str, name: &str| Cause {
        road: road.into(),
        name: name.into(),
        change,
        group: Group::default(),
    };
    let pace = |side: usize, change: &Change| {
        let network = states[side].roads()?.1.network;
        let links = change.links[side].iter().map(|&link| &network.links[link as usize]);
        let ways = links.flat_map(|link| link.seconds.into_iter().flatten().map(|seconds| (seconds, link.metres)));
        ways.reduce(|a, b| (a.0 + b.0, a.1 + b.1)).map(|(seconds, metres)| seconds / metres)
    };
    let changed = changes.iter().map(|change| Suspect {
        cause: cause(change.difference.to_string(), &change.road, &change.name),
        line: change.line.clone(),
        links: change.links.clone(),
        is_quicker: (change.difference == Difference::Speed)
            .then(|| Some(pace(1, change)? < pace(0, change)?))
            .flatten(),
    });
    let (mut suspects, supposed): (Vec<Suspect>, _) = (changed.collect(), states.map(|state| state.closures()));
    for side in 0..2 {
        let Some(((_, own), (_, other))) = states[side].roads().zip(states[1 - side].roads()) else { continue };
        for (stretch, factor, line) in supposed[side]
            .iter()
            .filter(|(_, factor, line)| !supposed[1 - side].iter().any(|same| (same.1, &same.2) == (*factor, line)))
        {
            let there =
                if stretch.span[0] < stretch.span[1] { other.under_line(line) } else { other.under_point(line[0]) };
            let mut links = [there.iter().map(|stretch| stretch.link).collect(), vec![stretch.link]];
            links.rotate_left(1 - side);
            let (link, change) =
                (&own.network.links[stretch.link as usize], if side == 1 { effect(Some(*factor)) } else { "reopened" });
            suspects.push(Suspect {
                cause: cause(change.into(), &link.road, &link.name),
                line: line.clone(),
                links,
                is_quicker: None,
            });
        }
    }
    suspects
}

/// Finds the suspects on a place's route.
struct Witness<'a> {
    tree: RouteTree<'a>,
    map: &'a Mapped<'a>,
    on_link: FxHashMap<u32, Vec<usize>>,
}

impl<'a> Witness<'a> {
    fn new(state: State<'a>, side: usize, suspects: &[Suspect]) -> Option<Self> {
        let (map, mut on_link) = (state.roads()?.0, FxHashMap::<u32, Vec<usize>>::default());
        for (index, suspect) in suspects.iter().enumerate() {
            suspect.links[side].iter().for_each(|&link| on_link.entry(link).or_default().push(index));
        }
        Some(Witness { tree: map.travel.tree(&map.origins, &state.layout.open, &map.demand)?, map, on_link })
    }

    /// `sites` were or are its first due. Like the place, they may have moved to another road.
    fn on_route(&self, point: usize, sites: impl Iterator<Item = usize>) -> Vec<usize> {
        let ends = sites.map(|site| self.map.origins[site].position.snap).chain([self.map.demand[point].snap]);
        let links = self.tree.route(point).chain(ends.flatten().map(|snap| snap.link));
        let mut found: Vec<usize> = links.filter_map(|link| self.on_link.get(&link)).flatten().copied().collect();
        found.sort_unstable();
        found.dedup();
        found
    }
}

/// The shifts, and the layers of the demand and of the roads that have changed. `best` is today's best plan.
pub fn drift(changes: &[Change], states: [State; 2], best: &Layout) -> (Shifts, [Layer; 2]) {
    let mut suspects = suspects(changes, states);
    let witnesses = [0, 1].map(|side| Witness::new(states[side], side, &suspects));
    let (firsts, sites) = (states.map(|state| state.firsts()), states.map(|state| state.scene.study.sites()));
    let best = State { layout: best, ..states[1] }.firsts();
    let earlier: FxHashMap<&str, usize> =
        states[0].scene.study.demand.rows.iter().map(|point| point.id.as_str()).zip(0..).collect();
    let (mut shifts, mut rows) = (Shifts::default(), Vec::new());
    for (now, point) in states[1].scene.study.demand.rows.iter().enumerate() {
        let Some(&then) = earlier.get(point.id.as_str()) else { continue };
        let (points, arrivals) = ([then, now], [firsts[0][then], firsts[1][now]]);
        let station = |side: usize, arrival: Option<Arrival>| {
            arrival.map(|arrival| sites[side][arrival.site as usize].id.as_str())
        };
        let (shift, is_moved) =
            (Shift::between(arrivals[0], arrivals[1]), station(0, arrivals[0]) != station(1, arrivals[1]));
        if shift == Shift::Same && !is_moved {
            continue;
        }
        let [before, kept] = arrivals.map(|arrival| arrival.map(|arrival| arrival.cost));
        let change = before
            .zip(kept)
            .filter(|_| matches!(shift, Shift::Slower | Shift::Faster))
            .map(|(before, kept)| kept - before);
        // A place that is worse off has lost its old route, and one that is better off has gained its new one.
        let sides = if shift.is_for_the_worse() { [0, 1] } else { [1, 0] };
        let both = [0, 1].map(|side| station(side, arrivals[side]));
        let mut found = sides.into_iter().filter_map(|side| {
            let sites =
                states[side].layout.open.iter().copied().filter(|&site| both.contains(&Some(&sites[side][site].id)));
            let mut found = witnesses[side].as_ref()?.on_route(points[side], sites);
            found.retain(|&suspect| {
                shift == Shift::Same || suspects[suspect].is_quicker != Some(shift.is_for_the_worse())
            });
            Some(found)
        });
        let blamed = found.find(|found| !found.is_empty()).unwrap_or_default();
        blamed.iter().for_each(|&suspect| suspects[suspect].cause.group.add(point.weight, change));
        shifts.count(shift, is_moved, blamed.is_empty(), point.weight, change);
        let mut roads: Vec<&str> = blamed.iter().map(|&suspect| suspects[suspect].cause.road.as_str()).collect();
        roads.dedup();
        rows.push(row!(point.at.map(Geometry::Point); &*point.id, point.weight, shift.to_string(), before, kept, change,
      best[now].map(|first| first.cost), station(0, arrivals[0]), station(1, arrivals[1]), station(1, best[now]), roads.join(", ")));
    }
    suspects.sort_by(|a, b| b.cause.group.weight.total_cmp(&a.cause.group.weight));
    let roads = suspects.iter().map(|Suspect { cause, line, .. }| {
  row!(visible(line.clone()); &*cause.road, &*cause.name, &*cause.change, cause.group.points, cause.group.weight, cause.group.mean())
 });
    let layers = [Layer::new(&replan::DEMAND, rows), Layer::new(&replan::ROADS, roads)];
    shifts.causes = suspects.into_iter().map(|suspect| suspect.cause).filter(|cause| cause.group.points > 0).collect();
    (shifts, layers)
}
