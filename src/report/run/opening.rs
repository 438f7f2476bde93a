//! What a run's page opens with: the answer in a line, in a few, and in four figures.

use maud::{Markup, html};

use super::bills;
use crate::{
    experiment::{Bill, Summary},
    model::{Check, Formation, Preset},
    report::{
        advice,
        key::{self, Split},
        page::Tile,
        words::{self, Money},
    },
};

/// Whether it is the run with everybody alone.
fn is_baseline(summary: &Summary) -> bool {
    summary.options.scheme.design().formation == Formation::Nobody
}

pub fn headline(summary: &Summary, money: &Money) -> String {
    let amount = money.amount(summary.saving.abs());
    let share =
        summary.relative_saving().map(|share| format!(" ({})", words::percent(share.abs())));
    let saved = match summary.saving {
        _ if is_baseline(summary) => {
            return format!("With everybody alone, the community {}", money.flow(summary.cost));
        }
        saving if money.is_nil(saving) => "Sharing saved nothing".into(),
        0.0.. => format!("Sharing saved {amount}{}", share.unwrap_or_default()),
        _ => format!("Sharing cost {amount} more{}", share.unwrap_or_default()),
    };
    let is_behind = Split::of_run(summary).is_some_and(|split| money.is_loss(split.over_key));
    let is_coordinated = summary.options.scheme.design().plans_together();
    saved + if is_behind && is_coordinated { ", but the key alone does better" } else { "" }
}

pub fn lead(summary: &Summary, money: &Money) -> Markup {
    let options = &summary.options;
    let split = Split::of_run(summary).map(|split| split.sentence(options.scheme, money) + " ");
    let split = split.unwrap_or_default();
    if is_baseline(summary) {
        return html! { "This is the run that the other schemes are measured against. " (split) };
    }
    let bills = bills::ranked(summary);
    let gainers = bills.iter().filter(|bill| money.is_loss(-bill.saving)).count();
    let party = |count: usize, verb: &str, bill: &Bill| {
        let (id, amount) = (words::name(&bill.id), money.slight(bill.saving.abs()));
        html! {
            @if count == 1 { bdi { (id) } " " (verb) " " (amount) ". " } @else {
                (words::count(count, "building")) " " (verb) ", " bdi { (id) } " the most with " (amount) ". "
            }
        }
    };
    // Another preset's stake and guarantee would still let a building pay more than alone.
    let guard = match options.preset {
        Preset::Paper => "--check ledger",
        _ => "--check ledger --guarantee alone --stake 0",
    };
    let can_guard =
        !options.open_loop && options.check != Check::Ledger && options.scheme.design().is_checked;
    html! {
        "The community " (money.flow(summary.cost)) "; with everybody alone it would have "
        (money.flow(summary.baseline_cost)) ". " (split)
        @if gainers > 0 { (party(gainers, "gained", bills[0])) }
        @if let Some(worst) = summary.losers().min_by(|a, b| a.saving.total_cmp(&b.saving)) {
            (party(summary.losers().count(), "lost", worst))
            @if can_guard { "With " code { (guard) } " nobody can lose. " }
        } @else { "Nobody lost. " }
        @if let (Some(false), Some(gap)) = (summary.optimal, summary.gap) {
            "The coalitions are the best found, not proven optimal (gap " (money.slight(gap)) "). "
        }
        @if let Some(warning) = advice::unconverged(summary) { (warning) "." }
    }
}

pub fn tiles(summary: &Summary, money: &Money) -> Vec<Tile> {
    let share =
        summary.relative_saving().map_or("against".into(), |s| words::percent(s) + " against");
    let losers = summary.losers().count();
    let mut of_all = format!("of {}", words::count(summary.bills.len(), "building"));
    if let Some(behind @ 1..) = key::behind(summary, money) {
        of_all += &format!(" (against the key: {})", words::whole(behind));
    }
    let tiles = [
        Some(Tile::new("Cost", money.amount(summary.cost), "all that left the community".into())),
        Some(Tile::new("Saving", money.amount(summary.saving), share + " everybody alone")),
        Split::of_run(summary).map(|split| split.tile(money)),
        Some(Tile {
            is_alarming: losers > 0,
            ..Tile::new("Worse off than alone", words::whole(losers), of_all)
        }),
    ];
    tiles.into_iter().flatten().collect()
}
