"""The time indexes of frames, and the steps of a scenario."""

from dataclasses import dataclass
from datetime import tzinfo
from typing import Any

import numpy as np
import pandas as pd

from ._errors import ScenarioError

MINUTE = pd.Timedelta(minutes=1)


def times_of(start: tuple[int, str], steps: int, step_minutes: int) -> pd.DatetimeIndex:
    """When each step begins. `start` is in seconds since 1970, with the name of a zone."""
    seconds = start[0] + 60 * step_minutes * np.arange(steps, dtype=np.int64)
    return pd.to_datetime(seconds, unit="s", utc=True).tz_convert(start[1]).rename("time")


@dataclass(frozen=True)
class Clock:
    """The steps that the demand's index gives, which every other frame must have too."""

    labels: "pd.Index[Any]"
    step_minutes: int
    timezone: str | None

    @classmethod
    def of(cls, index: "pd.Index[Any]", step_minutes: int | None, timezone: str | None) -> "Clock":
        if len(index) == 0:
            raise ScenarioError("demand: it has no rows")
        if step_minutes is not None and index.equals(pd.RangeIndex(len(index))):
            return cls(index, step_minutes, timezone)
        times = as_times("demand", index, timezone)
        step = step_of("demand", times)
        if step is None and step_minutes is None:
            raise ScenarioError("demand: one row does not tell a step's length; give step_minutes")
        if step is not None:
            if step % MINUTE:
                raise ScenarioError(f"demand: its rows are {step} apart; resample to whole minutes")
            if step_minutes not in (None, step // MINUTE):
                raise ScenarioError(
                    f"demand: its rows are {length(step)} apart, and step_minutes is "
                    f"{step_minutes}; resample the frames, or leave step_minutes out"
                )
            step_minutes = step // MINUTE
        assert step_minutes is not None
        return cls(times, step_minutes, timezone)

    def keys(self) -> dict[str, object]:
        """Its part of a scenario."""
        keys = {"step_minutes": self.step_minutes, "timezone": self.timezone}
        if not isinstance(self.labels, pd.DatetimeIndex):
            return dict(keys)
        start = self.labels[0]
        zone = self.timezone or (start.tzinfo and zone_name(start.tzinfo))
        return {**keys, "start": start.isoformat(), "timezone": zone}

    def show(self, step: int) -> str:
        """A step, for a message."""
        is_timed = isinstance(self.labels, pd.DatetimeIndex)
        return f"step {step} ({self.labels[step]})" if is_timed else f"step {step}"

    def rows(self, place: str, index: "pd.Index[Any]") -> slice:
        """The rows of another frame that are these steps."""
        own = self.labels
        if not isinstance(own, pd.DatetimeIndex):
            if not index.equals(own):
                raise ScenarioError(f"{place}: its index must be demand's, 0 to {len(own) - 1}")
            return slice(0, len(own))
        times = as_times(place, index, self.timezone)
        if (times.tz is None) != (own.tz is None):
            naive, aware = (place, "demand") if times.tz is None else ("demand", place)
            raise ScenarioError(
                f"{place}: the index of {aware} has a time zone, and that of {naive} has none; "
                'give timezone, such as "Europe/Zurich"'
            )
        step = step_of(place, times)
        if step not in (None, self.step_minutes * MINUTE):
            raise ScenarioError(
                f"{place}: its rows are {length(step)} apart, and those of demand "
                f"{self.step_minutes} minutes; resample it, summing energies and repeating or "
                "averaging prices"
            )
        # Pandas cannot match stamps in different units or zones by itself in every version.
        found = instants(times).get_indexer(instants(own))
        if (found < 0).any():
            first = int(np.argmax(found < 0))
            span = f"runs from {times[0]} to {times[-1]}" if len(times) else "is empty"
            raise ScenarioError(
                f"{place}: it has no row for {self.show(first)}, since it {span}; "
                "every frame needs the times of demand"
            )
        return slice(int(found[0]), int(found[-1]) + 1)


def instants(times: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The same moments, in one unit and without a zone."""
    return (times if times.tz is None else times.tz_convert(None)).as_unit("us")


def length(step: pd.Timedelta | None) -> str:
    """A step's length, for a message."""
    return f"{(step or pd.Timedelta(0)) / MINUTE:g} minutes"


def as_times(place: str, index: "pd.Index[Any]", timezone: str | None) -> pd.DatetimeIndex:
    """An index as times, on the clock of `timezone` if there is one."""
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if not isinstance(index, pd.DatetimeIndex):
        raise ScenarioError(
            f"{place}: its index holds {index.dtype}, not times; set one with pd.to_datetime, "
            "adding utc=True if the stamps have offsets"
        )
    if index.hasnans:
        raise ScenarioError(f"{place}: row {int(np.argmax(index.isna()))} has no time")
    if timezone is None:
        return index
    try:
        pd.Timestamp(0, tz=timezone)
    except (KeyError, ValueError, OSError):
        problem = f'{timezone!r} is not a zone like "Europe/Zurich" or "+01:00"'
        raise ScenarioError(f"timezone: {problem}") from None
    return localised(place, index, timezone) if index.tz is None else index.tz_convert(timezone)


def localised(place: str, walls: pd.DatetimeIndex, timezone: str) -> pd.DatetimeIndex:
    """Local times as instants. Where the clocks go back, a time is first read as the earlier one."""
    times = walls.tz_localize(timezone, ambiguous=~walls.duplicated(), nonexistent="NaT")
    if times.hasnans:
        raise ScenarioError(
            f"{place}: {walls[int(np.argmax(times.isna()))]} does not exist in {timezone}, whose "
            "clocks skip it; if the meter keeps one offset, give the index that, as in "
            'tz_localize("+01:00")'
        )
    return times


def step_of(place: str, times: pd.DatetimeIndex) -> pd.Timedelta | None:
    """The even distance of `times`, if there are two or more."""
    if len(times) < 2:
        return None
    gaps = np.diff(instants(times).to_numpy())
    zero = np.timedelta64(0, "us")
    sizes, counts = np.unique(gaps[gaps > zero], return_counts=True)
    step = sizes[np.argmax(counts)] if len(sizes) else zero
    # Rows that are out of order leave a gap too, which is not what to mend.
    faults = gaps <= zero if (gaps <= zero).any() else gaps != step
    if not faults.any():
        return pd.Timedelta(step)
    row = int(np.argmax(faults))
    before, after, gap = times[row], times[row + 1], gaps[row]
    if times.duplicated()[row + 1]:
        problem = f"{after} is there twice; keep one row for each step"
    elif gap < zero:
        problem = f"{after} comes after {before}; put the rows in order with sort_index()"
    elif gap % step == zero:
        problem = f"there is a gap between {before} and {after}; fill it, or cut the span short"
    else:
        problem = (
            f"{after} follows {before}, but the other rows are {length(pd.Timedelta(step))} apart; "
            "every step must be equally long"
        )
    is_an_hour_off = abs(gap - step) == np.timedelta64(1, "h")
    if times.tz is None and is_an_hour_off:
        problem += '. If the clocks changed then, give timezone, such as "Europe/Zurich"'
    raise ScenarioError(f"{place}: {problem}")


def zone_name(zone: tzinfo) -> str:
    """The name of a zone of zoneinfo, pytz or dateutil, or else its one offset."""
    path = str(getattr(zone, "_filename", "")).partition("zoneinfo/")[2]
    name = getattr(zone, "key", None) or getattr(zone, "zone", None) or path
    if name:
        return str(name)
    offset = zone.utcoffset(None)
    if offset is None:
        raise ScenarioError('demand: its zone has no name; give timezone, such as "Europe/Zurich"')
    hours, minutes = divmod(abs(offset) // MINUTE, 60)
    return f"{'-' if offset.days < 0 else '+'}{hours:02}:{minutes:02}" if offset else "UTC"
