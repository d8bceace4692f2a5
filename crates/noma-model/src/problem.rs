//! One allocation problem: gains and settings that fit each other.

use crate::{
    Allocation, BitsPerSecond, Clusters, DecodingOrder, Error, Gains, Objective, Settings, Watts,
    interrupt::Interrupt,
    limits::Limits,
    link::{self, AnyLink, Link},
    objective::Form,
};
use std::f64::consts::LN_2;

/// The decoding order: the highest in the `ranking` first, and the lower index on a tie.
#[inline]
pub(crate) fn sort_by_ranking(users: &mut [usize], ranking: &[f64]) {
    let of = |user: usize| ranking.get(user).copied().unwrap_or(0.0);
    users.sort_unstable_by(|&a, &b| of(b).total_cmp(&of(a)).then(a.cmp(&b)));
}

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

    fn rank_by_totals(&mut self) {
        if self.settings.decoding_order == DecodingOrder::Distance {
            for (user, total) in self.ranking.iter_mut().enumerate() {
                *total = self.gains.rows().map(|row| row[user]).sum();
            }
        }
    }

    /// The same problem, in which [`DecodingOrder::Distance`] and power control go by these mean gains, one for each user. By
    /// default they go by each user's mean over the subchannels.
    pub fn with_mean_gains(mut self, means: &[f64]) -> Self {
        self.rank_by(means);
        if self.settings.has_own_powers() {
            self.means = means.to_vec();
        }
        self
    }

    /// The same for the decoding order alone, from numbers that only rank the users as their mean gains would.
    #[doc(hidden)]
    pub fn ranked_by(mut self, ranking: &[f64]) -> Self {
        self.rank_by(ranking);
        self
    }

    /// The mean gain of `user` in 1/W: the one that was given, or else its mean over the subchannels.
    #[doc(hidden)]
    pub fn mean_gain(&self, user: usize) -> f64 {
        let over_subchannels =
            || self.gains.rows().map(|row| row[user]).sum::<f64>() / self.gains.subchannels() as f64;
        self.means.get(user).copied().unwrap_or_else(over_subchannels)
    }

    fn rank_by(&mut self, means: &[f64]) {
        if self.settings.decoding_order == DecodingOrder::Distance {
            for (own, mean) in self.ranking.iter_mut().zip(means) {
                *own = *mean;
            }
        }
    }

    /// Takes another draw's gains and mean gains, and puts the users of `allocation`, each of whom has one seat, in their
    /// new order. Each place keeps its power. Nothing is allocated.
    #[doc(hidden)]
    pub fn redraw(&mut self, gains: &[f64], means: &[f64], allocation: &mut Allocation) -> Result<(), Error> {
        self.gains.replace(gains)?;
        self.rank_by(means);
        if self.settings.decoding_order != DecodingOrder::Index {
            allocation.reorder(|subchannel, users| self.sort_for_decoding(subchannel, users));
        }
        Ok(())
    }

    /// Whether [`redraw`](Self::redraw) would leave the `users` of the one subchannel in their order.
    #[doc(hidden)]
    #[inline]
    pub fn is_in_order(&self, gains: &[f64], means: &[f64], users: &[usize]) -> bool {
        let is_sorted_by = |ranking: &[f64]| users.is_sorted_by(|&a, &b| (ranking[a], b) > (ranking[b], a));
        match self.settings.decoding_order {
            DecodingOrder::Gain => is_sorted_by(gains),
            DecodingOrder::Distance => is_sorted_by(means),
            DecodingOrder::Index => true,
            DecodingOrder::Best => false,
        }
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

    /// Clusters within this problem's limits, from each subchannel's users in any order. Indices count from 0. Under
    /// [`DecodingOrder::Best`] they are strongest first, until [`in_best_order`](Self::in_best_order) orders an allocation.
    pub fn clusters(&self, lists: &[impl AsRef<[usize]>]) -> Result<Clusters, Error> {
        Ok(self.in_decoding_order(Clusters::within(self.gains(), self.limits(), lists)?))
    }

    /// The same, but where the order is a part of the allocation, it is that of the `lists`.
    #[doc(hidden)]
    pub fn clusters_as_listed(&self, lists: &[impl AsRef<[usize]>]) -> Result<Clusters, Error> {
        let mut clusters = self.clusters(lists)?;
        if self.chooses_order() {
            clusters.reorder(|subchannel, users| users.copy_from_slice(lists[subchannel].as_ref()));
        }
        Ok(clusters)
    }

    /// Whether the decoding order is a part of the allocation.
    #[doc(hidden)]
    #[inline]
    pub fn chooses_order(&self) -> bool {
        self.link.properties().chooses_order
    }

    /// Whether users are ranked by their gains. That is the decoding order, unless the link chooses one.
    #[doc(hidden)]
    #[inline]
    pub fn has_gain_order(&self) -> bool {
        self.ranking.is_empty()
    }

    /// For each user a number, of which the highest comes first on `subchannel`, and the lower index on a tie.
    #[doc(hidden)]
    #[inline]
    pub fn ranking(&self, subchannel: usize) -> &[f64] {
        if self.has_gain_order() { self.gains.row(subchannel) } else { &self.ranking }
    }

    /// Puts `users` in the decoding order of `subchannel`.
    #[doc(hidden)]
    #[inline]
    pub fn sort_for_decoding(&self, subchannel: usize, users: &mut [usize]) {
        sort_by_ranking(users, self.ranking(subchannel));
    }

    /// `clusters`, which are in the order of the gains or in one that the link has chosen, in that of the [ranking](Self::ranking).
    #[doc(hidden)]
    pub fn in_decoding_order(&self, mut clusters: Clusters) -> Clusters {
        if !self.has_gain_order() || self.chooses_order() {
            clusters.reorder(|subchannel, users| self.sort_for_decoding(subchannel, users));
        }
        clusters
    }

    /// The gain that limits the message of each of `users`, in decoding order: on the NOMA downlink, the lowest among all who must
    /// decode it. In the order of the gains that is the user's own.
    #[inline]
    pub(crate) fn limiting_gains<'a>(
        &'a self,
        subchannel: usize,
        users: &'a [usize],
    ) -> impl ExactSizeIterator<Item = f64> + Clone + 'a {
        let gains = self.gains.row(subchannel);
        let is_sorted = self.has_gain_order() && !self.takes_any_order;
        let mut lowest = f64::INFINITY;
        users.iter().map(move |&user| {
            let gain = gains.get(user).copied().unwrap_or(0.0);
            lowest = if is_sorted || gain < lowest { gain } else { lowest };
            self.link.limiting_gain(gain, lowest)
        })
    }

    /// Checks that `clusters` were built for these gains, and keep the limits.
    pub fn check(&self, clusters: &Clusters) -> Result<(), Error> {
        let in_order = |(subchannel, users): (usize, &[usize])| {
            let ranking = self.ranking(subchannel);
            let is_before = |a: usize, b: usize| {
                ranking[a] > ranking[b] || (ranking[a] == ranking[b] && (a < b || self.has_gain_order()))
            };
            self.takes_any_order || self.chooses_order() || users.is_sorted_by(|&a, &b| is_before(a, b))
        };
        if (clusters.subchannels(), clusters.users()) == (self.gains.subchannels(), self.gains.users())
            && clusters.iter().enumerate().all(in_order)
        {
            return self.limits.check(clusters);
        }
        Err(Error::Allocation("the clusters were built for another gain matrix or decoding order".into()))
    }
}
