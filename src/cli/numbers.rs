//! What to tell a user who gave a flag something other than a number.

use std::{
    error::Error as _,
    ffi::OsStr,
    num::{ParseFloatError, ParseIntError},
};

use clap::{
    Command, Error,
    error::{ContextKind, ErrorKind},
};

/// The commands that take one value where `sweep` takes a list.
const SINGLE_RUNS: [&str; 4] = ["run", "demo", "compare", "size"];

/// `error` with a mend in place of the standard library's words, if it is about a number that was
/// given to the command `name` of `cli`.
pub fn explain(error: Error, cli: &Command, name: &OsStr) -> Error {
    let context = |kind| error.get(kind).map(ToString::to_string);
    let (Some(cause), Some(flag), Some(text)) =
        (error.source(), context(ContextKind::InvalidArg), context(ContextKind::InvalidValue))
    else {
        return error;
    };
    let is_whole = cause.is::<ParseIntError>();
    if !is_whole && !cause.is::<ParseFloatError>() {
        return error;
    }
    let mut mend = String::from(match () {
        () if text.contains("..") || is_whole && text.contains(',') => "write one number",
        () if is_whole => "write a whole number that is neither negative nor huge",
        () if text.contains(',') => "write one number, with a point before its decimals",
        () if text.ends_with('%') => "write a share, so 5% is 0.05",
        () => "write a number, without its unit",
    });
    let is_list = text.contains("..") || text.contains(',');
    if is_list && SINGLE_RUNS.iter().any(|single| name == *single) && is_swept(cli, &flag) {
        mend += "; lists and ranges are for `gridpact sweep`";
    }
    let message = format!("invalid value '{}' for '{flag}': {mend}\n", text.escape_debug());
    Error::raw(ErrorKind::ValueValidation, message).with_cmd(cli)
}

/// Whether `sweep` takes a list for a flag, which is written as in `--seed <SEED>`.
fn is_swept(cli: &Command, flag: &str) -> bool {
    let long = flag.trim_start_matches('-').split(' ').next();
    let mut arguments = cli.find_subcommand("sweep").into_iter().flat_map(Command::get_arguments);
    arguments.any(|arg| arg.get_long() == long && arg.get_value_delimiter().is_some())
}
