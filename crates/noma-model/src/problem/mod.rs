//! One allocation problem: gains and settings that fit each other.

mod ranking;

pub(crate) use ranking::sort_by_ranking;

use crate::{
    BitsPerSecond, DecodingOrder, Error, Gains, Objective, Settings, Watts,
    interrupt::Interrupt,
    limits::Limits,
    link::{self, AnyLink, Link},
    objective::Form,
};
use std::f64::consts::LN_2;

/// A gain matrix with its settings. Accessors that feed kernels return plain SI numbers.
#[derive(Clone, Debug)]
pub struct Problem {
    gains: Gains,
    settings: Settings,
    /// For each entry of `min_rate`, the SINR that reaches it in a small and in a large cluster.
    least_sinr: Vec<[f64; 2]>,
    limits: Limits,
    link: AnyLink,
    /// Where the decoding order is fixed, a number for each user, of which the highest comes first.
    ranking: Vec<f64>,
    /// Each user's mean gain, if it is known and users have their own powers.
    means: Vec<f64>,
    /// Whether clusters may come in any order, because they were made for an estimate of these gains.
    takes_any_order: bool,
    /// In place of the usual one, for an allocation from outside.
    pub(crate) tolerance: Option<f64>,
    interrupt: Option<Interrupt>,
}

impl Problem {
    /// Checks that `settings` fit `gains`.
    pub fn new(gains: Gains, mut settings: Settings) -> Result<Self, Error> {
        settings.check(gains.subchannels(), gains.users())?;
        settings.limit_budget_to_caps(gains.users());
        let has_gain_order = matches!(settings.decoding_order, DecodingOrder::Gain | DecodingOrder::Best);
        let ranking = vec![0.0; if has_gain_order { 0 } else { gains.users() }];
        let mut problem = Self::derive(gains, settings, ranking);
        problem.rank_by_totals();
        Ok(problem)
    }

    /// Takes other `gains` of the same shape. Nothing is allocated.
    #[doc(hidden)]
    #[inline]
    pub fn set_gains(&mut self, gains: &[f64]) -> Result<(), Error> {
        self.gains.replace(gains)?;
        self.rank_by_totals();
        Ok(())
    }

    /// The problem that scores, on the true `gains`, what was decided on this one. It keeps the order that was chosen.
    pub fn on_true_gains(&self, gains: Gains) -> Result<Self, Error> {
        if (gains.subchannels(), gains.users()) != (self.gains.subchannels(), self.gains.users()) {
            return Err(Error::Gains("the true gains have another shape than their estimate".into()));
        }
        Ok(Self { gains, takes_any_order: true, ..self.clone() })
    }

    /// The same problem with other `settings`, which must fit it, in the same decoding order.
    #[doc(hidden)]
    pub fn with_settings(&self, settings: Settings) -> Self {
        Self {
            interrupt: self.interrupt.clone(),
            ..Self::derive(self.gains.clone(), settings, self.ranking.clone())
        }
    }

    /// The same problem, on which methods end early once `interrupt` is requested. So they do on all that derive from it.
    #[doc(hidden)]
    pub fn with_interrupt(self, interrupt: &Interrupt) -> Self {
        Self { interrupt: Some(interrupt.clone()), ..self }
    }

    #[doc(hidden)]
    #[inline]
    pub fn is_interrupted(&self) -> bool {
        self.interrupt.as_ref().is_some_and(Interrupt::is_requested)
    }

    fn derive(gains: Gains, settings: Settings, ranking: Vec<f64>) -> Self {
        let limits = settings.limits(gains.subchannels(), gains.users());
        let (small, large) = (limits.smallest.max(1), limits.largest);
        let link = link::of(&settings, limits);
        let mut problem = Self {
            gains,
            settings,
            least_sinr: Vec::new(),
            limits,
            link,
            ranking,
            means: Vec::new(),
            takes_any_order: false,
            tolerance: None,
            interrupt: None,
        };
        let sinr = |rate, size| problem.sinr_for(rate, size);
        problem.least_sinr =
            problem.settings.min_rate.iter().map(|r| [sinr(r.0, small), sinr(r.0, large)]).collect();
        problem
    }

    /// The same problem with least power as its objective and `budget` as its budget.
    pub fn least_power_within(&self, budget: Watts) -> Self {
        let mut problem = self.clone();
        problem.settings.objective = Objective::MinPower;
        problem.settings.power_budget = Watts(budget.0.max(1e-30));
        problem.settings.weights = Vec::new();
        problem.settings.spend_all = false;
        problem.link = link::of(&problem.settings, self.limits);
        problem
    }

    /// The problem of needing the least power, whatever the budget.
    #[doc(hidden)]
    pub fn for_least_power(&self) -> Self {
        self.least_power_within(Watts(1e30))
    }

    /// The same problem with perfect cancellation.
    pub fn without_residual(&self) -> Self {
        let mut problem = self.clone();
        problem.settings.sic_residual = 0.0;
        problem.link = link::of(&problem.settings, self.limits);
        problem
    }

    /// The same problem with perfect cancellation, and without a gap or caps that prices cannot count beside a split rate.
    #[doc(hidden)]
    pub fn for_split_rates(&self) -> Self {
        let mut problem = self.clone();
        if !self.settings.has_own_powers() {
            problem.settings = problem.settings.without_seat_limits();
        }
        problem.without_residual()
    }

    /// The same problem with every minimum rate raised to at least `rate` bit/s.
    pub fn with_rates_at_least(&self, rate: f64) -> Self {
        let mut settings = self.settings.clone();
        for least in &mut settings.min_rate {
            least.0 = least.0.max(rate);
        }
        self.with_settings(settings)
    }

    /// The same problem with at most one seat for each user.
    #[doc(hidden)]
    pub fn with_one_seat_each(&self) -> Self {
        let most = self.settings.users_per_subchannel();
        self.with_settings(Settings {
            max_users_per_subchannel: most,
            max_subchannels_per_user: 1,
            ..self.settings.clone()
        })
    }

    /// The same problem with any number of users on a subchannel, and of subchannels for a user.
    #[doc(hidden)]
    pub fn with_any_seats(&self) -> Self {
        self.with_settings(self.settings.clone().with_any_seats())
    }

    /// The same problem with no minimum rates.
    #[doc(hidden)]
    pub fn without_min_rates(&self) -> Self {
        self.with_settings(Settings { min_rate: vec![BitsPerSecond(0.0)], ..self.settings.clone() })
    }

    /// H.
    #[inline]
    pub fn gains(&self) -> &Gains {
        &self.gains
    }

    /// The settings as given, but on the uplink with a budget of at most the sum of the caps.
    #[inline]
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Ptot in W.
    #[inline]
    pub fn budget(&self) -> f64 {
        self.settings.power_budget.0
    }

    /// Whether Ptot is a constraint of its own, and not just the sum of the users' own powers.
    #[doc(hidden)]
    pub fn has_shared_budget(&self) -> bool {
        !self.settings.has_own_powers() || self.budget() < self.settings.sum_of_caps(self.gains.users())
    }

    /// The most power in W that one subchannel can have, by its own budget or by Ptot.
    #[inline]
    pub fn subchannel_budget(&self) -> f64 {
        self.settings.subchannel_budget.map_or(self.budget(), |own| own.0.min(self.budget()))
    }

    /// w of `user`.
    #[inline]
    pub fn weight(&self, user: usize) -> f64 {
        self.settings.weights.get(user).copied().unwrap_or(1.0)
    }

    /// U of `user` in W; infinite if it has no cap.
    #[inline]
    pub fn user_power(&self, user: usize) -> f64 {
        let caps = &self.settings.user_power;
        caps.get(user).or(caps.first()).map_or(f64::INFINITY, |cap| cap.0)
    }

    #[doc(hidden)]
    #[inline]
    pub fn limits(&self) -> Limits {
        self.limits
    }

    /// Whether every feasible allocation gives `user` a seat.
    #[doc(hidden)]
    #[inline]
    pub fn needs_seat(&self, user: usize) -> bool {
        !self.limits.has_free_sizes || (self.min_rate(user) > 0.0 && !self.form().counts_users())
    }

    /// Whether all users must share the one subchannel.
    #[doc(hidden)]
    pub fn has_one_pairing(&self) -> bool {
        self.gains.subchannels() == 1 && !self.limits.has_free_sizes
    }

    /// Whether a seat without power can be left empty, and no rate changes. In a fixed order its gain may limit others.
    #[doc(hidden)]
    pub fn may_drop_idle_seats(&self) -> bool {
        self.link.properties().idle_seat_is_free && self.limits.has_free_sizes && self.limits_no_other_gain()
    }

    /// Whether no seat lowers the limiting gain of another.
    pub(crate) fn limits_no_other_gain(&self) -> bool {
        self.has_gain_order() || self.settings.has_own_powers()
    }

    /// pc in W.
    #[inline]
    pub fn circuit_power(&self) -> f64 {
        self.settings.circuit_power.0
    }

    #[doc(hidden)]
    #[inline]
    pub fn form(&self) -> Form {
        self.settings.objective.form()
    }

    #[doc(hidden)]
    #[inline]
    pub fn link(&self) -> &AnyLink {
        &self.link
    }

    /// ε where it has an effect, else 0.
    #[inline]
    pub fn residual(&self) -> f64 {
        self.link.residual()
    }

    /// Whether α ≤ ½ is asked for and has an effect.
    #[inline]
    pub fn is_power_ordered(&self) -> bool {
        self.link.is_power_ordered()
    }

    /// Into how many slices a cluster of `size` users cuts its subchannel: 1 under NOMA, `size` under OFDMA. Under a
    /// `band_split` it is 1, and each user has its [share](Self::band_shares) of that.
    #[inline]
    pub fn slices(&self, size: usize) -> f64 {
        self.link.slices(size)
    }

    /// The rate in bit/s of a user in a cluster of `size` whose ln(1 + SINR) is 1.
    #[inline]
    pub fn rate_per_nat(&self, size: usize) -> f64 {
        self.settings.bandwidth.0 / (self.gains.subchannels() as f64 * self.slices(size) * LN_2)
    }

    /// Rmin of `user` in bit/s.
    #[inline]
    pub fn min_rate(&self, user: usize) -> f64 {
        let rates = &self.settings.min_rate;
        rates.get(user).unwrap_or(&rates[0]).0
    }

    /// γ − 1: the SINR at which `user` reaches its minimum rate, in a cluster of `size` users.
    #[inline]
    pub fn least_sinr(&self, user: usize, size: usize) -> f64 {
        let [in_small, in_large] = *self.least_sinr.get(user).unwrap_or(&self.least_sinr[0]);
        match self.slices(size) {
            slices if slices == self.slices(self.limits.smallest) => in_small,
            slices if slices == self.slices(self.limits.largest) => in_large,
            _ => self.sinr_for(self.min_rate(user), size),
        }
    }

    /// The SINR that gives `rate` bit/s in a cluster of `size` users.
    pub(crate) fn sinr_for(&self, rate: f64, size: usize) -> f64 {
        libm::expm1(rate / self.rate_per_nat(size))
    }
}
