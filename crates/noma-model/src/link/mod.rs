//! The physics of one cluster: how its users share their subchannel.
//!
//! Each kind of link has one module here with all its formulas, and [`of`] picks among them. No other code needs the
//! kind. It asks [`Link`] for a formula, and [`Properties`] whether a shortcut is sound. Only the two vector kernels of
//! noma-power repeat a formula, for links whose properties promise that very one.
//!
//! A link sees a cluster as k *seats* in decoding order, and never a whole problem. Every slice in its methods has one
//! entry for each seat. Powers are in W, and gains H in 1/W.

mod chain;
mod curve;
mod downlink;
mod envelope;
mod ofdma;
mod optimal_band;
mod tail;
mod uplink;

pub use chain::Chain;
pub use curve::{LogPiece, RateCurve};
pub(crate) use ofdma::{shares_of_band, sinr_on_share};
pub use tail::{Interior, Tail};
pub(crate) use uplink::MAX_UNEQUAL_RATES;

use crate::{Access, BandSplit, Direction, Settings, Stream, limits::Limits};
use downlink::Downlink;
use enum_dispatch::enum_dispatch;
use ofdma::Ofdma;
use optimal_band::OptimalBand;
use smallvec::SmallVec;
use uplink::Uplink;

/// Powers beyond this many watts count as infinite, which keeps sums and products of floors finite.
const BEYOND_REACH: f64 = 1e100;

/// The relative error that rounding may leave in a floor, or in a sum of floors.
pub(crate) const ROUNDING: f64 = 1e-12;

/// One value for each seat of a cluster. A small cluster needs no allocation.
pub type PerSeat<T> = SmallVec<[T; 4]>;

/// One user on one subchannel, as the solvers see it.
#[derive(Clone, Copy, Debug)]
pub struct Seat {
    /// The [limiting gain](Link::limiting_gain) H in 1/W.
    pub gain: f64,
    /// w.
    pub weight: f64,
    /// The rate in bit/s that this seat must carry.
    pub rate: f64,
    /// γ − 1: the SINR that gives this rate.
    pub sinr: f64,
    /// U: its most power in W, which may be infinite.
    pub cap: f64,
}

/// A seat's least power is `fixed` + `slope`·P, where its cluster spends P.
#[derive(Clone, Copy, Debug, Default)]
pub struct FloorTerm {
    /// In W; not finite where no power is enough.
    pub fixed: f64,
    /// 0 under perfect cancellation.
    pub slope: f64,
}

/// How a cluster's total power P changes with one seat, while all other rates stay.
#[derive(Clone, Copy, Debug)]
pub struct PowerSlope {
    /// s = −∂P/∂H in W², at the seat's own rate.
    pub saving: f64,
    /// c: the watts that one more nat costs, where a nat is the rate (Bs/slices)/ln 2.
    pub cost: f64,
}

/// One seat of a cluster whose bit errors are counted.
#[derive(Clone, Copy, Debug)]
pub struct Signal {
    /// The user's own gain, times what the modulation puts on one axis.
    pub gain: f64,
    /// In W.
    pub power: f64,
    /// What this seat counts for in its user's mean.
    pub share: f64,
    /// Its bit error rate times its share, once the link has set it.
    pub errors: f64,
}

/// The formulas of one kind of link.
#[enum_dispatch]
pub trait Link {
    /// The shortcuts that are sound here. By default none is. Solvers are then slow, or decline, but are never wrong.
    fn properties(&self) -> Properties {
        Properties::default()
    }

    /// ε, where it has an effect.
    fn residual(&self) -> f64 {
        0.0
    }

    /// Whether a pair's first user may have at most half its power.
    fn is_power_ordered(&self) -> bool {
        false
    }

    /// Δ, where it has an effect.
    fn sic_gap(&self) -> Option<f64> {
        None
    }

    /// Under a `band_split`, each seat's share of the subchannel when the seats have these `powers`. There is then one slice.
    fn shares(&self, seats: &[Seat], _powers: &[f64]) -> PerSeat<f64> {
        smallvec::smallvec![1.0; seats.len()]
    }

    /// Into how many equal slices a cluster of `size` users cuts its subchannel. A seat has the rate
    /// (Bs/slices)·log2(1 + SINR). That SINR must never exceed slices·p·H with its user's own gain, because the bounds from
    /// undisturbed users rest on it.
    fn slices(&self, size: usize) -> f64;

    /// The gain that limits a seat's rate, from its user's `own` and the `lowest` of that and all earlier ones.
    fn limiting_gain(&self, own: f64, lowest: f64) -> f64;

    /// Replaces each of the limiting `gains` by its seat's SINR at these `powers`.
    fn sinrs(&self, gains: &mut [f64], powers: &[f64]);

    /// The *floor* p_min: the least power that gives every seat its rate. It is infinite if no power within the caps does.
    fn floor(&self, seats: &[Seat]) -> f64;

    /// All powers that keep the seats' rates and limits, if those are linear in the powers.
    fn chain(&self, _seats: &[Seat]) -> Option<Chain> {
        None
    }

    /// The power with which each seat has exactly its rate, if the others have exactly theirs.
    fn floor_terms(&self, seats: &[Seat]) -> PerSeat<FloorTerm>;

    /// What `seat` adds to the floor of a cluster of `size`, whose `earlier` seats spend so much. It is asked only of a link with
    /// [sequential floors](Properties::has_sequential_floors). The default is that of seats which do not disturb each other.
    fn added_floor(&self, seat: Seat, size: usize, _earlier: f64) -> f64 {
        seat.sinr / (self.slices(size) * seat.gain)
    }

    /// S(t): the best weighted rate with t watts above the `floor`, which must be finite. Where that is not
    /// [known](Properties::has_exact_curve), it is a good rate that the seats reach.
    fn curve(&self, seats: &[Seat], rate_per_nat: f64, floor: f64) -> RateCurve;

    /// Appends to `powers` those with which `seats` reach S(`extra`) on their `curve`.
    fn powers(&self, seats: &[Seat], curve: &RateCurve, extra: f64, powers: &mut Vec<f64>);

    /// The nats that each seat then has above its own rate. The curve must have no tail, and users no powers of their own.
    fn extra_nats(&self, seats: &[Seat], curve: &RateCurve, extra: f64) -> PerSeat<f64>;

    /// The powers with the most weighted nats, less each seat's one of `prices` for a watt, and each seat's nats then. The seats
    /// must need no rate. It is asked only where users have [their own powers](Properties::has_own_powers), as is the next.
    fn respond(&self, _seats: &[Seat], _prices: &[f64]) -> Option<(PerSeat<f64>, PerSeat<f64>)> {
        None
    }

    /// Powers that keep the rates and caps of `seats`, which must have a floor. Each seat goes its one of `fractions` of the way
    /// from the least that it may have to the most. Where the link chooses the order, the highest of `keys` is tried first.
    fn feasible_powers(&self, _seats: &[Seat], _fractions: &[f64], _keys: &[f64]) -> Option<PerSeat<f64>> {
        None
    }

    /// Where it [chooses](Properties::chooses_order), the orders that can be the best at these `powers`, each as the places of `seats`.
    /// The first gives all seats their rates if any does. If it `wants_all`, a small cluster has even those that are no better for
    /// its own weighted or lowest rate.
    fn orders(&self, _seats: &[Seat], _powers: &[f64], _wants_all: bool) -> Vec<PerSeat<usize>> {
        Vec::new()
    }

    /// Each seat's slopes at these `powers`, for the gradient. `None` if they are not known, or if a constraint other than the
    /// budgets and the minimum rates may bind. Those of a seat without power mean nothing.
    fn power_slopes(&self, _seats: &[Seat], _powers: &[f64]) -> Option<PerSeat<PowerSlope>> {
        None
    }

    /// `settings` with the link and the order that reach all rates of this one, with the same powers or less, and whose
    /// curve has a [hull](Properties::has_hull). That bounds the optimum where the search has no bound.
    fn capacity_settings(&self, _settings: Settings) -> Option<Settings> {
        None
    }

    /// Replaces each of `sinrs`, which a seat's message needs, by φ: the least gain with which its user decodes. If
    /// `skips_silent`, a seat without power has no message that others would have to cancel. The seats' own `gains` count only
    /// without [kernel terms](Properties::kernel_terms), and may be left out with them.
    fn decoding_thresholds(&self, sinrs: &mut [f64], gains: &[f64], powers: &[f64], skips_silent: bool);

    /// Each seat's decoding outage, if it has a closed form, where users keep their own `powers` and their gains are exponential
    /// with the seats' as means. With a `noise` of 0 in place of 1, it is the error floor.
    fn rayleigh_outages(&self, _seats: &[Seat], _powers: &[f64], _noise: f64) -> Option<PerSeat<f64>> {
        None
    }

    /// Sets each signal's `errors`, without coding. It also adds them to `total`, because the order of that sum is part
    /// of stored results.
    fn bit_errors(&self, signals: &mut [Signal], symbols: &mut Stream, total: &mut f64);
}

/// What a solver may assume of a link. The verifier's twin assumes the same, so only enumeration can test these.
#[derive(Clone, Copy, Debug, Default)]
pub struct Properties {
    /// Each user sends with a power of its own. Its cap ties its seats together, and has a price where they are several.
    pub has_own_powers: bool,
    /// The decoding order is a part of the allocation.
    pub chooses_order: bool,
    /// How many times dearer than water-filling a worth is, or 0 if the link does not say.
    pub response_cost: usize,
    /// Users cancel each other's signals, so that `power_order` and `sic_residual` have a meaning.
    pub has_cancellation: bool,
    /// `sic_gap` or `user_power` has an effect.
    pub has_seat_limits: bool,
    /// [`Link::curve`] is the best rate, or its envelope, so that prices on power bound the optimum.
    pub has_exact_curve: bool,
    /// It is also concave, so that one price proves an optimum, and the power is convex in the seats' rates.
    pub has_concave_curve: bool,
    /// A seat's least power depends only on the power of the earlier seats, and never falls with it.
    pub has_sequential_floors: bool,
    /// A seat without power can be left empty, and no rate falls.
    pub idle_seat_is_free: bool,
    /// A cluster is worth no less if a user gives way to one with no lower gain, weight and cap, and no higher minimum rate.
    pub has_dominance: bool,
    /// A user who needs no rate gets no power beside an earlier one of no less weight.
    pub starves_outweighed: bool,
    /// Without minimum rates, only the corners of the upper hull of the users' (1/H, w) get power.
    pub has_hull: bool,
    /// Every cluster has the floor Σ_i (γ_i − 1)/H_i · Π_(j>i) γ_j, and its curve is water-filling over the hull of its (C_i, w_i),
    /// which can be priced in vectors.
    pub has_hull_curve: bool,
    /// Present if a seat's SINR depends on no gain but its own, in the form that vector code and closed forms assume.
    pub kernel_terms: Option<KernelTerms>,
}

/// SINR_i = p_i·G/(1 + G·(a·Σ_(j<i) p_j + ε·Σ_(j>i) p_j)), where G is H_i times the slices.
#[derive(Clone, Copy, Debug)]
pub struct KernelTerms {
    /// Whether a is 1, and not 0.
    pub hears_earlier: bool,
    /// ε.
    pub residual: f64,
}

/// Every kind of link. It is a [`Link`] itself, by a `match` that the macro writes.
#[enum_dispatch(Link)]
#[derive(Clone, Debug)]
pub enum AnyLink {
    /// NOMA from the base station.
    Downlink,
    /// NOMA to the base station.
    Uplink,
    /// A slice for each user.
    Ofdma,
    /// The same, where the slices are the best for the powers.
    OptimalBand,
}

/// The link of these settings.
pub fn of(settings: &Settings, limits: Limits) -> AnyLink {
    match settings.access {
        Access::Noma if settings.link == Direction::Uplink => Uplink::new(settings, limits).into(),
        Access::Noma => Downlink::new(settings, limits).into(),
        Access::Ofdma if settings.band_split == Some(BandSplit::Optimal) => OptimalBand::new(settings).into(),
        Access::Ofdma => Ofdma::new(settings, limits).into(),
    }
}

/// The P that solves P = `fixed` + (1 − `rest`)·P, or infinity if there is none within reach.
#[inline]
fn fixed_point(fixed: f64, rest: f64) -> f64 {
    if fixed == 0.0 {
        0.0
    } else if rest > 0.0 && fixed / rest < BEYOND_REACH {
        fixed / rest
    } else {
        f64::INFINITY
    }
}

/// The least gain with which a message that needs `sinr` is decoded, if `clear` watts of it outweigh all interference.
#[inline]
fn least_gain(sinr: f64, clear: f64) -> f64 {
    if sinr <= 0.0 {
        0.0
    } else if clear > 0.0 {
        sinr / clear
    } else {
        f64::INFINITY
    }
}
