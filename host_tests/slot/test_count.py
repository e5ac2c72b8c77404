"""The count of a charge, and cells found low, on one slot without a shunt."""

import re

import pytest

from celltester.slot.channel import LOAD
from rig import Rig
from workbench import AGED, HG2, M50, PF, keys


def charged(rig, rated_mah=0):
    rig.slot.rated_mah = rated_mah
    return rig.finish("c").lines[-1]


@pytest.mark.parametrize(
    ("fit", "size", "charge_a", "noise_mv", "volts"),
    [(PF, 0.5, 0.6, 8, 3.01), (HG2, 0.25, 1.1, 8, 3.01), (M50, 0.3, 1.0, 2, 2.55), (AGED, 1.0, 0.6, 4, 3.7)],
)
def test_a_sound_cell_a_tenth_over_its_rating_is_charged(fit, size, charge_a, noise_mv, volts):
    rig = Rig(fit, noise_mv, settings={"start_mv": 2500}, volts=volts, size=size)
    rig.holder.charge_a, rig.holder.set_a = charge_a, 1.0
    assert "chg-end" in charged(rig, round(rig.cell.capacity_as / 3.6 / 1.1))


@pytest.mark.parametrize(("charge_a", "leak_a"), [(1.0, 0.8), (0.6, 0.45), (1.1, 0.85)])
@pytest.mark.parametrize("rated_by", ["rating", "largest_mah"])
def test_a_heater_whose_voltage_creeps_up_is_stopped_by_the_count(charge_a, leak_a, rated_by):
    rig = Rig(PF, 4, settings={"largest_mah": 1000} if rated_by == "largest_mah" else {}, volts=3.2, size=0.3)
    rig.holder.charge_a, rig.cell.leak_a = charge_a, leak_a
    line = charged(rig, 1000 if rated_by == "rating" else 0)
    figures = keys(line)
    assert line.startswith("s,c:1,!!4 ") and (figures["rule"], figures["blame"]) == ("is_overfilled", "cell")
    assert 1100 < rig.holder.charge_as / 3.6 < 1300
    assert int(figures["taken_mah"]) == pytest.approx(rig.holder.charge_as / 3.6, rel=0.05)
    assert figures["rated_mah"] == "1000" and not rig.holder.charge_pin


@pytest.mark.parametrize(("charge_a", "seed"), [(1.0, 1), (0.6, 2), (1.1, 3)])
def test_the_count_holds_on_the_noisiest_input(charge_a, seed):
    rig = Rig(HG2, 16, seed, volts=3.2, size=0.3, resistance=0.7)
    rig.holder.charge_a, rig.holder.set_a, rig.cell.leak_a = charge_a, 1.0, 0.8 * charge_a
    assert "rule=is_overfilled" in charged(rig, 1000)
    assert 1100 < rig.holder.charge_as / 3.6 < 1300


def test_a_heater_that_started_nearly_full_is_stopped_sooner():
    rig = Rig(PF, volts=4.0, size=0.3)
    rig.cell.leak_a = 0.8
    assert "rule=is_overfilled" in charged(rig, 1000)
    assert rig.holder.charge_as / 3.6 < 620


def test_a_store_is_held_to_the_count_too():
    rig = Rig(PF, volts=3.3, size=0.3)
    rig.cell.leak_a, rig.slot.rated_mah = 0.9, 600
    assert "rule=is_overfilled" in rig.finish("s").lines[-1]
    assert rig.holder.charge_as / 3.6 < 1.3 * 600


def test_with_an_open_load_the_count_goes_by_charge_ma_and_blames_no_cell():
    rig = Rig(PF, volts=3.2, size=0.3)
    rig.cell.leak_a, rig.holder.load_open = 0.8, True
    assert re.search("rule=is_overfilled .* blame=none$", charged(rig, 1000))
    assert rig.holder.charge_as / 3.6 < 1300 and not rig.slot.cell.suspect


def low(volts, fit=PF, start_mv=2500, noise_mv=4, **cell):
    return Rig(fit, noise_mv, settings={"start_mv": start_mv}, volts=volts, **cell)


@pytest.mark.parametrize(
    ("volts", "start_mv", "letter", "code"),
    [(2.9, 3000, "c", 1), (2.6, 2700, "c", 1), (2.9, 2500, "d", 2), (2.9, 2500, "s", 3)],
)
def test_only_a_charge_starts_low_and_only_from_start_mv(volts, start_mv, letter, code):
    rig = low(volts, start_mv=start_mv).finish(letter)
    assert (rig.slot.fault, rig.driven_s, rig.slot.cell.suspect) == (code, 0, False)


@pytest.mark.parametrize(("fit", "volts", "noise_mv"), [(PF, 2.52, 2), (M50, 2.55, 14), (AGED, 2.95, 8)])
def test_a_sound_low_cell_comes_up_and_bears_no_load_until_then(fit, volts, noise_mv):
    rig = low(volts, fit, noise_mv=noise_mv)
    rig.slot.start("c")
    while rig.slot.channel.on != LOAD:
        assert rig.slot.queue, rig.lines
        rig.run(1)
    assert rig.cell.behind_r0_v() > 2.98
    rig.run(900)
    assert rig.slot.state == "chg"
    assert rig.slot.cell.arrived_mv == pytest.approx(1000 * volts, abs=12)


@pytest.mark.parametrize(
    ("volts", "trouble", "within_min"),
    [(2.7, {"drain_a": 0.1}, 16), (2.7, {"leak_a": 0.09}, 20), (2.7, {"leak_from_v": 2.8}, 32)],
)
def test_a_low_cell_that_does_not_come_up_is_suspect(volts, trouble, within_min):
    rig = low(volts)
    vars(rig.cell).update(trouble)
    assert re.search("!!4 .*rule=stays_low .* blame=cell$", charged(rig))
    assert rig.now_s < 60 * within_min and rig.slot.cell.suspect


@pytest.mark.parametrize(("fit", "drain_a"), [(PF, 0.5), (AGED, 0.2), (AGED, 0.5)])
def test_a_low_cell_that_sinks_on_the_trickle_is_suspect_and_not_taken_for_another(fit, drain_a):
    rig = low(2.85, fit)
    rig.cell.drain_a = drain_a
    assert re.search("!!4 .*rule=stays_low .* blame=cell$", charged(rig))
    assert rig.now_s < 600 and rig.slot.cell.suspect


@pytest.mark.parametrize("at_s", [250, 350, 356])
def test_a_low_cell_that_is_swapped_for_a_lower_one_is_not_blamed(at_s):
    rig = low(2.8)
    rig.slot.start("c")
    rig.run(at_s)
    rig.holder.cell = None
    rig.run(3)
    rig.holder.cell = rig.cell
    rig.cell.set_volts(2.55)
    assert re.search("!!13 .* blame=none$", rig.finish().lines[-1])


def test_a_dead_charger_is_not_a_low_cells_fault():
    rig = low(2.7)
    rig.holder.powered = False
    assert re.search("!!9 .* blame=none$", charged(rig))
    assert rig.now_s < 370


def test_a_low_cell_that_a_weak_trickle_lifts_too_slowly_is_stopped_but_not_blamed():
    rig = low(2.53, size=1.2)
    rig.holder.charge_a = 0.6
    assert re.search("!!4 .*rule=stays_low .* blame=none$", charged(rig))
    assert rig.now_s == pytest.approx(6100, abs=150)
