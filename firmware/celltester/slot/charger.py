"""The charger in bursts, for a charge or a store: it makes the records, and stops what is unsafe in both."""

from celltester import const, faults
from celltester.faults import Fault
from celltester.slot import charge_rules, load_rules
from celltester.slot.cell import Cell
from celltester.slot.channel import CHARGE, LOAD, OFF, SPRING_S
from celltester.slot.drive import NO_DELTA_MV, PAUSE_S, SETTLE_S, Drive
from celltester.slot.guards import START_MV
from celltester.slot.judge import ChargeJudge

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from celltester.slot.channel import Channel, Steps
    from celltester.slot.drive import Pausing
    from celltester.slot.pause import Pause

_FIRST_LOOK_S = const(20)  # leaves the rest of two pauses' time for proving the charger
_MOST_LOOKS = const(3)  # in one burst; then comes the pause, whatever the voltage does
_MOST_DISTURBED = const(5)  # pauses in a row; a charge that cannot be judged must not go on
_LAST_PERCENT = const(20)  # of the set current; a charger never ends by itself from more
_LEAST_END_UV = const(2000)  # the voltage steps down by more when a charger ends


class Charger(Drive):
    level = CHARGE
    _flowing: "Pause | None" = None  # the newest record that plainly had current
    flowed = False  # a pause has plainly had current, or a shunt has measured some
    top_mv = 0  # the highest that the charger has held
    _full_delta_mv = _disturbed = _mark_mv = _timed_s = 0
    _peak_mv = _mean_uv = _means = _ceiling_mv = _down_s = 0  # of this burst
    _rung_mv = _rung_at_s = 0
    _surprised = False  # the cell may have gone
    _is_restarted = False  # by the look into that, so the charger may end once more without surprise

    def __init__(self, channel: "Channel", cell: "Cell | None" = None, top_limit_s: int = 0) -> None:
        super().__init__(channel)
        channel.expect_charge()
        self._cell = cell or Cell()
        self._top_limit_s = top_limit_s
        self.judge = ChargeJudge()
        self._rungs_s: list[int] = []

    def seems_idle(self) -> bool:
        """The burst might as well end: the charger has stopped, or never lifted a cell that may be full."""
        if self._flowing:
            is_down = charge_rules.has_stepped_down(self._flowing, self.on_mv)
            self._down_s = self._down_s + 1 if is_down else 0
            return min(self._down_s, self.channel.held_s - SETTLE_S) >= SETTLE_S
        is_lifted = charge_rules.is_lifted(self.step_mv, self.readings.doubt_uv() / 1000)
        return self.on_s == _FIRST_LOOK_S and not is_lifted and charge_rules.may_be_over_float(self.rest_mv)

    def burst(self, seconds: int = 0, until: "Callable[[], bool] | None" = None) -> "Steps":
        """A surprise is looked into at once, before another cell can go in; then the burst goes on."""
        channel = self.channel
        self._peak_mv = self._means = 0
        self._is_restarted = False
        yield from super().burst(seconds, until)
        for _ in range(_MOST_LOOKS):
            if not self._surprised:
                return
            yield from channel.hold(LOAD, 1)  # an empty output collapses, and the slot sees that
            self._is_restarted = True
            yield from super().burst(max(channel.pause_due_s, PAUSE_S), until)

    def _watch(self) -> bool:
        channel, readings = self.channel, self.readings
        held_s, second_mv = channel.held_s, readings.second_uv // 1000
        is_settled = min(held_s, readings.steady_s) >= SETTLE_S
        if is_settled:
            self._peak_mv = max(self._peak_mv, self.on_mv)
            self._means += 1
            self._mean_uv += (readings.mean_uv - self._mean_uv + self._means // 2) // self._means
        has_jumped = held_s > SPRING_S and self._follow_climb(second_mv)
        if channel.stopped_ma:
            self._surprised = not self._has_ended()
        else:  # while a measured current flows, the cell is there
            is_odd = has_jumped and charge_rules.reads_as_empty(max(second_mv, self.on_mv))
            self._surprised = is_odd and not (readings.has_shunt and channel.charging_ma)
        if self._surprised and self._is_restarted and second_mv < self.on_mv:
            self._surprised = self._is_restarted = False
        has_stopped = bool(channel.flow_ma and not channel.charging_ma)
        return self._surprised or (is_settled and (has_stopped or self._is_overfilled()))

    def _is_overfilled(self) -> bool:
        cell = self._cell
        return charge_rules.is_overfilled(cell.taken_mas // 3600, cell.rated_mah, cell.from_mv)

    def _has_ended(self) -> bool:
        """The measured current has just stopped as a finished charger's does: small, and with a step down."""
        fall_uv = 1000 * max(self._peak_mv, self.top_mv) - self.readings.second_uv
        is_small = self.channel.stopped_ma <= self.channel.charge_ma * _LAST_PERCENT // 100
        return is_small and _LEAST_END_UV < fall_uv < 2000 * max(self.step_mv, NO_DELTA_MV)

    def _follow_climb(self, second_mv: int) -> bool:
        """Times each rung of the voltage's climb. True at a jump, which is not the cell's doing."""
        channel, readings = self.channel, self.readings
        has_jumped = not readings.steady_s
        if channel.held_s == SPRING_S + 1 and self._ceiling_mv:
            # After a pause it should be back between its rest and where it was heading.
            has_jumped |= readings.is_jump(max(0, second_mv - self._ceiling_mv, self.rest_mv - second_mv))
        # The mean lags by 2 s, and there are 4 s to come.
        self._ceiling_mv = second_mv + 2 * max(0, second_mv - self.on_mv)
        if has_jumped or not self._rung_mv:
            self._rung_mv, self._rung_at_s = second_mv, self.on_s
            self._rungs_s.clear()
        elif second_mv >= self._rung_mv + charge_rules.RUNG_MV:
            self._rungs_s.append(self.on_s - self._rung_at_s)
            self._rung_mv, self._rung_at_s = self._rung_mv + charge_rules.RUNG_MV, self.on_s
            wiring_mv = channel.wiring_mv(channel.ma)
            cell_mv, cell_delta_mv = second_mv - wiring_mv, self.step_mv - wiring_mv
            if charge_rules.fills_too_fast(self._rungs_s, cell_mv, cell_delta_mv, channel.charge_ma):
                rungs_s = self._rungs_s
                figures = (cell_mv, len(rungs_s), sum(rungs_s), rungs_s[-1])
                raise Fault(
                    faults.WRONG_KIND, "", "fills_too_fast mv=%d rungs=%d all_s=%d last_s=%d" % figures
                )
        return has_jumped

    def pause(self) -> "Pausing":
        channel, readings = self.channel, self.readings
        before_mv = self.rest_mv
        pause = yield from super().pause()
        pause.set_ma, pause.from_mv = channel.charge_ma, self._cell.from_mv
        bears_load = pause.rest_mv >= START_MV or not self._cell.low_s
        if pause.disturbed:
            channel.record = pause
            if bears_load:
                yield from channel.hold(LOAD, 1)
                channel.want = OFF
            self._disturbed += 1
            if self._disturbed == _MOST_DISTURBED:
                raise pause.fault(faults.SENSOR, "(unsteady, or a loose contact)", "disturbed")
            return pause
        self._disturbed = 0
        pause.unmoved = readings.still(PAUSE_S + 1)
        if bears_load and channel.wants_probe(pause, self._is_overfilled()):
            yield from self._probe(pause)

        peak_mv = max(self._peak_mv, pause.on_mv)
        self.top_mv = max(self.top_mv, peak_mv)
        pause.full_delta_mv = self._full_delta_mv = max(self._full_delta_mv, pause.delta_mv)
        pause.mean_uv = self._mean_uv if self._means else 1000 * pause.on_mv
        pause.lift_mv = peak_mv - before_mv
        channel.add_currents(pause, self._full_delta_mv, self.top_mv)
        self._add_counts(pause)
        if charge_rules.is_flowing(pause):
            self._flowing = pause
        self.flowed = self.flowed or bool(channel.flow_ma or self._flowing)
        if not self.judge.last:
            pause.anew = True
        channel.record = pause
        self.judge.take(pause)
        return pause

    def _probe(self, pause: "Pause") -> "Steps":
        """Shows that a cell is there, that the input lives, and how far a known current moves it."""
        channel, readings = self.channel, self.readings
        yield from channel.hold(LOAD, 1)
        channel.want = OFF
        drop_mv = pause.rest_mv - readings.mean_mv
        least_mv = channel.least_drop_mv()
        if drop_mv >= least_mv:
            channel.note_probe(pause, drop_mv)
        elif (charge_rules.has_no_delta(pause) and not readings.has_shunt) and (
            readings.frozen()
            or load_rules.shows_no_load(drop_mv + 2 * readings.noise_mv, least_mv, pause.doubt_mv)
        ):
            detail = "(frozen, or the load is open, or the charger is stuck on)"
            raise pause.fault(faults.SENSOR, detail, "shows_no_load drop_mv=%d" % drop_mv)

    def _add_counts(self, pause: "Pause") -> None:
        """Bring the cell's charge and times up to this pause."""
        channel, cell = self.channel, self._cell
        burst_s = self.on_s - self._timed_s
        cell.taken_mas += channel.recount_ma(self.spring_uv) * burst_s
        if cell.low_s:  # the count begins at 3.0 V, as a rating does
            cell.low_s = cell.low_s + burst_s + PAUSE_S if pause.rest_mv < START_MV else 0
            cell.taken_mas = 0
        pause.taken_mah, pause.rated_mah, pause.low_s = cell.taken_mas // 3600, cell.rated_mah, cell.low_s
        pause.top_s = cell.top_s = self.time_at_top(cell.top_s, pause)
        pause.top_limit_s, pause.is_sure = self._top_limit_s, channel.is_sure

    def time_at_top(self, top_s: int, pause: "Pause") -> int:
        """How long the charger has now held one voltage, if that was `top_s` at the last call."""
        mean_mv = pause.mean_uv // 1000
        burst_s = self.on_s - self._timed_s + PAUSE_S
        self._timed_s = self.on_s
        top_s, self._mark_mv = charge_rules.time_at_top(top_s + burst_s, self._mark_mv or mean_mv, mean_mv)
        return max(top_s, burst_s)

    def drain(self, seconds: int) -> "Steps":
        """Make room in the cell. What was seen of it before no longer holds."""
        yield from self.channel.hold(LOAD, seconds)
        self.judge = ChargeJudge()
        self.top_mv = self._rung_mv = self._ceiling_mv = 0
