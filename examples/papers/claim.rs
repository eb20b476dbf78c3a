//! One claim of a paper, and the verdict on it.

/// How a measured figure must relate to the printed one.
#[derive(Clone, Copy)]
pub(crate) enum Test {
    Within(f64),
    AtMost,
    AtLeast,
}

/// For figures printed to four decimals that are exact.
pub(crate) const EXACT: Test = Test::Within(2e-4);
/// For levels in dB that the paper read off a plot of about 10,000 symbols.
pub(crate) const PLOTTED: Test = Test::Within(0.3);

pub(crate) struct Claim {
    pub(crate) paper: &'static str,
    pub(crate) claim: String,
    /// None where the paper's text gives no figure; the measurement is then only for reference.
    pub(crate) printed: Option<(f64, Test)>,
    pub(crate) measured: f64,
}

impl Claim {
    pub(crate) fn is_reproduced(&self) -> Option<bool> {
        self.printed.map(|(printed, test)| match test {
            Test::Within(tolerance) => (self.measured - printed).abs() <= tolerance,
            Test::AtMost => self.measured <= printed,
            Test::AtLeast => self.measured >= printed,
        })
    }
}

/// One paper's claims.
pub(crate) struct Claims {
    paper: &'static str,
    pub(crate) list: Vec<Claim>,
}

impl Claims {
    pub(crate) fn of(paper: &'static str) -> Self {
        Self { paper, list: Vec::new() }
    }

    pub(crate) fn check(
        &mut self,
        claim: impl Into<String>,
        printed: f64,
        test: Test,
        measured: f64,
    ) {
        self.list.push(Claim {
            paper: self.paper,
            claim: claim.into(),
            printed: Some((printed, test)),
            measured,
        });
    }

    /// Records a figure that the paper does not print.
    pub(crate) fn note(&mut self, claim: impl Into<String>, measured: f64) {
        self.list.push(Claim { paper: self.paper, claim: claim.into(), printed: None, measured });
    }
}
