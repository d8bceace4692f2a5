//! From a file's numbers to gains over noise.

use crate::array::{Frame, Number, Values};
use crate::axes::Plan;
use crate::error::{Fault, Result, refuse};
use crate::names::{self, quoted};
use crate::options::{Meaning, Reading};
use noma_model::Gains;

/// Below this, even 10 W on the best subchannel would stay 20 dB under the noise.
const LOOKS_RAW: f64 = 1e-3;

pub(crate) fn draws(frame: &Frame, values: Values, plan: &Plan, reading: &mut Reading) -> Result<Vec<Gains>> {
    let options = reading.options;
    let meaning = meaning_of(frame, values, reading)?;
    let (subchannels, users) = (plan.subchannels.size, plan.users.size);
    let noise = options.noise_density.get() * options.noise_figure.ratio() * options.bandwidth.get()
        / subchannels as f64;
    let gain = |at: usize| over_noise(values.get(at), meaning, noise);
    let mut largest = 0.0_f64;
    let mut draws = Vec::with_capacity(plan.draws.size);
    for draw in 0..plan.draws.size {
        let offset = |subchannel: usize, user: usize| {
            draw * plan.draws.stride + subchannel * plan.subchannels.stride + user * plan.users.stride
        };
        let mut gains = Vec::with_capacity(subchannels * users);
        for subchannel in 0..subchannels {
            match (values, meaning, plan.users.stride) {
                // A large stack from Python comes this way, and should cost no more than a copy.
                (Values::Real(values), Meaning::Cnr, 1) => {
                    gains.extend(&values[offset(subchannel, 0)..][..users])
                }
                _ => gains.extend((0..users).map(|user| gain(offset(subchannel, user)))),
            }
        }
        // For gains over noise, one that does not look raw settles the hint below.
        if meaning != Meaning::Cnr || largest < LOOKS_RAW {
            largest = gains.iter().fold(largest, |most, &gain| if gain > most { gain } else { most });
        }
        draws.push(Gains::new(subchannels, users, gains).map_err(|error| {
            let mut cells = (0..subchannels * users).map(|at| (at / users, at % users));
            let is_refused = |&(row, user): &_| Gains::new(1, 1, vec![gain(offset(row, user))]).is_err();
            let Some((subchannel, user)) = cells.find(is_refused) else {
                return Fault::new(error.to_string());
            };
            let at = offset(subchannel, user);
            let reason = why_impossible(values.get(at), meaning);
            match &frame.locate {
                Some(locate) => Fault::new(reason).at(locate(at)),
                None => {
                    let draw = if frame.shape.len() == 3 { format!("draw {draw}, ") } else { String::new() };
                    Fault::new(format!("at {draw}subchannel {subchannel}, user {user} (from 0), {reason}"))
                }
            }
        })?);
    }
    let usual = crate::ReadOptions::default();
    if matches!(meaning, Meaning::Cnr | Meaning::CnrDb)
        && (options.noise_density, options.noise_figure) != (usual.noise_density, usual.noise_figure)
    {
        reading.note("the noise settings have no effect, because these gains are |h|²/σ² already; for |h|², add `gains=power`");
    }
    if meaning == Meaning::Cnr && options.meaning.is_none() && largest > 0.0 && largest < LOOKS_RAW {
        reading.note(format!(
            "the largest gain is {largest:.1e}, which looks like a raw |h|², not |h|²/σ² in 1/W; if so, add \
             `gains=power` (or `gains=amplitude` for |h|)"
        ));
    } else if !matches!(meaning, Meaning::Cnr | Meaning::CnrDb) && largest * noise > 1.0 {
        reading.note(
            "some |h|² is above 1, so the values seem to leave out the path loss or to be over noise \
             already; \
             `gains=cnr` takes real values of |h|²/σ²",
        );
    }
    Ok(draws)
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
        (_, Some(meaning)) => Ok(meaning),
        _ if names::says_decibels(caption) => refuse!(
            "{} says that the values are in dB; add `gains=cnr-db` for |h|²/σ² or `gains=power-db` for |h|² \
             (`gains=cnr` if they are not in dB)",
            quoted(caption)
        ),
        _ if names::words(caption).iter().any(|word| names::is_among(word, "amplitude magnitude")) => {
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
        // The sign is kept so that a negative |h| is refused.
        (Meaning::Amplitude, Number::Real(_)) => value * value.abs() / noise,
        (Meaning::Amplitude, Number::Complex(_)) => (value * value + imaginary * imaginary) / noise,
    }
}

fn why_impossible(number: Number, meaning: Meaning) -> String {
    let [value, imaginary] = number.parts();
    if let Some(part) = [value, imaginary].into_iter().find(|part| !part.is_finite()) {
        format!("{part} is not a gain; write 0 where a user cannot use a subchannel")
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
