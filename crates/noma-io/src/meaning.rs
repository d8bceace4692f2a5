//! From a file's numbers to gains over noise.

use crate::array::{Frame, Number, Values};
use crate::axes::Plan;
use crate::error::{Fault, Result, refuse};
use crate::{ReadOptions, memory, quantity};

use crate::options::{Meaning, Reading};
use noma_model::Gains;
use std::ops::Range;

/// Below this, even 10 W on the best subchannel would stay 20 dB under the noise.
const LOOKS_RAW: f64 = 1e-3;

/// Turns an array's numbers into gains over noise.
pub(crate) struct Converter<'a> {
    frame: &'a Frame,
    values: Values<'a>,
    plan: &'a Plan,
    meaning: Meaning,
    /// σ² on one subchannel, in W.
    noise: f64,
    /// P in W, for a measured meaning.
    sent: f64,
}

impl<'a> Converter<'a> {
    pub(crate) fn new(
        frame: &'a Frame,
        values: Values<'a>,
        plan: &'a Plan,
        reading: &mut Reading,
    ) -> Result<Self> {
        let noise = reading.options.noise(plan.subchannels);
        if noise <= 0.0 {
            refuse!("`noise_power` must be above 0");
        }
        let meaning = quantity::of(&frame.caption, values, reading)?;
        Ok(Self { frame, values, plan, meaning, noise, sent: reading.options.measured_at.unwrap_or(1.0) })
    }

    /// What the values are taken for.
    pub(crate) fn describe(&self) -> String {
        let what = match (self.meaning, self.values) {
            (Meaning::Cnr, _) => "|h|²/σ² in 1/W",
            (Meaning::CnrDb, _) => "|h|²/σ² in dB",
            (Meaning::Power, _) => "|h|²",
            (Meaning::PowerDb, _) => "|h|² in dB",
            (Meaning::Amplitude, Values::Complex(_)) => "complex h",
            (Meaning::Amplitude, Values::Real(_)) if self.values.has_negative() => "real h",
            (Meaning::Amplitude, Values::Real(_)) => "|h|",
            (Meaning::LossDb, _) => "path loss in dB",
            (Meaning::Loss, _) => "path loss as a ratio",
            (Meaning::Snr, _) => "SNR",
            (Meaning::SnrDb, _) => "SNR in dB",
            (Meaning::ReceivedDbm, _) => "received power in dBm",
        };
        let dbm = |watts: f64| format!("{:.1} dBm", 10.0 * libm::log10(watts) + 30.0);
        let mut text = what.to_owned();
        if self.meaning.is_measured() {
            text += &format!(" when {} was sent", dbm(self.sent));
        }
        if !self.meaning.is_over_noise() {
            text += &format!(", with σ² = {} on a subchannel", dbm(self.noise));
        }
        text
    }

    pub(crate) fn draws(&self, reading: &mut Reading) -> Result<Vec<Gains>> {
        // A matrix has about 120 bytes beside its gains.
        memory::check(self.plan.draws() * (120 + 8 * self.plan.subchannels * self.plan.users.size))?;
        let draws = (0..self.plan.draws()).map(|draw| self.draw(draw)).collect::<Result<Vec<_>>>()?;
        self.note_doubts(&draws, reading);
        Ok(draws)
    }

    fn draw(&self, draw: usize) -> Result<Gains> {
        let Plan { users, carriers, subchannels, .. } = *self.plan;
        let (start, antennas) = (self.plan.draw_offset(draw), self.plan.antennas());
        let mut gains = Vec::with_capacity(subchannels * users.size);
        for group in (0..subchannels).map(|subchannel| self.plan.group(subchannel)) {
            let row = start + group.start * carriers.stride;
            match (self.values, self.meaning, users.stride, group.len() * antennas) {
                // A large stack from Python comes this way, and should cost no more than a copy.
                (Values::Real(values), Meaning::Cnr, 1, 1) => gains.extend(&values[row..][..users.size]),
                (.., 1) => gains.extend((0..users.size).map(|user| self.gain(row + user * users.stride))),
                _ => gains.extend((0..users.size).map(|user| {
                    // A sum could hide a negative value.
                    let valid = |at| Some(self.gain(at)).filter(|gain| *gain >= 0.0).unwrap_or(f64::NAN);
                    self.offsets(start, group.clone(), user).map(valid).sum::<f64>() / group.len() as f64
                })),
            }
        }
        Gains::of_any_shape(subchannels, users.size, gains).map_err(|error| self.blame(draw, &error))
    }

    /// The numbers of one user on `carriers`, at every antenna.
    fn offsets(&self, start: usize, carriers: Range<usize>, user: usize) -> impl Iterator<Item = usize> {
        let plan = self.plan;
        carriers.flat_map(move |carrier| {
            let first = start + carrier * plan.carriers.stride + user * plan.users.stride;
            (0..plan.antennas()).map(move |antenna| first + plan.antenna_offset(antenna))
        })
    }

    /// H in 1/W; NaN or negative if the number cannot be a gain.
    #[inline]
    fn gain(&self, at: usize) -> f64 {
        let [value, imaginary] = self.values.get(at).parts();
        let from_db = |level: f64| libm::pow(10.0, level / 10.0);
        match self.meaning {
            Meaning::Cnr => value,
            Meaning::CnrDb => from_db(value),
            Meaning::Power => value / self.noise,
            Meaning::PowerDb => from_db(value) / self.noise,
            Meaning::Amplitude => (value * value + imaginary * imaginary) / self.noise,
            // A negative loss is nearly always a gain in dB, so it is refused.
            Meaning::LossDb | Meaning::Loss if value < 0.0 => f64::NAN,
            Meaning::LossDb => from_db(-value) / self.noise,
            Meaning::Loss => 1.0 / value / self.noise,
            Meaning::Snr => value / self.sent,
            Meaning::SnrDb => from_db(value) / self.sent,
            Meaning::ReceivedDbm => from_db(value - 30.0) / self.sent / self.noise,
        }
    }

    /// Finds the number for which the model has refused `draw`.
    fn blame(&self, draw: usize, error: &noma_model::Error) -> Fault {
        let (start, users) = (self.plan.draw_offset(draw), self.plan.users.size);
        let refused = (0..self.plan.carriers.size * users).find_map(|cell| {
            let (carrier, user) = (cell / users, cell % users);
            let is_refused = |&at: &usize| Gains::new(1, 1, vec![self.gain(at)]).is_err();
            Some((carrier, user, self.offsets(start, carrier..carrier + 1, user).find(is_refused)?))
        });
        let Some((carrier, user, at)) = refused else { return Fault::new(error.to_string()) };
        let reason = why_impossible(self.values.get(at), self.meaning);
        match &self.frame.locate {
            Some(locate) => Fault::new(reason).at(locate(at)),
            None => {
                let draw = if self.plan.is_stack() { format!("draw {draw}, ") } else { String::new() };
                Fault::new(format!("at {draw}subchannel {carrier}, user {user} (from 0), {reason}"))
            }
        }
    }

    fn note_doubts(&self, draws: &[Gains], reading: &mut Reading) {
        let (options, usual) = (reading.options, ReadOptions::default());
        let gains = || draws.iter().flat_map(Gains::as_slice).copied();
        let noise_of =
            |options: &ReadOptions| (options.noise_density, options.noise_figure, options.noise_power);
        if self.meaning.is_over_noise() && noise_of(options) != noise_of(&usual) {
            reading.note(
                "the noise settings have no effect on the gains, because these values are over the noise already; for |h|², add `gains=power`",
            );
        }
        if self.meaning == Meaning::Cnr && options.meaning.is_none() && gains().all(|gain| gain < LOOKS_RAW) {
            let largest = gains().fold(0.0, f64::max);
            if largest > 0.0 {
                reading.note(format!(
                    "the largest gain is {largest:.1e}, which looks like a raw |h|², not |h|²/σ² in 1/W; if so, add \
                     `gains=power` (or `gains=amplitude` for |h|)"
                ));
            }
        } else if !self.meaning.is_over_noise()
            && options.noise_power.is_none()
            && gains().any(|gain| gain * self.noise > 1.0)
        {
            reading.note(
                "some |h|² is above 1, so the values seem to leave out the path loss or to be over noise already; \
                 `noise_power` sets the noise for normalised channels, and `gains=cnr` takes real values of |h|²/σ²",
            );
        }
    }
}

fn why_impossible(number: Number, meaning: Meaning) -> String {
    let [value, imaginary] = number.parts();
    let none = match (meaning.is_loss(), meaning.is_in_decibels()) {
        (true, _) => "inf",
        (false, true) => "-inf",
        (false, false) => "0",
    };
    if let Some(part) = [value, imaginary].into_iter().find(|part| !part.is_finite()) {
        return format!("{part} is not a gain; write {none} where a user cannot use a subchannel");
    }
    match meaning {
        Meaning::Loss if value == 0.0 => {
            "a loss of 0 would be an infinite gain; write inf where a user cannot use a subchannel".into()
        }
        Meaning::Loss | Meaning::LossDb if value < 0.0 => {
            format!(
                "{value:?} is negative, but a path loss is positive; for |h|² in dB, use `gains=power-db`"
            )
        }
        Meaning::Snr if value < 0.0 => format!("{value:?} is negative; for an SNR in dB, use `gains=snr-db`"),
        Meaning::Cnr | Meaning::Power if value < 0.0 => format!(
            "{value:?} is negative; use `gains=cnr-db` for |h|²/σ² in dB, `gains=power-db` for |h|² in dB, \
             `gains=amplitude` for a real h with its sign, or `gains=snr-db` or `gains=received-dbm` with \
             `measured_at` for a measurement"
        ),
        _ => format!(
            "{value:?} gives a gain too large for any channel; check that `gains` says what the values are"
        ),
    }
}
