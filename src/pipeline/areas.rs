//! The coverage bands and the districts of a run.

use super::costs::Mapped;
use super::scene::Scene;
use crate::assess::{self, Extent, Mesh, Service, Vertices};
use crate::layer::Layer;
use crate::matrix::Arrival;
use crate::output::layers;
use crate::progress::Journal;
use rayon::prelude::*;

/// The open sites, and whom they serve.
type Scenario<'a> = (&'a [usize], &'a Service);

/// The vertices of a mesh on the land that some open sites may serve.
pub fn vertices(scene: &Scene, map: &Mapped, open: impl Iterator<Item = usize>) -> Vertices {
    let extent = match map.snapper {
        Some(snapper) => Extent::Roads(snapper),
        None => Extent::Open {
            sites: open.map(|site| map.origins[site].position.at).collect(),
            reach: scene.bands.iter().copied().fold(0.0, f64::max),
        },
    };
    Vertices::new(&extent, &map.demand, scene.study.boundary.as_ref())
}

/// From today's stations, if there are any, and the plan's.
pub fn areas(scene: &Scene, map: &Mapped, scenarios: [Option<Scenario>; 2], journal: &Journal) -> [Layer; 2] {
    let vertices = vertices(scene, map, scenarios.iter().flatten().flat_map(|scenario| scenario.0).copied());
    journal.advance(0.5);
    let firsts = |scenario: Option<Scenario>| scenario.map(|scenario| first_due(scene, map, &vertices, scenario));
    let (mesh, (before, after)) = rayon::join(
        || Mesh::new(&vertices),
        || rayon::join(|| firsts(scenarios[0]), || firsts(scenarios[1]).unwrap_or_default()),
    );

    // The widest band comes first, so that a plain drawing shows them all.
    let mut limits = scene.bands.clone();
    limits.sort_by(|a, b| b.total_cmp(a));
    let named = before.iter().map(|firsts| ("baseline", firsts)).chain([("plan", &after)]);
    let bands: Vec<_> = named.flat_map(|scenario| limits.iter().map(move |&limit| (scenario, limit))).collect();
    let cutoff = scene.costs.cutoff;
    let (bands, districts) = rayon::join(
        || {
            bands
                .into_par_iter()
                .map(|((name, firsts), limit)| (name, limit, assess::band(&mesh, firsts, limit.min(cutoff), &limits)))
                .collect()
        },
        || {
            assess::districts(&mesh, |vertex| {
                after[vertex].filter(|first| first.cost <= cutoff).map(|first| first.site)
            })
        },
    );
    [layers::coverage(bands), layers::districts(&scene.study.sites(), districts)]
}

/// The first due at each vertex. Where the nearest station may be full, land fares as the demand nearest to it does.
fn first_due(scene: &Scene, map: &Mapped, vertices: &Vertices, (open, service): Scenario) -> Vec<Option<Arrival>> {
    let arrivals = map.travel.arrivals(&map.origins, open, &vertices.positions, 1);
    let nearest = (0..arrivals.points()).map(|vertex| arrivals.at(vertex).first().copied());
    if scene.capacities.is_none() {
        return nearest.collect();
    }
    let unhindered = map.travel.arrivals(&map.origins, open, &map.demand, 1);
    let allocated: Vec<Option<Arrival>> = service.by_point().map(layers::first_due).collect();
    let delayed =
        nearest.zip(vertices.nearest_of(&map.demand)).map(|(nearest, point)| match unhindered.at(point).first() {
            Some(best) => allocated[point]
                .zip(nearest)
                .map(|(first, nearest)| Arrival { cost: first.cost + (nearest.cost - best.cost), ..first }),
            None => nearest,
        });
    delayed.collect()
}
