//! Quantities as people type them.

use noma_model::*;

#[test]
fn usual_spellings_read() {
    for text in ["40dBm", "10 W", "10dBW", "1e4mW", " 40 DBM ", "0.01kW", "+40 dBm", "10\u{a0}w"] {
        assert_eq!(text.parse::<Watts>().unwrap().get(), 10.0, "{text}");
    }
    for text in ["100 kbit/s", "0.1Mbps", "1e5", "100 KBPS", "100kb/s"] {
        assert_eq!(text.parse::<BitsPerSecond>().unwrap().get(), 1e5, "{text}");
    }
    assert_eq!("5mhz".parse::<Hertz>().unwrap().get(), 5e6);
    assert_eq!("\u{2212}174 dBm/Hz".parse(), Ok(channel::Channel::default().noise_density));
}

#[test]
fn impossible_quantities_are_refused() {
    assert!("40".parse::<Watts>().unwrap_err().to_string().contains("needs a unit"));
    for text in ["", "W", "-1 W", "nan W", "inf W", "nan dBm", "1e999 dBm", "5 MHz", "40 dB"] {
        assert!(text.parse::<Watts>().is_err(), "{text}");
    }
    assert!("0 Hz".parse::<Hertz>().is_err());
}

#[test]
fn what_is_shown_reads_back_exactly() {
    let mut stream = Stream::new(1, 0, Purpose::Power);
    for _ in 0..500 {
        let number = 10f64.powf(20.0 * stream.uniform() - 8.0);
        let (power, rate) = (Watts::new(number).unwrap(), BitsPerSecond::new(number).unwrap());
        assert_eq!(power.to_string().parse(), Ok(power));
        assert_eq!(rate.to_string().parse(), Ok(rate));
    }
    assert_eq!(Settings::default().circuit_power.to_string(), "27 dBm");
}
