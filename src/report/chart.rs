//! A line chart as SVG, with its legend beside it and clear of the curves.

use std::ops::Range;

use plotters::prelude::*;

use super::printable;

const PLOT_WIDTH: u32 = 680;
const PLOT_HEIGHT: u32 = 440;
const LEGEND_ROW: i32 = 22;
const LONGEST_NAME: usize = 48;
const FONT: &str = "sans-serif";

/// Okabe and Ito's palette for colour-blind readers, with a brown in place of its yellow, which
/// white paper swallows. After these the curves are dashed, then dotted.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(102, 51, 0),
];

#[derive(Clone, Copy)]
pub(super) enum Pen {
    /// The same number has the same look in every plot.
    Scheme(usize),
    Baseline,
    Theory,
}

impl Pen {
    /// The style, and the lengths of dash and gap.
    fn look(self) -> (ShapeStyle, Option<(u32, u32)>) {
        match self {
            Self::Scheme(index) => {
                let dashes = [None, Some((9, 5)), Some((3, 4))][index / COLOURS.len() % 3];
                (COLOURS[index % COLOURS.len()].stroke_width(2), dashes)
            }
            Self::Baseline => (BLACK.stroke_width(2), None),
            Self::Theory => (RGBColor(90, 90, 90).stroke_width(1), Some((4, 3))),
        }
    }
}

pub(super) struct Curve {
    pub(super) name: String,
    pub(super) pen: Pen,
    pub(super) points: Vec<(f64, f64)>,
    /// Vertical confidence intervals: x, low and high.
    pub(super) bars: Vec<(f64, f64, f64)>,
}

pub(super) struct Chart {
    pub(super) title: String,
    pub(super) x_label: &'static str,
    pub(super) y_label: &'static str,
    pub(super) x_range: Range<f64>,
    pub(super) y_range: Range<f64>,
    /// Whether y values are logarithms, to be labelled as powers of ten.
    pub(super) is_log: bool,
    pub(super) curves: Vec<Curve>,
}

impl Chart {
    pub(super) fn to_svg(&self) -> String {
        let mut svg = String::new();
        self.draw(&mut svg).expect("drawing into a string does no input or output");
        svg
    }

    fn draw(&self, svg: &mut String) -> Result<(), Box<dyn std::error::Error>> {
        let names: Vec<String> = self.curves.iter().map(|curve| shortened(&curve.name)).collect();
        let legend_width =
            70 + 8 * names.iter().map(|name| name.chars().count()).max().unwrap_or(0) as u32;
        let height = PLOT_HEIGHT.max(60 + LEGEND_ROW as u32 * names.len() as u32);
        let root =
            SVGBackend::with_string(svg, (PLOT_WIDTH + legend_width, height)).into_drawing_area();
        root.fill(&WHITE)?;
        let (plot, legend) = root.split_horizontally(PLOT_WIDTH);

        let mut chart = ChartBuilder::on(&plot)
            .caption(printable(&self.title), (FONT, 20))
            .margin(14)
            .x_label_area_size(46)
            .y_label_area_size(62)
            .build_cartesian_2d(self.x_range.clone(), self.y_range.clone())?;
        let number = |value: &f64| format!("{}", (value * 1e6).round() / 1e6 + 0.0);
        let y_label = |y: &f64| match (self.is_log, y.round() as i32) {
            (false, _) => number(y),
            (true, _) if (y - y.round()).abs() > 1e-6 => String::new(),
            (true, 0) => "1".into(),
            (true, exponent) => format!("1e{exponent}"),
        };
        let decades = (self.y_range.end - self.y_range.start) as usize;
        chart
            .configure_mesh()
            .x_desc(self.x_label)
            .y_desc(self.y_label)
            .label_style((FONT, 16))
            .x_label_formatter(&number)
            .y_label_formatter(&y_label)
            .y_labels(if self.is_log { decades + 1 } else { 10 })
            .max_light_lines(0)
            .bold_line_style(RGBColor(215, 215, 215))
            .draw()?;
        let minor_lines = (0..if self.is_log { decades } else { 0 })
            .flat_map(|decade| (2..10).map(move |n| decade as f64 + f64::from(n).log10()));
        chart.draw_series(minor_lines.map(|rise| {
            PathElement::new(
                [self.x_range.start, self.x_range.end].map(|x| (x, self.y_range.start + rise)),
                RGBColor(240, 240, 240),
            )
        }))?;

        for (row, (curve, name)) in (0..).zip(self.curves.iter().zip(names)) {
            let (style, dashes) = curve.pen.look();
            for piece in self.visible_pieces(&curve.points) {
                match dashes {
                    Some((dash, gap)) => {
                        chart.draw_series(DashedLineSeries::new(piece, dash, gap, style))?
                    }
                    None => chart.draw_series(LineSeries::new(piece, style))?,
                };
            }
            let bars = curve
                .bars
                .iter()
                .flat_map(|&(x, low, high)| self.visible_pieces(&[(x, low), (x, high)]));
            chart.draw_series(bars.map(|bar| PathElement::new(bar, style.stroke_width(1))))?;

            let y = 52 + LEGEND_ROW * row;
            match dashes {
                Some((dash, gap)) => legend.draw(&plotters::element::DashedPathElement::new(
                    [(6, y), (43, y)],
                    dash,
                    gap,
                    style,
                ))?,
                None => legend.draw(&PathElement::new([(6, y), (43, y)], style))?,
            }
            legend.draw(&Text::new(name, (50, y - 5), (FONT, 16)))?;
        }
        Ok(root.present()?)
    }

    /// Cuts a line at the top and bottom of the plot, where plotters would run it along the edge.
    fn visible_pieces(&self, points: &[(f64, f64)]) -> Vec<Vec<(f64, f64)>> {
        let Range { start: bottom, end: top } = self.y_range;
        let mut pieces: Vec<Vec<(f64, f64)>> = Vec::new();
        for pair in points.windows(2) {
            let ((x0, y0), (x1, y1)) = (pair[0], pair[1]);
            let is_across = self.x_range.start <= x0.min(x1) && x0.max(x1) <= self.x_range.end;
            if !is_across
                || y0.max(y1) < bottom
                || y0.min(y1) > top
                || !(x0 + x1 + y1 - y0).is_finite()
            {
                continue;
            }
            let [from, to] = [pair[0], pair[1]].map(|(x, y)| match y.clamp(bottom, top) {
                inside if inside == y => (x, y),
                edge => (x0 + (x1 - x0) * (edge - y0) / (y1 - y0), edge),
            });
            match pieces.last_mut().filter(|piece| piece.last() == Some(&from)) {
                Some(piece) => piece.push(to),
                None => pieces.push(vec![from, to]),
            }
        }
        pieces
    }
}

fn shortened(name: &str) -> String {
    let name = printable(name);
    if name.chars().count() <= LONGEST_NAME {
        name
    } else {
        name.chars().take(LONGEST_NAME - 1).chain(['…']).collect()
    }
}
