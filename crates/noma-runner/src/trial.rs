//! Computing one trial's records.

use crate::{parallel::unless_interrupted, steady::Steady};
use noma_model::{
    Allocation, Gains, Metric, Problem, Purpose, Settings, Stream,
    internal::{Interrupt, Scorer, Slot},
};
use noma_scenario::internal::{Method, Point, Weights};
use noma_scenario::{Error, Scenario};
use noma_solve::Status;
use noma_summary::Columns;
use std::borrow::Cow;

/// The `gap` of a result without a bound.
const NO_BOUND: f64 = 1.0;

/// The work that a scenario's trials take. A *piece* is one point of one trial. It is all its points in a sweep over
/// iterations, where they come from one search, and where every allocation is steady, which takes too little to share.
pub(crate) struct Work<'a> {
    scenario: &'a Scenario,
    /// For each scheme, whether to compute it. The others' records mean nothing.
    schemes: Vec<bool>,
    /// What follows the status in a record: a metric, perhaps of one user.
    columns: Vec<(Metric, Option<usize>)>,
    /// For each point, the first of the points before it that have the same gains.
    channels: Vec<usize>,
    ranks_users: bool,
    /// For each point's schemes in turn.
    steady: Vec<Option<Steady>>,
    points_in_piece: usize,
    /// Cuts the pieces under way short. They then end with an error, and are never stored.
    pub(crate) interrupt: Interrupt,
}

/// What a thread keeps from piece to piece, so that it neither draws nor allocates twice.
pub(crate) struct ThreadState {
    channel: Channel,
    steady: Vec<Option<Steady>>,
    scorer: Scorer,
}

/// The last draw.
#[derive(Default)]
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
    pub(crate) fn new(scenario: &'a Scenario, schemes: Vec<bool>) -> Self {
        let (points, measures) = (&scenario.points, scenario.measures.iter());
        let columns: Vec<_> =
            measures.filter_map(|measure| Some((measure.metric()?, measure.user()))).collect();
        let mut channels = vec![0];
        for (before, pair) in points.windows(2).enumerate() {
            channels.push(if pair[0].source.is_same(&pair[1].source) {
                channels[before]
            } else {
                before + 1
            });
        }
        let steady = Steady::all(points, &scorer(&columns));
        let points_in_piece = if steady.iter().all(Option::is_some) { points.len() } else { 1 };
        Self {
            scenario,
            schemes,
            columns,
            channels,
            ranks_users: scenario.spec.ranks_users(),
            steady,
            points_in_piece,
            interrupt: Interrupt::default(),
        }
    }

    /// How many pieces one trial has.
    pub(crate) fn pieces(&self) -> u64 {
        (self.scenario.points.len() / self.points_in_piece) as u64
    }

    pub(crate) fn thread_state(&self) -> ThreadState {
        let (steady, scorer) = (self.steady.clone(), scorer(&self.columns));
        let channel = Channel { columns: self.columns.clone(), ..Channel::default() };
        ThreadState { channel, steady, scorer }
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
            (iterations.as_ref().map_or(1, Vec::len), self.schemes.len(), 1 + self.columns.len());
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
        let (schemes, width) = (self.schemes.len(), 1 + self.columns.len());
        for same_gains in self.channels.chunk_by(|a, b| a == b) {
            let point = same_gains[0];
            self.draw(&mut state.channel, trial, point)?;
            let steady = &mut state.steady[point * schemes..][..same_gains.len() * schemes];
            self.repeat(steady, &state.channel, trial, &mut slots[point * schemes * width..])?;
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
            let (status, scorer) = steady
                .score(&channel.draw, seed, trial)
                .map_err(|cause| (cell % self.schemes.len(), cause))?;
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
        self.draw(&mut state.channel, trial, point)?;
        let (schemes, width, mut gains) = (self.schemes.len(), 1 + self.columns.len(), None);
        for scheme in (0..schemes).filter(|&scheme| self.schemes[scheme] && !self.interrupt.is_requested()) {
            let slots = records[scheme * width..].chunks_mut(schemes * width);
            let outcome = match &mut state.steady[point * schemes + scheme] {
                Some(steady) => steady.score(&state.channel.draw, self.scenario.spec.seed, trial).map(
                    |(status, scorer)| {
                        slots.for_each(|slot| state.channel.record(scorer, status, NO_BOUND, slot));
                    },
                ),
                None => self.solve(state, (trial, point, scheme), &mut gains, slots),
            };
            outcome.map_err(|cause| (scheme, cause))?;
        }
        Ok(())
    }

    #[inline(never)]
    fn draw(
        &self,
        channel: &mut Channel,
        trial: u64,
        piece: usize,
    ) -> Result<(), (usize, noma_solve::Error)> {
        if channel.drawn.take() != Some((trial, self.channels[piece])) {
            // The first scheme is the first to need the gains.
            self.draw_anew(channel, trial, &self.scenario.points[piece])
                .map_err(|cause| (0, cause.into()))?;
        }
        channel.drawn = Some((trial, self.channels[piece]));
        Ok(())
    }

    fn draw_anew(&self, channel: &mut Channel, trial: u64, point: &Point) -> Result<(), noma_model::Error> {
        let Channel { draw, ranked, columns, .. } = channel;
        point.source.model().fill(self.scenario.spec.seed, trial, draw)?;
        let users = point.size.1;
        let total = |gains: &[f64], user: usize| gains[user..].iter().step_by(users).sum::<f64>();
        if self.ranks_users {
            ranked.clear();
            ranked.extend(0..users);
            ranked.sort_unstable_by(|&a, &b| {
                total(&draw.gains, b).total_cmp(&total(&draw.gains, a)).then(a.cmp(&b))
            });
            for ((_, user), (_, rank)) in columns.iter_mut().zip(&self.columns) {
                *user = rank.map(|rank| ranked[rank]);
            }
        }
        Ok(())
    }

    /// Lets a scheme decide on what it sees of this trial, and scores that on the true `gains`, which it makes if need be.
    fn solve<'r>(
        &self,
        state: &mut ThreadState,
        (trial, piece, scheme): (u64, usize, usize),
        gains: &mut Option<Gains>,
        slots: impl Iterator<Item = &'r mut [f64]>,
    ) -> Result<(), noma_solve::Error> {
        let (point, seed) = (&self.scenario.points[piece], self.scenario.spec.seed);
        let truth = match gains {
            Some(gains) => gains,
            None => gains.insert(Gains::of_any_shape(
                point.size.0,
                point.size.1,
                state.channel.draw.gains.clone(),
            )?),
        };
        let estimate = match point.source.cell() {
            Some(cell) if point.estimation_error > 0.0 => {
                Some(cell.estimate(seed, trial, point.estimation_error, point.outage_targets[scheme])?)
            }
            _ => None,
        };
        let (settings, method) = &point.schemes[scheme];
        let seen = estimate.as_ref().unwrap_or(truth).clone();
        let plan = Problem::new(seen, weighted(point, settings, seed, trial))?
            .with_mean_gains(&state.channel.draw.means)
            .with_stated_tolerance(point.tolerances[scheme])
            .with_interrupt(&self.interrupt);
        let results = allocate(method, &plan, seed, trial, self.scenario.iterations.as_deref())?;
        let plan = match method {
            Method::Ours(scheme) => scheme.judge(&plan),
            Method::Outside(_) => Cow::Borrowed(&plan),
        };
        let real = estimate.map(|_| plan.on_true_gains(truth.clone())).transpose()?;
        for (step, slot) in slots.enumerate() {
            let (status, allocation, gap) = &results[step.min(results.len() - 1)];
            if step < results.len() {
                state.scorer.score(real.as_ref().unwrap_or(&plan), &plan, allocation, || {
                    Stream::new(seed, trial, Purpose::Symbols)
                })?;
            }
            state.channel.record(&state.scorer, *status, *gap, slot);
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

/// `settings` with this trial's weights.
fn weighted(point: &Point, settings: &Settings, seed: u64, trial: u64) -> Settings {
    let mut settings = settings.clone();
    match (&point.weights, point.source.cell()) {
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
fn allocate(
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
