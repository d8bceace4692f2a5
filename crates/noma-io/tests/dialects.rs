//! A random matrix in a random dialect is read exactly, or refused with the flag that settles it.

mod common;

use noma_model::{Purpose, Stream};

fn pick<T: Copy>(stream: &mut Stream, choices: &[T]) -> T {
    choices[stream.below(choices.len())]
}

/// The text, and the gains that it spells.
fn table(stream: &mut Stream) -> (String, Vec<f64>) {
    let subchannels = 1 + stream.below(5);
    let users = subchannels.max(2) + stream.below(6);
    let delimiter = pick(stream, &[",", ", ", ";", "; ", "\t", " ", "   ", " | "]);
    let mark = if delimiter.starts_with(',') { "." } else { pick(stream, &[".", ","]) };
    let quote = pick(stream, &["", "", "", "\""]);
    let (digits, has_exponent) = (stream.below(6), stream.below(4) == 0);
    let (has_header, has_labels) = (stream.below(2) == 0, stream.below(2) == 0);
    let gap = if delimiter.trim_matches(' ').is_empty() && quote.is_empty() {
        ""
    } else {
        pick(stream, &["", " "])
    };
    let join = |cells: Vec<String>| {
        cells.iter().map(|cell| format!("{quote}{cell}{quote}")).collect::<Vec<_>>().join(delimiter)
    };

    let titles = [
        "",
        "# seed 7, 500 m",
        "Channel gains",
        "Gains of the 3 cells in run 12\n",
        "Date: 2024-05-01 10:30",
    ];
    let mut lines = vec![pick(stream, &titles).to_owned()];
    if has_header {
        let corner = has_labels.then(|| pick(stream, &["", "subchannel", "gain"]).to_owned());
        lines.push(join(
            corner.into_iter().chain((1..=users).map(|user| format!("User{gap}{user}"))).collect(),
        ));
    }
    let mut gains = Vec::new();
    for subchannel in 0..subchannels {
        let mut cells = Vec::from_iter(has_labels.then(|| format!("SC{gap}{subchannel}")));
        for _ in 0..users {
            let gain = 10_f64.powf(0.7 + 3.0 * stream.uniform());
            let text = if has_exponent { format!("{gain:.digits$e}") } else { format!("{gain:.digits$}") };
            gains.push(text.parse().unwrap());
            cells.push(text.replace('.', mark));
        }
        lines.push(join(cells));
    }
    lines.push(pick(stream, &["", "", "End of data", "\nExported by the ray tracer, version 2"]).to_owned());
    (lines.join(pick(stream, &["\n", "\r\n"])), gains)
}

#[test]
fn no_dialect_is_misread() {
    let mut refused = 0;
    let trials = 3000 * common::scale();
    for trial in 0..trials {
        let (text, gains) = table(&mut Stream::new(0, trial, Purpose::Fading));
        match common::read(&text, "") {
            Ok(file) => assert_eq!(file.draws[0].as_slice(), gains, "\n{text}"),
            Err(error) => {
                assert!(error.to_string().contains("--decimal"), "\n{text}\n{error}");
                refused += 1;
            }
        }
    }
    assert!(refused < trials / 20, "{refused} were refused");
}
