//! Computing one trial's records.

use crate::{parallel::unless_interrupted, steady::Steady};
use noma_model::{
    Allocation, Gains, Metric, Problem, Purpose, Settings, Stream,
    channel::Slot,
    internal::{Interrupt, Scorer},
};
use noma_scenario::internal::{Case, Method, Weights};
use noma_scenario::{Error, Scenario};
use noma_solve::Status;
use noma_summary::Columns;
use std::{borrow::Cow, sync::Arc};

/// The `gap` of a result without a bound.
const NO_BOUND: f64 = 1.0;

/// The work that a scenario's trials take. A *piece* is one point of one trial. It is all its points in a sweep over
/// iterations, where they come from one search, and where every allocation is steady, which takes too little to share.
pub(crate) struct Work<'a> {
    scenario: &'a Scenario,
    schemes: usize,
    /// For each point's schemes in turn, whether to compute it. The other records mean nothing.
    wanted: Vec<bool>,
    /// What follows the status in a record: a metric, perhaps of one user.
    columns: Vec<(Metric, Option<usize>)>,
    /// For each scheme, the first one that has the same gains at all points, and whose draws it uses.
    owners: Vec<usize>,
    /// For each scheme and point, the first of the points before it that have the same gains.
    channels: Vec<Vec<usize>>,
    ranks_users: bool,
    /// For each point's schemes in turn.
    steady: Vec<Option<Steady>>,
    points_in_piece: usize,
    /// Cuts the pieces under way short. They then end with an error, and are never stored.
    pub(crate) interrupt: Interrupt,
}

/// What a thread keeps from piece to piece, so that it neither draws nor allocates twice.
pub(crate) struct ThreadState {
    /// One for each scheme, of which only the owners' are used.
    channels: Vec<Channel>,
    steady: Vec<Option<Steady>>,
    scorer: Scorer,
}

/// The last draw.
#[derive(Clone, Default)]
struct Channel {
    /// Its trial, and the first point that has it.
    drawn: Option<(u64, usize)>,
    draw: Slot,
    /// The users, strongest first, if they count by rank.
    ranked: Vec<usize>,
    /// The columns of a record, with each rank turned into the user who has it in this draw.
    columns: Vec<(Metric, Option<usize>)>,
}

impl<'a> Work<'a> {
    pub(crate) fn new(scenario: &'a Scenario, mut wanted: Vec<bool>) -> Self {
        let schemes = scenario.spec.scheme.len();
        if scenario.iterations.is_some() {
            wanted =
                (0..schemes).map(|scheme| wanted[scheme..].iter().step_by(schemes).any(|&own| own)).collect();
        }
        let (points, measures) = (&scenario.points, scenario.measures.iter());
        let columns: Vec<_> =
            measures.filter_map(|measure| Some((measure.metric()?, measure.user()))).collect();
        let (mut owners, mut channels) = (Vec::new(), Vec::new());
        for scheme in 0..schemes {
            let is_owner = |&other: &usize| {
                points.iter().all(|point| have_same_gains(&point.schemes[scheme], &point.schemes[other]))
            };
            owners.push((0..scheme).find(is_owner).unwrap_or(scheme));
            let mut firsts = vec![0];
            for (before, pair) in points.windows(2).enumerate() {
                let is_same = have_same_gains(&pair[0].schemes[scheme], &pair[1].schemes[scheme]);
                firsts.push(if is_same { firsts[before] } else { before + 1 });
            }
            channels.push(firsts);
        }
        let steady = Steady::all(points, &scorer(&columns));
        let is_one_piece = steady.iter().all(Option::is_some)
            && owners.iter().all(|&owner| owner == 0)
            && !wanted.contains(&false);
        let points_in_piece = if is_one_piece { points.len() } else { 1 };
        Self {
            scenario,
            schemes,
            wanted,
            columns,
            owners,
            channels,
            ranks_users: scenario.spec.ranks_users(),
            steady,
            points_in_piece,
            interrupt: Interrupt::default(),
        }
    }

    /// The numbers in one record.
    pub(crate) fn record_width(&self) -> usize {
        1 + self.columns.len()
    }

    /// How many pieces one trial has.
    pub(crate) fn pieces(&self) -> u64 {
        (self.scenario.points.len() / self.points_in_piece) as u64
    }

    pub(crate) fn thread_state(&self) -> ThreadState {
        let (steady, scorer) = (self.steady.clone(), scorer(&self.columns));
        let channel = Channel { columns: self.columns.clone(), ..Channel::default() };
        ThreadState { channels: vec![channel; self.schemes], steady, scorer }
    }

    /// Appends the records of one piece of `trial`.
    pub(crate) fn compute(
        &self,
        state: &mut ThreadState,
        trial: u64,
        piece: u64,
        records: &mut Vec<f64>,
    ) -> Result<(), Error> {
        let Scenario { spec, iterations, .. } = self.scenario;
        let (steps, schemes, width) =
            (iterations.as_ref().map_or(1, Vec::len), self.schemes, self.record_width());
        let start = records.len();
        records.resize(start + self.points_in_piece * steps * schemes * width, 0.0);
        let outcome = if self.points_in_piece > 1 {
            self.repeat_all(state, trial, &mut records[start..])
        } else {
            self.compute_point(state, (trial, piece as usize), &mut records[start..])
        };
        if self.interrupt.is_requested() {
            records.truncate(start);
            return Err(Error::Stopped);
        }
        outcome.map_err(|(scheme, cause)| {
            records.truncate(start);
            Error::method(
                format_args!("{}, scheme {}, trial {trial}", spec.name, spec.scheme_names()[scheme]),
                cause,
            )
        })
    }

    /// Scores each point's steady allocations on this trial's gains. An error comes with its scheme.
    fn repeat_all(
        &self,
        state: &mut ThreadState,
        trial: u64,
        slots: &mut [f64],
    ) -> Result<(), (usize, noma_solve::Error)> {
        let (schemes, width) = (self.schemes, self.record_width());
        for same_gains in self.channels[0].chunk_by(|a, b| a == b) {
            let point = same_gains[0];
            self.draw(&mut state.channels[0], (trial, point, 0)).map_err(|cause| (0, cause.into()))?;
            let steady = &mut state.steady[point * schemes..][..same_gains.len() * schemes];
            self.repeat(steady, &state.channels[0], trial, &mut slots[point * schemes * width..])?;
        }
        Ok(())
    }

    /// The same for points that share their `channel`. In a function of its own, the loop reads that only once.
    #[inline(never)]
    fn repeat(
        &self,
        steady: &mut [Option<Steady>],
        channel: &Channel,
        trial: u64,
        slots: &mut [f64],
    ) -> Result<(), (usize, noma_solve::Error)> {
        let seed = self.scenario.spec.seed;
        for (cell, (steady, slot)) in
            steady.iter_mut().zip(slots.chunks_exact_mut(1 + channel.columns.len())).enumerate()
        {
            let Some(steady) = steady else { continue };
            // Where users count by rank, one pattern of failures has many records.
            let pattern = if self.ranks_users { None } else { steady.pattern(&channel.draw) };
            if let Some(record) = pattern.and_then(|pattern| steady.recall(pattern)) {
                slot.copy_from_slice(record);
                continue;
            }
            let (status, scorer) =
                steady.score(&channel.draw, seed, trial).map_err(|cause| (cell % self.schemes, cause))?;
            channel.record(scorer, status, NO_BOUND, slot);
            if let Some(pattern) = pattern {
                steady.keep(pattern, slot);
            }
        }
        Ok(())
    }

    fn compute_point(
        &self,
        state: &mut ThreadState,
        (trial, point): (u64, usize),
        records: &mut [f64],
    ) -> Result<(), (usize, noma_solve::Error)> {
        let (schemes, width) = (self.schemes, self.record_width());
        for scheme in (0..schemes)
            .filter(|&scheme| self.wanted[point * schemes + scheme] && !self.interrupt.is_requested())
        {
            let slots = records[scheme * width..].chunks_mut(schemes * width);
            let channel = &mut state.channels[self.owners[scheme]];
            self.draw(channel, (trial, point, scheme)).map_err(|cause| (scheme, cause.into()))?;
            let outcome = match &mut state.steady[point * schemes + scheme] {
                Some(steady) => {
                    steady.score(&channel.draw, self.scenario.spec.seed, trial).map(|(status, scorer)| {
                        slots.for_each(|slot| channel.record(scorer, status, NO_BOUND, slot));
                    })
                }
                None => {
                    let case = &self.scenario.points[point].schemes[scheme];
                    self.solve(case, trial, channel, &mut state.scorer, slots)
                }
            };
            outcome.map_err(|cause| (scheme, cause))?;
        }
        Ok(())
    }

    /// Makes `channel` hold the gains of one scheme at one point of a trial.
    #[inline(never)]
    fn draw(
        &self,
        channel: &mut Channel,
        (trial, point, scheme): (u64, usize, usize),
    ) -> Result<(), noma_model::Error> {
        let wanted = Some((trial, self.channels[self.owners[scheme]][point]));
        if channel.drawn.take() != wanted {
            self.draw_anew(channel, trial, &self.scenario.points[point].schemes[scheme])?;
        }
        channel.drawn = wanted;
        Ok(())
    }

    fn draw_anew(&self, channel: &mut Channel, trial: u64, case: &Case) -> Result<(), noma_model::Error> {
        let Channel { draw, ranked, columns, .. } = channel;
        case.environment.source.model().fill(self.scenario.spec.seed, trial, draw)?;
        let users = case.environment.size.1;
        let total = |gains: &[f64], user: usize| gains[user..].iter().step_by(users).sum::<f64>();
        if self.ranks_users {
            ranked.clear();
            ranked.extend(0..users);
            ranked.sort_unstable_by(|&a, &b| {
                total(&draw.gains, b).total_cmp(&total(&draw.gains, a)).then(a.cmp(&b))
            });
            for ((_, user), (_, rank)) in columns.iter_mut().zip(&self.columns) {
                *user = rank.map(|rank| ranked.get(rank).copied().unwrap_or(rank));
            }
        }
        Ok(())
    }

    /// Lets a scheme decide on what it sees of this trial, and scores that on the true gains.
    fn solve<'r>(
        &self,
        case: &Case,
        trial: u64,
        channel: &Channel,
        scorer: &mut Scorer,
        slots: impl Iterator<Item = &'r mut [f64]>,
    ) -> Result<(), noma_solve::Error> {
        let seed = self.scenario.spec.seed;
        let plan = pose(case, &channel.draw, seed, trial)?.with_interrupt(&self.interrupt);
        let results = allocate(&case.method, &plan, seed, trial, self.scenario.iterations.as_deref())?;
        let plan = match &case.method {
            Method::Ours(scheme) => scheme.judge(&plan),
            Method::Outside(_) => Cow::Borrowed(&plan),
        };
        let mut real = None;
        if case.environment.estimation_error > 0.0 {
            real = Some(plan.on_true_gains(true_gains(case, &channel.draw)?)?);
        }
        for (step, slot) in slots.enumerate() {
            let (status, allocation, gap) = &results[step.min(results.len() - 1)];
            if step < results.len() {
                scorer.score(real.as_ref().unwrap_or(&plan), &plan, allocation, || {
                    Stream::new(seed, trial, Purpose::Symbols)
                })?;
            }
            channel.record(scorer, *status, *gap, slot);
        }
        Ok(())
    }
}

impl Channel {
    /// Writes what `scorer` has last measured on this draw.
    #[inline(always)]
    fn record(&self, scorer: &Scorer, status: Status, gap: f64, slot: &mut [f64]) {
        slot[0] = Columns::code(status);
        for (number, &(metric, user)) in slot[1..].iter_mut().zip(&self.columns) {
            *number = if metric == Metric::Gap { gap } else { scorer.get(metric, user) };
        }
    }
}

fn scorer(columns: &[(Metric, Option<usize>)]) -> Scorer {
    Scorer::new(columns.iter().map(|column| column.0))
}

fn have_same_gains(a: &Case, b: &Case) -> bool {
    Arc::ptr_eq(&a.environment, &b.environment) || a.environment.source.is_same(&b.environment.source)
}

fn true_gains(case: &Case, draw: &Slot) -> Result<Gains, noma_model::Error> {
    Gains::of_any_shape(case.environment.size.0, case.environment.size.1, draw.gains.clone())
}

/// The problem that a scheme sees in the trial with this `draw`.
pub(crate) fn pose(case: &Case, draw: &Slot, seed: u64, trial: u64) -> Result<Problem, noma_model::Error> {
    let error = case.environment.estimation_error;
    let seen = match case.environment.source.cell() {
        Some(cell) if error > 0.0 => cell.estimate(seed, trial, error, case.outage_target)?,
        _ => true_gains(case, draw)?,
    };
    let problem = Problem::new(seen, weighted(case, seed, trial))?;
    let problem = match case.environment.source.cell() {
        Some(_) => problem.with_mean_gains(&draw.means),
        None => problem.ranked_by(&draw.means),
    };
    Ok(problem.with_stated_tolerance(case.tolerance))
}

/// Its settings with this trial's weights.
fn weighted(case: &Case, seed: u64, trial: u64) -> Settings {
    let mut settings = case.settings.clone();
    match (&case.environment.weights, case.environment.source.cell()) {
        (Weights::Uniform, _) => {
            let mut stream = Stream::new(seed, trial, Purpose::Weights);
            settings.weights.fill_with(|| 1.0 - stream.uniform());
        }
        (Weights::Distance, Some(cell)) => {
            settings.weights = cell.distances(seed, trial).map(|distance| distance.get()).collect();
            let farthest = settings.weights.iter().copied().fold(0.0, f64::max);
            settings.weights.iter_mut().for_each(|weight| *weight /= farthest);
        }
        (Weights::Given(_) | Weights::Distance, _) => {}
    }
    settings
}

/// One result with its gap for each of `iterations`, or one that stands for all.
pub(crate) fn allocate(
    method: &Method,
    problem: &Problem,
    seed: u64,
    trial: u64,
    iterations: Option<&[usize]>,
) -> Result<Vec<(Status, Allocation, f64)>, noma_solve::Error> {
    match (method, iterations) {
        (Method::Ours(scheme), Some(iterations)) if !scheme.power.is_exact() => {
            let trace = scheme.trace(problem, seed, trial, iterations)?;
            Ok(trace.into_iter().map(|(status, allocation)| (status, allocation, NO_BOUND)).collect())
        }
        (Method::Ours(scheme), _) => {
            let solution =
                scheme.allocate_watched(problem, seed, trial, &mut |_| unless_interrupted(problem))?;
            let gap =
                solution.gap().unwrap_or(if solution.status == Status::Infeasible { 0.0 } else { NO_BOUND });
            Ok(vec![(solution.status, solution.allocation, gap)])
        }
        (Method::Outside(draws), _) => {
            let allocation = draws[trial as usize].within(problem)?;
            let is_feasible = problem.assess(&allocation)?.is_feasible();
            Ok(vec![(if is_feasible { Status::Feasible } else { Status::NotFound }, allocation, NO_BOUND)])
        }
    }
}
