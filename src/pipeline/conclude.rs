//! Scores a layout and today's stations afresh, and draws their layers.

use super::areas::areas;
use super::costs::Source;
use super::options::Unreachable;
use super::scene::{Layout, Scene};
use crate::assess::{self, Metrics, Portion, Reason, Service};
use crate::error::{Caution, Code, Error, Result};
use crate::layer::Layer;
use crate::output::layers;
use crate::output::record::Head;
use crate::output::summary::{Plan, Site, SiteStatus, Status, Summary};
use crate::progress::{Journal, Stage};
use crate::text::{count, percent, some_of};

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
    let plan = &layout.service;
    let baseline =
        (!today.is_empty()).then(|| if layout.open == today { plan.clone() } else { scene.serve(&today, None) });
    report_unreached(scene, plan, journal)?;
    baseline.iter().for_each(|baseline| warn_of_stranded(scene, baseline, plan, journal));

    let levels = scene.analysis.goal.levels.unwrap_or(scene.objective.needs());
    let metrics_of =
        |service: &Service| Metrics::of(service, &scene.bands, levels, |point| study.demand.rows[point].id.clone());
    let [value, baseline_value] =
        [Some(plan), baseline.as_ref()].map(|service| assess::value(&scene.objective, service?));
    let bound = value.and(layout.bound).or(value.filter(|_| layout.proven));
    let gap = value.zip(bound).map(|(value, bound)| {
        if value == bound { 0.0 } else { (value - bound).abs() / if value > 0.0 { value } else { bound } }
    });
    let sites = sites(scene, layout, baseline.as_ref(), [baseline_value, value]);
    let summary = Summary {
        head: Head { defaults: study.defaults.clone(), ..Head::new(command) },
        unit: scene.analysis.costs.unit(),
        objective: scene.analysis.goal.objective.to_string(),
        status: if layout.proven { Status::Optimal } else { Status::Feasible },
        baseline: baseline.as_ref().map(metrics_of),
        baseline_value,
        plan: Plan {
            sites,
            metrics: metrics_of(plan),
            value,
            bound,
            gap,
            floors: layout.floors.clone(),
            spent: layout.spent,
        },
        front: Vec::new(),
        study: study.extent(),
        standard: None,
    };
    if !with_layers {
        return Ok((summary, Vec::new()));
    }

    let (points, sites) = (&study.demand.rows, study.sites());
    let [coverage, districts] = match &scene.costs.source {
        Source::Mapped(map) => areas(
            scene,
            map,
            [baseline.as_ref().map(|service| (&today[..], service)), Some((&layout.open, plan))],
            journal,
        ),
        Source::Given { .. } => [&layers::COVERAGE, &layers::DISTRICTS].map(|schema| Layer::new(schema, [])),
    };
    let demand = layers::demand(points, &sites, plan, baseline.as_ref());
    let layers = vec![
        layers::stations(&summary.plan.sites),
        demand,
        layers::allocations(points, &sites, plan),
        coverage,
        districts,
    ];
    Ok((summary, layers))
}

/// Warns where closing a station takes away the only route to some demand, as on an island. An estimate can make that
/// look cheap.
fn warn_of_stranded(scene: &Scene, baseline: &Service, plan: &Service, journal: &Journal) {
    let has_no_route = |portions: &[Portion]| portions[0].reason == Some(Reason::NoRoute);
    let points = baseline.by_point().zip(plan.by_point()).zip(&scene.study.demand.rows);
    let stranded =
        points.filter(|((before, after), point)| point.weight > 0.0 && has_no_route(after) && !has_no_route(before));
    let ids: Vec<&String> = stranded.map(|(_, point)| &point.id).collect();
    if !ids.is_empty() {
        let points = count(ids.len(), "demand point");
        let message = format!(
            "The closures leave {points} with no route from any station: {}. Keep their station with --force-in, or use --unreachable exclude.",
            some_of(ids)
        );
        journal.warn(Caution::StrandedDemand, message);
    }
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
    let guessed = service.workloads(&scene.loads, sites.len()).into_iter().zip(sites).skip(scene.study.existing());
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
            let remedy = "Mend the roads (see `firesite check`), add stations, ease any --cutoff, or choose another --unreachable rule.";
            return Err(Error::new(Code::Infeasible, format!("no station serves {points}"), remedy));
        }
        Some(points) => journal
            .warn(Caution::UnservedDemand, format!("No station serves {points}. The cost statistics leave them out.")),
        None => {}
    }
    Ok(())
}

/// Every existing station and every new one, with what it serves. `values` are the objective's, today and planned.
fn sites(scene: &Scene, layout: &Layout, baseline: Option<&Service>, values: [Option<f64>; 2]) -> Vec<Site> {
    let (open, plan) = (&layout.open, &layout.service);
    let mut steps: Vec<Option<f64>> =
        [values[0]].into_iter().chain(layout.order.iter().map(|step| Some(step.value))).collect();
    // The steps are allocated quickly. With nothing to close, the last is the plan itself.
    if open.len() == scene.study.existing() + layout.order.len() {
        steps[layout.order.len()] = values[1];
    }
    let unserved = |service: &Service| {
        assess::total(service.weighted().filter(|portion| portion.arrivals.is_empty()).map(|portion| portion.weight))
    };
    let unserved_today = baseline.map_or_else(|| scene.weights.iter().sum(), unserved);
    let unserved: Vec<f64> =
        [unserved_today].into_iter().chain(layout.order.iter().map(|step| step.unserved)).collect();
    let sign = if scene.objective.is_maximised() { 1.0 } else { -1.0 };
    let places = scene.study.sites();
    let [now, before] =
        [Some(plan), baseline].map(|service| service.map(|service| service.workloads(&scene.loads, places.len())));
    let listed = places.iter().enumerate().filter_map(|(site, place)| {
        let status = match (site < scene.study.existing(), open.binary_search(&site).is_ok()) {
            (true, true) => SiteStatus::Existing,
            (true, false) => SiteStatus::Closed,
            (false, true) => SiteStatus::New,
            (false, false) => return None,
        };
        let work = now.as_ref()?[site];
        let build_order = layout.order.iter().position(|step| step.site == site).map(|index| index + 1);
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
            capacity: scene.capacities.as_ref().map(|capacities| capacities[site]),
            mutual_aid: layout.mutual_aid.contains(&site),
            build_order,
            newly_served: build_order
                .map(|step| unserved[step - 1] - unserved[step])
                .filter(|&weight| weight > 1e-9 * unserved_today),
            value_after: build_order.and_then(|step| steps[step]),
            gain: build_order.and_then(|step| Some(sign * steps[step]? - sign * steps[step - 1]?)),
        })
    });
    listed.collect()
}
