//! Computes the tables and claims of five papers, and says which reproduce.

mod claim;
mod codeword_shift;
#[path = "../common/mod.rs"]
mod common;
mod matrix_slm;
mod measure;
mod riemann_slm;
mod sfbc_and_scaling;
mod walsh_hadamard;

use claim::{Claim, Test};

/// Computes the tables and claims of five papers on PAPR reduction, and says which reproduce.
/// docs/papers.md explains the differences.
#[derive(clap::Parser)]
#[command(name = "papers")]
struct Flags {
    /// Print CSV instead of a table
    #[arg(long)]
    csv: bool,
    /// With --csv, also print the figures that no paper prints, which have no verdict
    #[arg(long)]
    all: bool,
}

fn main() -> std::process::ExitCode {
    common::main(run)
}

fn run(flags: Flags) -> common::Outcome<String> {
    let mut rows =
        vec![["paper", "claim", "printed", "measured", "verdict", "tolerance"].map(String::from)];
    for paper in [
        matrix_slm::claims,
        riemann_slm::claims,
        sfbc_and_scaling::claims,
        walsh_hadamard::claims,
        codeword_shift::claims,
    ] {
        rows.extend(
            paper()?
                .list
                .iter()
                .filter(|claim| claim.printed.is_some() || flags.all || !flags.csv)
                .map(cells),
        );
    }
    if flags.csv {
        let mut writer = csv::Writer::from_writer(Vec::new());
        rows.iter().try_for_each(|row| writer.write_record(row))?;
        return Ok(String::from_utf8(writer.into_inner()?)?);
    }
    let width = rows.iter().map(|row| row[1].chars().count()).max().unwrap_or(0);
    let lines = rows.iter().map(|[paper, claim, printed, measured, verdict, tolerance]| {
        format!("{paper:<26}{claim:<width$}{printed:>11}{measured:>11}  {verdict:<12}{tolerance}")
            .trim_end()
            .to_owned()
            + "\n"
    });
    Ok(lines.collect())
}

fn cells(claim: &Claim) -> [String; 6] {
    let number = |value: f64| {
        if claim.claim.ends_with("BER") && value < 1.0 {
            format!("{value:.2e}")
        } else {
            format!("{value:.4}")
        }
    };
    let verdict = claim
        .is_reproduced()
        .map_or("", |is_reproduced| if is_reproduced { "reproduced" } else { "differs" });
    let tolerance = claim.printed.map(|(_, test)| match test {
        Test::Within(tolerance) => format!("{tolerance:.4}"),
        Test::AtMost => "at most".into(),
        Test::AtLeast => "at least".into(),
    });
    let printed = claim.printed.map(|(printed, _)| number(printed)).unwrap_or_default();
    [
        claim.paper.into(),
        claim.claim.clone(),
        printed,
        number(claim.measured),
        verdict.into(),
        tolerance.unwrap_or_default(),
    ]
}
