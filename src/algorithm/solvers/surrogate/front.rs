//! Several objectives: each round finds the front of a fit around one member of the archive, and
//! evaluates the designs of that front which lie furthest beyond the archive.

use super::fit::KernelFit;
use super::problem::{BATCH, SurrogateProblem};
use crate::algorithm::parts::Space;
use crate::algorithm::parts::front::FrontArchive;
use crate::algorithm::trial::{Evaluator, Stop, Stopped};
use crate::numeric::Rng;
use crate::numeric::kd_tree::shifted_distance;
use crate::problem::Solution;

/// A fit takes so many solutions for each variable, and so many more: enough for a stretch of
/// the front, and not for one point alone.
const SITES_PER_VARIABLE: usize = 5;
const EXTRA_SITES: usize = 20;
/// The time for a fit grows with the cube of its solutions.
const MOST_SITES: usize = 130;
/// The box that is searched is up to about this share of the fit's radius, to stay among its
/// solutions. Its size is drawn in each round, from this offset up, since a wide box extends the
/// front and a narrow one refines it.
const BOX_SHARE: f64 = 0.7;
const BOX_OFFSET: f64 = 0.2;
/// Inequalities are tightened by up to this share of their errors: little, since fronts lie on them.
const MOST_SAFETY_FACTOR: f64 = 0.5;
/// Evaluations of a fit in one round: a few dozen generations, which take milliseconds.
const FIT_BUDGET: u64 = 1500;
/// A design this near to another would teach nothing.
const LEAST_CLEARANCE: f64 = 1e-6;

pub fn search(
    evaluator: &mut Evaluator,
    problem: &mut SurrogateProblem,
    rng: &mut Rng,
) -> Result<Stopped, Stop> {
    let mut archive = FrontArchive::new(&problem.shape);
    let mut fresh = problem.known.solutions().to_vec();
    loop {
        for solution in &fresh {
            archive.offer(solution, None);
        }
        archive.merge();
        evaluator.publish(archive.members());
        if evaluator.remaining() == 0 {
            return Ok(Stopped::Budget);
        }
        let centre = match archive.pick(rng) {
            Some(place) => &archive.members()[place],
            None => evaluator.best().expect("a design has been evaluated"),
        };
        let count = evaluator.remaining().min(BATCH as u64) as usize;
        let planned = plan(problem, &archive, centre, count, rng)?;
        fresh = evaluator.evaluate_searched(&planned.concat())?;
        for solution in &fresh {
            problem.known.add(solution.clone());
        }
    }
}

/// `count` designs near `centre`.
fn plan(
    problem: &SurrogateProblem,
    archive: &FrontArchive,
    centre: &Solution,
    count: usize,
    rng: &mut Rng,
) -> Result<Vec<Vec<f64>>, Stop> {
    let sites = (SITES_PER_VARIABLE * problem.space.free.len() + EXTRA_SITES).min(MOST_SITES);
    let fit = problem.fit(centre, sites);
    let radius = fit.radius * BOX_SHARE * (BOX_OFFSET + rng.uniform());
    let within = problem.known.box_around(centre.searched(), radius);
    let mut planned = Vec::new();
    if !centre.failed() {
        let predicted = predicted_front(problem, &fit, &within, rng)?;
        planned = furthest_ahead(problem, archive, &predicted, count);
    }
    while planned.len() < count {
        planned.push(problem.known.space_filling(&within, &planned, rng));
    }
    Ok(planned)
}

/// The front of `fit`; or its least violated solution, if it has no feasible one.
fn predicted_front(
    problem: &SurrogateProblem,
    fit: &KernelFit,
    within: &Space,
    rng: &mut Rng,
) -> Result<Vec<Solution>, Stop> {
    let safety_factor = MOST_SAFETY_FACTOR * rng.uniform();
    let tightened = problem.tighten(fit, &fit.errors, safety_factor, FIT_BUDGET);
    let mut evaluator = tightened.evaluator(&problem.shape);
    let mut front = evaluator.evaluate(fit.centre.searched())?;
    (problem.cheap.several_objectives)(&mut evaluator, within, &mut front, rng)?;
    if front.is_empty() {
        front.extend(evaluator.best().cloned());
    }
    Ok(front)
}

/// Up to `count` designs of the `predicted` front, each the one that leads by most over the
/// archive and over those taken before it.
fn furthest_ahead(
    problem: &SurrogateProblem,
    archive: &FrontArchive,
    predicted: &[Solution],
    count: usize,
) -> Vec<Vec<f64>> {
    let scaled = |solution: &Solution| -> Vec<f64> {
        solution.objectives().iter().zip(archive.spans()).map(|(f, span)| f / span.extent).collect()
    };
    let points: Vec<Vec<f64>> = predicted.iter().map(scaled).collect();
    let mut leads = vec![f64::MAX; points.len()];
    for member in archive.members() {
        reduce_leads(&mut leads, &points, &scaled(member));
    }
    let mut planned = Vec::new();
    while planned.len() < count
        && let Some(leader) = (0..leads.len()).max_by(|&a, &b| leads[a].total_cmp(&leads[b]))
        && leads[leader] > 0.0
    {
        leads[leader] = 0.0;
        let design = predicted[leader].searched();
        if problem.known.clearance(design, &planned) > LEAST_CLEARANCE {
            planned.push(design.to_vec());
            reduce_leads(&mut leads, &points, &points[leader]);
        }
    }
    planned
}

/// Lowers the lead of each of the `points` to its lead over `rival`.
fn reduce_leads(leads: &mut [f64], points: &[Vec<f64>], rival: &[f64]) {
    for (lead, point) in leads.iter_mut().zip(points) {
        *lead = lead.min(shifted_distance(rival, point));
    }
}
