//! Every pairing and power method, by name.

use noma_model::Problem;
use noma_pairing::{Assignment, Greedy, NearFar, PairingRule, Random, Somsa, Ssa};
use noma_power::{Allocator, Cognitive, Equal, Ftpa, Swarm};
use std::{fmt, sync::Arc};

/// The methods that flags and scenarios can name. The default holds the built-in ones that take the paper's cell as it is.
#[derive(Clone, Debug)]
pub struct Methods {
    pairings: Vec<Pairing>,
    powers: Vec<Power>,
}

impl Default for Methods {
    fn default() -> Self {
        Self {
            pairings: vec![
                Pairing::optimal(),
                Pairing::rule("ssa", Ssa),
                Pairing::rule("somsa", Somsa(usual_efficiency)),
                Pairing::rule("random", Random),
                Pairing::rule("near-far", NearFar(usual_efficiency)),
                Pairing::rule("assignment", Assignment),
                Pairing::exhaustive(),
                Pairing::rule("greedy", Greedy),
            ],
            powers: vec![
                Power::exact(),
                Power::swarm("mpso", Swarm::mpso()),
                Power::swarm("mpso-tuned", Swarm::mpso_tuned()),
                Power::swarm("pso", Swarm::pso()),
                Power::swarm("de", Swarm::de()),
                Power::swarm("random-search", Swarm::random_search()),
                Power::rule("ftpa", Ftpa::default()),
                Power::rule("equal", Equal),
                Power::rule("cognitive", Cognitive::default()),
            ],
        }
    }
}

impl Methods {
    /// Adds a pairing, in place of any of the same name.
    pub fn add_pairing(&mut self, pairing: Pairing) {
        self.pairings.retain(|other| !other.name.eq_ignore_ascii_case(&pairing.name));
        self.pairings.push(pairing);
    }

    /// Adds a power method, in place of any of the same name.
    pub fn add_power(&mut self, power: Power) {
        self.powers.retain(|other| !other.name.eq_ignore_ascii_case(&power.name));
        self.powers.push(Power { is_own: matches!(power.kind, PowerKind::Rule(_)), ..power });
    }

    /// Every pairing.
    pub fn pairings(&self) -> &[Pairing] {
        &self.pairings
    }

    /// Every power method.
    pub fn powers(&self) -> &[Power] {
        &self.powers
    }
}

/// A cluster's energy efficiency under FTPA, or where users have their own powers, at those: its worth to `somsa` and `near-far`.
fn usual_efficiency(problem: &Problem, subchannel: usize, users: &[usize]) -> f64 {
    let (powers, sent) = if problem.settings().has_own_powers() {
        let powers: Vec<f64> = users.iter().map(|&user| problem.user_power(user)).collect();
        let sent = powers.iter().sum();
        (powers, sent)
    } else {
        (
            Ftpa::default().share(problem, subchannel, users),
            problem.budget() / problem.gains().subchannels() as f64,
        )
    };
    let spent = sent + problem.circuit_power();
    problem.cluster_rates(subchannel, users, &powers).sum::<f64>() / spent
}

/// A named way to place the users.
#[derive(Clone)]
pub struct Pairing {
    name: Arc<str>,
    revision: String,
    pub(crate) kind: PairingKind,
}

#[derive(Clone)]
pub(crate) enum PairingKind {
    Optimal { work_limit: u64 },
    Exhaustive,
    ExhaustiveByOwnPower,
    Fixed(Vec<Vec<usize>>),
    Rule(Arc<dyn PairingRule>),
}

impl Pairing {
    /// The work limit of [`optimal`](Self::optimal).
    pub const DEFAULT_WORK_LIMIT: u64 = 1_000_000;

    fn named(name: &str, kind: PairingKind) -> Self {
        Self { name: name.into(), revision: String::new(), kind }
    }

    /// The joint optimum with its certificate, or where the work limit ends the search, the best found and a bound.
    pub fn optimal() -> Self {
        Self::optimal_within(Self::DEFAULT_WORK_LIMIT)
    }

    /// As [`optimal`](Self::optimal), but stops branching after `work_limit` steps. A step is a fixed amount of
    /// arithmetic, which takes a few microseconds.
    pub fn optimal_within(work_limit: u64) -> Self {
        Self::named("optimal", PairingKind::Optimal { work_limit })
    }

    /// Every pairing, each with exact power.
    pub fn exhaustive() -> Self {
        Self::named("exhaustive", PairingKind::Exhaustive)
    }

    /// Every pairing, each with the scheme's own power method. Feasible ones win, and then the objective decides.
    pub fn exhaustive_by_own_power() -> Self {
        Self::named("exhaustive", PairingKind::ExhaustiveByOwnPower)
    }

    /// Given users for each subchannel.
    pub fn fixed(clusters: Vec<Vec<usize>>) -> Self {
        Self::named("fixed", PairingKind::Fixed(clusters))
    }

    /// Any rule.
    pub fn rule(name: &str, rule: impl PairingRule + 'static) -> Self {
        Self::named(name, PairingKind::Rule(Arc::new(rule)))
    }

    /// Marks the version of a rule's code. Stored trials of another revision are never mixed with new ones.
    pub fn with_revision(self, revision: &str) -> Self {
        Self { revision: revision.into(), ..self }
    }

    /// The name in flags, files and results.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// See [`with_revision`](Self::with_revision); empty by default.
    pub fn revision(&self) -> &str {
        &self.revision
    }
}

/// A named way to share the power.
#[derive(Clone)]
pub struct Power {
    name: Arc<str>,
    revision: String,
    pub(crate) kind: PowerKind,
    /// Whether it is a swarm that takes the exact method's place where that declines.
    pub(crate) replaces_exact: bool,
    is_own: bool,
}

#[derive(Clone)]
pub(crate) enum PowerKind {
    Exact,
    Swarm(Swarm),
    Rule(Arc<dyn Allocator>),
}

impl Power {
    fn named(name: &str, kind: PowerKind) -> Self {
        Self { name: name.into(), revision: String::new(), kind, replaces_exact: false, is_own: false }
    }

    /// For problems that the exact method declines: the best swarm, but with the proof where nothing is feasible.
    #[doc(hidden)]
    pub fn in_place_of_exact() -> Self {
        Self { replaces_exact: true, ..Self::swarm("mpso-tuned", Swarm::mpso_tuned()) }
    }

    /// The proven optimum for the clusters.
    pub fn exact() -> Self {
        Self::named("exact", PowerKind::Exact)
    }

    /// A swarm, whose settings a scenario may change.
    pub fn swarm(name: &str, swarm: Swarm) -> Self {
        Self::named(name, PowerKind::Swarm(swarm))
    }

    /// Any allocator.
    pub fn rule(name: &str, allocator: impl Allocator + 'static) -> Self {
        Self::named(name, PowerKind::Rule(Arc::new(allocator)))
    }

    /// Marks the version of an allocator's code. Stored trials of another revision are never mixed with new ones.
    pub fn with_revision(self, revision: &str) -> Self {
        Self { revision: revision.into(), ..self }
    }

    /// The name in flags, files and results.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// See [`with_revision`](Self::with_revision); empty by default.
    pub fn revision(&self) -> &str {
        &self.revision
    }

    /// Its settings, if it is a swarm.
    pub fn swarm_mut(&mut self) -> Option<&mut Swarm> {
        if let PowerKind::Swarm(swarm) = &mut self.kind { Some(swarm) } else { None }
    }

    /// Whether it is an allocator that a user has added to the [`Methods`], so that `tolerance` applies to it.
    #[doc(hidden)]
    pub fn is_own(&self) -> bool {
        self.is_own
    }

    #[doc(hidden)]
    pub fn is_exact(&self) -> bool {
        self.allocator().is_none()
    }

    /// `None` for the exact method, which is more than an allocator: it proves.
    pub(crate) fn allocator(&self) -> Option<&dyn Allocator> {
        match &self.kind {
            PowerKind::Exact => None,
            PowerKind::Swarm(swarm) => Some(swarm),
            PowerKind::Rule(allocator) => Some(allocator.as_ref()),
        }
    }
}

impl fmt::Debug for Pairing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}

impl fmt::Debug for Power {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}
