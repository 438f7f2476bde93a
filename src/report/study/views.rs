//! What people read of a comparison or a sweep.

use super::{
    cells,
    table::{Column, Style},
};
use crate::{
    experiment::study::{Comparison, Exposure, Leak, Measures, Outcome, Record},
    model::Scheme,
};

/// A comparison under a line that says what was run.
pub fn comparison_table(comparison: &Comparison, style: Style) -> String {
    let Comparison { scenario, currency, buildings, steps, options, entries, .. } = comparison;
    let control = if options.open_loop {
        "open loop".into()
    } else {
        format!("MPC {} steps ahead, check {}", options.horizon, options.check)
    };
    let money = currency.as_ref().map(|name| format!("; money in {name}")).unwrap_or_default();
    let title = format!(
        "{scenario}: {buildings} buildings, {steps} steps, {control}, coalitions of up to {}{money}",
        options.max_size
    );
    let figures = Figures::new(entries.iter().map(|entry| &entry.outcome));
    let labels = entries.iter().map(|entry| label(entry.scheme, &entry.outcome));
    let shares = entries.iter().map(|entry| percent(entry.share_of_centralised));
    let mut columns = vec![Column::words("Scheme", labels)];
    columns.extend(figures.money());
    columns.push(Column::numbers("Of centralised", shares));
    columns.extend(figures.burden());
    columns.push(figures.column("Messages", |m| m.messages.to_string()));
    columns.push(figures.column("Bytes", |m| m.bytes.to_string()));
    columns.extend(figures.time_and_notes(style));
    let has_optimal = figures.all().any(|measures| measures.optimal.is_some());
    let caveat = if has_optimal && !options.open_loop {
        "\nUnder MPC the search is for each plan's best partition. Over the run, others can cost less.\n"
    } else {
        ""
    };
    format!("{}\n\n{}{caveat}", style.escape(&title), style.table(&columns))
}

/// A row for each run, with the settings in which they differ.
pub fn sweep_table(records: &[Record], style: Style) -> String {
    let rows: Vec<_> = records.iter().map(cells::of).collect();
    let labels = records.iter().map(|record| label(record.options.scheme, &record.outcome));
    let mut columns = Vec::new();
    for name in cells::settings() {
        let values: Vec<_> = rows.iter().map(|row| cells::plain(row.get(&name))).collect();
        let heading = name[..1].to_uppercase() + &name[1..].replace('_', " ");
        if name == "scheme" {
            columns.push(Column::words(&heading, labels.clone()));
        } else if values.iter().any(|value| *value != values[0]) {
            let is_numeric = rows[0].get(&name).is_some_and(|value| value.is_number());
            columns
                .push(if is_numeric { Column::numbers } else { Column::words }(&heading, values));
        }
    }
    let figures = Figures::new(records.iter().map(|record| &record.outcome));
    columns.extend(figures.money());
    columns.extend(figures.burden());
    columns.extend(figures.leak("Matchmaker", |leak| leak.matchmaker));
    columns.extend(figures.leak("Coordinator", |leak| leak.coordinator));
    columns.extend(figures.leak("Member", |leak| leak.member));
    columns.extend(figures.time_and_notes(style));
    let legend = if figures.all().any(|measures| measures.leak.is_some()) {
        "\nExact: the share of non-zero net loads that such a party recovers exactly.\n\
         In a sum: further ones whose size it finds in a sum, without learning whose they are.\n\
         Error: its error against that of a guess without messages; 100% is nothing learned.\n"
    } else {
        ""
    };
    style.table(&columns) + legend
}

/// A scheme's name. A partition is called optimal only once that is proven.
fn label(scheme: Scheme, outcome: &Outcome) -> String {
    match outcome.measures().and_then(|measures| measures.optimal) {
        Some(false) => "best found".into(),
        _ => scheme.to_string(),
    }
}

fn percent(share: Option<f64>) -> String {
    share.map(|share| fixed(100.0 * share, 1) + "%").unwrap_or_default()
}

/// A share of the readings. One among thousands must not read as none, nor one short as all.
pub fn exact_share(share: Option<f64>) -> String {
    match share {
        Some(share) if share > 0.0 && share < 1e-3 => "<0.1%".into(),
        Some(share) if share > 0.999 && share < 1.0 => ">99.9%".into(),
        share => percent(share),
    }
}

/// So many decimals, and no minus sign on what rounds to zero.
fn fixed(value: f64, digits: usize) -> String {
    let text = format!("{value:.digits$}");
    if text.contains(|c| matches!(c, '1'..='9')) { text } else { text.replace('-', "") }
}

/// The columns that both tables have.
struct Figures<'a> {
    outcomes: Vec<&'a Outcome>,
    /// Decimals of money.
    digits: usize,
}

impl<'a> Figures<'a> {
    fn new(outcomes: impl Iterator<Item = &'a Outcome>) -> Self {
        let figures = Self { outcomes: outcomes.collect(), digits: 2 };
        let is_small = figures.all().any(|measures| measures.baseline_cost.abs() < 10.0);
        if is_small { Self { digits: 4, ..figures } } else { figures }
    }

    fn all(&self) -> impl Iterator<Item = &Measures> {
        self.outcomes.iter().filter_map(|outcome| outcome.measures())
    }

    fn column(&self, heading: &str, show: impl Fn(&Measures) -> String) -> Column {
        let cell = |outcome: &&Outcome| outcome.measures().map(&show).unwrap_or_default();
        Column::numbers(heading, self.outcomes.iter().map(cell))
    }

    fn money(&self) -> [Column; 2] {
        [
            self.column("Cost", |m| fixed(m.cost, self.digits)),
            self.column("Saving", |m| fixed(m.saving, self.digits)),
        ]
    }

    fn burden(&self) -> [Column; 2] {
        [
            self.column("Worse off", |m| m.worse_off.to_string()),
            self.column("ADMM/step", |m| fixed(m.admm_iterations_per_step, 1)),
        ]
    }

    fn leak(&self, party: &str, pick: fn(Leak) -> Exposure) -> Vec<Column> {
        let of = |measures: &Measures| measures.leak.map(pick).unwrap_or_default();
        let mut columns =
            vec![self.column(&format!("{party} exact"), |m| exact_share(of(m).exact))];
        if self.all().any(|measures| of(measures).unattributed > Some(0.0)) {
            columns.push(self.column("in a sum", |m| exact_share(of(m).unattributed)));
        }
        columns.push(self.column("error", |m| percent(of(m).error)));
        columns
    }

    /// Markdown has no times, so that a table in a document comes out the same when it is remade.
    fn time_and_notes(&self, style: Style) -> impl Iterator<Item = Column> {
        let time = (style == Style::Text).then(|| self.column("Seconds", |m| fixed(m.seconds, 3)));
        let notes = self.outcomes.iter().map(|outcome| self.note(outcome));
        time.into_iter().chain([Column::words("Note", notes)])
    }

    fn note(&self, outcome: &Outcome) -> String {
        let measures = match outcome {
            Outcome::Done(measures) => measures,
            Outcome::Skipped { error } => return format!("skipped: {error}"),
            Outcome::Refused { error } => return format!("refused: {error}"),
            Outcome::Failed { error } => return format!("failed: {error}"),
        };
        let gap = measures.gap.filter(|_| measures.optimal == Some(false));
        let notes = [
            gap.map(|gap| format!("not proven, gap {}", fixed(gap, self.digits + 2))),
            (measures.unconverged > 0)
                .then(|| format!("{} solves stopped at --max-iterations", measures.unconverged)),
        ];
        notes.into_iter().flatten().collect::<Vec<_>>().join("; ")
    }
}
