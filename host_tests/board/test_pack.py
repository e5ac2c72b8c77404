import itertools
import json

import pytest

from celltester_host.sim.fits import make_cell
from workbench import keys, wiring

BLEED_PINS = (16, 17, 18, 19, 26, 27)


def pack_board(**changes):
    board = wiring("three-and-pack", 0)
    board["pack"] = {key: value for key, value in (board["pack"] | changes).items() if value}
    return board


@pytest.fixture
def tester(bench):
    return bench(board=pack_board())


def plug(tester, *volts, settle_s=10, **variation):
    tester.circuit.pack.plug([make_cell("panasonic_18650pf", cell_v, **variation) for cell_v in volts])
    tester.run(settle_s)


def set_volts(tester, *volts):
    for cell, cell_v in zip(tester.circuit.pack.cells, volts, strict=True):
        cell.set_volts(cell_v)


def at_the_pins(tester, seconds=40):
    """Which bleeds are on for at least 80 % of the time; the others must never be."""
    on = [0] * 4
    for _ in range(4 * seconds):
        tester.run(0.25)
        on = [count + tester.circuit.levels[pin] for count, pin in zip(on, BLEED_PINS, strict=False)]
    assert all(count == 0 or count >= 0.8 * 4 * seconds for count in on), on
    return "".join(str(int(count > 0)) for count in on)


def shown(tester):
    row = tester.row("pack")
    return row[4], row[7][:4]


@pytest.mark.parametrize("lead_ohm", [0.02, 0.5])
@pytest.mark.parametrize("cause", ["inject", "cell"])
def test_the_seven_cases_of_a_4s_pack(tester, lead_ohm, cause):
    tester.circuit.pack.lead_ohm = lead_ohm
    plug(tester, 3.3, 3.3, 3.3, 3.3)
    high = (4.2, 4.18, 4.19, 4.17)
    for volts, state, bleeds in (
        ((3.3, 3.3, 3.3, 3.3), "idle", "0000"),
        ((4.2, 3.3, 3.3, 3.3), "balancing", "1000"),
        ((4.15, 4.15, 3.5, 3.5), "balancing", "1100"),
        (high, "balancing", "1111"),
        ((4.07,) * 4, "idle", "0000"),
        (high, "balancing", "1111"),
    ):
        set_volts(tester, *volts)
        tester.run(10)
        assert (at_the_pins(tester), shown(tester)) == (bleeds, (state, bleeds))
    if cause == "inject":
        tester.type("INJECT OV")
    else:
        set_volts(tester, 4.26, *high[1:])
    tester.run(2)
    assert (at_the_pins(tester), shown(tester)) == ("0000", ("fault", "0000"))
    assert tester.found("s,pack,!!10 over-voltage cell 1")
    set_volts(tester, *high)
    tester.ask("CLEAR FAULT", 6)
    assert (at_the_pins(tester), shown(tester)) == ("1111", ("balancing", "1111"))


def test_the_pack_line(tester):
    assert tester.ask("l") == ["p,pack,0,0,none,0.000,0,000000,ok"]
    plug(tester, 4.2, 3.816, 3.814, 3.79)
    *head, total_v, spread_mv, bleeds, status = tester.row("pack")[:9]
    assert (head, bleeds, status) == (["p", "pack", "0", "4", "balancing"], "100000", "ok")
    figures = [float(figure) for figure in (total_v, int(spread_mv) / 1000, *tester.row("pack")[9:])]
    assert figures == pytest.approx([15.62, 0.41, 4.2, 3.816, 3.814, 3.79], abs=0.0025)


def test_taps_always_give_the_right_count(tester):
    for count, volts in itertools.product(range(1, 7), (2.9, 3.3, 3.5, 4.2, 4.245, 4.25)):
        plug(tester, *[volts] * count, settle_s=8)
        assert tester.found("cells=")[-1].split()[::2] == [f"s,pack,cells={count}"]
        assert bool(tester.found("warning: low cell")) == (volts < 3)
        plug(tester, settle_s=3)
        assert tester.state("pack") == "none"
        assert not tester.found("!!")
        tester.output.clear()


@pytest.mark.parametrize(
    ("hazard", "code"),
    [
        (lambda circuit: circuit.pack.cells[2].set_volts(4.26), "10 over-voltage cell 3"),
        (lambda circuit: circuit.pack.cells[1].set_volts(2.78), "16 under-voltage cell 2"),
        (lambda circuit: circuit.pack.wires.__setitem__(2, False), "17"),
        (lambda circuit: circuit.pack.wires.__setitem__(4, False), "17"),
        (lambda circuit: setattr(circuit.inputs["ads49.3"], "gain", 0.8), "17"),
        (lambda circuit: setattr(circuit.pack, "total_wire", False), "17"),
        (lambda circuit: setattr(circuit.ads[0x48], "present", False), "14"),
        (lambda circuit: vars(circuit).update(bus_stuck=True, stuck_try_us=50_000), "14"),
    ],
)
@pytest.mark.parametrize("phase_s", [0.0, 1.3, 2.7, 3.1, 4.5, 5.9, 7.2])
def test_a_fault_beats_balancing_within_two_seconds(tester, hazard, code, phase_s):
    tester.circuit.pack.lead_ohm = 0.4
    plug(tester, 4.2, 4.2, 4.2, 4.2, settle_s=20 + phase_s)
    hazard(tester.circuit)
    tester.run(2)
    assert at_the_pins(tester, 12) == "0000"
    [event] = tester.found("!!")
    assert event.startswith(f"s,pack,!!{code}") and "needs calibrating" in event


def test_noise_neither_hides_an_over_voltage_nor_feigns_one(tester):
    for source in tester.circuit.inputs.values():
        source.noise_mv = 2
    plug(tester, *[4.2] * 6, settle_s=0)
    tester.reset()
    tester.run(600)
    assert not tester.found("!!")
    tester.circuit.pack.cells[5].set_volts(4.27)
    tester.until("!!10 over-voltage cell 6", 120)


def test_a_pack_fault_flashes_the_led_fast(tester):
    plug(tester, 4.27, 4.2)
    pins = []
    tester.circuit.on_switch = lambda pin, level: pins.append(pin)
    tester.run(12)
    assert pins.count(2) == pytest.approx(60, abs=2)


def test_ps_brings_a_fault_back_if_its_cause_is_still_there(tester):
    plug(tester, 4.27, 4.2)
    tester.ask("ps", 10)
    assert (len(tester.found("!!10")), tester.switchings, tester.state("pack")) == (2, [], "fault")


def test_a_fault_holds_after_its_cause_has_gone(tester):
    plug(tester, 4.27, 4.2)
    set_volts(tester, 4.2, 4.2)
    assert at_the_pins(tester) == "0000"


@pytest.mark.parametrize("order", [(0, 1, 2, 3, 4), (4, 3, 2, 1, 0), (2, 0, 4, 1, 3)])
@pytest.mark.parametrize("total", [True, False])
def test_a_plug_that_goes_in_and_out_one_pin_at_a_time(bench, order, total):
    tester = bench(board=pack_board() if total else pack_board(total=None))
    plug(tester, 4.2, 3.9, 3.9, 3.9, settle_s=0)
    wires = tester.circuit.pack.wires
    wires[:] = [False] * 5
    for wire in order:
        wires[wire] = True
        tester.run(1.7)
    tester.run(8)
    assert [line.split()[0] for line in tester.found("s,pack")] == ["s,pack,cells=4"]
    assert shown(tester) == ("balancing", "1000")
    for wire in order:
        wires[wire] = False
        tester.run(0.25)
    tester.run(3)
    assert (tester.state("pack"), tester.found("!!"), tester.all_off()) == ("none", [], True)


def test_px_and_0x_stop_balancing_until_ps_even_through_a_reset(tester):
    plug(tester, 4.2, 4.2)
    for line in ("px", "0x"):
        tester.ask(line, 0.05)
        assert tester.all_off()
        tester.run(1)
        tester.reset()
        assert (at_the_pins(tester, 15), tester.state("pack")) == ("0000", "off")
        tester.ask("ps", 5)
        assert at_the_pins(tester) == "1100"


def test_a_second_that_began_with_a_bleed_on_is_not_measured(tester):
    tester.circuit.pack.lead_ohm = 0.5
    plug(tester, 4.2, 3.9, settle_s=12)
    tester.ask("px", 0.1)
    for _ in range(10):
        assert float(tester.row("pack")[9]) == pytest.approx(4.2, abs=0.002)


def test_a_pack_on_a_charger_is_bled_from_the_threshold_and_guarded_at_the_limit(tester):
    plug(tester, 3.95, 4.05, size=0.3)
    tester.circuit.pack.amps = 0.5
    tester.until("!!10 over-voltage cell 2", 3600, every_s=1)
    cells = tester.circuit.pack.cells
    assert cells[1].behind_r0_v() + 0.5 * cells[1].r0_ohm == pytest.approx(4.252, abs=0.003)
    assert tester.circuit.pack.bled_as[1] > tester.circuit.pack.bled_as[0] > 0
    assert tester.all_off()


def test_no_cell_is_bled_under_3_4_volts(tester):
    tester.ask("balance=voltage")
    plug(tester, 3.1, 3.39, 3.45, size=0.02)
    tester.run(1200)
    cells = tester.circuit.pack.cells
    assert (tester.circuit.pack.bled_as[:2], cells[2].ocv_v) == ([0, 0], pytest.approx(3.4, abs=0.008))
    assert tester.state("pack") == "idle"


def test_none_never_bleeds_and_history_says_what_it_needs(tester):
    tester.ask("balance=none")
    plug(tester, 4.2, 3.9, settle_s=60)
    assert "needs pack_mah" in " ".join(tester.ask("rest_min=1 balance=history", 200))
    assert tester.switchings == []


def test_history_pays_the_debt_that_the_user_s_table_gives(tester):
    tester.flash.files["soc.json"] = json.dumps({"format": 1, "rest_mv": [3000, 4000]}).encode()
    tester.ask("balance=history rest_min=2 pack_mah=100")
    tester.reset()
    plug(tester, 3.7, 3.8, 3.715, settle_s=115, size=100)
    assert tester.switchings == []
    tester.until("balancing", 90)
    tester.until("idle", 1200, every_s=10)
    assert [bled_as / 3.6 for bled_as in tester.circuit.pack.bled_as] == [0, pytest.approx(10, abs=0.3), 0]


def test_a_bleed_that_does_nothing_is_fault_18(tester):
    tester.circuit.pack.dead_bleeds = [1]
    plug(tester, 4.0, 4.15)
    assert "cell 2" in tester.until("!!18", 4 * 3600, every_s=60)
    assert tester.seconds > 3 * 3600 and tester.all_off()


def test_tap_calibration_takes_out_the_divider_errors(tester):
    for source, gain in zip(
        tester.circuit.inputs.values(), (1.01, 0.99, 1.0, 1.01, 0.992, 1.01, 0.99), strict=True
    ):
        source.gain = gain
    volts = (3.951, 3.949, 3.950, 3.960, 3.940, 3.950)
    plug(tester, *volts)
    assert "needs calibrating" in tester.found("!!10")[0]
    assert "5 voltages for 6 cells" in tester.ask("pk=3.9/3.9/3.9/3.9/3.9")[0]
    assert "too far" in tester.ask("pk=3.0/3.9/3.9/3.9/3.9/3.9")[0]
    tester.ask("pk=" + "/".join(map(str, volts)) + " ps")
    tester.output.clear()
    tester.reset()
    tester.run(20)
    assert [float(field) for field in tester.row("pack")[9:]] == pytest.approx(volts, abs=0.003)
    assert (tester.found("calibrat"), tester.state("pack")) == ([], "idle")


@pytest.mark.parametrize("sense", ["ads49.3", "gpio36"])
def test_a_total_alone_names_the_other_count_holds_it_and_can_be_overridden(bench, sense):
    tester = bench(board=pack_board(taps=None, bleed=None, total={"sense": sense, "divider": 11.0}))
    plug(tester, *[3.1] * 4)
    event = keys(tester.found("cells=")[0])
    assert (event["cells"], event["or"], float(event["v"])) == ("3", "4", pytest.approx(12.4, abs=0.01))
    set_volts(tester, *[4.0] * 4)
    tester.run(10)
    assert tester.row("pack")[3:5] == ["3", "idle"]
    tester.ask("cells=4", 8)
    assert tester.row("pack")[3] == "4"
    tester.ask("cells=0")
    plug(tester)
    plug(tester, 2.5, 2.5)
    assert (tester.state("pack"), len(tester.found("fits no cell count")), tester.found("!!")) == (
        "none",
        1,
        [],
    )


@pytest.mark.parametrize(
    ("strategy", "package_dir"), [("voltage", "source"), ("history", "compact")], indirect=["package_dir"]
)
def test_a_6s_pack_is_balanced_while_three_slots_run_full_cycles(bench, strategy):
    tester = bench(board=wiring("three-and-pack"))
    for number in (1, 2, 3):
        tester.put(number, 3.9, "nasa_b0018_aged")
    pack = tester.circuit.pack
    pack.plug([make_cell("lg_hg2", volts, size=0.5) for volts in (3.88, 3.80, 3.90, 3.83, 3.86, 3.812)])
    tester.ask(f"balance={strategy} pack_mah=1400 rest_min=30 0f", 3600)
    tester.until(",idle,", 8 * 3600, every_s=300)
    tester.run(3600)
    rested = [cell.volts_after(3600) for cell in pack.cells]
    assert max(rested) - min(rested) < 0.020
    assert pack.bled_as[1] == 0
    bleeds = [line.split(",")[7] for line in tester.found("p,pack,")[1:]]
    assert all(len(list(itertools.groupby(cell))) <= 5 for cell in zip(*bleeds, strict=True))
    assert [result["counted"] for result in tester.results()] == ["yes"] * 3
    assert (len(tester.found("sto-end")), tester.found("!!")) == (3, [])
