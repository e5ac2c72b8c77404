"""From meter readings to each input's gain, offset and wiring loss."""

from celltester.readings import Readings, volts
from celltester.records import files

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Protocol

    from celltester.pack.port import Port
    from celltester.slot.slot import Slot

    # divider; points, each the uncalibrated reading and the meter's in mV;
    # perhaps loss_mv, current_permyriad and raw
    Entry = dict[str, Any]

    class Calibrated(Protocol):
        calibration: dict[str, Entry]
        slots: list[Slot]
        pack: Port | None


PATH = files.CALIBRATION
MAX_LOSS_MV = 500  # more is a bad joint, which must be mended
_DIVIDER_ERROR = 0.05  # of two 5 % resistors
_INA226_ERROR = 0.1  # it has no divider, but users have found modules that read 5 % high
_RAW_ERROR = 0.1  # a chip with no factory calibration has its reference anywhere from 1.0 to 1.2 V
_ON_CHIP_OFFSET_MV = 50  # at the pin
_SLOPE_ERROR = 0.1  # two points may lie close together, so their slope gets more room
_APART = 0.07  # of the voltage; nearer points give no slope that is worth having
# A larger error belongs in shunt_ohm, which is checked for clipping.
_MOST_CURRENT_ERROR_PERMYRIAD = 1500


def blank(readings: Readings) -> "Entry":
    entry: Entry = {"divider": readings.divider, "points": []}
    if readings.raw:
        entry["raw"] = True
    return entry


def checked(stored: "dict[str, Any]") -> "dict[str, Entry]":
    entries: dict[str, Entry] = stored["inputs"]
    for sense, entry in entries.items():
        if not entry["divider"] >= 1:
            raise ValueError("bad divider")
        _line(entry, sense)
        loss_mv = entry.get("loss_mv", 0)
        if type(loss_mv) is not int or not 0 <= loss_mv <= MAX_LOSS_MV:
            raise ValueError("bad loss_mv")
        gain = entry.get("current_permyriad", 10000)
        if type(gain) is not int or abs(gain - 10000) > _MOST_CURRENT_ERROR_PERMYRIAD:
            raise ValueError("bad current_permyriad")
    return entries


def _line(entry: "Entry", sense: str) -> "tuple[float, float]":
    """Gain and offset. Raises ValueError for more than tolerances explain."""
    points = entry["points"]
    on_chip, has_shunt = sense.startswith("gpio"), sense.startswith("ina")
    raw_share = _RAW_ERROR if "raw" in entry else 0
    share = _INA226_ERROR if has_shunt else _DIVIDER_ERROR + raw_share
    for read_mv, meter_mv in points:
        if not abs(meter_mv - read_mv) < share * read_mv + on_chip * _ON_CHIP_OFFSET_MV * entry["divider"]:
            part = "the INA226's VBUS wire" if has_shunt else "the divider in board.json"
            raise ValueError(
                "the input reads %s V, too far from %s; check the meter and %s"
                % (volts(round(read_mv)), volts(round(meter_mv)), part)
            )
    if not points:
        return 1.0, 0.0
    read_mv, meter_mv = points[-1]
    if len(points) == 1:
        # The on-chip converter is mostly off by an offset, a raw one or an ADS1115 by its scale.
        return (1.0, meter_mv - read_mv) if on_chip and not raw_share else (meter_mv / read_mv, 0.0)
    gain = (meter_mv - points[0][1]) / (read_mv - points[0][0] or 1)
    if not abs(gain - 1) < _SLOPE_ERROR + raw_share:
        raise ValueError("the two points disagree; measure again, or start anew with k=off")
    return gain, meter_mv - gain * read_mv


def with_point(entry: "Entry", readings: Readings, read_uv: int, meter_mv: int) -> "Entry":
    """The new point, and the older one that is furthest from it if that is far enough to give a slope."""
    older = [point for point in entry["points"] if abs(point[1] - meter_mv) >= _APART * meter_mv]
    older.sort(key=lambda point: abs(point[1] - meter_mv))
    entry = entry.copy()
    entry["points"] = older[-1:] + [[readings.nominal_mv(read_uv), meter_mv]]
    _line(entry, readings.sense)
    return entry


def with_loss(entry: "Entry", sense_mv: int, meter_mv: int) -> "Entry":
    loss_mv = round((meter_mv - sense_mv) * 3700 / sense_mv)
    if not -5 <= loss_mv <= MAX_LOSS_MV:
        raise ValueError("that gives a wiring loss of %d mV, outside 0 to %d" % (loss_mv, MAX_LOSS_MV))
    entry = entry.copy()
    entry["loss_mv"] = max(0, loss_mv)
    return entry


def with_current(entry: "Entry", read_ua: int, meter_ma: int) -> "Entry":
    """`read_ua` is before any calibration."""
    gain = round(1e7 * meter_ma / max(1, read_ua))
    if abs(gain - 10000) > _MOST_CURRENT_ERROR_PERMYRIAD:
        raise ValueError(
            "the shunt reads %s A, too far from %s; check the meter and shunt_ohm in board.json"
            % (volts(read_ua // 1000), volts(meter_ma))
        )
    entry = entry.copy()
    entry["current_permyriad"] = gain
    return entry


def entry_of(tester: "Calibrated", readings: Readings) -> "Entry":
    entry = tester.calibration.get(readings.sense)
    if entry and abs(entry["divider"] - readings.divider) < 0.0001 and ("raw" in entry) == readings.raw:
        return entry
    return blank(readings)


def apply(tester: "Calibrated", readings: Readings) -> None:
    entry = entry_of(tester, readings)
    points = entry["points"]
    readings.calibrate(*_line(entry, readings.sense))
    if readings.raw:
        readings.unfit = not points
    slots = [slot for slot in tester.slots if slot.readings is readings]
    # An ADS1115 is good enough for a slot as it comes, but a tap's divider error lands on one cell.
    readings.uncalibrated = len(points) < (2 if readings.on_chip else 0 if slots else 1)
    readings.unconfirmed = readings.uncalibrated or not points
    for slot in slots:
        slot.channel.loss_mv = entry.get("loss_mv", slot.board_loss_mv)
        if readings.has_shunt:
            slot.channel.gain_permyriad = entry.get("current_permyriad", 10000)
            slot.channel.is_metered = "current_permyriad" in entry
        slot.recalibrated()
    if tester.pack and not slots:
        tester.pack.recalibrated()
