//! Which rows are combinations of those before them.

/// An entry that elimination leaves below this share of what was summed into it has cancelled, whatever its units.
const CANCELLED: f64 = 1e-11;

/// For each row, nothing if it is independent, and otherwise the multiple of each earlier row in it.
pub(crate) fn combinations(rows: &[Vec<f64>]) -> Vec<Option<Vec<f64>>> {
    // Each reduced row has its pivot, its entries with the size of what was summed into them, and its expansion.
    let mut basis: Vec<(usize, Vec<[f64; 2]>, Vec<f64>)> = Vec::new();
    let reduce = |(index, row): (usize, &Vec<f64>)| {
        let mut entries: Vec<[f64; 2]> = row.iter().map(|&entry| [entry, entry.abs()]).collect();
        let mut removed = vec![0.0; index];
        for (pivot, known, expansion) in &basis {
            let multiple = entries[*pivot][0] / known[*pivot][0];
            for (entry, known) in entries.iter_mut().zip(known) {
                *entry = [entry[0] - multiple * known[0], entry[1] + multiple.abs() * known[0].abs()];
            }
            removed.iter_mut().zip(expansion).for_each(|(sum, part)| *sum += multiple * part);
        }
        entries.iter_mut().filter(|entry| entry[0].abs() <= CANCELLED * entry[1]).for_each(|entry| entry[0] = 0.0);
        let pivot = (0..entries.len()).max_by(|&a, &b| entries[a][0].abs().total_cmp(&entries[b][0].abs()));
        let Some(pivot) = pivot.filter(|&pivot| entries[pivot][0] != 0.0) else { return Some(removed) };
        basis.push((pivot, entries, removed.iter().map(|part| -part).chain([1.0]).collect()));
        None
    };
    rows.iter().enumerate().map(reduce).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sum_of_rows_is_found_among_many_in_any_units() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut row = |_| (0..308).map(|column| (rng.f64() - 0.5) * 1e4_f64.powi(column % 5)).collect();
        let mut rows: Vec<Vec<f64>> = (0..300).map(&mut row).collect();
        rows.push(rows[7].iter().zip(&rows[250]).map(|(a, b)| 2.0 * a - 0.5 * b).collect());
        let found = combinations(&rows);
        assert!(found[..300].iter().all(Option::is_none));
        let expected =
            |index: usize| [(7, 2.0), (250, -0.5)].iter().find(|own| own.0 == index).map_or(0.0, |own| own.1);
        assert!(found[300].as_ref().unwrap().iter().enumerate().all(|(row, part)| (part - expected(row)).abs() < 1e-9));
    }
}
