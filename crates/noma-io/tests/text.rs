//! Gains as text: what is read, what is noted and what is refused.

mod common;

use common::{assert_h, assert_noted, assert_refused, read, saved, texts};
use noma_io::{Error, read_text};

#[test]
fn plain_texts_need_no_option_and_earn_no_note() {
    for text in texts::PLAIN {
        let file = assert_h(read(text, ""), 1, 0.0, text);
        assert_eq!((file.notes, file.user_labels), (vec![], None), "{text}");
    }
}

#[test]
fn what_is_assumed_or_skipped_is_noted() {
    for (text, note) in texts::NOTED {
        assert_noted(&assert_h(read(text, ""), 1, 1e-15, text).notes, note);
    }
}

#[test]
fn labels_are_kept_and_settle_the_layout() {
    for text in texts::LABELLED {
        let file = assert_h(read(text, ""), 1, 0.0, text);
        assert_eq!(file.subchannel_labels.unwrap(), ["SC1", "SC2"], "{text}");
        assert_eq!(file.user_labels.unwrap(), ["U1", "U2", "U3", "U4"], "{text}");
    }
    for square in [",RB 1,RB 2\nAnn,1,2\nMax,3,4\n", "user,a,b\nAnn,1,2\nMax,3,4\n"] {
        let file = read(square, "").unwrap();
        assert_eq!(file.draws[0].as_slice(), [1.0, 3.0, 2.0, 4.0]);
        assert_eq!(file.user_labels.unwrap(), ["Ann", "Max"]);
    }
    assert_noted(&read("5,7\n3,4\n", "").unwrap().notes, "--layout");
    assert_noted(&read("U2,U1\n5,7\n", "").unwrap().notes, "index 0 is \"U2\"");
}

#[test]
fn labels_cannot_steer_a_terminal() {
    let file = read("\u{1b}[31mAnn\u{1b}[0m,\"Bob, \"\"B\"\"\nfar\"\n5,7\n", "").unwrap();
    assert_eq!(file.user_labels.unwrap(), ["Ann", "Bob, \"B\" far"]);
}

#[test]
fn stacks_keep_their_draws_apart() {
    for (text, settings) in texts::STACKS {
        assert_h(read(text, settings), 2, 1e-15, text);
    }
    assert_noted(&read(texts::STACKS[3].0, "").unwrap().notes, "--draw-axis first");
}

#[test]
fn complex_numbers_are_h_in_every_spelling() {
    let expected = read("5,5,2,1", "gains=amplitude").unwrap().draws;
    for text in [
        "3+4i,4-3i,2,0+i",
        "(3+4j),(-4e+0-3e-0j),2j,(1+-0j)",
        " 3.0 + 4.0i  -4.0 - 3.0i  2.0 + 0.0i  0 - 1.0i",
        "3,0+4,0i;4-3i;2;1",
        "(3,4) (4,-3) (2,0) (0,1)",
        "[[3. +4.j -4. -3.j  2. +0.j -0. +1.j]]",
        "h = [3+4i, 4 - 3*i, 2, 1i]",
        "user,subchannel,h_re,h_im\n0,0,3,4\n1,0,4,-3\n2,0,2,0\n3,0,0,1",
    ] {
        assert_eq!(read(text, "").expect(text).draws, expected, "{text}");
    }
}

#[test]
fn options_settle_what_the_text_leaves_open() {
    let cases: [(&str, &str, &str, &[f64]); _] = [
        ("1,250;3,500", "--decimal", "decimal=comma", &[1.25, 3.5]),
        ("1,250;3,500", "--decimal", "decimal=point", &[1250.0, 3500.0]),
        ("1.250;350", "--decimal", "decimal=comma", &[1250.0, 350.0]),
        ("1,2,3\n5.5,6,7", "--header", "header=yes", &[5.5, 6.0, 7.0]),
        ("1,2,3\n5.5,6,7", "--header", "header=no", &[1.0, 2.0, 3.0, 5.5, 6.0, 7.0]),
        ("my own gains\n1 2 3\n5.5 6 7", "--header", "header=yes", &[5.5, 6.0, 7.0]),
        (
            "a,1,5.5,6,7\nb,2,6.5,6,7\nc,3,7.5,6,7",
            "--row-labels",
            "row_labels=yes",
            &[5.5, 6.0, 7.0, 6.5, 6.0, 7.0, 7.5, 6.0, 7.0],
        ),
        ("id,Ann,Bob\n17,5,6", "--row-labels", "row_labels=yes", &[5.0, 6.0]),
        ("0,5,4\n1,3,2", "--row-labels", "row_labels=yes", &[5.0, 4.0, 3.0, 2.0]),
        ("f,U1,U2,U3\n2.4,5,6,7", "--row-labels", "row_labels=yes", &[5.0, 6.0, 7.0]),
        ("U1,U2,distance\n5,6,7", "--header", "header=yes", &[5.0, 6.0, 7.0]),
        ("user,subchannel,a,b\n0,0,5,6", "--variable", "variable=b", &[6.0]),
    ];
    for (text, flag, settings, gains) in cases {
        assert_refused(read(text, ""), flag, text);
        assert_eq!(read(text, settings).expect(text).draws[0].as_slice(), gains, "{text}");
    }
    assert_eq!(read("0,1,2\n5,6,7", "header=no").unwrap().draws[0].row(0), [0.0, 1.0, 2.0]);
    assert_eq!(read("1,2,3\n5,6,7", "").unwrap().draws[0].row(0), [1.0, 2.0, 3.0]);
    assert_noted(&read("101,105,230\n5.5,6,7", "").unwrap().notes, "--header yes");
}

#[test]
fn faults_name_their_place_and_the_fix() {
    for (text, parts) in [
        ("", "empty"),
        ("# nothing\n", "comments"),
        ("1,2,3,4\n5,6,7\n", "line 2|3 cells"),
        ("5,6,7\n5,6,7\n5,6,7,8\n", "line 3|4 cells"),
        ("1,2,3,4\n5,NaN,7,8\n", "line 2, column 2|NaN"),
        ("5,6,7\n5,,7\n", "line 2, column 2|missing"),
        ("5,6,7\n#N/A,6,7\n", "line 2, column 1|#N/A"),
        ("5,6,7\nn/a,n/a,n/a\n", "line 2, column 1"),
        ("5,6,7\n-,-,-\n", "line 2, column 1"),
        ("5,NA,7\n5,NA,7\n", "line 1, column 2"),
        ("5,6 dB,7\n5,6 dB,7\n", "line 1, column 2"),
        ("5,6,7\n5x,6x,7x\n", "line 2, column 1"),
        ("5,6,7\n5 6 7\n5,6,7\n", "line 2"),
        ("5,6,(7)\n5,6,7\n", "line 1, column 3"),
        ("SC1: 5.5, 6, 7\nSC2: 6.5, 6, 7\n", "line 1, column 1|--row-labels"),
        ("Chapter 5\n", "no column holds gains"),
        ("1e3 * [5 6; 7 8]", "not computed"),
        (",U1,U2,U3\nSC1,5,6,7\nSC2,5,6,7\n,5,6,7\n", "line 4|no label"),
        ("5.5;6,5\n", "line 1, column 2|decimal mark"),
        ("30,65,180,05\n", "line 1, column 4|split at its comma"),
        ("5,6\n7,-8\n", "line 2, column 2|--gains"),
        ("5,1e300\n", "line 1, column 2|too large"),
        ("5,6\n7,8\n9,4\n", "--layout users-by-subchannels"),
        (",U1,U2,U3\nSC1,5,6,7\nSC2\n", "line 3"),
        (",U1,U2,U3\nSC1,5,6\nSC2,5,6\n", "line 1|header has 4"),
        (",U1,U2,U3\nSC1,5,,7\nSC2,5,,7\n", "line 2, column 3"),
        (",1,2\n5.5,6,7\n8.5,6,7\n", "--row-labels"),
        (",a,b,c,d\nx,5,6,7,8\ny,5,6,7,8\nx,5,6,7,8\ny,5,6,7,8\n", "line 4|draw"),
        ("draw,U1,U2\n0,5,6\n1,7,8\n", "draws"),
        ("U1,U2\ndB,dB\n5,6\n", "--gains cnr-db"),
        ("user,subchannel,gain_dB\n0,0,5\n", "--gains cnr-db"),
        ("user,subchannel,gain\n", "line 1|no rows"),
        ("user,subchannel,gain\n0,0,5\n1,0,6\n0,0,7\n", "line 4|line 2 already"),
        ("user,subchannel,gain\n0,0,5\n1,0,6\n0,1,7\n", "user \"1\" on subchannel \"1\""),
        ("user,subchannel,gain\n0,0,5,5\n1,0,6,25\n", "line 2|comma"),
        ("user,subchannel,gain\n1,0,5\n0,0,-6\n", "line 3, column 3|--gains"),
        ("0,0,5.5\n0,1,6\n1,0,7\n1,1,8\n", "subchannel,user,gain"),
        ("[[5. 6. ... 7. 8.]\n [5. 6. ... 7. 8.]]", "line 1|leaves values out"),
        ("[[5. 6.]\n ...\n [5. 6.]]", "line 2|leaves values out"),
        ("[[5, 6], [7]]", "1 items"),
        ("[[5, 6], 7]", "brackets"),
        ("[5,5 6,25]", "decimal mark"),
        ("H = [5 6\n7 8", "line 1|never closed"),
        ("H = [5 6; 7 8]';", "not computed"),
        ("H = 1e3 * [5 6; 7 8];", "not computed"),
        ("H = [5 6; 7 8] * 1e3;", "not computed"),
        ("H = [5 6; 7 8];\nH(1,2) = 0;", "line 2|not computed"),
        ("H = [5 6; 7 8];\nG = [5 6; 7 8];", "--variable"),
        ("H =\n Columns 1 and 2:\n 5 6\n 7 8\n Column 4:\n 5\n 6\n", "line 6|blocks"),
        ("H =\n Columns 1 and 2:\n 5 6\n 7 8\n Column 3:\n 5\n", "missing"),
        ("{\"H\": [[5, 6]]}", "JSON object"),
    ] {
        assert_refused(read(text, ""), parts, text);
    }
    assert_refused(read(texts::LABELLED[0], "layout=users-by-subchannels"), "leave --layout out", "labels");
    let error = read("5,6\n7,x\n", "").unwrap_err();
    assert!(matches!(error, Error::Content { line: Some(2), column: Some(2), .. }), "{error}");
}

#[test]
fn every_encoding_gives_the_same_text() {
    let text = "Zelle Süd, 5 €\r\n1,2\r\n";
    let utf16 = |mark: &str, unit: fn(u16) -> [u8; 2]| {
        format!("{mark}{text}").encode_utf16().flat_map(unit).collect()
    };
    let encodings: [Vec<u8>; 7] = [
        format!("\u{feff}{text}").into(),
        utf16("\u{feff}", u16::to_le_bytes),
        utf16("\u{feff}", u16::to_be_bytes),
        utf16("", u16::to_le_bytes),
        utf16("", u16::to_be_bytes),
        b"Zelle S\xfcd, 5 \x80\r\n1,2\r\n".into(),
        b"Zelle S\xc3\xbcd, 5 \x80\r\n1,2\r\n".into(),
    ];
    for bytes in encodings {
        assert_eq!(read_text(saved(bytes).path(), 100).unwrap(), text);
    }
    assert!(matches!(read_text(saved(text).path(), 10), Err(Error::TooLarge { .. })));
    assert_refused(read_text(saved([0, 0, 1, 0, 0, 0, 2, 3]).path(), 100), "neither text", "binary");
    assert_refused(read_text("no-such-file".as_ref(), 100), "cannot read no-such-file", "missing");
}
