"""The store: drive to where the target should be, rest to see where the voltage will end, and correct."""

from celltester import const, faults
from celltester.faults import Fault
from celltester.readings import volts
from celltester.slot import charge_rules
from celltester.slot.channel import CHARGE, LOAD, OFF
from celltester.slot.charger import Charger
from celltester.slot.drive import BURST_S, PAUSE_S, SETTLE_S
from celltester.slot.load import Load
from celltester.slot.relaxation import BLOCK_S, PARTS, foresee

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator

    from celltester.slot.cell import Cell
    from celltester.slot.channel import Channel, Steps

# The aim is 20 mV. Half of that is left for what a rest of minutes cannot foresee.
_CLOSE_MV = const(10)  # a rested cell this near is left alone
_FORESEEN_CLOSE_MV = const(5)  # and one that is only expected to be, which may be off by as much again
_RESTED_S = const(1800)  # a cell has little relaxation left by then
_NEAR_MV = const(30)  # a cell that is still moving may end up on either side from here
_MOST_OVERSHOOT_MV = const(40)  # it relaxes by about its delta, but a larger delta is mostly contacts
_CREEP_MV = const(5)  # after a long leg, the measured cells creep this much further than a short rest shows

_STEEP_MV_PER_AS = 0.2  # a small cell's slope, so that a first burst stops short
_FLATTEST_MV_PER_AS = 0.015  # a 7.5 Ah cell's
_SLOPE_OVER_MV = const(45)  # less is noisy, and over more the curve bends
_POLARISING_S = const(400)  # for this long after its current has changed, a cell's slope is not its own
_CHANGED_PART = const(5)  # of a current; a charger that warms up loses less from one pause to the next
_MOST_FLATTENING = const(2)  # from one leg; more would let a poor estimate send the next far past

_SHORTEST_REST_S = const(480)  # in less, wander hides the move
_SURE_MV = const(10)  # what is still to come is foreseen to about half of itself
_BLIND_MV = const(25)  # so is a correction, and one under this needs no rest after it
_BACK_AIM = 0.7  # of a correction that turns back, since hysteresis then adds to the move
_BUDGET_S = const(2100)  # of pauses and rests; with one last rest, that stays under 45 minutes

_RUNAWAY_MV = const(250)  # no estimate may drive the voltage in a pause further past the target
_FLOOR_MV = const(2900)  # nor the voltage under load lower than this
_DEAD_PAUSES = const(3)  # in a row without charge current; fewer could be noise


class _Store:
    """Its voltages are from the target."""

    _spent_s = _steady_s = _dead_pauses = _delta_mv = _level = 0
    _mv_per_as = _STEEP_MV_PER_AS
    _knows_slope = False
    _moved_as = 0.0  # in the last leg

    def __init__(self, channel: "Channel", target_mv: int, cell: "Cell | None") -> None:
        self._channel = channel
        self._target_mv = target_mv
        self._cell = cell
        self._amps = {CHARGE: channel.charge_ma / 1000, LOAD: target_mv / channel.load_mohm}
        self.off_mv = self._now_mv = channel.readings.mean_uv / 1000 - target_mv  # expected in an hour

    def run(self, enter: "Callable[[str], None]") -> "Steps":
        is_rested = self._channel.rested_s >= _RESTED_S
        if not is_rested and abs(self.off_mv) < _NEAR_MV:
            yield from self._rest(0)
        if abs(self.off_mv) <= (_CLOSE_MV if is_rested else _FORESEEN_CLOSE_MV):
            return
        enter("sto" if self.off_mv < 0 else "std")
        yield from self._approach()
        yield from self._rest(-self._level * _CREEP_MV if self._knows_slope else 0)
        while abs(self.off_mv) > _FORESEEN_CLOSE_MV:
            from_mv = self.off_mv
            yield from self._correct()
            doubt_mv = 2 * self._channel.readings.doubt_uv() / 1000
            if (self._knows_slope and abs(from_mv) + doubt_mv < _BLIND_MV) or self._spent_s >= _BUDGET_S:
                return
            yield from self._rest(0)
            if self._moved_as:
                # On the steep side, so that noise does not send the next correction past the target.
                seen = (self.off_mv - from_mv + self._level * doubt_mv) / self._moved_as
                self._mv_per_as = max(seen, self._mv_per_as / _MOST_FLATTENING, _FLATTEST_MV_PER_AS)
                self._knows_slope = True

    def _new_drive(self) -> "Charger | Load":
        self._level = CHARGE if self.off_mv < 0 else LOAD
        self._moved_as = 0
        return Charger(self._channel, self._cell) if self._level == CHARGE else Load(self._channel)

    def _seconds_to_go(self) -> int:
        return max(1, round(abs(self.off_mv) / self._mv_per_as / self._amps[self._level]))

    def _approach(self) -> "Steps":
        """Until the voltage in a pause is past the target by what it is expected to relax."""
        drive = self._new_drive()
        level, first_mv = self._level, abs(self.off_mv)
        marks: list[tuple[int, int]] = []  # mAs and microvolts at the last pauses; floats take more heap
        is_last = False
        while level * self.off_mv < 0 and not (is_last or drive.done):
            seconds = max(PAUSE_S, self._seconds_to_go())
            if not (yield from self._burst(drive, seconds)):
                continue
            is_last = seconds < BURST_S and len(marks) > 1
            marks.append((round(1000 * self._moved_as), round(1000 * self._now_mv)))
            while len(marks) > 2 and abs(marks[1][1] - marks[-1][1]) > 1000 * _SLOPE_OVER_MV:
                del marks[0]
            if len(marks) > 1:
                slope = (marks[-1][1] - marks[0][1]) / (marks[-1][0] - marks[0][0])
                self._mv_per_as = max(slope, _FLATTEST_MV_PER_AS)
            self.off_mv = self._now_mv - level * min(self._delta_mv, _MOST_OVERSHOOT_MV, 2 * first_mv)
        self._knows_slope = self._steady_s > _POLARISING_S

    def _correct(self) -> "Steps":
        aim = _BACK_AIM if self._level * self.off_mv > 0 else 1
        drive = self._new_drive()
        amps = self._amps  # which a pause may find changed
        left_as = aim * self._seconds_to_go() * amps[self._level]
        while (2 * left_as > amps[self._level] or self._dead_pauses) and not drive.done:
            before_s = drive.on_s
            yield from self._burst(drive, round(left_as / amps[self._level]))
            left_as -= amps[self._level] * (drive.on_s - before_s)
        self.off_mv += self._mv_per_as * self._moved_as
        self._knows_slope = self._knows_slope and not drive.done

    def _burst(self, drive: "Charger | Load", seconds: int) -> "Generator[None, None, bool]":
        """And its pause. True if that can be trusted."""
        level, before_s = self._level, drive.on_s
        seconds = SETTLE_S if self._dead_pauses else seconds if seconds < BURST_S else 0
        yield from drive.burst(seconds, lambda: self._has_run_away(drive))
        pause = yield from drive.pause()
        seconds = drive.on_s - before_s
        self._spent_s += PAUSE_S
        self._now_mv = pause.rest_uv / 1000 - self._target_mv
        if seconds >= SETTLE_S and not pause.disturbed:
            if level == CHARGE and not charge_rules.is_flowing(pause):
                self._dead_pauses += 1
                if self._dead_pauses == _DEAD_PAUSES or drive.done:
                    raise pause.fault(faults.NO_CHARGE, "", "is_flowing")
                return False
            self._dead_pauses = 0
            change_ma = abs(pause.ma - 1000 * self._amps[level]) - 3 * pause.doubt_ma
            self._steady_s = 0 if change_ma > pause.ma // _CHANGED_PART else self._steady_s + seconds
            self._amps[level] = max(pause.ma, 1) / 1000
            self._delta_mv = max(pause.cell_delta_mv, _CLOSE_MV)
        self._moved_as += level * self._amps[level] * seconds
        return not pause.disturbed

    def _has_run_away(self, drive: "Charger | Load") -> bool:
        past_mv = self._level * (self._channel.expect_mv - self._target_mv)
        return past_mv > _RUNAWAY_MV or (isinstance(drive, Load) and drive.is_down_to(_FLOOR_MV))

    def _rest(self, creep_mv: int) -> "Steps":
        """Until little can still be to come, or less than must be corrected anyway."""
        self._channel.want = OFF
        readings = self._channel.readings
        blocks_uv: list[int] = []
        while True:
            for _ in range(PARTS if blocks_uv else _SHORTEST_REST_S // BLOCK_S):
                sum_uv = 0
                for _ in range(BLOCK_S):
                    yield
                    sum_uv += readings.second_uv - 1000 * self._target_mv
                blocks_uv.append(sum_uv // BLOCK_S)
                self._spent_s += BLOCK_S
            end_mv, most_to_come_mv = foresee(blocks_uv, readings.doubt_uv() / 1000)
            self.off_mv = end_mv + creep_mv
            if most_to_come_mv < max(_SURE_MV, abs(self.off_mv)) or self._spent_s >= _BUDGET_S:
                return


def store(
    channel: "Channel", target_mv: int, enter: "Callable[[str], None]", cell: "Cell | None" = None
) -> "Generator[None, None, str]":
    """`enter` is told the state of the first leg. Returns the figures of its last line."""
    state = _Store(channel, target_mv, cell)
    yield from state.run(enter)
    readings = channel.readings
    while channel.held_s < SETTLE_S:
        yield
    if readings.still():  # it may have frozen near the target, so it must answer a second of load
        rest_mv = readings.mean_mv
        yield from channel.hold(LOAD, 1)
        channel.want = OFF
        drop_mv = rest_mv - readings.mean_mv
        if drop_mv < channel.least_drop_mv():
            raise Fault(faults.SENSOR, "(frozen, or the load is open)", "shows_no_load drop_mv=%d" % drop_mv)
    return "v=" + volts(target_mv + round(state.off_mv))
