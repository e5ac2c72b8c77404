"""Applies the guards to a slot. It stands apart from the steps, and stays on watch after a fault."""

from celltester import const, faults
from celltester.slot import guards
from celltester.slot.channel import CHARGE, SPRING_S

TYPE_CHECKING = False
if TYPE_CHECKING:
    from celltester.slot.channel import Channel

_HAZARDS = (faults.OVER_VOLTAGE, faults.TEMPERATURE, faults.STUCK_ON, faults.SENSOR)  # the gravest first
_INJECTED = {"ov": faults.OVER_VOLTAGE, "ot": faults.TEMPERATURE, "sensor": faults.SENSOR}
_MINUTE_S = const(60)
_FULL_MEAN = const(25)  # readings
_DOUBTS = const(4)  # a healthy cell must not be failed by noise in hours of seconds
_UV_PER_CROSSTALK_MV = const(200)  # its doubt is a worst case, and a fifth of that is usual
_MOST_GROUND_MV = const(10)  # so that the limit of a charge stays under the protection chip's 4.3 V


class Sentry:
    deci_c: int | None = None  # the thermometer's driver sets these two
    thermometer_failed = False
    injected = ""
    stuck = False  # holds until the user has seen it
    _stuck_rule = "stuck_before"
    _found = _said = 0  # a bit for each code
    _said_s = _sum_uv = _seconds = 0

    def __init__(self, channel: "Channel") -> None:
        self._channel = channel
        self._minutes_uv: list[int] = []  # the mean of each minute with the outputs off

    def forget(self) -> None:
        """The voltage has changed for a known reason."""
        self._minutes_uv.clear()
        self._sum_uv = self._seconds = self._channel.driven = 0

    def watch(self, present: bool, busy: bool, charging: bool) -> None:
        """Once a second."""
        channel = self._channel
        readings = channel.readings
        found = 0
        if readings.fresh:
            self._watch_outputs(present)
            # The newest readings are quick, and the mean is exact.
            mean_mv = readings.mean_mv if readings.count == _FULL_MEAN else 0
            highest_mv = max(mean_mv, readings.newest_mv - 2 * readings.noise_mv)
            doubt_mv = _DOUBTS * readings.doubt_uv() // 1000
            is_charging = charging or (channel.last_on == CHARGE and channel.rested_s <= SPRING_S)
            if is_charging:
                doubt_mv += min(_UV_PER_CROSSTALK_MV * channel.crosstalk.doubt_mv() // 1000, _MOST_GROUND_MV)
            if guards.is_over_voltage(highest_mv, doubt_mv, is_charging):
                found = 1 << faults.OVER_VOLTAGE
        if (busy or present) and self.is_out_of_temperature(charging or channel.want == CHARGE):
            found |= 1 << faults.TEMPERATURE
        if self.stuck and (present or channel.wrong_s):
            found |= 1 << faults.STUCK_ON
        if readings.failed or (busy and (self.thermometer_failed or readings.unfit)) or self._is_backwards():
            found |= 1 << faults.SENSOR
        self._found = 1 << _INJECTED[self.injected] if self.injected else found
        self._said_s = (self._said_s + 1) % _MINUTE_S
        if not self._said_s:
            self._said = 0

    def next_hazard(self, has_failed: bool) -> int:
        """The code of one that was found, or 0. In a failed slot each alarm is due once a minute."""
        due = self._found & ~(self._said | 1 << faults.SENSOR) if has_failed else self._found
        for code in _HAZARDS if due else ():
            if due >> code & 1:
                self._said |= 1 << code
                return code
        return 0

    def note_fault(self, code: int) -> None:
        self._said, self._said_s = 1 << code, 0
        self.stuck = self.stuck or code == faults.STUCK_ON

    def is_out_of_temperature(self, charging: bool) -> bool:
        return self.deci_c is not None and guards.is_out_of_temperature(self.deci_c, charging)

    def _is_backwards(self) -> bool:
        return bool(self._channel.wrong_rule and self._channel.on)

    def detail(self, code: int) -> str:
        if self.injected:
            return "(injected)"
        if code == faults.TEMPERATURE:
            return "%d C" % ((self.deci_c or 0) // 10)
        if code != faults.SENSOR:
            return ""
        if self._channel.readings.failed:
            return self._channel.readings.trouble
        if self._channel.readings.unfit:
            return "(no factory calibration: give k= first)"
        return "(IN+ and IN- are swapped)" if self._is_backwards() else "(thermometer)"

    def evidence(self, code: int) -> str:
        """The rule that found this hazard, and its figures."""
        channel = self._channel
        if self.injected:
            return "injected"
        if code == faults.OVER_VOLTAGE:
            readings = channel.readings
            return "is_over_voltage mean_mv=%d newest_mv=%d" % (readings.mean_mv, readings.newest_mv)
        if code == faults.TEMPERATURE:
            return "is_out_of_temperature deci_c=%d" % (self.deci_c or 0)
        if code == faults.STUCK_ON:
            return self._stuck_rule
        return channel.wrong_rule or "no_reading"

    def points_at_cell(self, code: int) -> bool:
        """Frost is the room's fault, and an input may read high until a meter has confirmed it."""
        if code == faults.TEMPERATURE and (self.deci_c or 0) < 0:
            return False
        return not (self.injected or (code == faults.OVER_VOLTAGE and self._channel.readings.unconfirmed))

    def _watch_outputs(self, present: bool) -> None:
        channel = self._channel
        if channel.readings.has_shunt:
            if channel.wrong_rule and not channel.on:
                self.stuck, self._stuck_rule = True, channel.wrong_rule
        elif present and not channel.on:
            self._watch_voltage()
        elif self._seconds or self._minutes_uv:
            self._minutes_uv.clear()
            self._sum_uv = self._seconds = 0

    def _watch_voltage(self) -> None:
        """Without a shunt, only the voltage can show that an output is stuck on."""
        channel = self._channel
        readings, minutes_uv = channel.readings, self._minutes_uv
        self._sum_uv += readings.second_uv
        self._seconds += 1
        if self._seconds < _MINUTE_S:
            return
        minutes_uv.append(self._sum_uv // _MINUTE_S)
        del minutes_uv[: -guards.WATCH_MINUTES]
        self._sum_uv = self._seconds = 0
        doubt_uv = readings.doubt_uv() + _UV_PER_CROSSTALK_MV * channel.crosstalk.doubt_mv()
        if guards.went_on_driving(minutes_uv, channel.driven, channel.driven_mv, doubt_uv):
            rule = "went_on_driving driven_mv=%d" % channel.driven_mv
        elif guards.came_on(minutes_uv, doubt_uv):
            rule = "came_on"
        elif guards.keeps_drifting(minutes_uv, doubt_uv):
            rule = "keeps_drifting"
        else:
            return
        self.stuck = True
        self._stuck_rule = rule + " first_uv=%d last_uv=%d" % (minutes_uv[0], minutes_uv[-1])
