"""What a cell's answer to the load says. Pure functions."""

from celltester import const
from celltester.slot.drive import BURST_S, MAX_DELTA_MV, NO_DELTA_MV

TYPE_CHECKING = False
if TYPE_CHECKING:
    from celltester.slot.pause import Pause

_SURE_DOUBTS = const(5)  # the load is judged some hundreds of times in a test
_SPRING_PART = const(3)  # of the delta: a cell under a steady load never regains so much
_MOST_LOOKS = const(3)  # these fit in the 30 s within which an open load is reported
_COLLAPSE_MV = const(600)  # twice the highest delta of a usable cell
_FLOOR_MV = const(2500)  # just above where a protection chip trips
_NEAR_EMPTY_MV = const(3650)  # salvaged cells pass a delta of 300 mV from about 3.55 V down, and are sound
_RISE_MV = const(10)  # a cell under load falls by more than this from pause to pause, or stays level
_FULL_MV = const(4100)  # from here a stuck charger can hold a cell up against the load
_MUST_FALL_S = const(300)  # by now the largest cell has lost 30 mV
_HELD_UP_MV = const(5)  # what noise may take of that
_MID_MV = const(3700)  # about half full
_WIDEST_MID_MV = const(60)  # resistance changes little, and evenly, within this of the mid point
_MID_MV_PER_DOUBT = const(14)  # reaches that width on the noisiest input
_CUTOFF_MARGIN_MV = const(3)  # what a cell near empty loses while the mean lags
_FINE_DOUBT_MV = 1.0  # one pause is then good to 3 milliohms
_SHORTEST_BURST_S = const(40)  # after less, the cell has not polarised as it had before the other pauses


def shows_no_load(drop_mv: float, least_mv: float, doubt_mv: float) -> bool:
    """With a light load on a noisy input, no drop shows anything."""
    return drop_mv < least_mv and doubt_mv < least_mv


def looks_to_be_sure(least_mv: float, doubt_mv: float) -> int:
    """How many times in a row the load must show no drop."""
    return min(1 + int(_SURE_DOUBTS * doubt_mv / least_mv), _MOST_LOOKS)


def has_sprung_back(rise_mv: int, delta_mv: int, doubt_mv: float) -> bool:
    """Under load the voltage has risen from its lowest as if the load had gone."""
    return rise_mv > delta_mv // _SPRING_PART + NO_DELTA_MV + _SURE_DOUBTS * doubt_mv


def has_only_relaxed(delta_mv: int, step_mv: int) -> bool:
    """A poor cell that has lost its load still rises in the pause, but by far less than the load took."""
    return delta_mv < step_mv // _SPRING_PART


def has_collapsed(steady_mv: int, cell_mv: int) -> bool:
    return steady_mv - cell_mv > _COLLAPSE_MV or cell_mv < _FLOOR_MV


def is_down_to(limit_mv: int, mean_mv: int, second_mv: int, noise_mv: int) -> bool:
    """By the mean, if the last second agrees; by that second alone if the voltage is plunging."""
    margin_mv = _CUTOFF_MARGIN_MV + 2 * noise_mv
    return second_mv <= limit_mv + (margin_mv if mean_mv <= limit_mv else -margin_mv)


def has_high_drop(pause: "Pause") -> bool:
    return pause.cell_delta_mv > MAX_DELTA_MV + _SURE_DOUBTS * pause.doubt_mv and not is_near_empty(pause)


def is_near_empty(pause: "Pause") -> bool:
    """Its resistance is climbing, and no longer stands for the cell."""
    return pause.rest_mv <= _NEAR_EMPTY_MV


def has_risen(lowest: "Pause", pause: "Pause") -> bool:
    return pause.rest_mv > lowest.rest_mv + _RISE_MV + max(lowest.slack_mv, pause.slack_mv)


def is_held_full(start_mv: int, on_s: int, pause: "Pause") -> bool:
    """A charger that is stuck on keeps the cell full, and would add to the count."""
    return start_mv > _FULL_MV and on_s > _MUST_FALL_S and pause.rest_mv > start_mv - _HELD_UP_MV


def is_past_mid(pause: "Pause") -> bool:
    return pause.rest_mv <= _MID_MV


def is_around_mid(pause: "Pause") -> bool:
    """Its delta is averaged into the mid delta. The noisier the input, the more pauses are."""
    return abs(pause.rest_mv - _MID_MV) < min(_MID_MV_PER_DOUBT * pause.doubt_mv, _WIDEST_MID_MV)


def next_burst_s(pause: "Pause") -> int:
    """Around the mid point a noisy input gets more pauses to average; 0 is the usual time."""
    if pause.doubt_mv < _FINE_DOUBT_MV or not is_around_mid(pause):
        return 0
    return max(_SHORTEST_BURST_S, int(BURST_S * (_FINE_DOUBT_MV / pause.doubt_mv) ** 2))
