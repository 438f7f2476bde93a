//! A message's round trip: in bare actix, and through the simulator.

use actix::{Actor, Addr, AsyncContext, Context, Handler, Message, System};
use criterion::{Criterion, Throughput};
use gridpact::{Options, Scenario, Scheme};

const TRIPS: u64 = 100_000;

/// The number of hops so far, and where to send the next.
struct Ball(u64, Addr<Player>);

impl Message for Ball {
    type Result = ();
}

struct Player;

impl Actor for Player {
    type Context = Context<Self>;
}

impl Handler<Ball> for Player {
    type Result = ();

    fn handle(&mut self, Ball(hops, partner): Ball, context: &mut Context<Self>) {
        if hops < 2 * TRIPS {
            partner.do_send(Ball(hops + 1, context.address()));
        } else {
            System::current().stop_with_code(hops as i32);
        }
    }
}

fn rally() -> u64 {
    let system = System::new();
    let players = system.block_on(async { [Player.start(), Player.start()] });
    players[0].do_send(Ball(1, players[1].clone()));
    system.run_with_code().unwrap() as u64
}

pub fn round_trip(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("round-trip");
    group.throughput(Throughput::Elements(TRIPS));
    assert_eq!(rally(), 2 * TRIPS);
    group.bench_function("actix", |bencher| bencher.iter(rally));

    // A building without a battery has little to do between a tick and its answer.
    let scenario = Scenario::from_json(&format!(
        r#"{{"version": 1, "step_minutes": 15, "steps": {TRIPS}, "tariff": {{"buy": 0.2, "sell": 0.1}},
            "buildings": [{{"id": "kiosk", "demand_kwh": 1}}]}}"#
    ))
    .unwrap();
    let mut options = Options::default();
    (options.scheme, options.horizon) = (Scheme::Decentralised, 1);
    let messages = || gridpact::run(&scenario, &options).unwrap().messages;
    assert_eq!(messages(), 2 * TRIPS + 2);
    group.bench_function("tick", |bencher| bencher.iter(messages));
}
