//! Which quantity a file's numbers are: what the user says, checked against their name and their range.

use crate::array::Values;
use crate::error::{Result, refuse};
use crate::names::{self, quoted};
use crate::options::{Meaning, Reading};

/// A path loss in dB is never higher, unless it stands for "no link".
const HIGHEST_LOSS_DB: f64 = 400.0;

/// What the `values` are, whose variable or column is called `caption`.
pub(crate) fn of(caption: &str, values: Values, reading: &mut Reading) -> Result<Meaning> {
    let meaning = match reading.options.meaning {
        Some(meaning) => check_stated(meaning, caption, values, reading).map(|()| meaning)?,
        None => assume(caption, values, reading)?,
    };
    match (meaning.is_measured(), reading.options.measured_at) {
        (true, None) => refuse!(
            "a measurement gives a gain only together with the power that was sent; add `measured_at` with that \
             power and its unit"
        ),
        (false, Some(_)) => {
            refuse!("`measured_at` needs `gains` to say what was measured: snr, snr-db or received-dbm")
        }
        _ => Ok(meaning),
    }
}

/// Where the user does not say: h if the values are complex, and else |h|²/σ², unless their name speaks against that.
fn assume(caption: &str, values: Values, reading: &mut Reading) -> Result<Meaning> {
    if let Values::Complex(_) = values {
        reading.note("complex values are read as h itself, so each gain is |h|²/σ²");
        return Ok(Meaning::Amplitude);
    }
    let name = quoted(caption);
    if names::says_loss(caption) {
        refuse!(
            "{name} says that the values are a loss; add `gains=loss-db` for path loss in dB, or `gains=loss` for a \
             ratio (`gains=power` if they are |h|², or `gains=cnr` for |h|²/σ²)"
        );
    }
    if names::says_received(caption) {
        refuse!(
            "{name} says that the values are a received power; add `gains=received-dbm` if it is in dBm, and \
             `measured_at` with the power that was sent. A power in W over the power sent is `gains=power`"
        );
    }
    if names::says_snr(caption) {
        let advice = "add `gains=snr` or `gains=snr-db`, and `measured_at` with the power that was sent \
                      (`gains=cnr` or `gains=cnr-db` if they are |h|²/σ²)";
        // |h|²/σ² itself often goes by the name SNR.
        if !names::has_word(caption, "snr") || names::says_decibels(caption) || values.has_negative() {
            refuse!("{name} says that the values were measured at some power; {advice}");
        }
        reading.note(format!("{name} is read as the SNR for 1 W; if another power was sent, {advice}"));
    }
    if names::says_decibels(caption) {
        refuse!(
            "{name} says that the values are in dB; add `gains=cnr-db` for |h|²/σ², `gains=power-db` for |h|², \
             `gains=loss-db` for path loss or `gains=received-dbm` for received power (`gains=cnr` if they are not \
             in dB)"
        );
    }
    if names::says_amplitude(caption) {
        refuse!(
            "{name} says that the values are |h|; add `gains=amplitude` (`gains=cnr` if they are |h|²/σ²)"
        );
    }
    Ok(Meaning::Cnr)
}

/// Refuses a `meaning` that the values cannot have, and notes one that they are unlikely to have.
fn check_stated(meaning: Meaning, caption: &str, values: Values, reading: &mut Reading) -> Result<()> {
    // NumPy keeps h·conj(h) complex, so a stated meaning holds for numbers that are real in all but type.
    let is_real = |[real, imaginary]: &[f64; 2]| *imaginary == 0.0 || imaginary.abs() <= 1e-12 * real.abs();
    let is_complex = matches!(values, Values::Complex(values) if !values.iter().all(is_real));
    if is_complex && meaning != Meaning::Amplitude {
        refuse!("complex values are h itself, which is not what `gains` says; leave `gains` out");
    }
    let mut finite = (0..values.len()).map(|at| values.get(at).parts()[0]).filter(|value| value.is_finite());
    if meaning == Meaning::LossDb {
        let mut huge = finite.clone().filter(|&value| value > HIGHEST_LOSS_DB);
        // One value, such as 999, may stand for "no link" among real losses.
        if let Some(first) = huge.next()
            && (huge.any(|value| value != first) || finite.all(|value| value == first))
        {
            refuse!("{first:?} dB is beyond any path loss; for a loss as a ratio, use `gains=loss`");
        }
    }
    let name = quoted(caption);
    if !meaning.is_loss() && names::says_loss(caption) && !values.has_negative() {
        reading.note(format!(
            "{name} speaks of a loss, but higher values are read as better; `gains=loss-db` or `gains=loss` reads a \
             path loss"
        ));
    } else if !meaning.is_measured() && names::says_received(caption) {
        reading.note(format!(
            "{name} speaks of received power, but is read without the power that was sent; `gains=received-dbm` \
             with `measured_at` takes that out"
        ));
    } else if meaning.is_over_noise() && !meaning.is_measured() && names::says_snr(caption) {
        reading.note(format!(
            "{name} is read as the SNR for 1 W; `gains=snr` or `gains=snr-db` with `measured_at` takes another power"
        ));
    } else if meaning.is_over_noise() && names::says_received(caption) {
        reading.note(format!(
            "{name} speaks of received power, but is read as an SNR; `gains=received-dbm` reads that"
        ));
    } else if meaning == Meaning::ReceivedDbm && names::has_word(caption, "dbw w mw") {
        refuse!("{name} speaks of another unit than dBm; convert the values, or rename them");
    } else if meaning == Meaning::SnrDb && names::has_word(caption, "linear lin") {
        reading.note(format!("{name} speaks of a ratio, but is read as dB; `gains=snr` reads a ratio"));
    } else if meaning == Meaning::Snr && names::says_decibels(caption) {
        reading.note(format!("{name} speaks of dB, but is read as a ratio; `gains=snr-db` reads dB"));
    } else if meaning == Meaning::Loss && finite.all(|value| (20.0..HIGHEST_LOSS_DB).contains(&value)) {
        reading.note("the losses look like dB, but are read as ratios; `gains=loss-db` reads dB");
    } else if meaning == Meaning::Amplitude && !is_complex && finite.clone().all(|value| value < 0.0) {
        reading.note(
            "all values are negative, as levels in dB are, but are read as h; `gains=power-db` reads dB",
        );
    } else if meaning == Meaning::ReceivedDbm && finite.all(|value| value >= 0.0) {
        reading.note("no value is below 0 dBm, so they do not look like received power in dBm");
    }
    Ok(())
}
