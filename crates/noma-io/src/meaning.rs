//! From a file's numbers to gains over noise.

use crate::ReadOptions;
use crate::array::{Frame, Number, Values};
use crate::axes::Plan;
use crate::error::{Fault, Result, refuse};
use crate::names::{self, quoted};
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
        Ok(Self { frame, values, plan, meaning: meaning_of(frame, values, reading)?, noise })
    }

    /// What the values are taken for.
    pub(crate) fn describe(&self) -> String {
        let what = match (self.meaning, self.values) {
            (Meaning::Cnr, _) => return "|h|²/σ² in 1/W".into(),
            (Meaning::CnrDb, _) => return "|h|²/σ² in dB".into(),
            (Meaning::Power, _) => "|h|²",
            (Meaning::PowerDb, _) => "|h|² in dB",
            (Meaning::Amplitude, Values::Complex(_)) => "complex h",
            (Meaning::Amplitude, Values::Real(_)) => "|h|",
            (Meaning::LossDb, _) => "path loss in dB",
        };
        format!("{what}, with σ² = {:.1} dBm on a subchannel", 10.0 * libm::log10(self.noise) + 30.0)
    }

    pub(crate) fn draws(&self, reading: &mut Reading) -> Result<Vec<Gains>> {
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

    #[inline]
    fn gain(&self, at: usize) -> f64 {
        over_noise(self.values.get(at), self.meaning, self.noise)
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
                "the noise settings have no effect, because these gains are |h|²/σ² already; for |h|², add `gains=power`",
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

fn meaning_of(frame: &Frame, values: Values, reading: &mut Reading) -> Result<Meaning> {
    let caption = &frame.caption;
    let is_real = |[real, imaginary]: &[f64; 2]| *imaginary == 0.0 || imaginary.abs() <= 1e-12 * real.abs();
    match (values, reading.options.meaning) {
        (Values::Complex(_), None) => {
            reading.note("complex values are read as h itself, so each gain is |h|²/σ²");
            Ok(Meaning::Amplitude)
        }
        // NumPy keeps h·conj(h) complex, so a stated meaning holds for numbers that are real in all but type.
        (Values::Complex(values), Some(meaning))
            if meaning != Meaning::Amplitude && !values.iter().all(is_real) =>
        {
            refuse!("complex values are h itself, which is not what `gains` says; leave `gains` out")
        }
        (_, Some(meaning)) => {
            if meaning != Meaning::LossDb && names::says_loss(caption) && !values.has_negative() {
                reading.note(format!(
                    "{} speaks of a loss, but higher values are read as better; `gains=loss-db` reads a path loss",
                    quoted(caption)
                ));
            }
            Ok(meaning)
        }
        _ if names::says_loss(caption) => refuse!(
            "{} says that the values are a loss; add `gains=loss-db` for path loss in dB (`gains=power` if they \
             are |h|², or `gains=cnr` for |h|²/σ²)",
            quoted(caption)
        ),
        _ if names::says_decibels(caption) => refuse!(
            "{} says that the values are in dB; add `gains=cnr-db` for |h|²/σ², `gains=power-db` for |h|² or \
             `gains=loss-db` for path loss (`gains=cnr` if they are not in dB)",
            quoted(caption)
        ),
        _ if names::says_amplitude(caption) => {
            refuse!(
                "{} says that the values are |h|; add `gains=amplitude` (`gains=cnr` if they are |h|²/σ²)",
                quoted(caption)
            )
        }
        _ => Ok(Meaning::Cnr),
    }
}

#[inline]
fn over_noise(number: Number, meaning: Meaning, noise: f64) -> f64 {
    let [value, imaginary] = number.parts();
    match (meaning, number) {
        (Meaning::Cnr, _) => value,
        (Meaning::CnrDb, _) => libm::pow(10.0, value / 10.0),
        (Meaning::Power, _) => value / noise,
        (Meaning::PowerDb, _) => libm::pow(10.0, value / 10.0) / noise,
        // A negative loss is nearly always a gain in dB, so it is refused.
        (Meaning::LossDb, _) if value < 0.0 => f64::NAN,
        (Meaning::LossDb, _) => libm::pow(10.0, -value / 10.0) / noise,
        // The sign is kept so that a negative |h| is refused.
        (Meaning::Amplitude, Number::Real(_)) => value * value.abs() / noise,
        (Meaning::Amplitude, Number::Complex(_)) => (value * value + imaginary * imaginary) / noise,
    }
}

fn why_impossible(number: Number, meaning: Meaning) -> String {
    let [value, imaginary] = number.parts();
    if let Some(part) = [value, imaginary].into_iter().find(|part| !part.is_finite()) {
        let none = match meaning {
            Meaning::LossDb => "inf",
            Meaning::CnrDb | Meaning::PowerDb => "-inf",
            Meaning::Cnr | Meaning::Power | Meaning::Amplitude => "0",
        };
        format!("{part} is not a gain; write {none} where a user cannot use a subchannel")
    } else if value < 0.0 && meaning == Meaning::LossDb {
        format!("{value:?} is negative, but a path loss is positive; for |h|² in dB, use `gains=power-db`")
    } else if value < 0.0 && (meaning != Meaning::Amplitude || matches!(number, Number::Real(_))) {
        format!(
            "{value:?} is negative, which only a gain in dB can be; use `gains=cnr-db` for |h|²/σ² in dB, or \
             `gains=power-db` for |h|² in dB"
        )
    } else {
        format!(
            "{value:?} gives a gain too large for any channel; check that `gains` says what the values are"
        )
    }
}
