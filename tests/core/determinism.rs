//! Neither threads nor the order of delivery change a byte.

use gridpact::{Check, Options, Row, Scenario, Scheme, Simulation};
use proptest::prelude::*;

use crate::{
    community::{bundled, community, config, options},
    ledger::any_options,
};

fn output(
    scenario: &Scenario,
    options: &Options,
    threads: usize,
    shuffle: Option<u64>,
) -> (String, Vec<Row>, Vec<u8>) {
    let (mut options, mut rows, mut log) = (options.clone(), Vec::new(), Vec::new());
    (options.threads, options.shuffle) = (Some(threads), shuffle);
    let keep = |step: &[Row]| {
        rows.extend_from_slice(step);
        Ok(())
    };
    let summary = Simulation::new(scenario, &options).on_step(keep).audit(&mut log).run().unwrap();
    assert_eq!(log.iter().filter(|&&byte| byte == b'\n').count() as u64, summary.messages + 2);
    (serde_json::to_string(&summary).unwrap(), rows, log)
}

proptest! {
    #![proptest_config(config(150))]

    #[test]
    fn small_runs_of_every_kind(
        all in community(1..=7, 5, true),
        mut options in any_options(),
        check in prop::sample::select(&[Check::Stage, Check::Ledger, Check::None][..]),
        (threads, shuffle, districts) in (2..=4usize, any::<u64>(), any::<bool>()),
    ) {
        options.check = check;
        options.district_size = (districts && options.scheme != Scheme::Optimal).then_some(3);
        let scenario = all.scenario();
        let expected = output(&scenario, &options, 1, None);
        prop_assert!(expected == output(&scenario, &options, threads, None));
        prop_assert!(expected == output(&scenario, &options, 1, Some(shuffle)));
        prop_assert!(expected == output(&scenario, &options, threads, Some(shuffle)));
    }
}

/// These logs are long enough to be written while the actors still run.
#[test]
fn whole_days() {
    let town = bundled("scenarios/town-70");
    for (scheme, district_size) in
        [(Scheme::Limited, None), (Scheme::Limited, Some(30)), (Scheme::Centralised, None)]
    {
        let options = options(|o| (o.scheme, o.district_size) = (scheme, district_size));
        let expected = output(&town, &options, 1, None);
        assert!(expected == output(&town, &options, 3, None), "{scheme}");
        assert!(expected == output(&town, &options, 2, Some(1)), "{scheme}");
    }
}
