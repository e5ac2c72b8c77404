"""What people meet on a hand-wired bench: dangers, results that only look right, and good cells that fail."""

import re
from copy import copy
from pathlib import Path

import pytest

from benchmarks import truth
from celltester_host.image import PACKAGE_DIR
from celltester_host.sim.parts.holder import Supply
from celltester_host.sim.parts.timeline import HARD, POWER_ON, WATCHDOG
from workbench import AGED, HG2, M50, PF, faults, keys, wiring

ADC, ADS, INA = "six-adc", "six-ads1115", "six-ina226"
HOURS = 3600


@pytest.fixture
def package_dir():
    return PACKAGE_DIR


@pytest.fixture
def slot(bench):
    """A board of one slot, with a cell in it. `mohm` is made up with resistance in series."""

    def make(board, fit, volts, row=None, seed=1, thermometers=False, mohm=0, **variation):
        file = wiring(board, 1, thermometers)
        file["slots"][0].update(row or {})
        tester = bench(None, board=file, seed=seed)
        tester.holder, tester.input = tester.holders[0], tester.circuit.slot_input(1)
        tester.cell = cell = tester.put(1, volts, fit, **variation)
        if mohm:
            cell.extra_ohm = mohm / 1000 - cell.ten_second_ohm()
            cell.set_volts(volts)
        tester.run(8)
        return tester

    return make


def outcome(tester, text, within_s, every_s=20):
    """The first line with `text`, or the first fault."""
    start, until_s = len(tester.output), tester.seconds + within_s
    while tester.seconds < until_s:
        tester.run(every_s)
        if found := re.search(rf"(?m)^(s,c:\d,!!\d|.*{text}).*(?=\r)", tester.output[start:].decode()):
            return found[0]
        start = tester.output.rfind(b"\n") + 1
    raise AssertionError(f"no {text!r} in {within_s} s: {tester.lines[-6:]}")


def briefly(tester, at_s, seconds, name, value):
    was = getattr(tester.holder, name)
    tester.timeline.after(at_s - tester.seconds, lambda: setattr(tester.holder, name, value))
    tester.timeline.after(at_s + seconds - tester.seconds, lambda: setattr(tester.holder, name, was))


def until_a_pause_ends(tester):
    for charging in (True, False, True):
        began_s = tester.seconds
        while tester.holder.charge_pin != charging:
            assert tester.seconds - began_s < 400, tester.lines[-6:]
            tester.run(0.5)


def is_full(tester):
    return truth.short_of_full_as(tester.holder, tester.timeline.now_us) < 0.01 * tester.cell.capacity_as


# Dangers.


@pytest.mark.parametrize("board", [ADC, INA])
@pytest.mark.parametrize(
    ("danger", "code"),
    [(lambda cell: setattr(cell, "deg_c", 80.0), 11), (lambda cell: cell.set_volts(4.4), 10)],
    ids=["hot", "high"],
)
def test_a_failed_slot_is_still_watched_and_the_alarm_repeats(slot, board, danger, code):
    tester = slot(board, PF, 3.7, thermometers=True)
    tester.holder.powered = False
    tester.ask("1c")
    tester.until("c:1,!!9 ", 400, every_s=10)
    danger(tester.cell)
    tester.until(f"c:1,!!{code} ", 10)
    for _ in range(2):
        tester.until(f"c:1,!!{code} ", 120, every_s=5)
    assert tester.all_off()


@pytest.mark.parametrize(
    ("board", "volts", "size", "resistance", "noise_mv"),
    [
        (ADC, 3.28, 0.7, 1.0, 4),
        (ADC, 3.05, 0.4, 2.0, 8),
        (ADC, 3.34, 2.0, 0.5, 4),
        (ADC, 3.55, 1.0, 1.0, 4),
        (ADS, 3.33, 1.0, 3.0, 4),
        (ADS, 3.40, 1.0, 1.0, 0.15),
        (INA, 3.30, 0.4, 1.0, 0.6),
        (INA, 3.45, 2.0, 2.0, 0.6),
    ],
)
def test_a_lifepo4_cell_is_stopped_under_3_95_v(slot, board, volts, size, resistance, noise_mv):
    tester = slot(board, "lifepo4", volts, size=size, resistance=resistance)
    tester.input.noise_mv = noise_mv
    tester.ask("1f")
    assert "!!20 " in outcome(tester, "chg-end", 3 * HOURS)
    assert tester.all_off() and tester.holder.highest_v < 3.95


@pytest.mark.parametrize(
    ("board", "fit", "volts", "resistance"),
    [(ADC, AGED, 3.05, 1.5), (ADS, PF, 3.02, 2.0), (ADC, HG2, 3.28, 2.0), (INA, M50, 3.1, 1.0)],
)
def test_a_small_empty_cell_that_rises_fast_is_not_taken_for_lifepo4(slot, board, fit, volts, resistance):
    tester = slot(board, fit, volts, size=0.3, resistance=resistance)
    tester.ask("1c")
    assert "chg-end" in outcome(tester, "chg-end", 4 * HOURS)


@pytest.mark.parametrize(
    ("lines", "row", "runs"),
    [
        (["1r=150 1f"], {}, False),
        (["1r=499", "1c"], {}, False),
        (["1f 1r=300"], {}, False),
        (["1r=500 1f"], {}, True),
        (["1r=150 1f"], {"charge_ma": 300}, True),
        (["1r=900 1f"], {"charge_ma": 2000}, False),
    ],
)
def test_a_charge_at_over_twice_the_rating_is_refused_with_the_reason(slot, lines, row, runs):
    tester = slot(ADC, PF, 3.7, row)
    said = [line for typed in lines for line in tester.ask(typed, 10)]
    refusals = [line for line in said if "!!" in line]
    assert (tester.holder.charge_pin, bool(refusals)) == (runs, not runs)
    assert runs or (re.search("mA|rat", refusals[0]) and tester.holder.charge_as < 2)


@pytest.mark.parametrize(
    ("board", "fit", "leak_a", "resistance", "noise_mv"),
    [(ADC, HG2, 0.6, 1.0, 4), (ADC, PF, 0.6, 2.0, 8), (ADS, PF, 0.3, 1.0, 0.15)],
)
def test_a_heater_is_stopped_within_two_hours_of_the_top(slot, board, fit, leak_a, resistance, noise_mv):
    tester = slot(board, fit, 3.95, resistance=resistance)
    tester.cell.leak_a, tester.input.noise_mv = leak_a, noise_mv
    tester.ask("1f", 10)
    while tester.holder.sense_v < 4.199 and not faults(tester):
        tester.run(30)
    assert "!!4 " in (faults(tester) or [outcome(tester, "chg-end", 2 * HOURS)])[0]
    assert tester.all_off()


def test_the_time_at_the_top_is_a_bounded_setting(slot):
    tester = slot(ADS, HG2, 4.1)
    assert all("!!" in tester.ask(f"top_min={minutes}")[0] for minutes in (0, 100000))
    assert tester.ask("top_min=180") == ["top_min=180"]


@pytest.mark.parametrize(
    ("volts", "change", "code"), [(4.1, {"leak_a": 0.6}, 4), (3.6, {"extra_ohm": 0.35}, 5)]
)
def test_a_cell_that_failed_its_charge_is_suspect_when_it_comes_back(slot, volts, change, code):
    tester = slot(ADS, PF, volts, size=0.3)
    vars(tester.cell).update(change)
    tester.ask("1n=A7 1f")
    assert f"!!{code} " in outcome(tester, "chg-end", 3 * HOURS)
    tester.ask("1x")
    tester.holder.cell = None
    tester.run(30)
    tester.reset(off_s=7 * 24 * HOURS)
    tester.run(7 * 24 * HOURS + 10)
    tester.put(1, 3.9)
    tester.run(10)
    said = tester.ask("1n=A7 1h", 3)
    assert [keys(line)["grade"] for line in said if line.startswith("h,c:1")] == ["suspect"]


def test_a_fault_of_the_bench_does_not_make_the_cell_suspect(slot):
    tester = slot(ADS, PF, 3.7)
    tester.holder.powered = False
    tester.ask("1n=A7 1f")
    tester.until("!!9 ", 400, every_s=10)
    assert "suspect" not in "".join(tester.ask("1x 1h", 3))


# Wrong results, shown as right.


@pytest.mark.parametrize("board", [ADS, INA])
def test_flickers_in_a_row_late_in_the_taper_do_not_end_the_charge(slot, board):
    tester = slot(board, AGED, 4.1, size=1.4)
    tester.ask("1c", 60)
    while not 0.13 < tester.holder.amps < 0.15:
        assert tester.state(1) == "chg"
        tester.run(10)
    for _ in range(3):
        tester.holder.contact_open = True
        tester.run(0.2)
        tester.holder.contact_open = False
        tester.run(40)
    tester.run(300)
    assert (faults(tester), tester.state(1)) == ([], "chg")


@pytest.mark.parametrize("offset_s", [-4.5, -2.1, -0.6, -0.1, 0.3, 5.5, 8.2, 9.7, 10.4])
@pytest.mark.parametrize(("board", "fit"), [(ADC, PF), (ADS, AGED), (INA, HG2)])
def test_a_contact_that_opens_near_a_pause_does_not_spoil_the_resistance(slot, board, fit, offset_s):
    calm, tester = (slot(board, fit, 3.705) for _ in range(2))
    for one in (calm, tester):
        one.ask("1d", 0.1)
    calm.run(200)
    true_mohm = 1000 * calm.cell.ten_second_ohm()
    pause_s = next(at_s for at_s, _, level in calm.switchings if not level)
    briefly(tester, pause_s + offset_s, 0.2, "contact_open", True)
    tester.run(600)
    row = tester.row(1)
    assert (faults(tester), row[4]) == ([], "dis")
    assert int(row[12]) == pytest.approx(true_mohm, abs=6)


@pytest.mark.parametrize("before_s", [25, 70, 133])
@pytest.mark.parametrize(("board", "fit", "ohm"), [(ADC, PF, 0.3), (ADS, AGED, 0.3), (INA, HG2, 0.5)])
def test_two_seconds_of_a_poor_contact_do_not_end_a_discharge(slot, board, fit, ohm, before_s):
    calm, tester = (slot(board, fit, 3.65, size=0.6) for _ in range(2))
    for one in (calm, tester):
        one.ask("1d")
    calm.until("dis-end", 2 * HOURS, every_s=5)
    briefly(tester, calm.seconds - before_s, 2, "contact_ohm", ohm)
    assert "dis-end" in outcome(tester, "dis-end", 2 * HOURS)
    assert tester.holder.load_as == pytest.approx(calm.holder.load_as, abs=0.005 * calm.cell.capacity_as)


@pytest.mark.parametrize(
    ("board", "fit", "float_v", "counted"),
    [
        (ADC, PF, 4.08, "partial"),
        (ADS, HG2, 4.08, "partial"),
        (INA, AGED, 4.07, "partial"),
        (ADS, PF, 4.14, "yes"),
    ],
)
def test_a_charger_that_ends_low_gives_a_partial_result_with_the_reason(slot, board, fit, float_v, counted):
    tester = slot(board, fit, 3.9, size=0.2)
    tester.holder.float_v = float_v
    tester.ask("1n=A 1cd")
    result = keys(outcome(tester, "r,c:1", 4 * HOURS))
    assert (faults(tester), result["counted"], "why" in result) == ([], counted, counted == "partial")


@pytest.mark.parametrize(
    ("board", "fit", "volts", "after_s", "out_s", "other_mv"),
    [
        (ADC, PF, 3.7, 1, 120, 10),
        (ADC, AGED, 3.85, 20, 120, -15),
        (ADS, HG2, 3.5, 3, 150, 0),
        (ADS, PF, 3.95, 8, 60, 5),
        (INA, M50, 3.8, 2, 120, 0),
    ],
)
def test_a_cell_swapped_between_two_pauses_is_fault_13(slot, board, fit, volts, after_s, out_s, other_mv):
    tester = slot(board, fit, volts)
    tester.ask("1n=FIRST 1f", 200)
    until_a_pause_ends(tester)
    tester.run(after_s)
    other = copy(tester.cell)
    other.set_volts(other.volts_after(out_s) + other_mv / 1000)
    tester.holder.cell = None
    tester.run(out_s)
    tester.holder.cell = other
    tester.run(200 - out_s)
    assert [line[6:11] for line in faults(tester)] == ["!!13 "]
    assert tester.all_off() and "FIRST" not in tester.row(1)


@pytest.mark.parametrize("which", [0, 1, 2, 3])
def test_a_changed_digit_of_the_calibration_is_found(slot, which):
    tester = slot(ADC, PF, 4.1)
    tester.input.offset_mv = 60
    for volts in (4.1, 3.4):
        tester.cell.set_volts(volts)
        tester.run(10)
        tester.ask(f"1k={volts:.3f}")
    data = bytearray(tester.flash.files["calibration.json"])
    tens = [found.start() + 2 for found in re.finditer(rb"\b[34]\d{3}\b", data)][which]
    data[tens] ^= 1
    tester.flash.files["calibration.json"] = bytes(data)
    tester.reset()
    tester.until("!!calibration.json is damaged", 10)
    tester.run(8)
    assert float(tester.row(1)[5]) == pytest.approx(3.46, abs=0.005)


def test_a_calibration_without_a_checksum_still_opens(bench):
    tester = bench(3.8, 4.1)
    tester.flash.files["calibration.json"] = (
        Path(__file__).parent / "format_1/calibration.json"
    ).read_bytes()
    tester.reset()
    tester.run(15)
    assert (tester.found("!!"), float(tester.row(2)[5])) == ([], pytest.approx(4.12, abs=0.004))


@pytest.mark.parametrize("after_s", [0, 0.002, 0.03, 0.06, 0.12, 0.5])
@pytest.mark.parametrize(("typed", "cause"), [("1n=A 1d", POWER_ON), ("1ds", HARD)])
def test_a_reset_just_after_a_result_stores_it_once(slot, typed, cause, after_s):
    tester = slot(ADS, PF, 3.45, size=0.2)
    timeline, armed = tester.timeline, [True]

    def watch(data):
        tester.output.extend(data)
        if b"dis-end" in tester.output[-400:] and armed:
            armed.clear()
            timeline.after(0, wait_for_the_flash)

    def wait_for_the_flash():
        if b"r,c:1" in tester.flash.files.get("history.log", b""):
            timeline.after(after_s, lambda: timeline.reset(cause)) if after_s else timeline.reset(cause)
        else:
            timeline.after(0.001, wait_for_the_flash)

    tester.circuit.usb.on_output = watch
    tester.ask(typed)
    tester.until("dis-end", HOURS, every_s=20)
    tester.run(200)
    assert tester.resets == [cause]
    assert sum(line.startswith("r,c:1") for line in tester.ask("h", 3)) == 1


# Good cells that were failed.


@pytest.mark.parametrize(
    ("board", "fit", "volts", "resistance", "size", "sag_a", "at_s", "over_s"),
    [
        (ADC, AGED, 3.8, 1.6, 1.0, 0.4, 400, 0),
        (ADS, AGED, 3.7, 1.6, 1.0, 0.4, 375, 120),
        (ADS, PF, 3.7, 4.5, 0.3, 0.3, 250, 0),
        (INA, AGED, 3.8, 1.6, 0.7, 0.4, 200, 0),
    ],
)
def test_a_charge_current_that_sags_finishes_and_keeps_the_name(
    slot, board, fit, volts, resistance, size, sag_a, at_s, over_s
):
    tester = slot(board, fit, volts, resistance=resistance, size=size)
    tester.ask("1n=A7 1c", at_s)
    for step in range(1, 13):
        tester.holder.charge_a = 1 + (sag_a - 1) * step / 12
        if over_s:
            tester.run(over_s / 12)
    assert "chg-end" in outcome(tester, "chg-end", 5 * HOURS)
    assert is_full(tester) and "A7" in tester.row(1)


@pytest.mark.parametrize("board", [ADC, ADS, INA])
@pytest.mark.parametrize(
    ("wiring_mohm", "mohm", "fails"), [(200, 130, False), (250, 260, False), (200, 340, True)]
)
def test_the_charge_delta_limit_is_for_the_cells_share(slot, board, wiring_mohm, mohm, fails):
    tester = slot(board, PF, 3.45, {"loss_mv": round(wiring_mohm * 3.7 / 4)}, mohm=mohm)
    tester.ask("1c", 600)
    assert [line[6:10] for line in faults(tester)] == ["!!5 "] * fails
    assert tester.state(1) == ("fai" if fails else "chg")


@pytest.mark.parametrize(("board", "mv_per_a"), [(ADC, 5), (ADS, 8)])
def test_shared_ground_fails_no_healthy_cell(bench, board, mv_per_a):
    """Three slots taper for an hour while the others start, pause and end around them."""
    tester = bench(*[None] * 6, board=wiring(board))
    tester.circuit.shared_ground_ohm = mv_per_a / 1000
    cells = [(PF, 4.0, 1), (HG2, 3.95, 1), (M50, 4.05, 1), (AGED, 3.7, 0.3), (PF, 3.5, 0.2), (HG2, 3.9, 0.15)]
    for number, (fit, volts, size) in enumerate(cells, 1):
        tester.put(number, volts, fit, size=size, creep_mv=15)
    tester.run(8)
    for typed, wait_s in (("1c 4cd", 47), ("2c 5cd", 61), ("3c 6cd", 1)):
        tester.ask(typed, wait_s)
    while len(tester.found("-end")) < 9 and not faults(tester) and tester.seconds < 5 * HOURS:
        tester.run(300)
    assert (faults(tester), len(tester.found("-end"))) == ([], 9)
    assert all(holder.finishes for holder in tester.holders)


@pytest.mark.parametrize("board", [ADC, INA])
@pytest.mark.parametrize("after_s", [900, 990])
def test_a_load_that_opens_does_not_convict_a_poor_cell_that_relaxes(slot, board, after_s):
    tester = slot(board, AGED, 3.85, resistance=1.9, tau1=1.25, tau2=0.6)
    tester.ask("1d", after_s)
    tester.holder.load_open = True
    assert re.fullmatch("s,c:1,!!15 .* blame=none", outcome(tester, "!!", 30, 5))


@pytest.mark.parametrize("board", [ADC, INA])
def test_a_sagging_supply_on_a_shared_ground_feigns_no_over_voltage(bench, board):
    """Whenever another slot pauses, the first one's charger gives more, and its voltage really rises."""
    tester = bench(*[None] * 6, board=wiring(board))
    tester.circuit.shared_ground_ohm = 0.008
    Supply(tester.holders, 0.1)
    tester.holders[0].float_v = 4.25
    tester.put(1, 4.15, M50, resistance=2)
    for number in range(2, 7):
        tester.put(number, 3.4, M50)
    tester.run(8)
    tester.ask("0c", 600)
    assert (faults(tester), tester.state(1)) == ([], "chg")


@pytest.mark.parametrize(
    ("board", "fit", "volts", "store_mv", "wander_mv", "seed"),
    [
        (ADC, PF, 3.6, 3800, 3, 1),
        (ADC, AGED, 3.95, 3800, 5, 2),
        (ADS, HG2, 3.6, 3500, 5, 5),
        (ADS, M50, 3.35, 3500, 4, 4),
        (INA, PF, 3.95, 3800, 5, 5),
    ],
)
def test_an_input_that_wanders_stores_within_15_mv(slot, board, fit, volts, store_mv, wander_mv, seed):
    tester = slot(board, fit, volts, seed=seed, size=0.5, creep_mv=10)
    tester.input.wander_mv = wander_mv
    tester.ask(f"store_mv={store_mv} 1s")
    assert "-end" in outcome(tester, "-end", 4 * HOURS)
    assert 1000 * tester.cell.volts_after(HOURS) == pytest.approx(store_mv, abs=15)


@pytest.mark.parametrize(("board", "fit", "seed"), [(ADC, M50, 1), (ADS, HG2, 2)])
def test_wander_on_the_flat_of_a_large_cell_is_not_a_rising_voltage(slot, board, fit, seed):
    tester = slot(board, fit, 4.1, seed=seed, size=1.5)
    tester.input.wander_mv = 5
    tester.ask("1d", HOURS)
    assert (faults(tester), tester.state(1)) == ([], "dis")


@pytest.mark.parametrize(
    ("letter", "state", "every_s"), [("d", "dis", 60), ("c", "chg", 60), ("f", "chg", 45)]
)
def test_a_port_that_is_opened_and_closed_every_minute_never_ends_the_test(slot, letter, state, every_s):
    tester = slot(ADC, PF, 3.8)
    tester.ask(f"1n=A 1{letter}", every_s)
    for _ in range(12):
        tester.reset(POWER_ON)
        tester.run(every_s)
    assert (len(tester.found(f"resumed {state}")), tester.found("not resumed")) == (12, [])
    assert (faults(tester), tester.state(1), "A" in tester.row(1)) == ([], state, True)


@pytest.mark.parametrize(("cause", "after_s"), [(POWER_ON, 0.05), (POWER_ON, 2), (WATCHDOG, 20), (HARD, 60)])
def test_a_board_that_browns_out_or_crashes_whenever_it_charges_stops_resuming(slot, cause, after_s):
    tester = slot(ADC, PF, 3.8)
    tester.ask("1c", 70)
    for _ in range(8):
        tester.reset(cause)
        tester.run(1.5)
        began_s = tester.seconds
        while not tester.holder.charge_pin and tester.seconds - began_s < 30:
            tester.run(0.05)
        if not tester.holder.charge_pin:
            break
        tester.run(after_s)
    assert tester.found("not resumed") and tester.all_off()


@pytest.mark.parametrize(
    ("board", "fit", "volts", "below_v"),
    [(ADC, PF, 3.9, 4.08), (ADS, HG2, 3.95, 4.05), (ADS, AGED, 3.8, 4.1), (INA, PF, 3.9, 4.08)],
)
def test_a_charger_that_does_not_restart_finishes_the_cell_or_is_named(slot, board, fit, volts, below_v):
    tester = slot(board, fit, volts, size=0.5)
    tester.holder.starts_below_v = below_v
    tester.ask("1c")
    line = outcome(tester, "chg-end", 4 * HOURS)
    tester.holder.starts_below_v = 99
    assert "restart" in line if "!!" in line else is_full(tester)


@pytest.mark.parametrize(
    ("board", "fit", "loss_mv", "seed"),
    [(ADC, HG2, 0, 1), (ADS, HG2, 10, 2), (ADS, PF, 20, 3), (ADS, M50, 0, 4)],
)
def test_little_wiring_loss_and_much_noise_give_no_fault(slot, board, fit, loss_mv, seed):
    tester = slot(board, fit, 3.9, {"loss_mv": loss_mv}, seed, size=0.3, resistance=0.7)
    tester.input.noise_mv, tester.holder.charge_a = 8, 0.7
    tester.ask("1cd")
    assert "chg-end" in outcome(tester, "chg-end", 3 * HOURS) and is_full(tester)
    assert "dis-end" in outcome(tester, "dis-end", 3 * HOURS)


@pytest.mark.parametrize(("offset_mv", "float_v"), [(-120, 4.2), (-120, 4.13), (-80, 4.15), (100, 4.13)])
def test_an_uncalibrated_input_does_not_take_a_full_cell_for_a_dead_charger(slot, offset_mv, float_v):
    tester = slot(ADC, PF, 3.95, size=0.3)
    tester.input.offset_mv, tester.holder.float_v = offset_mv, float_v
    tester.run(10)
    tester.ask("1c")
    assert "chg-end" in outcome(tester, "chg-end", 3 * HOURS) and is_full(tester)


@pytest.mark.parametrize(("volts", "dies_s"), [(4.0, 0), (4.02, 0), (3.95, 200), (3.98, 400)])
def test_an_uncalibrated_input_does_not_take_a_dead_charger_for_a_full_cell(slot, volts, dies_s):
    tester = slot(ADC, PF, volts)
    tester.input.offset_mv = 120 if not dies_s else 80
    tester.run(10)
    tester.timeline.after(dies_s, lambda: setattr(tester.holder, "powered", False))
    tester.ask("1c")
    assert "!!9 " in outcome(tester, "chg-end", dies_s + 400)


@pytest.mark.parametrize(("board", "noise_mv"), [(ADC, 4), (ADS, 0.15), (ADS, 0), (INA, 0.6)])
@pytest.mark.parametrize(("volts", "frozen_v"), [(3.65, 3.8), (3.65, 3.84), (3.98, 3.8), (3.98, 3.77)])
def test_an_input_that_freezes_near_the_store_target_is_found(slot, board, noise_mv, volts, frozen_v):
    tester = slot(board, PF, volts, size=0.5)
    tester.input.noise_mv = noise_mv
    tester.ask("1s", 10)
    while (frozen_v - tester.holder.sense_v) * (3.8 - volts) > 0:
        assert tester.seconds < HOURS
        tester.run(2)
    tester.input.frozen = True
    assert "!!14 " in outcome(tester, "-end", 600)
    assert tester.all_off()


@pytest.mark.parametrize("pause", [1, 2, 3])
@pytest.mark.parametrize(("board", "volts"), [(ADS, 3.76), (ADS, 3.85), (ADC, 3.84)])
def test_an_input_that_freezes_in_a_pause_of_a_store_never_gives_a_wrong_end(slot, board, volts, pause):
    tester = slot(board, PF, volts)
    tester.input.noise_mv = 0
    tester.ask("1s", 5)
    while sum(not level for _, _, level in tester.switchings) < pause and not tester.found("-end"):
        tester.run(2)
    tester.run(7)
    tester.input.frozen = True
    line = (tester.found("-end") or [outcome(tester, "-end", 2 * HOURS)])[0]
    assert "!!14 " in line or ("-end" in line and abs(tester.cell.volts_after(HOURS) - 3.8) < 0.01)


@pytest.mark.parametrize(
    ("fit", "noise_mv", "seed"), [(PF, 8, 1), (HG2, 8, 2), (HG2, 6, 3), (M50, 8, 4), (AGED, 8, 5), (PF, 4, 6)]
)
def test_resistance_on_a_noisy_ads1115(slot, fit, noise_mv, seed):
    tester = slot(ADS, fit, 3.78, seed=seed, size=0.4)
    tester.input.noise_mv = noise_mv
    tester.ask("1d")
    while tester.cell.volts_after(10) > 3.69:
        tester.run(20)
    true_mohm = 1000 * tester.cell.ten_second_ohm()
    result = keys(outcome(tester, "r,c:1", 2 * HOURS))
    assert int(result["mohm"]) == pytest.approx(true_mohm, abs=3, rel=0.05)


@pytest.mark.parametrize(("board", "fit", "dies_a"), [(INA, AGED, 0.22), (ADC, AGED, 0.17), (ADS, PF, 0.2)])
def test_a_supply_that_fails_late_in_the_taper_is_not_a_full_cell(slot, board, fit, dies_a):
    tester = slot(board, fit, 4.05, size=0.5)
    tester.ask("1c", 30)
    while not 0 < tester.holder.amps < dies_a:
        tester.run(10)
    tester.holder.powered = False
    assert "!!9 " in outcome(tester, "chg-end", 2 * 182)


@pytest.mark.parametrize(("board", "fit", "at_v"), [(ADC, PF, 3.45), (ADS, AGED, 3.4), (INA, HG2, 3.4)])
def test_a_contact_that_stays_bad_makes_the_result_partial(slot, board, fit, at_v):
    tester = slot(board, fit, 4.19, size=0.3)
    tester.ask("1d", 30)
    while not (tester.holder.amps and tester.holder.cell_v < at_v):
        tester.run(7)
    tester.holder.contact_ohm = 0.3
    result = keys(outcome(tester, "r,c:1", HOURS))
    assert (result["counted"], "contact" in result["why"]) == ("partial", True)


@pytest.mark.parametrize(
    ("board", "volts", "wiggles"), [(ADC, 3.8, True), (ADS, 4.1, True), (INA, 4.188, False)]
)
def test_a_swap_is_seen_just_after_a_wiggle_and_after_the_charger_has_ended(slot, board, volts, wiggles):
    tester = slot(board, PF, volts)
    tester.ask("1n=A 1c", 35)
    if wiggles:
        briefly(tester, tester.seconds + 1, 1, "contact_ohm", 0.3)
    tester.run(12)
    tester.holder.cell = None
    tester.run(8)
    tester.put(1, volts - 0.02)
    tester.run(20)
    assert tester.row(1)[11:15:3] == ["!!13", ""]


def test_a_cell_that_drained_after_its_charge_is_not_counted_as_full(slot):
    tester = slot(ADS, PF, 4.19, size=0.2)
    tester.ask("1c")
    tester.until("chg-end", 1200, every_s=20)
    tester.cell.set_volts(3.9)
    tester.ask("l", 10)
    tester.ask("1d")
    assert keys(outcome(tester, "r,c:1", HOURS))["counted"] == "partial"


def test_a_fault_is_not_filed_under_the_name_of_the_next_cell(slot):
    tester = slot(ADS, PF, 3.5, mohm=400)
    tester.ask("1c")
    tester.until("!!5 ", 200, every_s=10)
    tester.holder.cell = None
    tester.run(3)
    tester.ask("1n=B7")
    tester.ask("1x", 3)
    assert tester.results() == []


def test_a_result_that_the_history_refused_comes_through_a_reset(slot, monkeypatch):
    tester = slot(ADS, PF, 3.4, size=0.1)
    tester.ask("1d")
    append = tester.flash.open

    def refuse(path, mode="r"):
        if mode == "ab" and not tester.resets:
            raise OSError(28)
        return append(path, mode)

    monkeypatch.setitem(tester.modules["celltester.records.files"].__builtins__, "open", refuse)
    tester.until("history.log not saved", HOURS, every_s=20)
    tester.reset()
    tester.run(5)
    assert tester.ask("h", 2)[-1] == "h,all,results=1"


@pytest.mark.parametrize(("board", "load_ohm"), [(ADC, 22), (ADS, 47), (INA, 47)])
def test_a_light_load_is_no_open_one(slot, board, load_ohm):
    tester = slot(board, HG2, 3.9, {"load_ohm": load_ohm, "loss_mv": 0})
    tester.input.noise_mv *= 2
    tester.ask("1d", 1500)
    assert (faults(tester), tester.state(1)) == ([], "dis")


def test_a_contact_that_never_settles_ends_the_charge(slot):
    tester = slot(ADS, PF, 3.85)
    tester.ask("1c", 10)
    for at_s in range(0, 1200, 4):
        briefly(tester, tester.seconds + at_s, 2, "contact_ohm", 0.2)
    assert "loose contact" in outcome(tester, "chg-end", 1200)
