//! The flags of `run`, each taking a list of values and ranges.

use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, parser::ValueSource};

use crate::{
    Scheme,
    cli::{
        Failure,
        list::Item,
        options::{Extent, Flags},
    },
    study::{MOST_RUNS, Sweep},
};

/// Flags that change no result, so that a sweep has no reason to vary them.
const NOT_SETTINGS: [&str; 2] = ["threads", "shuffle"];

/// Each flag that was given, with the items of its list.
#[derive(Debug)]
pub struct Axes(Vec<(String, Vec<String>)>);

/// The flags are derived from those of `run`, so that the two commands cannot drift apart.
fn arguments() -> Vec<Arg> {
    let scheme = Arg::new("scheme")
        .long("scheme")
        .value_name("SCHEME")
        .help("How coalitions are chosen [default: the preset's]")
        .value_parser(clap::value_parser!(Scheme));
    let run = Flags::augment_args(Extent::augment_args(Command::new("run")));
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
        arg.action(ArgAction::Append).value_delimiter(',').display_order(None)
    };
    [scheme].into_iter().chain(settings.cloned()).map(as_list).collect()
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
            let values = items.iter().flat_map(Item::values);
            sweep = sweep.vary(flag, values).map_err(|error| Failure::Input(error.to_string()))?;
        }
        Ok(sweep)
    }
}
