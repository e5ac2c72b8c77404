"""The load in bursts, for a discharge, a store or a test: it makes the records, and proves the current."""

from celltester import const, faults
from celltester.faults import Fault
from celltester.slot import load_rules
from celltester.slot.channel import LOAD, SPRING_S
from celltester.slot.drive import SETTLE_S, Drive

TYPE_CHECKING = False
if TYPE_CHECKING:
    from celltester.slot.drive import Pausing

_COLLAPSED_S = const(2)  # a single second may be the contact
_LEAST_MA = const(25)  # five times the worst offset of a measured current
_COSTLY_SAG_MV = const(100)  # ends a discharge more than a percent early
_SAG_S = const(15)  # a contact that is bad for longer is taken to stay so


class Load(Drive):
    level = LOAD
    misses = 0  # switchings in a row that showed no drop
    _sag_mv = 0  # the sum of the jumps, which are the contact's: a cell runs down smoothly
    _steady_mv = _lowest_mv = _second_mv = _collapsed_s = _sag_s = _risen_s = 0

    def _watch(self) -> bool:
        channel, readings = self.channel, self.readings
        second_mv = channel.cell_mv(readings.second_uv // 1000)
        self._follow_contact(second_mv)
        if channel.held_s <= SETTLE_S:
            self._steady_mv = self.rest_mv
            self._lowest_mv = self._risen_s = 0
        self._collapsed_s = (
            self._collapsed_s + 1 if load_rules.has_collapsed(self._steady_mv, second_mv) else 0
        )
        if self._collapsed_s == _COLLAPSED_S:
            raise Fault(faults.COLLAPSED, "", "has_collapsed from_mv=%d mv=%d" % (self._steady_mv, second_mv))
        if channel.held_s < SETTLE_S:
            return False
        if not self._lowest_mv:
            self._lowest_mv = self.on_mv
            return self._is_missing(self.step_mv, True)
        if readings.steady_s >= SETTLE_S:
            self._steady_mv = second_mv
            self._lowest_mv = min(self._lowest_mv, self.on_mv)
        # A load that opens lets the voltage spring back. Once the mean has followed, a pause tells.
        has_risen = load_rules.has_sprung_back(
            self.on_mv - self._lowest_mv, self.step_mv, readings.doubt_uv() / 1000
        )
        self._risen_s = self._risen_s + 1 if has_risen else 0
        return self._risen_s >= SETTLE_S

    def _follow_contact(self, second_mv: int) -> None:
        readings = self.readings
        drop_mv = self._second_mv - second_mv
        self._second_mv = second_mv
        self._sag_s += 1
        if self.channel.held_s > SPRING_S:
            is_contact = readings.steady_s <= 1  # a jump may spread over two seconds
        else:
            is_contact = not -_COSTLY_SAG_MV < drop_mv < 0  # the cell has come up that little in the pause
        if is_contact and readings.is_jump(drop_mv):
            self._sag_mv = max(0, self._sag_mv + drop_mv)
            self._sag_s = 0

    def is_down_to(self, limit_mv: int) -> bool:
        """At the cell, and not counting a recent sag of the contact."""
        sag_mv = self._sag_mv if self._sag_s < _SAG_S else 0
        mean_mv = self.channel.cell_mv(self.on_mv)
        return load_rules.is_down_to(limit_mv - sag_mv, mean_mv, self._second_mv, self.readings.noise_mv)

    def has_bad_contact(self) -> bool:
        return self._sag_mv > _COSTLY_SAG_MV

    def _is_missing(self, drop_mv: int, is_open: bool) -> bool:
        """Raises the fault once that is sure. `is_open` says that the voltage is up, as with no load."""
        readings, least_mv = self.readings, self.channel.least_drop_mv()
        doubt_mv = readings.doubt_uv() / 1000
        is_measured = readings.has_shunt and self.on_ma > _LEAST_MA
        if (is_measured and not readings.still()) or not load_rules.shows_no_load(
            drop_mv, least_mv, doubt_mv
        ):
            self.misses = 0
            return False
        self.misses += 1
        if self.misses >= load_rules.looks_to_be_sure(least_mv, doubt_mv):
            rule = "shows_no_load drop_mv=%d" % drop_mv + " least_mv=%d" % round(least_mv)
            if is_open and not (readings.frozen() or is_measured):
                raise Fault(faults.NO_LOAD, "", rule)
            raise Fault(faults.SENSOR, "(frozen, or the load MOSFET is shorted)", rule)
        return True

    def pause(self) -> "Pausing":
        channel, step_mv = self.channel, self.step_mv
        pause = channel.record = yield from super().pause()
        pause.cell_delta_mv = max(0, pause.rest_mv - channel.cell_mv(pause.on_mv))
        # A burst that ended before the mean had settled proves nothing.
        if self._lowest_mv and not pause.disturbed:
            is_open = bool(self.misses) or pause.rest_mv - self._lowest_mv > channel.least_drop_mv()
            may_be_gone = self._risen_s > 0 and load_rules.has_only_relaxed(pause.delta_mv, step_mv)
            pause.disturbed = self._is_missing(pause.delta_mv, is_open) or may_be_gone
            if not (pause.disturbed or (channel.path_mohm and load_rules.is_near_empty(pause))):
                channel.note_drop(pause.delta_mv, pause.ma)
        return pause
