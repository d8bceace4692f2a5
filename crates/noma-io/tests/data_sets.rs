//! Gains in the shapes that data sets have: listed axes, picked columns, subcarriers and path loss.

mod common;

use common::{assert_noted, assert_refused, fixture, options, read};
use noma_io::{Error, GainFile, Spelling, Values, gains_from_array, inspect, read_gains};

/// An array whose elements are their own offsets.
fn counted(shape: &[usize], settings: &str) -> Result<GainFile, Error> {
    let values: Vec<_> = (0..shape.iter().product()).map(|at: usize| at as f64).collect();
    gains_from_array(shape, Values::Real(&values), &options(settings))
}

fn all(file: Result<GainFile, Error>) -> Vec<f64> {
    file.unwrap().draws.iter().flat_map(|draw| draw.as_slice().to_vec()).collect()
}

#[test]
fn every_kind_of_axis_at_once() {
    let shape = [2, 4, 2, 1, 3, 3, 7];
    let at = |[a, user, antenna, b, carrier]: [usize; 5]| {
        (((((a * 4 + user) * 2 + antenna) * 3 + 2) * 3 + b) * 7 + carrier) as f64
    };
    for axes in ["draws,users,antennas,0,2,draws,subchannels", "Draws,user,antennas,2,draws,subchannels"] {
        let file = counted(&shape, &format!("axes={axes} subchannels=3")).unwrap();
        assert!(file.is_stack && file.draws.len() == 6);
        assert!(file.description.starts_with("6 draws of 3 subchannels × 4 users"), "{}", file.description);
        for (draw, gains) in file.draws.iter().enumerate() {
            for (subchannel, carriers) in [0..3, 3..5, 5..7].into_iter().enumerate() {
                for user in 0..4 {
                    let both = |carrier| {
                        (0..2).map(|antenna| at([draw / 3, user, antenna, draw % 3, carrier])).sum::<f64>()
                    };
                    let mean = carriers.clone().map(both).sum::<f64>() / carriers.len() as f64;
                    assert_eq!(gains.get(subchannel, user), mean);
                }
            }
        }
    }
}

#[test]
fn axes_are_those_that_the_owners_tool_shows() {
    let open = |name, settings| read_gains(&fixture(name), &options(settings));
    let stack = all(open("stack-fortran.npy", ""));
    assert_eq!(all(open("stack-fortran.npy", "axes=draws,subchannels,users")), stack);
    for name in ["stack-v6.mat", "stack-v73.mat", "stack-octave.txt", "stack-octave.h5"] {
        assert_eq!(all(open(name, "axes=subchannels,users,draws")), stack, "{name}");
        assert_eq!(all(open(name, "axes=subchannels,users,1,0,antennas")), stack[8..16], "{name}");
    }
    assert_eq!(
        all(read("5,6\n7,8\n\n1,2\n3,4", "axes=draws,users,subchannels")),
        [5., 7., 6., 8., 1., 3., 2., 4.]
    );
}

#[test]
fn a_gain_repeats_where_there_is_no_axis_of_subchannels() {
    for (text, settings) in [
        ("5,6,7\n8,9,4", "axes=draws,users"),
        ("5,8\n6,9\n7,4", "axes=users,draws"),
        ("draw,U1,U2,U3\n0,5,6,7\n1,8,9,4", "axes=draws,users"),
        ("draw,user,d,gain\n0,0,1,5\n0,1,1,6\n0,2,1,7\n1,0,1,8\n1,1,1,9\n1,2,1,4", "columns=gain"),
    ] {
        let file = read(text, &format!("{settings} subchannels=2"));
        assert_eq!(file.as_ref().unwrap().subchannel_labels, None);
        assert_eq!(all(file), [5., 6., 7., 5., 6., 7., 8., 9., 4., 8., 9., 4.], "{text}");
    }
}

#[test]
fn powers_are_averaged_over_the_noise_of_the_wider_subchannel() {
    let noise = 10f64.powf(-20.4) * 5e6 / 2.0;
    for (text, kind) in
        [("100,110,90,inf\n90,90,90,90", "loss-db"), ("-100,-110,-90,-inf\n-90,-90,-90,-90", "power-db")]
    {
        let gains = all(read(text, &format!("gains={kind} axes=users,subchannels subchannels=2")));
        for (gain, power) in gains.iter().zip([5.5e-11, 1e-9, 5e-10, 1e-9]) {
            assert!((gain * noise / power - 1.0).abs() < 1e-12, "{kind}");
        }
    }
    let file = read("3+4i,1", "noise_power=0.5W").unwrap();
    assert_eq!((file.draws[0].as_slice(), file.notes.len()), (&[50.0, 2.0][..], 1));
    assert_noted(&read("3,1", "noise_power=1W").unwrap().notes, "no effect");
}

#[test]
fn columns_are_picked_by_name_in_the_order_given() {
    let table = "# cell 7\nid,Far,note,near,rate\n17,5,,\"6\",1.5\n18,7,x y,8,n/a\nTotal,12,,14,\n";
    let file = read(table, "columns=near,far axes=draws,users").unwrap();
    assert_eq!(file.user_labels.as_ref().unwrap(), &["near", "Far"]);
    assert_eq!(all(Ok(file)), [6.0, 5.0, 8.0, 7.0]);
    let users = read("user,distance,channel\nAnn,80,5\nBob,55,6", "columns=channel").unwrap();
    assert_eq!(users.user_labels.as_ref().unwrap(), &["Ann", "Bob"]);
    for (text, settings, gains) in [
        ("gain\n5\n6", "columns=gain axes=users", &[5.0, 6.0][..]),
        ("user,d,gain\n,m,-\nAnn,80,5\nBob,55,6", "columns=gain", &[5.0, 6.0]),
        ("draw,subchannel,U1,U2,U3\n0,0,5,6,7", "columns=U3,U1,U2", &[7.0, 5.0, 6.0]),
        ("goal,a\nnoma,5\nsum-rate,6\nsum-rate,7", "columns=a axes=draws,users", &[5.0, 6.0, 7.0]),
        ("gain,remark\n5\n6,far\n7", "columns=gain axes=users", &[5.0, 6.0, 7.0]),
        ("goal,a,b\nsum-ee,5,6\nsum-ee,7,8", "columns=a,b axes=draws,users", &[5.0, 6.0, 7.0, 8.0]),
        ("# d h\n80 5\n55 6", "columns=h axes=users", &[5.0, 6.0]),
        (",0,1,2\n0,1,2,5\n1,2,1,6", "columns=1,2 axes=draws,users", &[2.0, 5.0, 1.0, 6.0]),
        ("d,h_re,h_im\n80,3,-4\n55,0,2", "columns=h_re,h_im axes=users noise_power=1W", &[25.0, 4.0]),
        ("user,subchannel,a,b\n0,0,5,6\n1,0,7,8", "columns=b", &[6.0, 8.0]),
        ("draw,subchannel,a,rate,b\n0,0,5,1,6\n1,0,7,1,8", "columns=a,b", &[5.0, 6.0, 7.0, 8.0]),
    ] {
        assert_eq!(all(read(text, settings)), gains, "{text}");
    }
}

#[test]
fn columns_that_are_not_all_gains_are_refused() {
    for header in [
        "gain_near,gain_far,alpha",
        "h1,h2,p1",
        "gain,distance_m,x",
        "snr_db,snr,snr2",
        "gain_user_1,gain_user_2,rate_user_1",
        "x,y,h",
        "U1,U2,label7",
        "# distance,height,gain",
    ] {
        assert_refused(read(format!("{header}\n5.5,6,7\n8.5,9,4"), ""), "--columns", header);
    }
    assert_refused(read("distance height gain\n5.5 6 7", ""), "--columns", "spaces");
    for header in [
        "Ann,Bob,Cy,Di",
        "C1,C2,D1,D2",
        "X,Y,Z,W",
        "E,F,G,H",
        "A,B,C,D",
        "h1,h2,h3,h4",
        "gain_a,gain_b,gain_c,gain_d",
        "UE A,UE D,UE G,UE P",
    ] {
        assert_eq!(read(format!("{header}\n5.5,6,7,8"), "").expect(header).user_labels.unwrap().len(), 4);
    }
}

#[test]
fn refusals_name_what_would_settle_them() {
    for (text, settings, parts) in [
        ("5,6\n7,8\n9,4", "", "--layout|--axes draws,users|--subchannels"),
        ("draw,U1,U2\n0,5,6", "", "--axes draws,users"),
        ("5,6,7\n8,9,4", "axes=users", "--axes lists 1|2 × 3"),
        ("5,6,7\n8,9,4", "axes=2,users", "index 2|length 2"),
        ("5,6,7\n8,9,4", "axes=users,subchannels", "--subchannels N"),
        ("5,6,7\n8,9,4", "subchannels=3", "--subchannels is 3|only 2"),
        ("5,6,7", "subchannels=4", "Lower --subchannels"),
        ("5,6,7", "subchannels=0", "at least 1"),
        ("5,6,7", "axes=draws,users layout=users-by-subchannels", "leave out --layout"),
        ("5,6,7\n8,-1,4", "subchannels=1", "line 2, column 2|negative"),
        ("80,-90", "gains=loss-db", "column 2|--gains power-db"),
        ("PL1,PL2\n80,90", "", "--gains loss-db"),
        ("user,path_loss\nU1,80\nU2,90", "", "--gains loss-db"),
        ("d,gain_dB\n1,80\n2,90", "columns=gain_dB axes=users", "--gains cnr-db"),
        ("a,b\n5,6", "columns=a,c", "no column \"c\"|can name \"a\", \"b\""),
        ("a,b\n5,6", "columns=a,a", "twice"),
        ("a,a\n5,6", "columns=a", "several columns"),
        ("5,6", "columns=a", "header"),
        ("[5 6]", "columns=a", "needs a table"),
        ("user,d,gain\nAnn,1,5\nBob\nCy,2,6", "columns=gain", "line 3|missing"),
        ("user,d,gain\nAnn,-,-\nBob,2,6", "columns=gain", "line 2"),
        ("gain\n5\n\"\"\n6\n7", "columns=gain axes=users", "line 3|missing"),
        ("user,gain\nAnn,5\nCell edge UE,\nCy,6", "columns=gain", "line 3|missing"),
        ("user,gain\nnear,blocked\nfar,6", "columns=gain", "line 2"),
        ("way,a\nx,5\nmean,6\nmean,7", "columns=a axes=users", "line 3|total"),
        ("a b\n1 5 6", "columns=a", "name every column"),
        ("draw,user,a,b\n0,0,5,6\n0,1,7,8", "columns=a,b axes=draws,users", "leave --axes out"),
        ("user,t,gain\nAnn,1,5\nAnn,2,6", "columns=gain axes=users", "repeats"),
        ("user,subchannel,gain\n0,0,5", "axes=draws,users", "leave --axes out"),
    ] {
        assert_refused(read(text, settings), parts, text);
    }
    assert_refused(counted(&[2, 1, 2, 2], ""), "4 axes|--axes", "four");
    assert_refused(counted(&[2, 5000], ""), "4096|--axes", "wide");
    for axes in ["", "users,users", "users,time", "users,-1", "users,subchannels,subchannels"] {
        assert!(options("").set("axes", axes).is_err(), "{axes}");
    }
}

#[test]
fn an_unlikely_shape_is_read_with_the_flags_for_the_likelier_one() {
    let notes = counted(&[5, 64], "").unwrap().notes;
    assert_noted(&notes, "13 users on a subchannel");
    assert_noted(&notes, "--axes users,subchannels and --subchannels 3");
    assert!(counted(&[5, 64], "axes=subchannels,users").unwrap().notes.is_empty());
    assert_noted(&counted(&[8, 4], "subchannels=4").unwrap().notes, "--axes users,subchannels");
}

#[test]
fn each_front_has_its_spelling() {
    for (spelling, parts) in [
        (Spelling::Keywords, "axes=\"draws,users\"|subchannels=N"),
        (Spelling::Scenario, "channel.axes = \"draws,users\"|cell.subchannels = N"),
    ] {
        let mut options = options("");
        options.spelling = spelling;
        assert_refused(gains_from_array(&[3, 1], Values::Real(&[1.0; 3]), &options), parts, "spelling");
    }
}

#[test]
fn an_error_carries_its_remedies() {
    let Err(Error::Content { remedies, .. }) = read("1,250;3,500", "") else { panic!() };
    let offered: Vec<_> = remedies.iter().map(|remedy| (remedy.key, remedy.value.as_deref())).collect();
    assert_eq!(offered, [("decimal", Some("point")), ("decimal", Some("comma"))]);
}

#[test]
fn inspect_lists_what_is_there_and_says_how_it_reads() {
    let look = |name, settings| inspect(&fixture(name), &options(settings)).unwrap();
    let two = look("two.npz", "");
    assert!(two.contains("\"G\"  2 × 4  0.75 to 2506") && two.contains("--variable NAME"), "{two}");
    assert!(
        look("two.npz", "variable=G")
            .ends_with("read as: 2 subchannels × 4 users; values taken as |h|²/σ² in 1/W")
    );
    assert!(look("stack-fortran.npy", "").starts_with("array  3 × 2 × 4  0.375 to 3759"));
    assert!(look("matrix-second-sheet.xlsx", "").contains("sheet \"Settings\", column 2"));
    let table = inspect(common::saved("user,d,gain\nAnn,80,5\nBob,55,nan").path(), &options("")).unwrap();
    assert!(
        table.contains("column \"gain\"  2 numbers  5 to 5; 1 NaN") && table.contains("--columns"),
        "{table}"
    );
}
