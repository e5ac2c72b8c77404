import itertools

import pytest

from celltester.slot.charger import Charger
from rig import Rig

# Measured cells, scaled to span 25 to 200 milliohms and slow relaxations of 80 to 1300 s.
CELLS = [
    ("lg_hg2", 1.0, 1.0),
    ("lg_hg2", 2.0, 2.6),
    ("lg_m50", 0.7, 1.0),
    ("lg_m50", 2.0, 1.0),
    ("panasonic_18650pf", 1.0, 1.0),
    ("panasonic_18650pf", 3.0, 0.4),
    ("nasa_b0018_aged", 1.0, 1.0),
    ("nasa_b0018_aged", 1.9, 1.0),
    ("nasa_b0018_aged", 1.9, 6.0),
]


def stored(rig, letters="s"):
    """How far off it rests after an hour in mV, and the minutes that pauses and rests took."""
    rig.slot.start(letters)
    while rig.slot.state not in ("sto", "std", "fai"):
        rig.run(1)
    began_idle_s = rig.now_s - rig.driven_s
    rig.finish()
    assert rig.slot.fault == 0, rig.lines
    return 1000 * rig.cell.volts_after(3600) - rig.slot.cell.target_mv, (
        rig.now_s - rig.driven_s - began_idle_s
    ) / 60


@pytest.mark.parametrize(("fit", "resistance", "tau2"), CELLS)
@pytest.mark.parametrize(("store_mv", "volts"), [(3800, 3.55), (3800, 4.1), (3500, 3.3), (3500, 3.85)])
def test_from_either_side(fit, resistance, tau2, store_mv, volts):
    rig = Rig(fit, settings={"store_mv": store_mv}, volts=volts, resistance=resistance, tau2=tau2)
    off_mv, idle_min = stored(rig)
    assert abs(off_mv) <= 20
    assert idle_min <= (35 if rig.cell.taus_s[1] <= 80 else 45)
    assert f",{'sto' if 1000 * volts < store_mv else 'std'}-end: v=" in rig.lines[-1]


@pytest.mark.parametrize(("cell", "store_mv"), list(itertools.product(CELLS[::2], (3800, 3500))))
def test_straight_after_a_discharge(cell, store_mv):
    fit, resistance, tau2 = cell
    rig = Rig(fit, settings={"store_mv": store_mv}, volts=3.75, resistance=resistance, tau2=tau2)
    off_mv, idle_min = stored(rig, "ds")
    assert abs(off_mv) <= 20
    assert idle_min <= 45


def test_corrections_do_not_swing_across_the_knee_near_empty():
    cell = {"volts": 3.811, "resistance": 1.95, "tau2": 6.25}
    assert abs(stored(Rig("nasa_b0018_aged", 2.2, 118, settings={"store_mv": 3500}, **cell))[0]) <= 20


@pytest.mark.parametrize("sags_at_v", [3.72, 3.74, 3.76])
def test_a_charger_that_sags_near_the_target_and_recovers_does_not_overshoot(sags_at_v):
    rig = Rig("lg_hg2", volts=3.55, size=0.5, resistance=2.0, creep_mv=19)
    rig.slot.start("s")
    while rig.cell.volts_after(3600) < sags_at_v:
        rig.run(10)
    rig.holder.charge_a = 0.4
    while rig.slot.channel.rested_s < 60:
        rig.run(10)
    rig.holder.charge_a = 1.0
    assert 1000 * rig.finish().cell.volts_after(3600) == pytest.approx(3800, abs=20)


def test_a_burst_that_noise_hides_is_not_given_twice():
    rig = Rig("lg_hg2", 10, 13, loss_mv=20, volts=3.74, resistance=0.7, size=0.6)
    rig.holder.charge_a, rig.holder.set_a = 0.45, 1.0
    assert abs(stored(rig)[0]) <= 6


def test_the_load_that_looks_into_a_disturbed_pause_is_switched_off_again():
    """A rest may follow, which would then be a discharge without a cutoff."""
    rig = Rig(volts=3.7)
    charger, records = Charger(rig.slot.channel), []

    def burst_and_rest():
        yield from charger.burst(30)
        records.append((yield from charger.pause()))
        while True:
            yield

    rig.slot.queue = "s"
    rig.slot.run(burst_and_rest())
    rig.run(35)
    rig.cell.set_volts(3.8)
    rig.run(60)
    assert records[0].disturbed and 0 < rig.holder.load_as < 2


def test_a_cell_that_is_there_already_is_left_alone():
    rig = Rig(volts=3.807).finish("s")
    assert (rig.driven_s, rig.now_s < 20) == (0, True)


def test_a_poor_cell_that_rebounds_past_the_build_level_is_brought_down():
    rig = Rig("nasa_b0018_aged", settings={"store_mv": 3500, "cutoff_mv": 3400}, volts=3.8, resistance=2.0)
    assert abs(stored(rig, "ds")[0]) <= 20
    assert "std-end" in rig.lines[-1]


def test_after_its_own_discharge_a_cell_under_three_volts_is_still_stored():
    rig = Rig("lg_hg2", settings={"cutoff_mv": 2850}, volts=3.4, size=0.3, resistance=0.5)
    assert abs(stored(rig, "ds")[0]) <= 20
    assert next(line for line in rig.lines if ",sto v=" in line).startswith("s,c:1,sto v=2.8")
