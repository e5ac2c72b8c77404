"""A slot's wires: the output that is on, and the voltage and current at the cell.

Here the current is worked out, and in shunt.py it is measured. Which it was ends with these two.
"""

from celltester import const
from celltester.readings import Readings
from celltester.slot.crosstalk import Crosstalk

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

    from celltester.slot.pause import Pause

    Steps = Generator[None, None, None]  # they yield once a control step

OFF = const(0)
CHARGE = const(1)
LOAD = const(-1)

PRESENT_MV = const(2000)  # an empty holder reads 0.3 to 0.6 V
LONG_AGO_S = const(7200)  # by then a cell has forgotten its last current
NO_PAUSE_DUE_S = const(-99)  # so long overdue that no other slot makes way for it
_LOSS_AT_MV = const(3700)  # loss_mv is stated for this reading under load
_LEAST_CELL_MOHM = const(15)  # the best power cell, with no wiring at all
_LOAD_OFF_PERCENT = const(8)  # more than a resistor's tolerance and its warming together
_MOST_LOAD_MOHM = const(100000)  # more is no load at all, which is a fault of its own
_SETTLED_S = const(15)  # after a switching, the cell's own drift would pass for crosstalk until now
_TAPER_PART = const(3)  # of the set current; heat and a weak supply leave a charger more than that
_EARLY_S = const(5)  # the mean of seconds 3 to 5 stands for the 4th
SPRING_S = const(2)  # a poor cell moves quickly for this long after a switching
_WEAKEST_PERCENT = const(85)  # a warm charger gives less than it is set to, and its wiring then drops less
_LEAST_DROP_MV_OHM = const(32)  # half of what the best cell drops with no wiring at all: 8 mV with 4 ohms
_PEAK_DOUBTS = const(3)  # the highest of many noisy means stands about this much too high
_STRONGEST_PERCENT = const(115)  # of the set current, by the datasheet; more is noise, or a wrong load_ohm
_LATE_SHARE = 0.75  # of late_mv: a cell relaxes this much further between a pause's mean and a probe


class Channel:
    """Steps set `want`; the owner switches the output, and says what it did in `switched`."""

    record: "Pause | None" = None  # a pause that is complete in this second, for the trace
    worked_ma: int | None = None  # what a charge is counted by; None while a shunt is believed
    is_sure = False  # a probe or a shunt has shown the size of that current, and the two do not disagree
    _spring_mohm = 0.0  # what a probe moves the voltage by, over the current that load_ohm gives

    # Only a shunt changes these.
    gain_permyriad = 10000  # its calibration
    is_metered = False  # which a meter has given
    flow_ma = 0  # the last charge current
    stopped_ma = 0  # the same, but only in the second in which it stopped
    wrong_s = 0  # how long a current has flowed that should not
    wrong_rule = note = ""  # the rule that says so, once that is sure; and a remark of this second

    def __init__(self, readings: Readings, load_mohm: int, loss_mv: int, charge_ma: int) -> None:
        self.readings = readings
        self.load_mohm = self.stated_mohm = load_mohm  # as last known, and as the board file has it
        self.loss_mv = loss_mv
        self.charge_ma = self.charging_ma = charge_ma  # as set, and as last known
        self.path_mohm = 0  # cell, contacts and wiring together; 0 until a load has shown it
        self.neighbours: list[Channel] = []  # the board's other slots
        self.crosstalk = Crosstalk()
        self.want = self.on = self.last_on = OFF
        self.ma = 0  # now, and positive on charge
        self._held_ms = self.held_s = 0  # since the output last changed
        self.rested_s = LONG_AGO_S
        self.pause_due_s = NO_PAUSE_DUE_S
        self.early_uv = 0  # the voltage 4 s after the output changed
        self.expect_mv = 0  # what it would read at rest, for telling the same cell after a reset
        self.driven = self.driven_mv = 0  # the last output that was seen to work, and how far it got

    def switched(self, level: int) -> None:
        if level != self.on:
            self.on = level
            self._held_ms = self.held_s = 0
            self.ma = self.charging_ma if level == CHARGE else level * self._load_ua() // 1000
            self.readings.restart()

    def hold(self, level: int, seconds: int) -> "Steps":
        self.want = level
        yield
        while self.on != level or self.held_s < seconds:  # chargers take turns to switch on
            yield

    def measure(self, dt_ms: int, others_ma: int) -> None:
        """Close the second, in which `others_ma` flowed in the other slots."""
        readings = self.readings
        before_uv = readings.second_uv
        readings.step(self.crosstalk.expect(others_ma))
        self._held_ms = min(self._held_ms + dt_ms, 1000 * LONG_AGO_S)
        self.held_s = (self._held_ms + 500) // 1000
        self.pause_due_s = max(self.pause_due_s - (dt_ms + 500) // 1000, NO_PAUSE_DUE_S)
        if self.held_s <= _EARLY_S:
            self.early_uv = (
                (self.early_uv + readings.second_uv) // 2 if self.held_s > SPRING_S else readings.second_uv
            )
        elif self.held_s > _SETTLED_S and readings.steady_s and readings.newest_mv > PRESENT_MV:
            is_at_its_limit = self.on == CHARGE and self.charging_ma > self.charge_ma // _TAPER_PART
            self.crosstalk.learn(readings.second_uv - before_uv, readings.noise_uv // 3, is_at_its_limit)
        if self.on == LOAD:
            self.ma = (self.ua() + 500) // 1000 if readings.fresh else 0
        if self.on:
            self.last_on = self.on
            self.rested_s = 0
        else:
            self.rested_s = min(self.rested_s + 1, LONG_AGO_S)
            self.expect_mv = readings.newest_mv if readings.fresh else self.expect_mv

    def ua(self) -> int:
        """Over the last second. Without a shunt that is known only for the load."""
        return -self._load_ua()

    def _load_ua(self) -> int:
        uv = self.readings.second_uv
        return uv // self.load_mohm * 1000 + uv % self.load_mohm * 1000 // self.load_mohm

    def cell_mv(self, sense_mv: int) -> int:
        """Under load, the cell is above the sense point by the wiring loss."""
        return sense_mv + (self.loss_mv * sense_mv + _LOSS_AT_MV // 2) // _LOSS_AT_MV

    def wiring_mv(self, ma: int) -> int:
        return self.loss_mv * self.load_mohm // _LOSS_AT_MV * ma // 1000

    def loop_mohm(self) -> int:
        """The load and the wiring together, by the board file."""
        return self.cell_mv(self.stated_mohm)

    def least_drop_mv(self) -> float:
        """That a working load gives. It counts on little of loss_mv, which may be overstated."""
        return 1000 * _LEAST_DROP_MV_OHM / self.load_mohm + self.loss_mv // 8

    def note_drop(self, drop_mv: int, ma: int) -> None:
        """A known load current has moved the reading this far."""
        mohm = max(_LEAST_CELL_MOHM, 1000 * drop_mv // max(1, abs(ma)))
        self.path_mohm = (self.path_mohm + mohm) // 2 if self.path_mohm else mohm

    def learn_load(self) -> bool:
        """True if a shunt shows that load_ohm was far off; it is then corrected in memory."""
        if not (self.readings.has_shunt and self.on == LOAD and self.readings.steady_s >= _EARLY_S):
            return False
        mohm = 1000 * self.readings.mean_mv // max(1, -self.ma)
        is_off = (
            mohm < _MOST_LOAD_MOHM and 100 * abs(mohm - self.load_mohm) > _LOAD_OFF_PERCENT * self.load_mohm
        )
        if is_off:
            self.load_mohm = mohm
        return is_off

    def expect_charge(self) -> None:
        """A new charge begins."""
        self.charging_ma = self.worked_ma = self.charge_ma
        self._spring_mohm = 0
        self.is_sure = False

    def most_ma(self) -> int:
        return self.charge_ma * _STRONGEST_PERCENT // 100

    def counted_ma(self) -> int:
        return self.worked_ma if self.on == CHARGE and self.worked_ma is not None else self.ma

    def wants_probe(self, pause: "Pause", is_overfilled: bool) -> bool:
        """A probe is a second of load after a charge's pause. Without a shunt, every pause needs one."""
        return True

    def note_probe(self, pause: "Pause", drop_mv: int) -> None:
        self.note_drop(drop_mv, self.ma)
        own_mv = max(drop_mv - _LATE_SHARE * pause.late_mv, 1)
        mohm = 1000 * own_mv / self.readings.mean_uv * self.stated_mohm
        self._spring_mohm = (mohm + (self._spring_mohm or mohm)) / 2
        self.is_sure = True

    def recount_ma(self, spring_uv: int) -> int:
        """How much more the last burst gave than it was counted at.

        The first second without the charger (`spring_uv`) and a probe move a cell alike, whatever its
        resistance and warmth, so their ratio is that of the two currents.
        """
        was_ma = self.worked_ma
        if was_ma is None or not self._spring_mohm:
            return 0
        ma = self.worked_ma = max(0, min(round(spring_uv / self._spring_mohm), self.most_ma()))
        return ma - was_ma

    def add_currents(self, pause: "Pause", full_delta_mv: int, top_mv: int) -> None:
        """Complete a charge's record, given its largest delta so far and the highest voltage it has held."""
        pause.uncalibrated = self.readings.uncalibrated
        # Until a load has shown the path, the largest delta is taken for the set current's.
        mohm = self.path_mohm or max(1000 * full_delta_mv / self.charge_ma, _LEAST_CELL_MOHM)
        pause.ma = min(round(1000 * pause.delta_mv / mohm), self.charge_ma)
        pause.taper_uv, pause.taper_doubt_uv = 1000 * pause.delta_mv, round(1000 * pause.doubt_mv)
        pause.doubt_ma = round(1000 * pause.doubt_mv / mohm)
        fall_ma = round(1000 * (top_mv - pause.on_mv) / mohm)
        pause.stop_ma = fall_ma - _PEAK_DOUBTS * pause.doubt_ma
        pause.most_stop_ma = fall_ma + pause.doubt_ma
        pause.cell_delta_mv = pause.delta_mv - self.wiring_mv(self.charge_ma * _WEAKEST_PERCENT // 100)
        self.charging_ma = max(0, pause.ma)
