//! The coverage bands and the districts of a run.

use super::costs::{Mapped, Source};
use super::scene::Scene;
use crate::assess::{self, Extent, Mesh, Service, Vertices};
use crate::layer::Layer;
use crate::matrix::Arrival;
use crate::model::Polygon;
use crate::output::layers;
use crate::progress::Journal;
use rayon::prelude::*;
use std::sync::Arc;

/// The open sites, and whom they serve.
type Scenario<'a> = (&'a [usize], &'a Service);
/// A scenario's name, a limit, and the land within it.
type Band = (&'static str, f64, Vec<Polygon>);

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

/// What is drawn whatever the plan.
pub struct Backdrop {
    mesh: Mesh,
    baseline: Vec<Band>,
}

impl Backdrop {
    fn new(scene: &Scene, map: &Mapped, vertices: &Arc<Vertices>, before: Option<Scenario>) -> Backdrop {
        let (mesh, firsts) = rayon::join(
            || Mesh::new(vertices.clone()),
            || before.map(|scenario| first_due(scene, map, vertices, scenario)),
        );
        Backdrop { baseline: firsts.map_or(Vec::new(), |firsts| bands(scene, &mesh, "baseline", &firsts)), mesh }
    }

    /// With today's stations. None off the roads, where the land that is drawn depends on the plan.
    pub fn of_today(scene: &Scene) -> Option<Backdrop> {
        let Source::Mapped(map) = &scene.costs.source else { return None };
        let today: Vec<usize> = (0..scene.study.existing()).collect();
        let vertices = map.snapper.map(|_| Arc::new(vertices(scene, map, std::iter::empty())))?;
        Some(Backdrop::new(scene, map, &vertices, scene.baseline().map(|service| (&today[..], service))))
    }

    /// The coverage and the districts, with a plan's.
    pub fn with(&self, scene: &Scene, map: &Mapped, plan: Scenario) -> [Layer; 2] {
        self.finish(scene, &first_due(scene, map, &self.mesh.vertices, plan))
    }

    fn finish(&self, scene: &Scene, firsts: &[Option<Arrival>]) -> [Layer; 2] {
        let in_time = |vertex: usize| firsts[vertex].filter(|first| first.cost <= scene.costs.cutoff);
        let (planned, districts) = rayon::join(
            || bands(scene, &self.mesh, "plan", firsts),
            || assess::districts(&self.mesh, |vertex| in_time(vertex).map(|first| first.site)),
        );
        let bands = self.baseline.iter().cloned().chain(planned).collect();
        [layers::coverage(bands), layers::districts(&scene.study.sites(), districts)]
    }
}

/// From the stations before a plan, if there are any, and the plan's.
pub fn areas(scene: &Scene, map: &Mapped, before: Option<Scenario>, plan: Scenario, journal: &Journal) -> [Layer; 2] {
    let vertices = Arc::new(vertices(scene, map, before.iter().chain([&plan]).flat_map(|it| it.0).copied()));
    journal.advance(0.5);
    let (backdrop, firsts) =
        rayon::join(|| Backdrop::new(scene, map, &vertices, before), || first_due(scene, map, &vertices, plan));
    backdrop.finish(scene, &firsts)
}

/// The widest comes first, so that a plain drawing shows them all.
fn bands(scene: &Scene, mesh: &Mesh, scenario: &'static str, firsts: &[Option<Arrival>]) -> Vec<Band> {
    let mut limits = scene.bands.clone();
    limits.sort_by(|a, b| b.total_cmp(a));
    let band = |&limit: &f64| (scenario, limit, assess::band(mesh, firsts, limit.min(scene.costs.cutoff), &limits));
    limits.par_iter().map(band).collect()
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
