//! Each channel model against its distribution or its published formula.

use noma_model::{channel::*, *};

fn meters(value: f64) -> Meters {
    Meters::new(value).unwrap()
}

/// 20,000 gains as multiples of the mean gain at the edge.
fn relative_gains(change: impl Fn(&mut Channel)) -> Vec<f64> {
    let mut channel = Channel::default();
    (channel.fading, channel.min_distance) = (Fading::None, channel.radius);
    change(&mut channel);
    let bandwidth = Settings::default().bandwidth;
    let edge = 1.0 / (channel.loss(channel.radius).ratio() * channel.noise_power(bandwidth));
    let cell = channel.cell(1, 100, bandwidth).unwrap();
    (0..200)
        .flat_map(|trial| cell.draw(3, trial).unwrap().as_slice().to_vec())
        .map(|gain| gain / edge)
        .collect()
}

/// Kolmogorov and Smirnov's test at the 0.1% level.
fn assert_follows(mut sample: Vec<f64>, cdf: impl Fn(f64) -> f64) {
    sample.sort_by(f64::total_cmp);
    let n = sample.len() as f64;
    let distance = sample.iter().enumerate().map(|(i, &x)| (cdf(x) - i as f64 / n).abs()).fold(0.0, f64::max);
    assert!(distance * n.sqrt() < 1.95, "distance {distance}");
}

fn erlang_cdf(shape: u32, x: f64) -> f64 {
    1.0 - (0..shape).map(|i| poisson(i, x)).sum::<f64>()
}

fn poisson(count: u32, mean: f64) -> f64 {
    (1..=count).fold((-mean).exp(), |p, i| p * mean / f64::from(i))
}

#[test]
fn fading_has_its_distribution() {
    assert_follows(relative_gains(|c| c.fading = Fading::Rayleigh), |x| 1.0 - (-x).exp());
    assert_follows(relative_gains(|c| c.fading = Fading::Nakagami(3.0)), |x| erlang_cdf(3, 3.0 * x));
    assert_follows(relative_gains(|c| c.fading = Fading::Nakagami(0.5)), |x| libm::erf((x / 2.0).sqrt()));
    let k = 10f64.powf(0.6);
    let rician = |x: f64| (0..25).map(|j| poisson(j, k) * erlang_cdf(j + 1, (k + 1.0) * x)).sum();
    assert_follows(relative_gains(|c| c.fading = Fading::Rician("6 dB".parse().unwrap())), rician);
    assert!(relative_gains(|_| ()).iter().all(|x| (x - 1.0).abs() < 1e-12));
}

#[test]
fn shadowing_is_log_normal() {
    let cdf = |x: f64| 0.5 * libm::erfc(-10.0 * x.log10() / 8.0 / 2f64.sqrt());
    assert_follows(relative_gains(|c| c.shadowing = "8 dB".parse().unwrap()), cdf);
}

#[test]
fn users_are_uniform_over_the_ring_or_where_they_are_put() {
    let distances = |gains: Vec<f64>| gains.iter().map(|x| 500.0 * x.powf(-1.0 / 3.76)).collect::<Vec<_>>();
    assert_follows(distances(relative_gains(|c| c.min_distance = meters(50.0))), |d| {
        (d * d - 2500.0) / 247_500.0
    });
    let fixed = distances(relative_gains(|c| c.distances = (1..=100).map(|d| meters(d.into())).collect()));
    assert!(fixed.iter().enumerate().all(|(i, d)| (d - (i % 100 + 1) as f64).abs() < 1e-9));
}

#[test]
fn path_losses_follow_their_formulas() {
    let loss = |model, distance| {
        let mut channel = Channel::default();
        (channel.path_loss, channel.wall_loss) = (model, "0".parse().unwrap());
        channel.loss(meters(distance)).get()
    };
    let hidden = Urban::default();
    let mut seen = hidden;
    seen.line_of_sight = true;
    let free_space = PathLoss::LogDistance {
        reference_loss: "40".parse().unwrap(),
        reference_distance: meters(1.0),
        exponent: 2.0,
    };
    let (f, up_25, up_10) = (3.5f64.log10(), |d: f64| d.hypot(23.5).log10(), |d: f64| d.hypot(8.5).log10());
    for (got, want) in [
        (loss(PathLoss::Macro, 100.0), 90.5),
        (loss(free_space, 100.0), 80.0),
        (loss(PathLoss::Uma(seen), 100.0), 28.0 + 22.0 * up_25(100.0) + 20.0 * f),
        (
            loss(PathLoss::Uma(seen), 900.0),
            28.0 + 40.0 * up_25(900.0) + 20.0 * f - 9.0 * 314_152.25f64.log10(),
        ),
        (loss(PathLoss::Uma(hidden), 300.0), 13.54 + 39.08 * up_25(300.0) + 20.0 * f),
        (loss(PathLoss::Umi(seen), 100.0), 32.4 + 21.0 * up_10(100.0) + 20.0 * f),
        (
            loss(PathLoss::Umi(seen), 900.0),
            32.4 + 40.0 * up_10(900.0) + 20.0 * f - 9.5 * 44_172.25f64.log10(),
        ),
        (loss(PathLoss::Umi(hidden), 300.0), 22.4 + 35.3 * up_10(300.0) + 21.3 * f),
    ] {
        assert!((got - want).abs() < 1e-9, "{got} for {want}");
    }
}

#[test]
fn the_default_budget_gives_10_2_db_less_the_noise_figure() {
    let (mut channel, settings) = (Channel::default(), Settings::default());
    assert!((channel.edge_snr_db(settings.power_budget, settings.bandwidth) - 10.23).abs() < 0.01);
    channel.noise_figure = "7 dB".parse().unwrap();
    let budget = channel.budget_for_snr("3.23 dB".parse().unwrap(), settings.bandwidth).unwrap();
    assert!((budget.dbm() - 40.0).abs() < 0.01);
}
