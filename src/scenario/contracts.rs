//! The rules that prices and shares must keep, once they lie on the steps.

use super::error::Place;
use super::span::Span;
use crate::meter::Findings;
use crate::model::{Building, Series, Tariff};

/// Reports every rule that `tariff` or one of `buildings` breaks.
pub fn check(tariff: &Tariff, buildings: &[Building], span: &Span, findings: &mut Findings) {
    let top = Place::Top;
    let is_sound = check_spread([&tariff.buy, &tariff.sell], "", top, span, findings);
    check_fee(tariff.sharing_fee.as_ref(), top, span, findings);
    for Building { id, tariff: own, .. } in buildings {
        let place = Place::Building(id);
        check_fee(own.sharing_fee.as_ref(), place, span, findings);
        let (prices, origin) = match (&own.buy, &own.sell) {
            (Some(buy), Some(sell)) => ([buy, sell], ""),
            (Some(buy), None) if is_sound => ([buy, &tariff.sell], ", and sell is the scenario's"),
            (None, Some(sell)) if is_sound => ([&tariff.buy, sell], ", and buy is the scenario's"),
            _ => continue,
        };
        check_spread(prices, origin, place, span, findings);
    }
    let shares = || buildings.iter().filter_map(|building| building.key_share);
    if shares().next().is_some() && shares().all(|share| share == 0.0) {
        let problem = "is 0 wherever it is given, and buildings without one then have 0 too; \
            give one of them a share above 0";
        findings.error("key_share", problem);
    }
}

/// Whether sell never exceeds buy. `origin` says where a price comes from, if not from `place`.
fn check_spread(
    [buy, sell]: [&Series; 2],
    origin: &str,
    place: Place,
    span: &Span,
    findings: &mut Findings,
) -> bool {
    let Some((step, at)) = span.find(|step| sell[step] > buy[step]) else { return true };
    let (buy, sell) = (buy[step], sell[step]);
    let advice = if buy > 0.0 && sell > 10.0 * buy {
        "give both in the same unit"
    } else if origin.is_empty() {
        "buying in order to sell would pay without limit, so lower sell or swap the two"
    } else {
        "buying in order to sell would pay without limit, so give the building both of its prices"
    };
    let problem = format!("sell ({sell}) is above buy ({buy}) at {at}{origin}; {advice}");
    findings.error(place.key("tariff"), problem);
    false
}

fn check_fee(fee: Option<&Series>, place: Place, span: &Span, findings: &mut Findings) {
    let Some(fee) = fee else { return };
    if let Some((step, at)) = span.find(|step| fee[step] < 0.0) {
        let problem = format!(
            "is {} at {at}, and must be 0 or more: a negative fee would pay batteries to pass \
             energy back and forth. Write a premium as the fee buy − sell − premium, which holds \
             premiums of up to buy − sell",
            fee[step]
        );
        findings.error(place.key("tariff.sharing_fee"), problem);
    }
}
