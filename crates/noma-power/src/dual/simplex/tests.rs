use super::*;
use noma_model::{Purpose, Stream};

fn column(set: usize, profit: f64, entries: &[f64]) -> Column<()> {
    Column { set, profit, entries: entries.iter().copied().enumerate().collect(), item: () }
}

/// An upper limit, whose dual may lie from 0 to `high`.
fn at_most(limit: f64, high: f64) -> Row {
    Row { limit, perturbation: 1e-12, low: 0.0, centre: 0.0, high }
}

/// The first column of each set is its key.
fn solved(rows: &[Row], sets: &[Vec<Column<()>>]) -> Simplex<()> {
    let mut simplex = Simplex::new(rows.to_vec(), sets.iter().map(|set| set[0].clone()).collect());
    sets.iter().flat_map(|set| &set[1..]).for_each(|column| simplex.add(column.clone()));
    assert!(simplex.solve(1e-12, u64::MAX / 2, || false));
    simplex
}

/// The objective at the solution's shares, which must be a mix for each set.
fn primal_value(simplex: &Simplex<()>) -> f64 {
    let mut slacks: Vec<f64> = simplex.rows.iter().map(|row| row.limit).collect();
    let (mut totals, mut value) = (vec![0.0; simplex.keys.len()], 0.0);
    for (column, share) in simplex.basic_columns() {
        assert!(share > -1e-9);
        totals[column.set] += share;
        value += share * column.profit;
        column.entries.iter().for_each(|&(row, entry)| slacks[row] -= share * entry);
    }
    assert!(totals.iter().all(|total| (total - 1.0).abs() < 1e-9));
    for (row, slack) in simplex.rows.iter().zip(slacks) {
        let within = slack.clamp(-row.perturbation, row.perturbation);
        value += within * row.centre + (slack - within) * if slack < 0.0 { row.high } else { row.low };
    }
    value
}

/// The Lagrangian at the solution's duals, which no shares can beat.
fn dual_value(simplex: &Simplex<()>, sets: &[Vec<Column<()>>]) -> f64 {
    let mut value = 0.0;
    for (row, dual) in simplex.rows.iter().zip(&simplex.duals) {
        assert!((row.low - 1e-9..=row.high + 1e-9).contains(dual));
        value += dual * row.limit + row.perturbation * (dual - row.centre).abs();
    }
    let net = |column: &Column<()>| {
        column.profit - column.entries.iter().map(|&(row, entry)| simplex.duals[row] * entry).sum::<f64>()
    };
    value + sets.iter().map(|set| set.iter().map(net).fold(f64::MIN, f64::max)).sum::<f64>()
}

/// Three items, each left or taken, with the values 60, 100 and 120 and the weights 10, 20 and 30.
fn knapsack() -> Vec<Vec<Column<()>>> {
    let items = [(60.0, 10.0), (100.0, 20.0), (120.0, 30.0)].into_iter().enumerate();
    items.map(|(set, (value, weight))| vec![column(set, 0.0, &[]), column(set, value, &[weight])]).collect()
}

#[test]
fn a_fractional_knapsack_is_filled_by_value_for_weight() {
    // The first two and two thirds of the last, whose value for weight is the dual.
    let simplex = solved(&[at_most(50.0, 100.0)], &knapsack());
    assert!((primal_value(&simplex) - 240.0).abs() < 1e-9 && (simplex.duals[0] - 4.0).abs() < 1e-12);
    for (set, surplus) in [20.0, 20.0, 0.0].into_iter().enumerate() {
        assert!((simplex.convexity_dual(set) - surplus).abs() < 1e-9);
    }
    assert_eq!(simplex.missed_rows().count(), 0);
}

#[test]
fn a_row_is_missed_where_its_dual_meets_the_box() {
    // At 3 for each unit of weight, all three items pay.
    let simplex = solved(&[at_most(50.0, 3.0)], &knapsack());
    let [(0, slack)] = simplex.missed_rows().collect::<Vec<_>>()[..] else { panic!() };
    assert!((slack + 10.0).abs() < 1e-9 && simplex.duals[0] == 3.0);
}

#[test]
fn it_pauses_when_its_work_is_used_up_or_on_request() {
    let sets = knapsack();
    let mut simplex =
        Simplex::new(vec![at_most(50.0, 100.0)], sets.iter().map(|set| set[0].clone()).collect());
    sets.iter().for_each(|set| simplex.add(set[1].clone()));
    assert!(!simplex.solve(1e-12, 0, || false) && !simplex.solve(1e-12, 1 << 40, || true));
    assert!(simplex.solve(1e-12, 1 << 40, || false) && (primal_value(&simplex) - 240.0).abs() < 1e-9);
}

/// Equal primal and dual values prove both optimal. Whole coefficients make most of these programmes degenerate.
#[test]
fn primal_and_dual_values_meet_on_random_programmes() {
    for case in 0..400 {
        let stream = &mut Stream::new(5, case, Purpose::Pairing);
        let (count, set_count) = (1 + stream.below(30), 1 + stream.below(30));
        let row = |stream: &mut Stream| {
            let (centre, width) = (stream.uniform() - 0.5, [0.1, 10.0][stream.below(2)]);
            let perturbation = [1e-9, 0.2][stream.below(2)] * (1.0 + stream.uniform());
            Row {
                limit: stream.below(3) as f64,
                perturbation,
                low: centre - width,
                centre,
                high: centre + width,
            }
        };
        let rows: Vec<Row> = (0..count).map(|_| row(stream)).collect();
        let more = |set: usize, stream: &mut Stream| {
            let entries = (0..3).map(|_| (stream.below(count), stream.below(4) as f64 - 1.0)).collect();
            Column { set, profit: stream.uniform(), entries, item: () }
        };
        let mut sets: Vec<Vec<_>> =
            (0..set_count).map(|set| (0..1 + stream.below(8)).map(|_| more(set, stream)).collect()).collect();
        let mut simplex = solved(&rows, &sets);
        for round in 0..4 {
            let (primal, dual) = (primal_value(&simplex), dual_value(&simplex, &sets));
            assert!((primal - dual).abs() < 1e-7, "case {case}, round {round}: {primal} and {dual}");
            // As in column generation: new columns, a moved box, and now and then a fresh inverse.
            for (set, columns) in sets.iter_mut().enumerate() {
                columns.push(more(set, stream));
                simplex.add(columns[columns.len() - 1].clone());
            }
            simplex.rows[stream.below(count)].high += 1.0;
            if round % 2 == 1 {
                simplex.refactorise();
            }
            assert!(simplex.solve(1e-12, u64::MAX / 2, || false));
        }
    }
}
