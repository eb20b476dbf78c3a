//! The HTML report.

use super::columns::{self, Figure};
use super::{Plot, printable, svg};
use crate::sim::Results;

const HEAD: &str = r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>PAPR reduction report</title>
<style>
body { font: 15px/1.45 sans-serif; color: #1a1a1a; background: #fff; max-width: 72em; margin: 2em auto; padding: 0 1em }
table { border-collapse: collapse; display: block; overflow-x: auto }
th, td { padding: .3em .6em; border-bottom: 1px solid #ddd; text-align: right; font-variant-numeric: tabular-nums }
th small { display: block; font-weight: normal; color: #555 }
.text { text-align: left }
.net_gain_db { font-weight: bold }
.misleading { background: #fdecea }
figure { margin: 1.5em 0 }
svg { max-width: 100%; height: auto }
</style>
</head>
<body>
<h1>PAPR reduction report</h1>
"#;

const NET_GAIN: &str = "<p><b>Net gain</b> is what a scheme really buys: plain OFDM's total degradation minus the \
    scheme's, each at its best back-off. Total degradation is the amplifier's output back-off, plus the Eb/N0 needed for \
    the target error rate, less what plain OFDM needs with a linear amplifier. Bit errors and EVM are the scheme's \
    own, before the amplifier; ACLR is after it.</p>\n";

const NO_WINDOW: &str = "<p>The symbol edges are not windowed, so ACLR and the spectrum mostly show their leakage, \
    and say little about a scheme.</p>\n";

/// One self-contained HTML page with the table, the settings, and every plot that the run has
/// data for. It flags each scheme whose PAPR falls while its net gain is negative.
pub fn html(results: &Results) -> String {
    let mut page = String::from(HEAD);
    page += "<table>\n<tr><th class=\"text\">scheme</th>";
    for (_, [name, unit]) in columns::shown(results) {
        page += &format!("<th>{name}<small>{unit}</small></th>");
    }
    page += "<th class=\"text\">remarks</th></tr>\n";
    for scheme in results.schemes() {
        page += if columns::is_misleading(results, scheme) {
            "<tr class=\"misleading\">"
        } else {
            "<tr>"
        };
        page += &format!("<td class=\"text\">{}</td>", escaped(scheme.name()));
        for (column, _) in columns::shown(results) {
            let figure = (column.figure)(scheme).map_or("–".into(), Figure::for_people);
            page += &format!("<td class=\"{}\">{figure}</td>", column.key);
        }
        page += &format!(
            "<td class=\"text\">{}</td></tr>\n",
            escaped(&columns::remarks(results, scheme))
        );
    }
    page += "</table>\n";
    if results.baseline().is_some() {
        page += NET_GAIN;
        page += if results.contents.settings.is_windowed { "" } else { NO_WINDOW };
    }

    page += "<h2>Settings</h2>\n<table>\n";
    for (name, value) in results.settings() {
        page += &format!(
            "<tr><th class=\"text\">{name}</th><td class=\"text\">{}</td></tr>\n",
            escaped(&value)
        );
    }
    page += "</table>\n<h2>Plots</h2>\n";
    for plot in Plot::ALL.iter().filter_map(|&plot| svg(results, plot).ok()) {
        page += &format!("<figure>\n{plot}</figure>\n");
    }
    page + concat!(
        "<p>Made with ofdm-papr ",
        env!("CARGO_PKG_VERSION"),
        ".</p>\n</body>\n</html>\n"
    )
}

fn escaped(text: &str) -> String {
    printable(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}
