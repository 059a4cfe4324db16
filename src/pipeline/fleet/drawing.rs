//! A fleet's layers. Those of responses and coverage are for the first allocation.

use super::question::Question;
use crate::assess::{self, fleet::service};
use crate::fleet::{Deployment, Solution};
use crate::layer::{Feature, Geometry, Layer, row};
use crate::output::fleet::{self, FleetSummary, layers};
use crate::pipeline::areas;
use crate::pipeline::costs::{Mapped, Source};
use crate::pipeline::scene::Scene;
use rayon::prelude::*;

pub fn layers(scene: &Scene, question: &Question, solution: &Solution, summary: &FleetSummary) -> Vec<Layer> {
    let bands = match &scene.costs.source {
        Source::Mapped(map) => coverage(scene, map, question, &solution.deployments),
        Source::Given { .. } => Vec::new(),
    };
    vec![
        layers::deployments(summary),
        layers::transfers(summary),
        Layer::new(&fleet::RESPONSE, responses(scene, question, &solution.deployments)),
        Layer::new(&fleet::COVERAGE, bands),
    ]
}

fn shifts_and_types(question: &Question) -> Vec<(usize, usize)> {
    let kinds = 0..question.problem.vehicles.len();
    (0..question.problem.shifts.len()).flat_map(|shift| kinds.clone().map(move |kind| (shift, kind))).collect()
}

fn responses(scene: &Scene, question: &Question, deployments: &[Deployment]) -> Vec<Feature> {
    let (problem, mut rows) = (&question.problem, Vec::new());
    for (shift, kind) in shifts_and_types(question) {
        let before = question.today().map(|(problem, deployments)| service(problem, deployments, shift, kind));
        for (portion, place) in service(problem, deployments, shift, kind).0.iter().zip(&scene.study.demand.rows) {
            let (first, vehicle) = (portion.arrivals.first(), &problem.vehicles[kind]);
            let today = before.as_ref().and_then(|before| before.0[portion.point].arrivals.first());
            rows.push(row!(place.at.map(Geometry::Point);
                &*problem.shifts[shift], &*vehicle.name, &*place.id, &*place.name, portion.weight,
                first.map(|first| &*problem.stations[first.site as usize].id), first.map(|first| first.cost),
                today.map(|first| first.cost), first.is_some_and(|first| first.estimated),
                first.is_some_and(|first| !first.estimated && first.cost <= vehicle.reach)));
        }
    }
    rows
}

fn coverage(scene: &Scene, map: &Mapped, question: &Question, deployments: &[Deployment]) -> Vec<Feature> {
    let (problem, vertices) = (&question.problem, areas::vertices(scene, map, question.open.iter().copied()));
    let mesh = assess::Mesh::new(vertices.into());
    let mut limits = scene.bands.clone();
    limits.sort_by(|a, b| b.total_cmp(a));
    let bands = shifts_and_types(question).into_par_iter().flat_map_iter(|(shift, kind)| {
        let holders = question.open.iter().zip(&deployments[shift][kind]).filter(|(_, count)| **count > 0);
        let holders: Vec<usize> = holders.map(|(&site, _)| site).collect();
        let arrivals = map.travel.arrivals(&map.origins, &holders, &mesh.vertices.positions, 1);
        let firsts: Vec<_> = (0..arrivals.points()).map(|vertex| arrivals.at(vertex).first().copied()).collect();
        let drawn = limits.iter().map(|&limit| (limit, assess::band(&mesh, &firsts, limit, &limits)));
        let rows = drawn.filter(|band| !band.1.is_empty()).map(|(limit, polygons)| {
            row!(Geometry::Area(polygons); &*problem.shifts[shift], &*problem.vehicles[kind].name, limit)
        });
        rows.collect::<Vec<_>>()
    });
    bands.collect()
}
