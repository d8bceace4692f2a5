//! The version of each method's numbers. A run computes stored trials of a lower version again.
//!
//! When a change alters what a method returns, add 1 here for the problems that it touches, and never take it
//! away again. `optimal` and `exhaustive` call the exact method, so a change to that touches them too.

use crate::methods::{PairingKind, PowerKind};
use crate::scheme::Scheme;
use noma_model::{
    Objective, Settings,
    internal::{Link, link_of},
};

impl Scheme {
    /// The version of this scheme's results on problems of these settings and this size; 0 in the first release.
    #[doc(hidden)]
    pub fn numerical_version(&self, settings: &Settings, subchannels: usize, users: usize) -> u32 {
        let has_cancellation =
            link_of(settings, settings.limits(subchannels, users)).properties().has_cancellation;
        // A floor keeps its digits at high rates.
        let has_residual = settings.sic_residual > 0.0 && has_cancellation;
        let splits_rates = settings.has_rates() && settings.limits(subchannels, users).seats_per_user > 1;
        // Split rates are proven under sum-ee, mixed in blocks in wide cells, and found at tiny rates too.
        let of_power = match self.power.kind {
            PowerKind::Exact => u32::from(has_residual) + u32::from(splits_rates),
            PowerKind::Swarm(_) => u32::from(has_residual),
            PowerKind::Rule(_) => 0,
        };
        // So it does in a search, which also tells tiny powers apart under max-served.
        let of_search = match self.pairing.kind {
            PairingKind::Optimal { .. } | PairingKind::Exhaustive | PairingKind::ExhaustiveByOwnPower => {
                u32::from(has_residual || settings.objective == Objective::MaxServed)
            }
            PairingKind::Fixed(_) | PairingKind::Rule(_) => 0,
        };
        let of_pairing = match self.pairing.kind {
            PairingKind::Optimal { .. } => {
                let has_mended_bound = !has_cancellation && settings.objective == Objective::GlobalEe;
                let has_plain_proofs = matches!(self.power.kind, PowerKind::Exact)
                    && (users > (2 * subchannels).min(400)
                        || (subchannels == 1 && settings.objective == Objective::MaxMinRate));
                // Pricing by dominance proves more, and so do capped rates and branches on power. With each, the search may end
                // at another pairing within the tolerance.
                2 + u32::from(has_mended_bound || has_plain_proofs)
            }
            // It judges clusters with the residual, and then by their best split.
            PairingKind::Exhaustive | PairingKind::ExhaustiveByOwnPower => {
                u32::from(has_residual) + u32::from(has_residual && settings.objective.form().rewards_rate())
            }
            PairingKind::Fixed(_) | PairingKind::Rule(_) => 0,
        };
        of_pairing + of_search + of_power
    }
}
