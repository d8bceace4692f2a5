//! No row of data is dropped on a guess: it is read, or the file is refused.

mod common;

use common::{assert_refused, read, saved};
use noma_io::{Shape, read_allocations};

#[test]
fn a_user_may_be_called_like_a_heading_or_a_unit() {
    for name in ["U", "UE", "Rx", "Ch", "No", "Chan", "W", "M", "Run"] {
        for values in ["3671.2,87.5", "3,87", "0,1", "1,2"] {
            let text = format!("user,A,B\n{name},{values}\nV,289.5,2124\nX,117.25,203\n");
            assert_eq!(read(&text, "").expect(&text).user_labels.unwrap(), [name, "V", "X"]);
        }
        let text = format!("{name},3671.2,87.5\nV,289.5,2124\nX,117.25,203\n");
        match read(&text, "layout=users-by-subchannels") {
            Ok(file) => assert_eq!((name.len(), file.draws[0].users()), (1, 3)),
            refused => assert_refused(refused, "--header", &text),
        }
    }
    let file = read("U,3671.2,87.5\nV,289.5,2124\n", "layout=users-by-subchannels").unwrap();
    assert_eq!(file.user_labels.unwrap(), ["U", "V"]);
    assert_eq!(read("user,subchannel,gain\nU,RB,5\nV,RB,6\n", "").unwrap().draws[0].as_slice(), [5.0, 6.0]);
    assert_eq!(read("user,subchannel,gain\nV,A,5\nSum,A,6\n", "").unwrap().draws[0].as_slice(), [5.0, 6.0]);
    assert_refused(read("Ann,0,1,2\nBob,5.5,6,7\nCy,6.5,6,7\n", ""), "--header", "gains that count up");
}

#[test]
fn a_header_of_numbers_or_units_is_no_row_of_gains() {
    let body = "SC1,30.5,2.5,4\nSC2,4.5,6.5,5\n";
    for header in [
        ",User,User,User\nSC,1,2,3",
        ",gain,gain,gain\nname,0,1,2",
        "SC,300.5,120.5,50",
        "name,A,B,C\nname,1/W,1/mW,unitless",
        "name,A,B,C\n____,___,---,===\n",
    ] {
        let file = read(format!("{header}\n{body}"), "").expect(header);
        assert_eq!(file.draws[0].as_slice(), [30.5, 2.5, 4.0, 4.5, 6.5, 5.0], "{header}");
    }
    let file = read("user,subchannel,gain\n____,____,____\n\n1,1,3.5\n2,1,4.5\n(2 rows)\n", "").unwrap();
    assert_eq!(file.draws[0].as_slice(), [3.5, 4.5]);
    assert_refused(read("UE,3.5,2.6\nAnn,30.5,2.5\nBob,4.5,6.5\n", ""), "--header", "carriers in GHz");
}

/// `header` and `rows`, with `odd` in each place among them, and its line.
fn with_row_anywhere(header: &str, rows: [&str; 3], odd: &str) -> impl Iterator<Item = (String, usize)> {
    (0..=rows.len())
        .map(move |at| ([&[header], &rows[..at], &[odd], &rows[at..]].concat().join("\n"), at + 2))
}

#[test]
fn a_row_of_gains_gone_wrong_is_refused_wherever_it_stands() {
    for odd in [
        "Ann,,",
        "Ann,2 W,3 W",
        "Ann,high,low",
        "Ann,-,-",
        "Ann,,5",
        "Ann,3dB,5",
        "W,-,-",
        "Ann,out of range,out of range",
        "Ann Lee,,",
    ] {
        for (header, rows, settings) in [
            ("user,A,B", ["Bob,5.5,6", "Cy,7,8", "Di,9,4"], ""),
            (",SC1,SC2", ["Bob,5.5,6", "Cy,7,8", "Di,9,4"], ""),
            ("user,gain,d", ["Bob,5.5,6", "Cy,7,8", "Di,9,4"], "columns=gain"),
            ("user,gain,subchannel", ["Bob,5.5,6", "Cy,7,6", "Di,9,6"], ""),
        ] {
            for (text, line) in with_row_anywhere(header, rows, odd) {
                assert_refused(read(&text, settings), &format!("line {line}"), &text);
            }
        }
    }
    for (text, line) in with_row_anywhere("user,A,B", ["Bob,5.5,6", "Cy,7,8", "Di,9,4"], "Sum,3,2").take(3) {
        assert_refused(read(&text, ""), &format!("line {line}|total"), &text);
    }
    assert_refused(read("Ann,A,3\nuser,subchannel,gain\nBob,A,5\n", ""), "line 1|above the header", "sorted");
}

#[test]
fn a_seat_gone_wrong_is_refused_wherever_it_stands() {
    let gains = read("user,SC1,SC2\nAnn,1,2\nBob,3,4\nCy,5,6\nDi,7,8\n", "").unwrap();
    let shape: Shape = gains.shape().with_free_seats(true);
    let rows = ["Bob,SC1,1", "Cy,SC2,1", "Di,SC2,1"];
    for odd in [
        "Ann,SC1,2 W",
        "Ann,SC1,",
        "Ann,SC1",
        "Ann,SC1,W",
        "Ann,SC1,two",
        "Ann,SC1,-",
        "Ann,,",
        "Ann,,2",
        "Ann,SC1,0.5 W per RB",
        "Ann,SC1,rest of budget",
    ] {
        for delimiter in [",", "\t", ";"] {
            for (text, line) in with_row_anywhere("user,subchannel,power_w", rows, odd) {
                let file = saved(text.replace(',', delimiter));
                assert_refused(read_allocations(file.path(), shape), &format!("line {line}"), &text);
            }
        }
    }
    for odd in ["Total,,3", "Source: the second run", "End of file", ",,3"] {
        for (text, line) in with_row_anywhere("user,subchannel,power_w", rows, odd) {
            match read_allocations(saved(&text).path(), shape) {
                Ok(file) => assert!(line == 5 && file.notes[0].contains("skipped line 5"), "{text}"),
                refused => assert_refused(refused, &format!("line {line}|more rows follow"), &text),
            }
        }
    }
}
