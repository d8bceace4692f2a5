//! Known values of the distributions, and bit errors in a fixed order.

use noma_model::{internal::*, *};

#[test]
fn quantiles_of_the_true_gain_given_its_estimate() {
    for (estimate, target, known) in
        [(1.0, 0.1, 0.658201), (1.0, 0.01, 0.419501), (0.1, 0.1, 0.0297533), (0.0, 0.1, 0.00526803)]
    {
        assert!(
            (0.05 * rice_quantile(estimate / 0.05, target) / known - 1.0).abs() < 2e-6,
            "{estimate}, {target}"
        );
    }
    for direct in [0.0, 1e-9, 0.3, 40.0, 900.0, 9999.0, 10_001.0, 1e12] {
        for chance in [1e-12, 1e-4, 0.5, 0.999] {
            assert!(
                (rice_cdf(direct, rice_quantile(direct, chance)) / chance - 1.0).abs() < 1e-4,
                "{direct}, {chance}"
            );
        }
    }
    // The series and the normal form meet.
    assert!((rice_quantile(1e4, 0.01) / rice_quantile(1e4 + 1e-9, 0.01) - 1.0).abs() < 1e-7);
}

#[test]
fn the_mean_rate_and_the_gamma_distribution() {
    assert!((mean_nats(100.0) / 2f64.ln() - 5.88405).abs() < 1e-5);
    // Gompertz's constant, from either side.
    assert!([1.0, 1.0 + 1e-13].iter().all(|&snr| (mean_nats(snr) - 0.596347362323194).abs() < 1e-11));
    assert!((gamma_cdf(2.0, 3.0) - (1.0 - 4.0 * (-3f64).exp())).abs() < 1e-14);
}

#[test]
fn rates_and_bit_errors_follow_a_fixed_order() {
    let mut settings = Settings::default();
    (settings.decoding_order, settings.bandwidth) = (DecodingOrder::Index, "1 Hz".parse().unwrap());
    let problem = Problem::new(Gains::from_rows(&[[2.0, 8.0]]).unwrap(), settings).unwrap();
    let allocation = Allocation::new(problem.clusters(&[[1, 0]]).unwrap(), vec![4.0, 1.0]).unwrap();
    // User 0 must decode both messages, so its gain limits both.
    let rates = problem.assess(&allocation).unwrap().rates;
    assert!(
        (rates[0] - 9f64.log2()).abs() < 1e-12 && (rates[1] - (1.0 + 2.0 / 9.0_f64).log2()).abs() < 1e-12
    );

    // Both detect user 1's signal first, though it is the weaker.
    let (mut stream, mut errors) = (Stream::new(1, 0, Purpose::Symbols), 0);
    for user in (0..400_000).map(|bit| bit % 2) {
        let ([own, other], gain) = ([(); 2].map(|()| [-1.0, 1.0][stream.below(2)]), [2f64, 8.0][user]);
        let noise =
            (-2.0 * (1.0 - stream.uniform()).ln()).sqrt() * (std::f64::consts::TAU * stream.uniform()).cos();
        let heard = gain.sqrt() * (2.0 * own + other) + noise;
        let decided = if user == 1 { heard * other } else { (heard - gain.sqrt() * heard.signum()) * own };
        errors += usize::from(decided < 0.0);
    }
    let ber = problem.metrics(&allocation, &mut stream).unwrap().get(Metric::Ber);
    assert!((ber - errors as f64 / 4e5).abs() < 2e-3, "{ber} and {errors}");
}
