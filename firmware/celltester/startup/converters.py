"""Sets up the drivers of the inputs. A driver takes heap, so it is loaded only if the board has its chip."""

from machine import ADC, I2C, Pin

from celltester import const
from celltester.hardware import chips

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from celltester.app import Converter
    from celltester.hardware.ads1115 import Round
    from celltester.readings import Readings

_ADS_START = const(0xC383)  # one conversion of input 0 against ground, at 4.096 V full scale
_INA_FULL_SCALE_UV = const(81920)
_FULL_UNDER_LOAD_MV = const(4000)  # the least that a full cell holds


def converters_of(board: "dict[str, Any]", inputs: "list[Readings]") -> "list[Converter]":
    """The slots' inputs come first."""
    converters: list[Converter] = []
    on_chip = [readings for readings in inputs if readings.on_chip]
    on_bus = [readings for readings in inputs if not readings.on_chip]
    if on_chip:
        from celltester.hardware.on_chip import OnChip

        converters.append(OnChip(_adcs(on_chip, chips.of_board(board)["may_lack_calibration"])))
    if not on_bus:
        return converters
    from celltester.hardware.bus import Bus

    bus = Bus(I2C(0, scl=Pin(board["i2c"]["scl"]), sda=Pin(board["i2c"]["sda"]), freq=100000), on_bus)
    for row, readings in zip(board.get("slots", ()), inputs):
        if readings.has_shunt and _must_clip(row):
            readings.trouble = "(shunt_ohm is too large for this current: fit a 0.02 ohm shunt)"
            on_bus.remove(readings)
        elif readings.has_shunt:
            from celltester.hardware.ina226 import Ina226

            bus.drivers.append(Ina226(bus, readings, row["shunt_ohm"]))
    rounds = _rounds([readings for readings in on_bus if not readings.has_shunt])
    if rounds:
        from celltester.hardware.ads1115 import Ads1115

        bus.drivers.append(Ads1115(bus, rounds))
    converters.append(bus)
    return converters


def _must_clip(row: "dict[str, float]") -> bool:
    most_ma = max(row["charge_ma"], _FULL_UNDER_LOAD_MV / row["load_ohm"])
    return 1000 * most_ma * row["shunt_ohm"] > _INA_FULL_SCALE_UV


def _rounds(inputs: "list[Readings]") -> "list[Round]":
    """ADS1115s convert side by side, so a round has at most one input of each."""
    rounds: list[Round] = []
    used: list[int] = []
    for readings in inputs:
        address = int(readings.sense[3:5], 16)
        if used.count(address) == len(rounds):
            rounds.append([])
        config = _ADS_START + (int(readings.sense[6]) << 12)
        rounds[used.count(address)].append((address, 1 << (address & 3), config, readings))
        used.append(address)
    return rounds


def _adcs(inputs: "list[Readings]", may_be_raw: bool) -> "list[tuple[ADC, Readings]]":
    adcs = [ADC(Pin(int(readings.sense[4:])), atten=ADC.ATTN_11DB) for readings in inputs]
    # An old chip has no factory calibration. Each read_uv then raises, and prints an error line too.
    raw = may_be_raw and _fails(adcs[0], False) and _fails(adcs[-1], False) and not _fails(adcs[0], True)
    for readings in inputs:
        if raw:
            readings.raw = True
    return list(zip(adcs, inputs))


def _fails(adc: ADC, raw: bool) -> bool:
    try:
        adc.read_u16() if raw else adc.read_uv()
    except Exception:
        return True
    return False
