//! Which problems a scheme takes. Each method lists the features that it supports, so a new one is refused by default.

use super::Scheme;
use crate::{Error, exhaustive, joint, methods::PairingKind};
use noma_model::{BandSplit, Feature, Settings};
use noma_power::internal::Exactness;

impl Scheme {
    /// Refuses, before any work, problems of these settings and this size that the scheme cannot take.
    pub fn check(&self, settings: &Settings, subchannels: usize, users: usize) -> Result<(), Error> {
        if let Some(feature) = settings.features().find(|&feature| !self.pairing_supports(feature)) {
            let reason = refusal(self.pairing.name(), feature, "the pairing `optimal`, `greedy` or `random`");
            return Err(noma_pairing::Error::Declined(reason).into());
        }
        if let PairingKind::Exhaustive | PairingKind::ExhaustiveByOwnPower = self.pairing.kind {
            exhaustive::check(settings, subchannels, users)?;
        }
        let Some(allocator) = self.power.allocator() else {
            return Ok(noma_power::check_exact(settings, subchannels, users)?);
        };
        // That search needs the exact method, whichever method then shares the power.
        if let PairingKind::Optimal { .. } = self.pairing.kind
            && let Exactness::Declined(reason) = Exactness::of(settings, subchannels, users)
        {
            return Err(noma_pairing::Error::Declined(reason).into());
        }
        if settings.band_split == Some(BandSplit::Optimal) {
            let reason = format!(
                "`{}` cannot take the band_split optimal; use `exact`, or give the shares",
                self.power.name()
            );
            return Err(noma_power::Error::Declined(reason).into());
        }
        if let Some(feature) = settings.features().find(|&feature| !allocator.supports(feature)) {
            let others = match feature {
                Feature::Uplink => "the power method `exact`, `mpso-tuned`, `full` or `fractional`",
                _ => "the power method `exact` or `mpso-tuned`",
            };
            let reason = refusal(self.power.name(), feature, others);
            return Err(noma_power::Error::Declined(reason).into());
        }
        Ok(allocator.check(settings, subchannels, users)?)
    }

    fn pairing_supports(&self, feature: Feature) -> bool {
        match &self.pairing.kind {
            PairingKind::Optimal { .. } => joint::supports(feature),
            PairingKind::Exhaustive | PairingKind::ExhaustiveByOwnPower => exhaustive::supports(feature),
            PairingKind::Rule(rule) => rule.supports(feature),
            // Given clusters are no method, and the model itself checks them.
            PairingKind::Fixed(_) => true,
        }
    }
}

fn refusal(method: &str, feature: Feature, others: &str) -> String {
    let feature = feature.in_words();
    format!(
        "`{method}` cannot take {feature}; use {others}. A method of your own can say that it `supports` this"
    )
}
