//! The `report.html` and the figures of one run. They hold no times, so the same input gives the
//! same bytes.

mod bills;
mod coalitions;
mod digest;
mod excerpt;
mod grid;
mod partners;
mod privacy;
mod sequence;
mod storage;
mod timeline;
mod transcript;

use maud::{Markup, html};

use super::{
    advice,
    chart::{self, Chart, Figure},
    page::{self, Page, Tile},
    words::{self, Money},
};
use crate::{
    experiment::{Bill, Summary},
    model::{Check, Formation},
};
pub use digest::Digest;
pub use transcript::Transcript;

/// A finished run, and all that was gathered on the way.
#[derive(Clone, Copy, Debug)]
pub struct Report<'a> {
    pub summary: &'a Summary,
    pub digest: &'a Digest<'a>,
    /// If the run was audited.
    pub transcript: Option<&'a Transcript>,
    /// For the data, if any is owed.
    pub credit: &'a str,
}

impl Report<'_> {
    fn money(self) -> Money {
        Money::new(self.summary.currency.as_deref(), self.summary.baseline_cost)
    }

    /// Whether it is the run with everybody alone.
    fn is_baseline(self) -> bool {
        self.summary.options.scheme.design().formation == Formation::Nobody
    }

    fn buildings(self) -> Vec<Chart> {
        grid::buildings(self.digest, &format!("under the {} scheme", self.summary.options.scheme))
    }

    /// Every plot as an SVG file.
    pub fn figures(self) -> Vec<Figure> {
        let Self { summary, digest, transcript, credit } = self;
        let figures = [
            ("bills", bills::charts(&bills::ranked(summary), &self.money())),
            ("community-trades", grid::community(digest)),
            ("grid-trades", self.buildings().into_iter().rev().collect()),
            ("coalitions", coalitions::charts(digest)),
            ("batteries-and-prices", storage::charts(digest, &self.money())),
            ("who-saw-what", vec![privacy::chart(digest, transcript)]),
        ];
        figures.iter().flat_map(|(stem, charts)| chart::figures(stem, charts, credit)).collect()
    }

    /// The whole page.
    pub fn page(self) -> String {
        let Self { summary, digest, transcript, credit } = self;
        let (money, bills) = (self.money(), bills::ranked(summary));
        let mut sections = vec![
            ("Bills", bills::section(&bills, &money)),
            ("Grid trades", self.trades()),
            ("Coalitions", self.coalitions()),
            ("Batteries and prices", page::pairs(&storage::charts(digest, &money))),
            ("Who saw what", privacy::section(digest, &summary.options, transcript)),
        ];
        sections.extend(
            transcript.map(|transcript| ("Messages", transcript.excerpt.section(digest.scenario))),
        );
        let settings = [(&summary.options, &summary.changes[..])];
        sections.push(("Settings", page::common_settings(settings, &[])));
        let subject = format!(
            "{} · {} · {} of {} · {} scheme",
            words::name(&summary.scenario),
            words::count(bills.len(), "building"),
            words::count(summary.steps, "step"),
            words::duration(summary.step_minutes as usize),
            summary.options.scheme
        );
        let (headline, lead, tiles) = (self.headline(), self.lead(&bills), self.tiles());
        Page { subject, headline, lead, tiles, sections, credit }.into_html()
    }

    fn headline(self) -> String {
        let (summary, money) = (self.summary, self.money());
        let amount = money.amount(summary.saving.abs());
        let share =
            summary.relative_saving().map(|share| format!(" ({})", words::percent(share.abs())));
        match summary.saving {
            _ if self.is_baseline() => {
                format!("With everybody alone, the community {}", money.flow(summary.cost))
            }
            saving if money.is_nil(saving) => "Coalitions saved nothing".into(),
            0.0.. => format!("Coalitions saved {amount}{}", share.unwrap_or_default()),
            _ => format!("Coalitions cost {amount} more{}", share.unwrap_or_default()),
        }
    }

    fn lead(self, bills: &[&Bill]) -> Markup {
        let (summary, money) = (self.summary, self.money());
        if self.is_baseline() {
            return html! { "This is the run that the other schemes are measured against." };
        }
        let gainers = bills.iter().filter(|b| b.saving > 0.0 && !money.is_nil(b.saving)).count();
        let worst = summary.losers().min_by(|a, b| a.saving.total_cmp(&b.saving));
        let party = |count: usize, verb: &str, bill: &Bill| {
            let (id, amount) = (words::name(&bill.id), money.slight(bill.saving.abs()));
            html! {
                @if count == 1 { bdi { (id) } " " (verb) " " (amount) ". " } @else {
                    (words::count(count, "building")) " " (verb) ", " bdi { (id) }
                    " the most with " (amount) ". "
                }
            }
        };
        let can_guard = !summary.options.open_loop
            && summary.options.check != Check::Ledger
            && summary.options.scheme.design().is_checked;
        html! {
            "The community " (money.flow(summary.cost)) "; with everybody alone it would have "
            (money.flow(summary.baseline_cost)) ". "
            @if gainers > 0 { (party(gainers, "gained", bills[0])) }
            @if let Some(worst) = worst {
                (party(summary.losers().count(), "lost", worst))
                @if can_guard { "With " code { "--check ledger" } " nobody can lose. " }
            } @else { "Nobody lost. " }
            @if let (Some(false), Some(gap)) = (summary.optimal, summary.gap) {
                "The coalitions are the best found, not proven optimal (gap " (money.slight(gap)) "). "
            }
            @if let Some(warning) = advice::unconverged(summary) { (warning) "." }
        }
    }

    fn tiles(self) -> Vec<Tile> {
        let (summary, money) = (self.summary, self.money());
        let losers = summary.losers().count();
        let share =
            summary.relative_saving().map_or("against".into(), |s| words::percent(s) + " against");
        let of_all = format!("of {}", words::count(summary.bills.len(), "building"));
        vec![
            Tile::new("Cost", money.amount(summary.cost), "paid to the grid".into()),
            Tile::new("Saving", money.amount(summary.saving), share + " everybody alone"),
            Tile::new(
                "Energy shared",
                words::brief(summary.shared_kwh) + "\u{a0}kWh",
                "within coalitions".into(),
            ),
            Tile {
                is_alarming: losers > 0,
                ..Tile::new("Worse off", words::fixed(losers as f64, 0), of_all)
            },
        ]
    }

    fn trades(self) -> Markup {
        let summary = self.summary;
        let peak = |run: f64, alone: f64| {
            format!("{} kW ({} with everybody alone)", words::brief(run), words::brief(alone))
        };
        html! {
            p {
                "Net import peaked at " (peak(summary.peak_import_kw, summary.baseline_peak_import_kw))
                ", and net export at " (peak(summary.peak_export_kw, summary.baseline_peak_export_kw)) "."
            }
            @for chart in grid::community(self.digest) { (chart) }
            (page::pairs(&self.buildings()))
        }
    }

    fn coalitions(self) -> Markup {
        let summary = self.summary;
        if summary.coalitions + summary.dissolved == 0 {
            return html! { p { "No coalition formed." } };
        }
        html! {
            p {
                "Summed over the steps: " (words::count(summary.coalitions as usize, "coalition"))
                " applied and " (words::fixed(summary.dissolved as f64, 0)) " dissolved. "
                @if summary.coalitions > 0 { "The largest had " (words::count(summary.largest_coalition, "member")) ". " }
                @if let Some(share) = summary.stability {
                    (words::percent(share)) " lasted unchanged into the next step."
                }
            }
            @for chart in coalitions::telling(self.digest) { (chart) }
        }
    }
}
