//! What a sweep's page opens with: the settings that cost the least.

use maud::{Markup, html};

use crate::{
    experiment::study::Measures,
    report::{
        chart::range,
        key::Split,
        page::{Page, Tile},
        study::{
            ranking::Mean,
            runs::{self, Runs},
        },
        words::{self, Money},
    },
};

type Ranked<'a> = (&'a Mean<'a>, &'a Measures);

/// Those of a case that have figures, from the cheapest. Ties stay in the order of the grid.
fn ranked<'a>(case: &'a [Mean<'a>]) -> Vec<Ranked<'a>> {
    let mut ranked: Vec<_> =
        case.iter().filter_map(|mean| Some((mean, mean.measures()?))).collect();
    ranked.sort_by_key(|(mean, _)| mean.rank);
    ranked
}

/// Fills in the headline, the lead and the tiles, if any run finished.
pub fn give(page: &mut Page<'_>, runs: &Runs<'_>, cases: &[Vec<Mean<'_>>]) {
    let cases: Vec<_> = cases.iter().map(|case| ranked(case)).filter(|c| !c.is_empty()).collect();
    (page.headline, page.lead) = match &cases[..] {
        [] => return,
        [case] => one_case(runs, case),
        _ => several_cases(runs, &cases),
    };
    if let (Some(money), [case]) = (&runs.money, &cases[..]) {
        let (least, most) = range(case.iter().map(|(_, measures)| measures.cost));
        let detail = if runs.place("seed").is_some() { "as a mean over seeds" } else { "of a run" };
        page.tiles = vec![
            Tile::new("Lowest cost", money.amount(least), detail.into()),
            Tile::new("Highest cost", money.amount(most), detail.into()),
        ];
    }
    let tally = |label, part: usize, whole: usize, is_alarming| {
        let detail = format!("of {}", words::count(whole, "run"));
        Tile { is_alarming, ..Tile::new(label, words::whole(part), detail) }
    };
    let finished = runs.finished().count();
    let harmful = runs.finished().filter(|(_, measures)| measures.worse_off > 0).count();
    page.tiles.extend([
        tally("Somebody worse off in", harmful, finished, harmful > 0),
        tally("Finished", finished, runs.all.len(), finished < runs.all.len()),
    ]);
}

fn one_case(runs: &Runs<'_>, case: &[Ranked<'_>]) -> (String, Markup) {
    let (best, measures) = case[0];
    let money = Money::new(best.run.record.currency.as_deref(), measures.baseline_cost);
    let choices = runs.places(runs::is_choice);
    let describe = |mean: &Mean<'_>| runs.describe(mean.run, &choices);
    let ties = case[1..].iter().take_while(|(mean, _)| mean.rank == best.rank).count();
    let headline = match case.len() - 1 {
        0 => format!("The community {}", money.flow(measures.cost)),
        others if others == ties => "The settings made no difference to the cost".into(),
        _ => format!("Cheapest: {}", describe(best)),
    };
    let lead = html! {
        "With " bdi { (describe(best)) } " the community " (money.flow(measures.cost))
        @if !money.is_nil(best.spread.1 - best.spread.0) {
            ", as a mean over " (words::count(best.seeds, "seed")) " whose costs ran from "
            (money.number(best.spread.0)) " to " (money.number(best.spread.1))
        }
        ". With everybody alone it " (money.flow(measures.baseline_cost)) ". "
        @if let Some(split) = Split::of(measures) { (split.sentence(best.run.record.options.scheme, &money)) " " }
        @if ties > 0 { (words::count(ties, "other setting")) " cost the same. " }
        @if let Some((next, theirs)) = case.get(ties + 1) {
            "Next came " bdi { (describe(next)) } ", at " (money.slight(theirs.cost - measures.cost)) " more"
            @if next.spread.0 < best.spread.1 { ", which is within the spread over the seeds" }
            ". "
        }
        @if measures.worse_off == 0 { "Nobody was worse off than alone." } @else {
            "The cheapest left " (words::count(measures.worse_off, "building")) " worse off than alone. "
            @if let Some((fair, theirs)) = case.iter().find(|(_, theirs)| theirs.worse_off == 0) {
                "With " bdi { (describe(fair)) } " nobody was, and the community " (money.flow(theirs.cost)) "."
            }
        }
    };
    (headline, lead)
}

fn several_cases(runs: &Runs<'_>, cases: &[Vec<Ranked<'_>>]) -> (String, Markup) {
    let data: Vec<_> =
        runs.places(runs::is_data).iter().map(|&k| runs::flag(&runs.varied[k])).collect();
    let lead = html! {
        "The cases differ in " (data.join(" and "))
        ", so their costs are not ranked against each other."
    };
    let (choices, all) = (runs.places(runs::is_choice), words::count(cases.len(), "case"));
    let winners = cases.iter().flatten().filter(|(mean, _)| mean.rank == Some(1));
    let wins = runs::group(winners, &choices, |(mean, _)| mean.run);
    let headline = match wins.iter().rev().max_by_key(|wins| wins.len()) {
        None => format!("What {all} cost"),
        Some(wins) => {
            format!(
                "Cheapest in {} of {all}: {}",
                wins.len(),
                runs.describe(wins[0].0.run, &choices)
            )
        }
    };
    (headline, lead)
}
