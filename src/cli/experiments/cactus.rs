//! The cactus plot: for each configuration, its solved games in the order of their times.

use quick_xml::escape::escape;

use super::scores::{Score, Standing};

/// Okabe and Ito's colours, which most colour-blind readers can tell apart.
const COLOURS: [&str; 7] = [
    "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000",
];
/// Markers around the origin. With the colours they tell 35 lines apart.
const MARKERS: [&str; 5] = [
    "M-3-3h6v6h-6z",
    "M0-4l4 7h-8z",
    "M0-4l4 4-4 4-4-4z",
    "M-4-3h8l-4 7z",
    "M-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0",
];
const LEFT: f64 = 70.0;
const TOP: f64 = 20.0;
const WIDTH: f64 = 520.0;
const HEIGHT: f64 = 380.0;
const LEGEND_ROW: f64 = 20.0;
const SHORTEST: f64 = 1e-4;

pub fn plot(scores: &[Score<'_>]) -> String {
    let games = scores
        .iter()
        .map(|score| score.games)
        .max()
        .unwrap_or(1)
        .max(1);
    let decades = || {
        scores
            .iter()
            .flat_map(|score| &score.times)
            .map(|time| time.max(SHORTEST).log10())
    };
    let lowest = decades().reduce(f64::min).unwrap_or(-1.0).floor();
    let highest = decades()
        .reduce(f64::max)
        .unwrap_or(0.0)
        .ceil()
        .max(lowest + 1.0);
    let x = |solved: usize| LEFT + WIDTH * solved as f64 / games as f64;
    let y = |decade: f64| TOP + HEIGHT * (highest - decade) / (highest - lowest);
    let right = LEFT + WIDTH;
    let bottom = TOP + HEIGHT;

    let mut parts = Vec::new();
    for decade in lowest as i32..=highest as i32 {
        let y = y(decade.into());
        let label = format!("{:.*}", (-decade).max(0) as usize, 10f64.powi(decade));
        parts.push(format!(r##"<path d="M{LEFT} {y:.1}H{right}" stroke="#ddd"/><text x="{}" y="{:.1}" text-anchor="end">{label}</text>"##, LEFT - 8.0, y + 4.0));
    }
    let step = (0..)
        .flat_map(|power| [1, 2, 5].map(|digit| digit * 10usize.pow(power)))
        .find(|step| games / step <= 12)
        .unwrap_or(1);
    for solved in (0..=games).step_by(step) {
        let x = x(solved);
        parts.push(format!(r##"<path d="M{x:.1} {bottom}v5" stroke="#444"/><text x="{x:.1}" y="{}" text-anchor="middle">{solved}</text>"##, bottom + 20.0));
    }
    parts.push(format!(
        r##"<path d="M{LEFT} {TOP}V{bottom}H{right}" fill="none" stroke="#444"/>"##
    ));
    parts.push(format!(
        r#"<text x="{}" y="{}" text-anchor="middle">games solved, of {games}</text>"#,
        LEFT + WIDTH / 2.0,
        bottom + 42.0
    ));
    parts.push(format!(
        r#"<text transform="translate(18 {}) rotate(-90)" text-anchor="middle">seconds for each game</text>"#,
        TOP + HEIGHT / 2.0
    ));

    let labels: Vec<String> = scores
        .iter()
        .map(|score| {
            let threads = score
                .threads
                .filter(|&threads| threads > 1)
                .map(|threads| format!(", {threads} threads"))
                .unwrap_or_default();
            format!(
                "{} ({}{threads}) {}",
                score.configuration.replace(char::is_control, " "),
                score.times.len(),
                score.standing.remark()
            )
            .trim_end()
            .to_owned()
        })
        .collect();
    for (index, (score, label)) in scores.iter().zip(&labels).enumerate().rev() {
        let colour = COLOURS[index % COLOURS.len()];
        let shape = MARKERS[index % MARKERS.len()];
        let dashes = if score.standing == Standing::Encoding {
            "none"
        } else {
            "4 3"
        };
        let marker = |(x, y): (f64, f64)| {
            format!(r#"<path transform="translate({x:.1} {y:.1})" d="{shape}" fill="{colour}"/>"#)
        };
        let points: Vec<(f64, f64)> = score
            .times
            .iter()
            .zip(1..)
            .map(|(time, solved)| (x(solved), y(time.max(SHORTEST).log10())))
            .collect();
        let line: Vec<String> = points
            .iter()
            .map(|(x, y)| format!("{x:.1},{y:.1}"))
            .collect();
        parts.push(format!(
            r#"<polyline points="{}" fill="none" stroke="{colour}" stroke-width="1.5" stroke-dasharray="{dashes}"/>"#,
            line.join(" ")
        ));
        parts.extend(
            points
                .iter()
                .rev()
                .step_by(1 + games / 50)
                .copied()
                .map(marker),
        );
        let row = TOP + 8.0 + LEGEND_ROW * index as f64;
        parts.push(format!(
            r#"<path d="M{} {row}h24" stroke="{colour}" stroke-width="1.5" stroke-dasharray="{dashes}"/>{}"#,
            right + 20.0,
            marker((right + 32.0, row))
        ));
        parts.push(format!(
            r#"<text x="{}" y="{}">{}</text>"#,
            right + 52.0,
            row + 4.0,
            escape(label)
        ));
    }

    let width = right
        + 64.0
        + 7.5
            * labels
                .iter()
                .map(|label| label.chars().count())
                .max()
                .unwrap_or(0) as f64;
    let height = (bottom + 56.0).max(2.0 * TOP + LEGEND_ROW * scores.len() as f64);
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
         font-family=\"sans-serif\" font-size=\"13\">\n<title>Cactus plot</title>\n<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{}\n</svg>\n",
        parts.join("\n")
    )
}
