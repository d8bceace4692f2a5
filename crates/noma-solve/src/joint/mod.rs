//! The joint optimum of seating and power. docs/optimum.md derives the method.
//!
//! Assignments find good clusters. A linear programme over clusters then gives prices that bound all seatings, and the
//! search branches where they leave a gap.

mod blend;
mod candidates;
mod common_rate;
mod part;
mod plain;
mod pricing;
mod search;
mod tree;

pub(crate) use search::Goal;

use crate::{
    Certificate, Error,
    effort::Effort,
    local::{self, Point},
    proof::Proof,
};
use noma_model::{
    Clusters, Problem, Purpose, Stream,
    internal::{Earnings, Form},
};
use noma_pairing::{Greedy, PairingRule};

/// A search that can prove nothing gets one part in so many of the work limit.
pub(crate) const UNPROVEN_SHARE: u64 = 16;

/// Clusters of so many can be priced in the usual cells.
const FEW_USERS: usize = 5;

/// For rules that draw nothing.
fn no_randomness() -> Stream {
    Stream::new(0, 0, Purpose::Pairing)
}

/// The best clusters for `problem`, which the exact method must be able to take.
pub(crate) fn optimal(
    problem: &Problem,
    work_limit: u64,
    effort: &mut Effort,
) -> Result<(Clusters, Proof), Error> {
    if problem.gains().subchannels() == 1 && !problem.limits().is_free {
        return only_pairing(problem);
    }
    if has_no_spare_seat(problem) {
        return optimal(&problem.with_one_seat_each(), work_limit, effort);
    }
    let (clusters, budget) = (local::start(problem, effort)?, problem.budget());
    effort.follows_power = problem.form().is_least_power();
    let mut point = Point::judge(problem, clusters, effort)?;
    if !point.is_feasible || problem.form().is_least_power() {
        let goal = if problem.form().is_least_power() {
            Goal::Cheapest { budget }
        } else {
            Goal::Affordable { budget }
        };
        let (cheapest, proof) = cheapest(problem, &point.clusters, goal, work_limit, effort)?;
        if !problem.affords(cheapest.power) {
            let proof = match proof {
                Proof::Bound(merit, certificate) if !problem.affords(-merit) => {
                    Proof::over_budget((-merit).min(plain::BEYOND_REACH), certificate)
                }
                _ => Proof::Nothing,
            };
            return Ok((cheapest.clusters, proof));
        }
        point = Point::judge(problem, cheapest.clusters, effort)?;
        if problem.form().is_least_power() || !point.is_feasible {
            return Ok((
                point.clusters,
                if problem.form().is_least_power() { proof } else { Proof::Nothing },
            ));
        }
    }
    point = local::reseat(problem, point, effort)?;
    let splits_rates =
        problem.limits().seats > 1 && (0..problem.gains().users()).any(|user| problem.needs_seat(user));
    // The relaxation is weakest where few seats are spare, and there the best with one seat each is nearly the best.
    if problem.limits().seats > 1
        && (splits_rates || problem.form() == Form::Lowest)
        && problem.gains().subchannels() <= problem.gains().users()
    {
        let found = Point::judge(problem, optimal(&problem.with_one_seat_each(), 0, effort)?.0, effort)?;
        point = if found.beats(&point) { found } else { point };
        effort.progress = Default::default();
    }
    let (point, proof) = match problem.form() {
        Form::Served => most_served(problem, point, work_limit, effort)?,
        Form::Lowest => common_rate::highest(problem, point, work_limit, effort)?,
        Form::Sum(Earnings::Efficiency) if splits_rates => {
            most_efficient(problem, point, work_limit, effort)?
        }
        Form::Sum(_) | Form::Ratio => match search::prove(problem, point, Goal::Optimum, work_limit, effort)?
        {
            (point, Proof::Nothing) => {
                (without_prices(problem, point, effort)?, plain::without_limits(problem)?)
            }
            proven => proven,
        },
    };
    Ok((point.clusters, proof))
}

/// Whether a user may have several seats, but those who need one take all that there are.
fn has_no_spare_seat(problem: &Problem) -> bool {
    let (gains, limits) = (problem.gains(), problem.limits());
    limits.seats > 1
        && (0..gains.users()).filter(|&user| problem.needs_seat(user)).count()
            >= limits.largest * gains.subchannels()
}

/// One subchannel has one pairing, so the proof for its cluster covers all pairings.
fn only_pairing(problem: &Problem) -> Result<(Clusters, Proof), Error> {
    let clusters = problem.clusters(&[(0..problem.gains().users()).collect::<Vec<_>>()])?;
    let proof = match noma_power::exact(problem, &clusters)? {
        None => Proof::over_budget(
            // Near the rates that a residual puts out of reach, a floor has no sure digits, so less is claimed.
            problem.required_power(&clusters).min(if problem.residual() > 0.0 {
                1e3 * problem.budget()
            } else {
                plain::BEYOND_REACH
            }),
            Certificate::default(),
        ),
        optimum => Proof::of_clusters(problem, &clusters, optimum.as_ref()),
    };
    Ok((clusters, proof))
}

/// `sum-ee` where minimum rates can be split among seats. That is not convex, so prices on rates only guide the search,
/// and the bound is that of the problem without minimum rates.
fn most_efficient(
    problem: &Problem,
    mut best: Point,
    work_limit: u64,
    effort: &mut Effort,
) -> Result<(Point, Proof), Error> {
    let (clusters, proof) = optimal(&problem.without_min_rates(), work_limit, effort)?;
    let found = Point::judge(problem, clusters, effort)?;
    best = if found.beats(&best) { found } else { best };
    if !matches!(proof, Proof::Bound(bound, _) if bound <= best.merit * (1.0 + 2.0 * search::TOLERANCE)) {
        effort.progress.value = Some(best.merit);
        best = search::prove(problem, best, Goal::Good, work_limit / UNPROVEN_SHARE, effort)?.0;
    }
    Ok((best, proof))
}

/// How often `max-served` looks for as many users who need less power.
const THRIFT_ROUNDS: usize = 20;

/// `max-served`. The proof is of the number of users; the power is the least found for that number.
fn most_served(
    problem: &Problem,
    mut best: Point,
    work_limit: u64,
    effort: &mut Effort,
) -> Result<(Point, Proof), Error> {
    let everyone = problem.gains().users() as f64;
    let mut proof = Proof::Bound(everyone, Certificate::default());
    if best.merit.ceil() < everyone {
        best.prices.power = 1.0 / problem.budget();
        let shown;
        (best, shown) = search::prove(problem, best, Goal::MostServed, work_limit, effort)?;
        if let Proof::Bound(bound, certificate) = shown {
            proof = Proof::Bound((bound + search::TOLERANCE / 2.0).floor().min(everyone), certificate);
        }
    }
    for _ in 0..THRIFT_ROUNDS {
        let (goal, served) =
            (Goal::Cheapest { budget: problem.budget() }, local::for_the_served(problem, &best.clusters));
        let cheaper = cheapest(&served, &best.clusters, goal, work_limit / UNPROVEN_SHARE, effort)?.0;
        let found = Point::judge(problem, cheaper.clusters, effort)?;
        best = if found.beats(&best) { found } else { best };
        // Other users may be as many, and cheaper: then a budget just below this power serves as many.
        let mut settings = problem.settings().clone();
        settings.power_budget = noma_model::Watts::new(best.power * (1.0 - search::TOLERANCE))?;
        let (gains, is_complete) = (problem.gains(), best.merit.ceil() >= everyone);
        if is_complete || effort.is_stopped() || settings.check(gains.subchannels(), gains.users()).is_err() {
            break;
        }
        let (tighter, shown) = (problem.with_settings(settings), effort.progress);
        let mut rival = Point::judge(&tighter, best.clusters.clone(), effort)?;
        rival.prices.power = 1.0 / tighter.budget();
        rival = search::prove(&tighter, rival, Goal::MostServed, work_limit / UNPROVEN_SHARE, effort)?.0;
        (rival, effort.progress) = (Point::judge(problem, rival.clusters, effort)?, shown);
        if !rival.beats(&best) {
            break;
        }
        best = rival;
    }
    // `optimal` would promise the least power too.
    let is_cut_short = effort.is_stopped() || problem.is_interrupted();
    Ok((best, if is_cut_short { Proof::Nothing } else { proof }))
}

/// Good clusters where a residual leaves nothing to prove, from those that are best without it. Each user has at most
/// one seat.
pub(crate) fn with_residual(
    problem: &Problem,
    clusters: Clusters,
    work_limit: u64,
    effort: &mut Effort,
) -> Result<Clusters, Error> {
    let mut point = Point::judge(problem, clusters, effort)?;
    if !point.is_feasible {
        let found = cheapest(
            problem,
            &point.clusters,
            Goal::Affordable { budget: problem.budget() },
            work_limit,
            effort,
        )?
        .0;
        point = Point::judge(problem, found.clusters, effort)?;
    }
    if point.is_feasible && problem.gains().subchannels() + usize::from(problem.limits().is_free) > 1 {
        point = local::reseat(problem, point, effort)?;
        point = match search::prove(problem, point, Goal::Good, work_limit / UNPROVEN_SHARE, effort)? {
            (point, Proof::Nothing) => local::explore(problem, point, effort)?,
            (point, _) => point,
        };
    }
    Ok(point.clusters)
}

/// Where there are too many clusters to price: the better of `point` and the best with smaller clusters, and then a local
/// search.
fn without_prices(problem: &Problem, mut point: Point, effort: &mut Effort) -> Result<Point, Error> {
    let (gains, mut settings) = (problem.gains(), problem.settings().clone());
    let smaller = (gains.users().div_ceil(gains.subchannels()) + 1).min(problem.limits().largest - 1);
    if problem.limits().is_free && smaller > 0 && !effort.is_stopped() {
        settings.max_users_per_subchannel = Some(smaller.min(FEW_USERS));
        let found = Point::judge(problem, optimal(&problem.with_settings(settings), 0, effort)?.0, effort)?;
        point = if found.beats(&point) { found } else { point };
        effort.progress.upper_bound = None;
    }
    local::explore(problem, point, effort)
}

/// The clusters that need the least power, as far as `goal` asks, and no more than `known` ones need. The proof's merit
/// is minus a power that every seating needs.
pub(crate) fn cheapest(
    problem: &Problem,
    known: &Clusters,
    goal: Goal,
    work_limit: u64,
    effort: &mut Effort,
) -> Result<(Point, Proof), Error> {
    if has_no_spare_seat(problem) {
        let problem = problem.with_one_seat_each();
        let known = problem
            .check(known)
            .map_or_else(|_| Greedy.pair(&problem, &mut no_randomness()), |()| Ok(known.clone()))?;
        return cheapest(&problem, &known, goal, work_limit, effort);
    }
    let relaxed = problem.for_least_power();
    let mut point = Point::judge(&relaxed, known.clone(), effort)?;
    if point.merit == 0.0 {
        return Ok((point, Proof::Bound(0.0, Certificate::default())));
    }
    let mut least = plain::least_powers(&relaxed).sum();
    // Close to the highest common rate, the known clusters are the better start by far.
    if !effort.is_stopped() && (!point.is_feasible || !matches!(goal, Goal::Decided { .. })) {
        let start;
        (start, least) = plain::undisturbed(&relaxed, effort)?;
        let start = Point::judge(&relaxed, start, effort)?;
        point = if start.beats(&point) { start } else { point };
    }
    let plain = Proof::Bound(-least, Certificate::default());
    if least >= plain::BEYOND_REACH {
        return Ok((point, plain));
    }
    let point = local::reseat(&relaxed, point, effort)?;
    if matches!(goal, Goal::Affordable { budget } if point.power <= budget) {
        return Ok((point, plain));
    }
    Ok(match search::prove(&relaxed, point, goal, work_limit, effort)? {
        (point, Proof::Bound(merit, certificate)) if merit <= -least => {
            (point, Proof::Bound(merit, certificate))
        }
        (point, Proof::Nothing) => (local::explore(&relaxed, point, effort)?, plain),
        (point, _) => (point, plain),
    })
}

/// The least budget in W for `clusters`, if any would do.
pub(crate) fn required_power(problem: &Problem, clusters: &Clusters) -> Option<f64> {
    Some(noma_power::internal::least_power(problem, clusters).power).filter(|power| power.is_finite())
}
