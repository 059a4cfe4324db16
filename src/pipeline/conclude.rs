//! Scores a layout and today's stations afresh, and draws their layers.

use super::costs::{Costs, Mapped};
use super::options::Unreachable;
use super::scene::{Layout, Scene};
use crate::assess::{self, Extent, Mesh, Metrics, Portion, Service};
use crate::error::{Caution, Code, Error, Result};
use crate::layer::Layer;
use crate::output::layers::{self, RANKS};
use crate::output::summary::{FORMAT, Plan, Site, SiteStatus, Status, Summary};
use crate::progress::{Journal, Stage};
use crate::siting::Objective;
use crate::text::{count, percent, some_of};
use rayon::prelude::*;

pub fn conclude(
    command: &str,
    scene: &Scene,
    layout: &Layout,
    with_layers: bool,
    journal: &Journal,
) -> Result<(Summary, Vec<Layer>)> {
    journal.enter(Stage::Assess);
    let study = &scene.study;
    let today: Vec<usize> = (0..study.existing()).collect();
    let serve = |open: &[usize]| Service::nearest(&scene.costs.arrivals(open, RANKS, 1), &study.weights());
    let (plan, baseline) = rayon::join(|| serve(&layout.open), || (!today.is_empty()).then(|| serve(&today)));
    report_unreached(scene, &plan, journal)?;

    let metrics_of =
        |service: &Service| Metrics::of(service, &scene.bands, |point| study.demand.rows[point].id.clone());
    let metrics = metrics_of(&plan);
    let value = match scene.objective {
        Objective::Mean => metrics.mean,
        Objective::Max => metrics.max,
        Objective::Coverage { radius } => Some(plan.covered(0, radius)),
    };
    let (bound, gap) = (value.filter(|_| layout.proven), layout.proven.then_some(0.0));
    let summary = Summary {
        format: FORMAT,
        run_id: None,
        command: command.to_owned(),
        network_version: None,
        unit: scene.analysis.costs.unit(),
        objective: scene.analysis.goal.objective.to_string(),
        status: if layout.proven { Status::Optimal } else { Status::Feasible },
        baseline: baseline.as_ref().map(metrics_of),
        plan: Plan { sites: sites(scene, &layout.open, &plan, baseline.as_ref()), metrics, value, bound, gap },
        front: Vec::new(),
        study: study.extent(),
        defaults: study.defaults.clone(),
        warnings: Vec::new(),
        credits: Vec::new(),
        settings: Default::default(),
        timings: Default::default(),
    };
    if !with_layers {
        return Ok((summary, Vec::new()));
    }

    let (points, sites) = (&study.demand.rows, study.sites());
    let [coverage, districts] = match &scene.costs {
        Costs::Mapped(map) => polygons(scene, map, &today, &layout.open, journal),
        Costs::Given { .. } => [&layers::COVERAGE, &layers::DISTRICTS].map(|schema| Layer::new(schema, [])),
    };
    let demand = layers::demand(points, &sites, &plan, baseline.as_ref(), |portion| reason(scene, portion));
    let layers = vec![
        layers::stations(&summary.plan.sites),
        demand,
        layers::allocations(points, &sites, &plan),
        coverage,
        districts,
    ];
    Ok((summary, layers))
}

/// Why a portion has no first due by a real route, if it has none.
fn reason(scene: &Scene, portion: &Portion) -> Option<&'static str> {
    let off_network =
        matches!(&scene.costs, Costs::Mapped(map) if map.snapper.is_some() && map.demand[portion.point].snap.is_none());
    portion.arrivals.first().is_none_or(|first| first.estimated).then_some(if off_network {
        "off-network"
    } else {
        "no-route"
    })
}

/// Warns of the demand that no route reaches, or fails if the user asked for that.
fn report_unreached(scene: &Scene, service: &Service, journal: &Journal) -> Result<()> {
    let describe = |is: fn(&Portion) -> bool| {
        let portions = service.weighted().filter(|portion| is(portion));
        let [weight, all] =
            [portions.clone().map(|portion| portion.weight).sum::<f64>(), scene.study.weights().iter().sum()];
        let ids = some_of(portions.clone().map(|portion| &scene.study.demand.rows[portion.point].id));
        (weight > 0.0).then(|| {
            format!("{} ({} of the weight): {ids}", count(portions.count(), "demand point"), percent(weight / all))
        })
    };
    if let Some(points) = describe(|portion| portion.arrivals.first().is_some_and(|first| first.estimated)) {
        let message = format!(
            "No station has a route to {points}. Their costs are estimated from the straight line, and they never count as covered."
        );
        journal.warn(Caution::EstimatedDemand, message);
    }
    let sites = scene.study.sites();
    let guessed = assess::workloads(service, sites.len()).into_iter().zip(sites).skip(scene.study.existing());
    let guessed: Vec<&String> =
        guessed.filter(|(work, _)| work.estimated > work.weight / 2.0).map(|(_, site)| &site.id).collect();
    if !guessed.is_empty() {
        let message = format!(
            "These new sites have no route to most of the demand that they are credited with: {}. Check their roads, or compare with --unreachable exclude.",
            some_of(guessed)
        );
        journal.warn(Caution::EstimatedSite, message);
    }
    match describe(|portion| portion.arrivals.is_empty()) {
        Some(points) if scene.analysis.costs.unreachable == Unreachable::Fail => {
            let remedy = "Mend the roads (see `firesite check`), add stations, or choose another --unreachable rule.";
            return Err(Error::new(Code::Infeasible, format!("no station serves {points}"), remedy));
        }
        Some(points) => journal
            .warn(Caution::UnservedDemand, format!("No station serves {points}. The cost statistics leave them out.")),
        None => {}
    }
    Ok(())
}

/// Every existing station and every new one, with what it serves.
fn sites(scene: &Scene, open: &[usize], plan: &Service, baseline: Option<&Service>) -> Vec<Site> {
    let places = scene.study.sites();
    let [now, before] =
        [Some(plan), baseline].map(|service| service.map(|service| assess::workloads(service, places.len())));
    let listed = places.iter().enumerate().filter_map(|(site, place)| {
        let status = match (site < scene.study.existing(), open.binary_search(&site).is_ok()) {
            (true, true) => SiteStatus::Existing,
            (true, false) => SiteStatus::Closed,
            (false, true) => SiteStatus::New,
            (false, false) => return None,
        };
        let work = now.as_ref()?[site];
        Some(Site {
            id: place.id.clone(),
            name: place.name.clone(),
            status,
            lon: place.at.map(|at| at.lon),
            lat: place.at.map(|at| at.lat),
            load: work.load,
            baseline_load: before.as_ref().filter(|_| status != SiteStatus::New).map(|before| before[site].load),
            mean_cost: work.max_cost.map(|_| work.cost / work.weight),
            max_cost: work.max_cost,
        })
    });
    listed.collect()
}

fn polygons(scene: &Scene, map: &Mapped, today: &[usize], open: &[usize], journal: &Journal) -> [Layer; 2] {
    let extent = match map.snapper {
        Some(snapper) => Extent::Roads(snapper),
        None => {
            let sites = today.iter().chain(open).map(|&site| map.origins[site].position.at).collect();
            Extent::Open { sites, reach: scene.bands.iter().copied().fold(0.0, f64::max) }
        }
    };
    let mesh = Mesh::new(&extent, &map.demand, scene.study.boundary.as_ref());
    journal.advance(0.5);
    let reach = |open: &[usize]| map.travel.arrivals(&map.origins, open, &mesh.positions, 1);
    let (before, after) = rayon::join(|| reach(today), || reach(open));

    // The widest band comes first, so that a plain drawing shows them all.
    let mut limits = scene.bands.clone();
    limits.sort_by(|a, b| b.total_cmp(a));
    let bands: Vec<_> = [("baseline", &before), ("plan", &after)]
        .iter()
        .flat_map(|&scenario| limits.iter().map(move |&limit| (scenario, limit)))
        .collect();
    let (bands, districts) = rayon::join(
        || {
            bands
                .into_par_iter()
                .map(|((name, arrivals), limit)| (name, limit, assess::band(&mesh, arrivals, limit, &limits)))
                .collect()
        },
        || assess::districts(&mesh, |vertex| after.at(vertex).first().map(|first| first.site)),
    );
    [layers::coverage(bands), layers::districts(&scene.study.sites(), districts)]
}
