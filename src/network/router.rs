//! Costs between points part-way along links.

use super::graph::{Graph, Groups, NO_ROUTE, Step, TICKS_PER_UNIT, Ticks};
use super::search::Search;
use super::{Link, Network, Snap};
use crate::matrix::Column;

/// What a trip on the roads costs.
#[derive(Clone, Copy, Debug)]
pub struct Pricing {
    /// The cost of a metre of any road; None to take each road's own time.
    pub per_metre: Option<f64>,
    /// The cost of a metre of the straight leg between a place and its road.
    pub per_access_metre: f64,
    /// What each road's own time is multiplied by.
    pub time_factor: f64,
    pub ignore_oneway: bool,
}

impl Pricing {
    /// The cost of a metre, or of one of a road's own seconds: of whichever the search counts in. So a change of this
    /// rate alone cannot change a route.
    pub fn rate(&self) -> f64 {
        self.per_metre.unwrap_or(self.time_factor)
    }
}

pub struct Router<'a> {
    network: &'a Network,
    graph: Graph,
    /// The cost along each link and against it.
    link_ticks: Vec<[Ticks; 2]>,
    longest: Ticks,
    per_access_metre: f64,
    rate: f64,
}

/// Points to be reached, listed by the nodes and the link that lead to them.
pub struct Targets {
    from_node: Groups<Step>,
    on_link: Groups<u32>,
    /// Each target's share of the way along its link, and the cost of its access leg.
    points: Vec<(f64, Ticks)>,
}

pub fn ticks(cost: f64) -> Ticks {
    (cost * TICKS_PER_UNIT).round() as Ticks
}

/// The cost of a share of a link. No distance costs nothing, even against a one-way.
fn part(whole: Ticks, share: f64) -> Ticks {
    match (whole, share) {
        (_, 0.0) => 0,
        (NO_ROUTE, _) => NO_ROUTE,
        _ => (f64::from(whole) * share).round() as Ticks,
    }
}

impl<'a> Router<'a> {
    pub fn new(network: &'a Network, pricing: Pricing) -> Self {
        let price = |link: &Link| {
            let [along, against] = link.seconds;
            let seconds = if pricing.ignore_oneway { [along.or(against), against.or(along)] } else { link.seconds };
            seconds.map(|open| open.map_or(NO_ROUTE, |time| ticks(pricing.per_metre.map_or(time, |_| link.metres))))
        };
        let link_ticks: Vec<[Ticks; 2]> = network.links.iter().map(price).collect();
        let steps = network.links.iter().zip(&link_ticks).flat_map(|(link, &[along, against])| {
            let [source, target] = link.nodes;
            [(source, Step { to: target, ticks: along }), (target, Step { to: source, ticks: against })]
        });
        let graph = Graph::new(network.nodes.len(), steps.filter(|(_, step)| step.ticks != NO_ROUTE));
        let longest = graph.items().iter().map(|step| step.ticks).max().unwrap_or(0);
        Router {
            network,
            graph,
            link_ticks,
            longest,
            per_access_metre: pricing.per_access_metre / pricing.rate(),
            rate: pricing.rate(),
        }
    }

    pub fn targets(&self, snaps: impl Iterator<Item = Option<Snap>> + Clone) -> Targets {
        let access = |snap: &Snap| ticks(snap.metres * self.per_access_metre);
        let snapped = snaps.clone().zip(0..).filter_map(|(snap, target)| Some((snap?, target)));
        let steps = snapped.clone().flat_map(|(snap, to)| {
            let ([source, target], [along, against]) =
                (self.network.links[snap.link as usize].nodes, self.link_ticks[snap.link as usize]);
            [(source, part(along, snap.along)), (target, part(against, 1.0 - snap.along))]
                .map(|(node, ticks)| (node, Step { to, ticks: ticks.saturating_add(access(&snap)) }))
        });
        Targets {
            from_node: Groups::new(self.graph.len(), steps.filter(|(_, step)| step.ticks != NO_ROUTE)),
            on_link: Groups::new(self.link_ticks.len(), snapped.map(|(snap, target)| (snap.link, target))),
            points: snaps.map(|snap| snap.map_or((0.0, 0), |snap| (snap.along, access(&snap)))).collect(),
        }
    }

    pub fn trips<'b>(&'b self, targets: &'b Targets) -> Trips<'b> {
        let search = Search::new(&self.graph, self.longest);
        Trips { router: self, targets, search, best: vec![NO_ROUTE; targets.points.len()], found: Vec::new() }
    }

    pub fn nodes(&self) -> usize {
        self.graph.len()
    }
}

/// One thread's means of routing from one site after another.
pub struct Trips<'a> {
    router: &'a Router<'a>,
    targets: &'a Targets,
    pub search: Search<'a>,
    best: Vec<Ticks>,
    found: Vec<u32>,
}

impl Trips<'_> {
    /// The cost to each target that the search comes to, `delay` included. `reached` is told of each node.
    ///
    /// Where the search has limits, a cost is the least one only if it is under the limit that they imply there.
    pub fn from(&mut self, site: Snap, delay: f64, mut reached: impl FnMut(u32, Ticks)) -> Column {
        let Trips { router, targets, search, best, found } = self;
        let mut offer = |target: u32, ticks: Ticks| {
            let best = &mut best[target as usize];
            if ticks < *best && std::mem::replace(best, ticks) == NO_ROUTE {
                found.push(target);
            }
        };
        let start = ticks(site.metres * router.per_access_metre).saturating_add(ticks(delay / router.rate));
        let ([source, target], [along, against]) =
            (router.network.links[site.link as usize].nodes, router.link_ticks[site.link as usize]);
        for &neighbour in targets.on_link.of(site.link) {
            let (there, access) = targets.points[neighbour as usize];
            let road = part(if there >= site.along { along } else { against }, (there - site.along).abs());
            offer(neighbour, start.saturating_add(road).saturating_add(access));
        }
        let starts = [(source, part(against, site.along)), (target, part(along, 1.0 - site.along))];
        search.run(&starts.map(|(to, ticks)| Step { to, ticks: start.saturating_add(ticks) }), |node, ticks| {
            reached(node, ticks);
            targets.from_node.of(node).iter().for_each(|step| offer(step.to, ticks.saturating_add(step.ticks)));
        });

        if found.len() * 16 < best.len() {
            found.sort_unstable();
        } else {
            found.clear();
            found.extend(
                (0..).zip(best.iter()).filter(|(_, ticks)| **ticks != NO_ROUTE).map(|(target, _): (u32, _)| target),
            );
        }
        let cost = found.iter().map(|&target| {
            f64::from(std::mem::replace(&mut best[target as usize], NO_ROUTE)) / TICKS_PER_UNIT * router.rate
        });
        let column = Column { cost: cost.collect(), demand: found.clone() };
        found.clear();
        column
    }
}
