//! The limits on power, and how much rounding they forgive.

/// The relative error that rounding may leave in a sum of floors. Powers that differ by less count as equal.
pub(crate) const POWER_ROUNDING: f64 = 1e-12;
/// A power in W that counts as infinite. No budget comes near it.
pub(crate) const BEYOND_REACH: f64 = 1e100;

#[derive(Clone, Copy)]
pub(crate) struct Budget {
    /// Ptot in W.
    pub(crate) total: f64,
    /// The most power on one subchannel, in W. Infinite if only Ptot limits it.
    pub(crate) per_subchannel: f64,
    /// The least power on that subchannel, in W. Only a branch on power raises it above 0.
    pub(crate) least: f64,
}

/// The powers in W that a branch leaves to one subchannel.
#[derive(Clone, Copy)]
pub(crate) struct PowerRange {
    pub(crate) least: f64,
    pub(crate) most: f64,
}

impl PowerRange {
    pub(crate) const ANY: Self = Self { least: 0.0, most: f64::INFINITY };
}

impl Budget {
    pub(crate) fn affords(self, power: f64) -> bool {
        power <= self.total * (1.0 + POWER_ROUNDING)
    }

    /// What Ptot leaves above `floor`. What is only rounding does not count: at a high gain it could be worth a lot.
    pub(crate) fn spare(self, floor: f64) -> f64 {
        (self.total - floor * (1.0 + POWER_ROUNDING)).max(0.0)
    }

    /// What a subchannel may spend above its `floor`, or `None` if it can have no power that keeps all limits.
    pub(crate) fn above(self, floor: f64) -> Option<PowerRange> {
        if !self.affords(self.within_reach(floor)) || !self.affords(self.within_reach(self.least)) {
            return None;
        }
        let most = self.spare(floor).min((self.per_subchannel - floor * (1.0 + POWER_ROUNDING)).max(0.0));
        Some(PowerRange { least: (self.least - floor).max(0.0).min(most), most })
    }

    /// `floor`, or infinity if a subchannel can never have so much, whatever Ptot is.
    pub(crate) fn within_reach(self, floor: f64) -> f64 {
        let fits = floor < BEYOND_REACH && floor <= self.per_subchannel * (1.0 + POWER_ROUNDING);
        if fits { floor } else { f64::INFINITY }
    }

    /// A power that is proven to be over Ptot. The model forgives one rounding, and half of one is left for ours.
    pub(crate) fn just_over(self) -> f64 {
        self.total * (1.0 + POWER_ROUNDING / 2.0)
    }
}
