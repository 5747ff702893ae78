//! Every experiment of Agress and Guidotti, "A Novel Optimization Approach to Fictitious Domain Methods".
//!
//! `cargo run --release --example paper` prints them all. Names after `--` choose some: `-- disc flower`.
//!
//! A reference figure stands in brackets. The paper tabulates iteration counts, condition numbers and the norms of the
//! extension. It only plots its errors, so those references come from an independent NumPy program. The run fails if
//! an error is over 3 times its reference, or an iteration count is off by more than 15%.

mod problems;

use problems::{Problem, Run, rate};
use ssem::Result;
use std::process::ExitCode;

/// The points an axis, and a reference for each order of smoother where there is one.
type Row<const N: usize> = (usize, [f64; N]);

const NONE: f64 = f64::NAN;
const QR_ORDERS: [f64; 5] = [2.0, 4.0, 6.0, 8.0, 10.0];
const PCG_ORDERS: [f64; 3] = [2.0, 3.0, 4.0];

/// Prints figures, and counts those that miss their reference.
#[derive(Default)]
struct Sheet {
    misses: usize,
}

impl Sheet {
    fn heading(title: &str, orders: &[f64]) {
        println!(
            "\n{title}\n{:>5}{}",
            "m",
            orders.iter().map(|p| format!("{:>21}", format!("p = {p}"))).collect::<String>()
        );
    }

    fn cell(&mut self, value: String, reference: Option<String>, is_miss: bool) {
        self.misses += usize::from(is_miss);
        let reference = reference.map_or(String::new(), |reference| format!(" ({reference})"));
        print!("{:>21}", format!("{}{value}{reference}", if is_miss { "! " } else { "" }));
    }

    /// A table of RMS errors, with the rate of convergence of each column.
    fn errors<const D: usize, const N: usize>(
        &mut self,
        title: &str,
        problem: &Problem<D>,
        (route, orders): (fn(usize, f64) -> Run, [f64; N]),
        rows: &[Row<N>],
    ) -> Result<Vec<Vec<ssem::solution::Report>>> {
        Self::heading(&format!("{title}: RMS error"), &orders);
        let (mut columns, mut reports) = (vec![Vec::new(); N], Vec::new());
        for &(m, references) in rows {
            print!("{m:>5}");
            let mut row = Vec::new();
            for ((p, reference), column) in orders.into_iter().zip(references).zip(&mut columns) {
                let (error, report) = problem.run(route(m, p))?;
                let shown = (!reference.is_nan()).then(|| format!("{reference:.1e}"));
                self.cell(format!("{error:.1e}"), shown, error > 3.0 * reference || !report.converged());
                column.push((m, error));
                row.push(report);
            }
            reports.push(row);
            println!();
        }
        println!(" rate{}", columns.iter().map(|column| format!("{:>21.1}", rate(column))).collect::<String>());
        Ok(reports)
    }

    fn both_routes(&mut self, title: &str, problem: &Problem<2>, references: &[Row<5>]) -> Result<()> {
        self.errors(&format!("{title}, QR"), problem, (Run::Qr, QR_ORDERS), references)?;
        self.errors(&format!("{title}, PCG"), problem, (Run::Pcg, PCG_ORDERS), &unreferenced(&[32, 64, 128, 256]))?;
        Ok(())
    }
}

fn unreferenced<const N: usize>(grids: &[usize]) -> Vec<Row<N>> {
    grids.iter().map(|&m| (m, [NONE; N])).collect()
}

fn interval(sheet: &mut Sheet) -> Result<()> {
    let route = (Run::Qr as fn(_, _) -> _, [0.0, 1.0, 2.0, 4.0, 6.0]);
    sheet.errors(
        "Interval, QR (p = 0 oscillates)",
        &problems::interval()?,
        route,
        &unreferenced(&[32, 64, 128, 256, 512]),
    )?;
    Ok(())
}

fn extension(sheet: &mut Sheet) -> Result<()> {
    println!("\nExtension of (1 − r²)/4 at m = 128: norms of ∇²u, ∇³u, ∇⁴u (paper / NumPy)");
    let references =
        [(2.0, [1.99, 11.47, 169.24], [2.08, 27.1, 1389.0]), (4.0, [2.84, 3.42, 6.45], [2.85, 3.44, 7.02])];
    for (p, paper, spectral) in references {
        print!("p = {p}");
        for ((norm, paper), spectral) in problems::extension_norms(128, p)?.into_iter().zip(paper).zip(spectral) {
            sheet.cell(
                format!("  {norm:>8.2}"),
                Some(format!("{paper:>6} / {spectral:>4}")),
                (norm / spectral - 1.0).abs() > 0.15,
            );
        }
        println!();
    }
    println!("The higher norms for p = 2 depend on how derivatives are taken. These are spectral.");
    Ok(())
}

fn disc(sheet: &mut Sheet) -> Result<()> {
    let references = [
        (32, [1.6e-2, 1.3e-3, 1.8e-4, 7.0e-5, 7.1e-5]),
        (64, [1.6e-3, 2.8e-5, 1.4e-6, 1.6e-7, 2.9e-8]),
        (128, [3.6e-4, 2.4e-6, 3.5e-8, 1.1e-9, 6.8e-11]),
    ];
    sheet.errors("Disc, QR", &problems::disc()?, (Run::Qr, QR_ORDERS), &references)?;
    Ok(())
}

fn iterations(sheet: &mut Sheet) -> Result<()> {
    let errors = [
        (16, [NONE; 3]),
        (32, [NONE; 3]),
        (64, [7.2e-3, 1.3e-3, 2.8e-4]),
        (128, [9.3e-4, 8.3e-5, 8.5e-6]),
        (256, [1.7e-4, 7.7e-6, 4.1e-7]),
        (512, [3.5e-5, 8.7e-7, 2.6e-8]),
    ];
    let steps = [[12, 20, 24], [17, 30, 46], [19, 33, 62], [20, 37, 81], [20, 33, 121], [21, 37, 169]];
    let conditions = [[4, 17, 61], [6, 20, 80], [6, 23, 151], [8, 25, 303], [7, 25, 596]];
    let reports = sheet.errors("Disc, PCG", &problems::disc()?, (Run::Pcg, PCG_ORDERS), &errors)?;
    Sheet::heading("Disc, PCG: iterations (paper; NumPy at 512)", &PCG_ORDERS);
    for (((m, _), reports), steps) in errors.iter().zip(&reports).zip(steps) {
        print!("{m:>5}");
        for (report, paper) in reports.iter().zip(steps) {
            sheet.cell(
                report.iterations.to_string(),
                Some(paper.to_string()),
                (report.iterations as f64 / f64::from(paper) - 1.0).abs() > 0.15,
            );
        }
        println!();
    }
    Sheet::heading("Disc, PCG: condition number, from the iteration's Lanczos matrix (paper)", &PCG_ORDERS);
    for (((m, _), reports), conditions) in errors.iter().zip(&reports).zip(conditions) {
        print!("{m:>5}");
        for (report, paper) in reports.iter().zip(conditions) {
            sheet.cell(format!("{:.0}", report.condition_estimate.unwrap_or(NONE)), Some(paper.to_string()), false);
        }
        println!();
    }
    Ok(())
}

fn coefficients(sheet: &mut Sheet) -> Result<()> {
    let references = [(64, [1.9e-3, 3.3e-5, 1.5e-6, 1.6e-7, 2.8e-8]), (128, [3.9e-4, 2.5e-6, 3.6e-8, 1.1e-9, 1.2e-10])];
    sheet.both_routes("Variable coefficients", &problems::variable_coefficients()?, &references)
}

fn flower(sheet: &mut Sheet) -> Result<()> {
    let references =
        [(64, [1.1e-3, 6.3e-6, 1.5e-7, 9.0e-9, 1.2e-9]), (128, [2.0e-4, 3.4e-7, 1.9e-9, 3.5e-11, 1.6e-12])];
    sheet.both_routes("Flower", &problems::flower()?, &references)
}

fn neumann(sheet: &mut Sheet) -> Result<()> {
    let references =
        [(64, [1.0e-2, 1.1e-4, 7.3e-7, 2.8e-8, 7.1e-9]), (128, [4.0e-3, 9.3e-6, 1.7e-8, 6.3e-11, 4.8e-12])];
    sheet.both_routes("Neumann disc", &problems::neumann()?, &references)
}

fn discontinuous(sheet: &mut Sheet) -> Result<()> {
    for at_jump in [0.0, 1.0] {
        let title = format!("Discontinuous data, {at_jump} on the jump itself, PCG (paper: rate about 1.5)");
        let grids = unreferenced(&[32, 64, 128, 256, 512]);
        sheet.errors(&title, &problems::discontinuous(at_jump)?, (Run::Pcg, [2.0]), &grids)?;
    }
    Ok(())
}

fn ball(sheet: &mut Sheet) -> Result<()> {
    sheet.errors("Ball, QR", &problems::ball()?, (Run::Qr, QR_ORDERS), &unreferenced(&[16, 24, 32]))?;
    sheet.errors("Ball, PCG", &problems::ball()?, (Run::Pcg, PCG_ORDERS), &unreferenced(&[32, 48, 64, 128]))?;
    Ok(())
}

fn main() -> Result<ExitCode> {
    type Experiment = fn(&mut Sheet) -> Result<()>;
    let experiments: [(&str, Experiment); 9] = [
        ("interval", interval),
        ("extension", extension),
        ("disc", disc),
        ("iterations", iterations),
        ("coefficients", coefficients),
        ("flower", flower),
        ("neumann", neumann),
        ("discontinuous", discontinuous),
        ("ball", ball),
    ];
    let (names, chosen) = (experiments.map(|(name, _)| name), std::env::args().skip(1).collect::<Vec<_>>());
    if let Some(unknown) = chosen.iter().find(|name| !names.contains(&name.as_str())) {
        eprintln!("there is no experiment `{unknown}`: choose among {}", names.join(", "));
        return Ok(ExitCode::FAILURE);
    }
    let mut sheet = Sheet::default();
    for (_, experiment) in
        experiments.iter().filter(|(name, _)| chosen.is_empty() || chosen.iter().any(|own| own == name))
    {
        experiment(&mut sheet)?;
    }
    println!("\n{} figures, marked !, miss their reference", sheet.misses);
    Ok(if sheet.misses == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
