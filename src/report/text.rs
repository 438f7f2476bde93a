//! A run's result for the terminal.

use crate::{experiment::Summary, model::Check};

/// Users' text, with control characters spelled out, those that turn text around included.
pub fn printable(text: &str) -> String {
    // The last two may not stand in XML.
    let is_hidden = |c: char| {
        c.is_control()
            || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    text.chars()
        .map(|c| if is_hidden(c) { c.escape_default().to_string() } else { c.to_string() })
        .collect()
}

/// A few lines that say what happened.
pub fn describe(summary: &Summary) -> String {
    let (options, buildings) = (&summary.options, summary.bills.len());
    let currency =
        summary.currency.as_deref().map(|name| format!(" {}", printable(name))).unwrap_or_default();
    let digits = if summary.baseline_cost.abs() < 10.0 { 4 } else { 2 };
    let money = |amount: f64| format!("{amount:.digits$}{currency}");
    let control = match (options.open_loop, options.check) {
        (true, _) => "open loop".into(),
        (false, Check::None) => format!("MPC {} steps ahead, no check", options.horizon),
        (false, check) => format!("MPC {} steps ahead, {check} check", options.horizon),
    };
    let percent = summary
        .relative_saving()
        .map(|share| format!(" ({:.2}%)", 100.0 * share))
        .unwrap_or_default();
    let largest = if summary.coalitions > 0 {
        format!(", of up to {}", summary.largest_coalition)
    } else {
        String::new()
    };
    let mut lines = vec![
        ("Scheme", format!("{}, {control}", options.scheme)),
        ("Cost", money(summary.cost)),
        ("Decentralised", money(summary.baseline_cost)),
        ("Saving", format!("{}{percent}", money(summary.saving))),
        ("Worse off", format!("{} of {buildings} buildings", summary.losers().count())),
        (
            "Coalitions",
            format!(
                "{} over all steps{largest}; {} dissolved",
                summary.coalitions, summary.dissolved
            ),
        ),
        ("Energy shared", format!("{:.1} kWh", summary.shared_kwh)),
        (
            "Peak import",
            format!(
                "{:.1} kW (decentralised {:.1})",
                summary.peak_import_kw, summary.baseline_peak_import_kw
            ),
        ),
        (
            "Peak export",
            format!(
                "{:.1} kW (decentralised {:.1})",
                summary.peak_export_kw, summary.baseline_peak_export_kw
            ),
        ),
        ("ADMM iterations", summary.admm_iterations.to_string()),
        ("Messages", summary.messages.to_string()),
    ];
    if let Some(gap) = summary.gap {
        let verdict =
            if summary.optimal == Some(true) { "proven optimal" } else { "best found, not proven" };
        let bound = summary
            .lower_bound
            .map(|bound| format!("lower bound {}, ", money(bound)))
            .unwrap_or_default();
        lines.insert(2, ("Partition", format!("{verdict} ({bound}gap {})", money(gap))));
    }
    let (name, steps, minutes) =
        (printable(&summary.scenario), summary.steps, summary.step_minutes);
    let title = format!("{name}: {buildings} buildings, {steps} steps of {minutes} minutes\n");
    lines.into_iter().fold(title, |text, (label, value)| text + &format!("  {label:<16} {value}\n"))
}
