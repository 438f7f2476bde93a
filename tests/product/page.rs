//! Reads back what a page's plots hold.

use serde_json::Value;

/// The values that a chart shows on hover.
pub struct Plot(pub Value);

impl Plot {
    /// The first chart of `page` with this title.
    pub fn of(page: &str, title: &str) -> Self {
        let (_, chart) = page.split_once(&format!("<h3>{title}</h3>")).expect(title);
        let (_, data) = chart.split_once(r#"<script type="application/json">"#).unwrap();
        Self(serde_json::from_str(data.split_once("</script>").unwrap().0).unwrap())
    }

    /// The numbers of the reading with this name.
    pub fn numbers(&self, name: &str) -> Vec<f64> {
        let readings = self.0["readings"].as_array().unwrap();
        let reading = readings.iter().find(|reading| reading["name"] == name).expect(name);
        let number = |text: &Value| {
            let digits = text.as_str().unwrap().split('\u{a0}').next().unwrap();
            digits.replace('−', "-").replace(',', "").parse().unwrap()
        };
        reading["values"].as_array().unwrap().iter().map(number).collect()
    }
}

/// The figures in the first row of a table that has this name.
pub fn cells<'a>(page: &'a str, name: &str) -> Vec<&'a str> {
    let (_, row) = page.split_once(&format!("<th><bdi>{name}</bdi></th>")).expect(name);
    let cells = row.split_once("</tr>").unwrap().0.split("data-label=").skip(1);
    cells.map(|cell| cell.split(['>', '<']).nth(1).unwrap()).collect()
}

/// Checks that `shown` is `exact` to the three digits that a page gives.
#[track_caller]
pub fn assert_shows(shown: &[f64], exact: &[f64]) {
    assert_eq!(shown.len(), exact.len());
    for (k, (shown, exact)) in shown.iter().zip(exact).enumerate() {
        assert!((shown - exact).abs() <= 0.005 * exact.abs() + 1e-6, "{k}: {shown} for {exact}");
    }
}

/// Checks that no number of a page or a figure has gone wrong.
#[track_caller]
pub fn assert_sound(text: &str) {
    // Packed messages are base64, which may spell anything.
    let text = text.split(r#""steps":[""#).next().unwrap();
    for wrong in ["NaN", "inf ", "inf%", "inf\"", "inf<"] {
        assert!(!text.contains(wrong), "{wrong}");
    }
}
