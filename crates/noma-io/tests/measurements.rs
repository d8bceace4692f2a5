//! Simulator logs, drive tests and published workspaces.

mod common;

use common::{H, assert_h, assert_noted, assert_refused, fixture, options, read};
use noma_io::{Error, GainFile, Values, gains_from_array, read_gains};

fn all(file: Result<GainFile, Error>) -> Vec<f64> {
    file.unwrap().draws.iter().flat_map(|draw| draw.as_slice().to_vec()).collect()
}

#[test]
fn every_measured_quantity_gives_the_gains_that_it_came_from() {
    let (noise, sent) = (1e-13, 0.25);
    for (settings, values) in [
        ("gains=snr measured_at=250mW", H.map(|gain| gain * sent)),
        ("gains=snr-db measured_at=0.25W", H.map(|gain| 10.0 * (gain * sent).log10())),
        (
            "gains=received-dbm measured_at=250mW noise_power=-100dBm",
            H.map(|gain| 10.0 * (gain * noise * sent).log10() + 30.0),
        ),
        ("gains=loss noise_power=-100dBm", H.map(|gain| 1.0 / (gain * noise))),
        ("gains=amplitude noise_power=-100dBm", H.map(|gain| (gain * noise).sqrt().copysign(gain - 60.0))),
    ] {
        let file = gains_from_array(&[2, 4], Values::Real(&values), &options(settings));
        assert_eq!(assert_h(file, 1, 1e-13, settings).notes, [""; 0]);
    }
    assert_eq!(all(read("inf,4", "gains=loss noise_power=1W")), [0.0, 0.25]);
    assert_eq!(all(read("999,10,999", "gains=loss-db noise_power=1W")), [0.0, 0.1, 0.0]);
}

#[test]
fn a_quantity_is_not_taken_for_another() {
    for (text, settings, parts) in [
        ("x,RSRP\n1,-85\n2,-90", "columns=RSRP axes=users", "--gains received-dbm|--measured-at"),
        ("x,rsrp\n1,7e-12\n2,5e-13", "columns=rsrp axes=users", "--measured-at"),
        ("x,sinr\n1,70\n2,5", "columns=sinr axes=users", "--gains snr|--measured-at"),
        ("x,snr_db\n1,7\n2,5", "columns=snr_db axes=users", "--gains snr-db"),
        ("% x sinr\n1 70\n2 5", "columns=1 axes=users", "--gains snr|--measured-at"),
        (
            "x,P_dBW\n1,-115\n2,-120",
            "columns=P_dBW axes=users gains=received-dbm measured_at=1W",
            "another unit",
        ),
        ("7,5", "gains=snr", "--measured-at"),
        ("-85,-90", "gains=received-dbm", "--measured-at"),
        ("7,5", "measured_at=1W", "needs --gains"),
        ("7,-5", "gains=snr measured_at=1W", "column 2|--gains snr-db"),
        ("1e-6,-1e-6", "", "--gains amplitude"),
        ("PL1,PL2\n1e9,1e10", "", "--gains loss for a ratio"),
        ("1e9,1e10", "gains=loss-db", "use --gains loss"),
        ("90,500,3000", "gains=loss-db", "use --gains loss"),
        ("1e9,0", "gains=loss", "column 2|infinite gain"),
    ] {
        assert_refused(read(text, settings), parts, text);
    }
    for (text, settings, note) in [
        ("x,RSRP\n1,-85\n2,-90", "columns=RSRP axes=users gains=power-db", "--measured-at"),
        ("x,snr\n1,70\n2,5", "columns=snr axes=users", "for 1 W"),
        (
            "x,RSRP\n1,-85\n2,-90",
            "columns=RSRP axes=users gains=snr-db measured_at=1W",
            "--gains received-dbm",
        ),
        ("x,sinr_lin\n1,70\n2,5", "columns=sinr_lin axes=users gains=snr-db measured_at=1W", "--gains snr "),
        ("80,90", "gains=loss", "--gains loss-db"),
        ("-80,-90", "gains=amplitude", "--gains power-db"),
    ] {
        assert_noted(&read(text, settings).expect(text).notes, note);
    }
    for power in ["20", "0W", "loud"] {
        assert!(options("").set("measured_at", power).is_err(), "{power}");
    }
}

#[test]
fn keys_name_the_columns_of_a_log() {
    let records = "0.4 1 12 8\n0.2 1 11 5\n0.2 1 12 6\n0.4 1 11 7\n";
    for (header, settings) in [
        ("% time cell IMSI x\n", "columns=x keys=draw=time,user=imsi"),
        ("time cell IMSI gain\n", "keys=user=IMSI,draw=time,subchannel=cell"),
        ("time run ue x\ns - - 1/W\n", "columns=x keys=draw=time"),
        ("", "columns=3 keys=draw=0,user=2"),
    ] {
        let file = read(format!("{header}{records}"), settings);
        assert_eq!(file.as_ref().expect(header).user_labels.as_ref().unwrap(), &["11", "12"]);
        assert_eq!(all(file), [5.0, 6.0, 7.0, 8.0], "{header}");
    }
    for (settings, parts) in [
        ("columns=x keys=draw=t,user=IMSI", "no column \"t\""),
        ("columns=x keys=draw=time,user=time", "twice"),
        ("columns=x keys=user=IMSI", "repeats|--keys"),
        ("keys=user=IMSI", "--columns"),
    ] {
        assert_refused(read(format!("time cell IMSI x\n{records}"), settings), parts, settings);
    }
    for keys in ["time", "slot=time", "user=a,user=b", "user=", ""] {
        assert!(options("").set("keys", keys).is_err(), "{keys}");
    }
}

#[test]
fn numbers_are_positions_without_a_header_and_names_with_one() {
    for (text, settings, gains) in [
        ("7,40,2,1\n8,43,290,1", "columns=2 axes=users", &[2.0, 290.0][..]),
        ("7,2,40\n8,43,290\n9,2,3", "columns=2 axes=users", &[40.0, 290.0, 3.0]),
        ("Ann,2,5.5\nBob,3,7", "columns=2 axes=users", &[5.5, 7.0]),
        ("Run 5\n# seed 2\n7,5,6,1\n8,7,8,1", "columns=1:2 axes=draws,users", &[5.0, 6.0, 7.0, 8.0]),
        ("7,5,6,1\n8,7,8,1", "columns=3,1:2 axes=draws,users", &[1.0, 5.0, 6.0, 1.0, 7.0, 8.0]),
        ("5.5,6,7\n0,1,2", "columns=2 axes=users", &[7.0, 2.0]),
        ("0,1,2\n5.5,6,7", "columns=2 axes=users header=no", &[2.0, 7.0]),
        ("0,1,2\n5.5,6,7", "columns=1:2 axes=draws,users", &[6.0, 7.0]),
        ("# 1,2,3\n5.5,6,7", "columns=2 axes=users", &[6.0]),
        ("user,1,2\nAnn,5.5,6", "columns=2", &[6.0]),
        ("101,102,103\n0.1,5.5,6", "columns=102 axes=users", &[5.5]),
        ("Gains\nuser,1,2\nAnn,5.5,6", "columns=2", &[6.0]),
        ("time,2400,2410\n0.1,5,6", "columns=2410 axes=users", &[6.0]),
    ] {
        assert_eq!(all(read(text, settings)), gains, "{text}");
    }
    for (text, settings, parts) in [
        ("7,40,2\n8,43,290", "columns=40", "from 0 to 2"),
        ("a,b,c\n7,40,2", "columns=2", "can name \"a\"|without a header"),
        ("12,3,2,1\n1.5,2.5,3.5,4.5", "columns=3,2 axes=draws,users", "--header"),
        ("Ann,x,\nBob,y,290.5\nCy,z,117.5", "columns=2 axes=users", "line 1"),
        ("0.2,1,1,5.5\n0.2,2,1,6.5", "keys=draw=0,user=1", "--columns"),
        ("1,2,3,4\n15,25,35,45", "columns=1,2 axes=draws,users", "--header"),
        ("Ann,blocked,2\nBob,3,4", "columns=2", "--header"),
        ("Ann,40\nBob,43,290\nCy,4,5", "columns=2 axes=users", "line 1|missing"),
    ] {
        assert_refused(read(text, settings), parts, text);
    }
}

#[test]
fn without_an_axis_of_users_there_is_one() {
    let mut options = options("axes=draws,subchannels");
    options.has_free_seats = true;
    let file = gains_from_array(&[2, 4], Values::Real(&H), &options).unwrap();
    assert_eq!((file.draws.len(), file.draws[1].users(), file.draws[1].as_slice()), (2, 1, &H[4..]));
}

#[test]
fn what_stays_unread_comes_with_the_line_that_converts_it() {
    let open = |name, settings| read_gains(&fixture(name), &options(settings));
    for name in ["containers.mat", "containers-v73.mat"] {
        assert_refused(open(name, ""), "G = cat(3, C{:})|G = cat(3, runs.F)", name);
        assert_refused(open(name, "variable=runs.H"), "cat(3, runs.F)", name);
    }
    assert_refused(open("matrix-octave.txt", "variable=list"), "cat(3, list{:})", "Octave");
    assert_refused(open("sparse.mat", "variable=H"), "G = full(H)", "sparse");
    assert_refused(open("objects.npy", ""), "numpy.save(", "objects");
    assert_refused(read("PAR1", ""), "pandas.read_parquet(", "Parquet");
    assert_refused(open("unwritten-newest.h5", ""), "never written", "a missing chunk");
}
