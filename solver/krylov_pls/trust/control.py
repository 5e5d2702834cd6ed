"""The control chart of errors against the lab. Its three rules follow ISO 12099."""

from dataclasses import dataclass

import numpy as np

from krylov_pls.data.arrays import Mask, Vector

WARNING_LIMIT, ACTION_LIMIT = 2, 3  # times SEP
STATES = ("no_references", "in_control", "warning", "action")  # from best to worst


@dataclass(frozen=True)
class Alarm:
    rule: str  # "beyond_action", "two_of_three" or "nine_on_one_side"
    point: int  # the one that completes the pattern


def alarms_of(errors: Vector, sep: float | None) -> list[Alarm]:
    """`errors` are in time order. Without a SEP there are no limits, and only runs raise alarms."""
    scale = np.inf if sep is None else sep
    sides = errors, -errors
    broken = {
        "beyond_action": np.abs(errors) > ACTION_LIMIT * scale,
        "two_of_three": np.any([_completes(e > WARNING_LIMIT * scale, 2, 3) for e in sides], 0),
        "nine_on_one_side": np.any([_completes(e > 0, 9, 9) for e in sides], 0),
    }
    found = [Alarm(rule, int(at)) for rule, mask in broken.items() for at in np.flatnonzero(mask)]
    return sorted(found, key=lambda alarm: alarm.point)


def state_of(errors: Vector, sep: float | None, has_open_alarms: bool) -> str:
    if len(errors) == 0:
        return "no_references"
    if has_open_alarms:
        return "action"
    return "warning" if sep is not None and abs(errors[-1]) > WARNING_LIMIT * sep else "in_control"


def _completes(marked: Mask, count: int, window: int) -> Mask:
    """The marked points with which `count` of the last `window` are marked."""
    running = np.cumsum(marked)
    before = np.concatenate([np.zeros(window, int), running])[: len(marked)]
    return np.asarray(marked & (running - before >= count))
