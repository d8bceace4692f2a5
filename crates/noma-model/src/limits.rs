//! How many users a subchannel may hold, and how many subchannels a user may have.

use crate::{DecodingOrder, Settings};

/// A part of a problem that a method written for the paper's cell cannot know about. A method is handed such a
/// problem only if it says that it supports each of its features.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Feature {
    /// The users' rates have weights.
    Weights,
    /// A subchannel holds 0 to K users, and a user has 0 to D subchannels.
    FreeSeats,
    /// Each subchannel has a budget of its own.
    SubchannelBudget,
    /// The decoding order is not that of the gains.
    DecodingOrder,
    /// OFDMA's shares of a subchannel are not equal.
    BandSplit,
    /// Each signal must exceed the earlier ones by a gap.
    SicGap,
    /// On the downlink, each user's power has a cap.
    UserPower,
    /// The whole budget must be spent.
    SpendAll,
    /// The users send, each within its own cap.
    Uplink,
}

impl Feature {
    /// The name by which a Python function says that it supports this.
    pub fn name(self) -> &'static str {
        match self {
            Self::Weights => "weights",
            Self::FreeSeats => "free_seats",
            Self::SubchannelBudget => "subchannel_budget",
            Self::DecodingOrder => "decoding_order",
            Self::BandSplit => "band_split",
            Self::SicGap => "sic_gap",
            Self::UserPower => "user_power",
            Self::SpendAll => "spend_all",
            Self::Uplink => "uplink",
        }
    }

    /// As in "it cannot take weights".
    #[doc(hidden)]
    pub fn in_words(self) -> &'static str {
        match self {
            Self::Weights => "weights",
            Self::FreeSeats => "free cluster sizes or several subchannels for a user",
            Self::SubchannelBudget => "a budget for each subchannel",
            Self::DecodingOrder => "a decoding order other than by gain",
            Self::BandSplit => "a band_split",
            Self::SicGap => "a sic_gap",
            Self::UserPower => "a cap on each user's power",
            Self::SpendAll => "spend_all",
            Self::Uplink => "the uplink",
        }
    }
}

/// The rules of seating in a cell of a given size. A *seat* is one user on one subchannel.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// The fewest users on a subchannel.
    pub smallest: usize,
    /// The most: K, or all users if they are fewer.
    pub largest: usize,
    /// The most seats of one user: D, or all subchannels if they are fewer.
    pub seats_per_user: usize,
    /// If not, this is the paper's cell: each user has one seat, and cluster sizes differ by at most one.
    pub has_free_sizes: bool,
}

impl Settings {
    /// K where it is set or implied.
    pub(crate) fn users_per_subchannel(&self) -> Option<usize> {
        self.max_users_per_subchannel.or((self.max_subchannels_per_user > 1).then_some(2))
    }

    /// The same without K and D.
    pub(crate) fn with_any_seats(self) -> Self {
        Self { max_users_per_subchannel: Some(usize::MAX), max_subchannels_per_user: usize::MAX, ..self }
    }

    #[doc(hidden)]
    pub fn limits(&self, subchannels: usize, users: usize) -> Limits {
        let seats_per_user = self.max_subchannels_per_user.min(subchannels);
        let subchannels = subchannels.max(1);
        match self.users_per_subchannel() {
            Some(most) => {
                Limits { smallest: 0, largest: most.min(users), seats_per_user, has_free_sizes: true }
            }
            None => Limits {
                smallest: users / subchannels,
                largest: users.div_ceil(subchannels),
                seats_per_user,
                has_free_sizes: false,
            },
        }
    }

    /// What these settings have beyond the paper's cell.
    pub fn features(&self) -> impl Iterator<Item = Feature> {
        let all = [
            (Feature::Uplink, self.has_own_powers()),
            (Feature::Weights, self.weights.iter().any(|&weight| weight != 1.0)),
            (Feature::FreeSeats, self.users_per_subchannel().is_some()),
            (Feature::SubchannelBudget, self.subchannel_budget.is_some()),
            (Feature::DecodingOrder, self.decoding_order != DecodingOrder::Gain),
            (Feature::BandSplit, self.band_split.is_some()),
            (Feature::SicGap, self.sic_gap.is_some()),
            (Feature::UserPower, !self.user_power.is_empty() && !self.has_own_powers()),
            (Feature::SpendAll, self.spend_all),
        ];
        all.into_iter().filter_map(|(feature, is_used)| is_used.then_some(feature))
    }
}
