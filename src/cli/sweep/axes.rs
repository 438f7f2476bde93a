//! The flags of `run`, each taking a list of values and ranges.

use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, parser::ValueSource};

use crate::{
    Scheme,
    cli::{Failure, options::Flags},
    study::{MOST_RUNS, Sweep},
};

/// Flags that change no result, so that a sweep has no reason to vary them.
const NOT_SETTINGS: [&str; 2] = ["threads", "shuffle"];

/// Each flag that was given, with the items of its list.
#[derive(Debug)]
pub struct Axes(Vec<(String, Vec<String>)>);

/// The flags are derived from those of `run`, so that the two commands cannot drift apart.
fn arguments() -> Vec<Arg> {
    let own = [
        Arg::new("scheme")
            .long("scheme")
            .value_name("SCHEME")
            .help("How coalitions are chosen")
            .value_parser(clap::value_parser!(Scheme))
            .default_value("limited"),
        Arg::new("buildings")
            .long("buildings")
            .value_name("N")
            .help("Use only the first N buildings of the scenario [default: all]"),
        Arg::new("steps")
            .long("steps")
            .value_name("N")
            .help("Use only its first N steps [default: all]"),
    ];
    let run = Flags::augment_args(Command::new("run"));
    let settings = run.get_arguments().filter(|arg| !NOT_SETTINGS.contains(&arg.get_id().as_str()));
    let as_list = |arg: Arg| {
        let arg = if matches!(arg.get_action(), ArgAction::SetTrue) {
            arg.num_args(0..=1)
                .require_equals(true)
                .default_missing_value("true")
                .value_name("BOOL")
        } else if arg.get_value_parser().possible_values().is_none() {
            arg.value_parser(clap::value_parser!(String)).allow_negative_numbers(true)
        } else {
            arg
        };
        arg.action(ArgAction::Append).value_delimiter(',')
    };
    own.into_iter().chain(settings.cloned()).map(as_list).collect()
}

impl Args for Axes {
    fn augment_args(command: Command) -> Command {
        command.args(arguments())
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Axes {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = |arg: &Arg| {
            let id = arg.get_id().as_str();
            let items = matches.get_raw(id)?.map(|item| item.to_string_lossy().into_owned());
            (matches.value_source(id) == Some(ValueSource::CommandLine))
                .then(|| (id.replace('_', "-"), items.collect()))
        };
        Ok(Self(arguments().iter().filter_map(given).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|axes| *self = axes)
    }
}

impl Axes {
    /// Varies every flag that was given. The runs are counted before any range is spelled out.
    pub fn apply(&self, mut sweep: Sweep) -> Result<Sweep, Failure> {
        let (mut axes, mut runs) = (Vec::new(), sweep.runs() as f64);
        for (flag, items) in &self.0 {
            let read = |item: &String| {
                Item::parse(item.trim()).map_err(|mend| {
                    Failure::Input(format!("--{flag}: cannot use {item:?}: {mend}"))
                })
            };
            let items: Vec<Item> = items.iter().map(read).collect::<Result<_, _>>()?;
            runs *= items.iter().map(|item| item.count() as f64).sum::<f64>();
            axes.push((flag, items));
        }
        if runs > MOST_RUNS as f64 {
            return Err(Failure::Input(format!(
                "the grid has {runs} runs, and a sweep takes at most {MOST_RUNS}: give fewer values, or split it"
            )));
        }
        for (flag, items) in axes {
            let values = items.iter().flat_map(|item| (0..item.count()).map(|k| item.value(k)));
            sweep = sweep.vary(flag, values).map_err(|error| Failure::Input(error.to_string()))?;
        }
        Ok(sweep)
    }
}

/// One item of a list.
enum Item {
    Single(String),
    /// In whole units of the last decimal, so that `0..0.3:0.1` ends on 0.3 exactly.
    Range {
        first: u128,
        step: u128,
        count: u128,
        decimals: usize,
    },
}

impl Item {
    /// Reads a value, `FIRST..LAST` or `FIRST..LAST:STEP`.
    fn parse(text: &str) -> Result<Self, &'static str> {
        const FORM: &str = "write a range as FIRST..LAST or FIRST..LAST:STEP, such as 2..24:2";
        let is_whole = |part: &str| part.parse::<u64>().is_ok();
        if text.split_once(['-', ':']).is_some_and(|(a, b)| is_whole(a) && is_whole(b)) {
            return Err(FORM);
        }
        let Some((first, rest)) = text.split_once("..") else {
            return Ok(Self::Single(text.into()));
        };
        let (last, step) = rest.split_once(':').unwrap_or((rest, "1"));
        let parts = [first, last, step].map(|part| part.split_once('.').unwrap_or((part, "")));
        let decimals = parts.iter().map(|(_, fraction)| fraction.len()).fold(0, usize::max);
        if decimals > 0 && !rest.contains(':') {
            return Err("a range of fractions needs its step, such as 0..0.3:0.1");
        }
        let units = |(whole, fraction): (&str, &str)| {
            let digits = [whole, fraction, &"0".repeat(decimals - fraction.len())].concat();
            digits.parse::<u64>().ok().filter(|_| !whole.is_empty()).map(u128::from)
        };
        match parts.map(units) {
            [Some(first), Some(last), Some(step)] if first <= last && step > 0 => {
                Ok(Self::Range { first, step, count: (last - first) / step + 1, decimals })
            }
            [Some(_), Some(_), Some(_)] => Err("a range must rise, by a step above 0"),
            _ => Err(FORM),
        }
    }

    fn count(&self) -> u128 {
        if let Self::Range { count, .. } = self { *count } else { 1 }
    }

    fn value(&self, k: u128) -> String {
        match *self {
            Self::Single(ref text) => text.clone(),
            Self::Range { first, step, decimals: 0, .. } => (first + k * step).to_string(),
            Self::Range { first, step, decimals, .. } => {
                format!("{}e-{decimals}", first + k * step)
            }
        }
    }
}
