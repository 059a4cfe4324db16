//! Which roads are connected, ignoring one-ways (weakly) and obeying them (strongly).

use super::graph::Groups;
use super::{Link, Network};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use petgraph::unionfind::UnionFind;

/// The pairs of nodes between which a link can be driven.
fn arcs(link: &Link) -> impl Iterator<Item = (u32, u32)> + Clone {
    let [source, target] = link.nodes;
    [(source, target), (target, source)].into_iter().zip(link.seconds).filter_map(|(arc, open)| open.map(|_| arc))
}

pub fn label(network: &mut Network) {
    let mut weak = UnionFind::<u32>::new(network.nodes.len());
    for link in &network.links {
        weak.union(link.nodes[0], link.nodes[1]);
    }
    let weak = weak.into_labeling();

    let mut strong = vec![0; network.nodes.len()];
    // Tarjan's algorithm in petgraph recurses, and a long road would overflow the stack.
    let graph = DiGraph::<(), ()>::from_edges(network.links.iter().flat_map(arcs));
    for (members, number) in kosaraju_scc(&graph).into_iter().zip(0..) {
        members.into_iter().for_each(|node| strong[node.index()] = number);
    }

    let labels = [weak, strong].map(|group_of| {
        let group = |link: &Link| {
            Some(group_of[link.nodes[0] as usize] + 1).filter(|&group| group == group_of[link.nodes[1] as usize] + 1)
        };
        let metres = metres_by(&network.links, group);
        let mut largest_first: Vec<usize> = (0..metres.len()).collect();
        largest_first.sort_by(|&a, &b| metres[b].total_cmp(&metres[a]));
        let mut rank = vec![0; metres.len()];
        largest_first.into_iter().zip(1..).for_each(|(group, place)| rank[group] = place);
        network.links.iter().map(|link| group(link).map(|group| rank[group as usize - 1])).collect::<Vec<_>>()
    });
    for (index, link) in network.links.iter_mut().enumerate() {
        (link.component, link.strong_component) = (labels[0][index].unwrap_or_default(), labels[1][index]);
    }
}

/// The metres of road in each group. Groups are numbered from 1.
pub fn metres_by(links: &[Link], group: impl Fn(&Link) -> Option<u32>) -> Vec<f64> {
    let mut metres = Vec::new();
    for link in links {
        if let Some(index) = group(link).and_then(|group| (group as usize).checked_sub(1)) {
            metres.resize(metres.len().max(index + 1), 0.0);
            metres[index] += link.metres;
        }
    }
    metres
}

/// For each link, whether it can be entered from the core, and whether it leads back there.
pub fn ties_to_core(network: &Network, is_core: impl Fn(&Link) -> bool) -> [Vec<bool>; 2] {
    [false, true].map(|backwards| {
        let turn = move |(from, to)| if backwards { (to, from) } else { (from, to) };
        let next = Groups::new(network.nodes.len(), network.links.iter().flat_map(arcs).map(turn));
        let mut reached = vec![false; network.nodes.len()];
        let mut pending: Vec<u32> =
            network.links.iter().filter(|link| is_core(link)).map(|link| link.nodes[0]).collect();
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut reached[node as usize], true) {
                pending.extend(next.of(node));
            }
        }
        network.links.iter().map(|link| arcs(link).map(turn).any(|(from, _)| reached[from as usize])).collect()
    })
}

#[cfg(test)]
mod tests {
    use super::super::sketch::Sketch;

    #[test]
    fn components_are_numbered_by_size_and_a_one_way_parts_strong_ones() {
        let map = Sketch::new("A-----B>C-D   E---F");
        let labels = |road| {
            map.network.links.iter().find(|link| link.road == road).map(|link| (link.component, link.strong_component))
        };
        assert_eq!(
            ["AB", "BC", "CD", "EF"].map(|road| labels(road).unwrap()),
            [(1, Some(1)), (1, None), (1, Some(3)), (2, Some(2))]
        );
    }
}
