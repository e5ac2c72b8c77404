"""The guards, the turns for pauses, the crosstalk and the relaxation, each from a table of cases."""

import random
from math import exp

import pytest

from celltester.slot import guards
from celltester.slot.channel import CHARGE, LOAD, OFF
from celltester.slot.crosstalk import Crosstalk
from celltester.slot.drive import free_turn
from celltester.slot.relaxation import BLOCK_S, foresee


def minutes(*mv):
    return [round(1000 * one) for one in mv]


@pytest.mark.parametrize(
    ("mv", "doubt_mv", "charging", "over"),
    [
        (4251, 0, False, True),
        (4250, 0, False, False),
        (4280, 0, True, False),
        (4291, 0, True, True),
        (4260, 16, False, False),
    ],
)
def test_is_over_voltage(mv, doubt_mv, charging, over):
    assert guards.is_over_voltage(mv, doubt_mv, charging) == over


@pytest.mark.parametrize(
    ("deci_c", "charging", "out"),
    [
        (-1, True, True),
        (0, True, False),
        (450, True, False),
        (451, True, True),
        (-50, False, False),
        (551, False, True),
    ],
)
def test_is_out_of_temperature(deci_c, charging, out):
    assert guards.is_out_of_temperature(deci_c, charging) == out


@pytest.mark.parametrize(
    ("mv", "ours", "low"),
    [(3000, False, False), (2999, False, True), (2850, True, False), (2799, True, True)],
)
def test_is_too_low(mv, ours, low):
    assert guards.is_too_low(mv, ours) == low


@pytest.mark.parametrize(("rated_mah", "small"), [(0, False), (499, True), (500, False)])
def test_is_too_small(rated_mah, small):
    assert guards.is_too_small(rated_mah, 1000) == small


@pytest.mark.parametrize(
    ("level", "ma", "while_off", "backwards"),
    [
        (OFF, 5, False, False),
        (OFF, -900, True, False),
        (LOAD, -900, False, False),
        (LOAD, 900, False, True),
        (CHARGE, -900, False, True),
        (LOAD, 60, False, False),
    ],
)
def test_a_measured_current(level, ma, while_off, backwards):
    assert (guards.flows_while_off(level, ma), guards.flows_backwards(level, ma)) == (while_off, backwards)


@pytest.mark.parametrize(
    ("levels_mv", "driven", "stuck"),
    [
        ([3690], LOAD, True),
        ([3810], LOAD, False),
        ([3699], LOAD, False),
        ([3710], CHARGE, True),
        ([3690] * 13, LOAD, False),
        ([3690], OFF, False),
    ],
)
def test_went_on_driving(levels_mv, driven, stuck):
    assert guards.went_on_driving(minutes(*levels_mv), driven, 3700, 500) == stuck


@pytest.mark.parametrize(
    ("levels_mv", "stuck"),
    [
        ((3800, 3800, 3740, 3665, 3657, 3650), True),
        ((3800, 3800, 3900, 3950, 3958, 3964), True),
        ((3800, 3800, 3700, 3700, 3700, 3700), False),  # another cell
        ((3600, 3700, 3750, 3775, 3787, 3793), False),  # it relaxes
    ],
)
def test_came_on(levels_mv, stuck):
    assert guards.came_on(minutes(*levels_mv), 500) == stuck


@pytest.mark.parametrize(
    ("curve", "stuck"),
    [
        (lambda t: -3 * t, True),
        (lambda t: 2 * t, True),
        (lambda t: 0.2 * t, False),
        (lambda t: -200 * exp(-t / 45), False),
    ],
)
def test_keeps_drifting(curve, stuck):
    assert guards.keeps_drifting(minutes(*(3800 + curve(t) for t in range(13))), 500) == stuck


@pytest.mark.parametrize(
    ("others_s", "due_s"),
    [([], 169), ([100], 169), ([169], 151), ([169, 151], 133), ([-5], 157), (list(range(0, 180, 20)), 169)],
)
def test_free_turn(others_s, due_s):
    assert free_turn(169, others_s) == due_s


def shown(crosstalk, uv_per_a, seconds, noise_uv=2000, is_at_its_limit=False):
    """What it then expects of an ampere."""
    chance, before_uv = random.Random(1), 0
    for second in range(seconds):
        others_ma = 4000 + 1000 * (second % 36 > 10)
        read_uv = (
            uv_per_a * others_ma / 1000 + chance.gauss(0, noise_uv / 5**0.5) - crosstalk.expect(others_ma)
        )
        if second:
            crosstalk.learn(read_uv - before_uv, noise_uv // 3, is_at_its_limit)
        before_uv = read_uv
    return crosstalk.expect(1000)


@pytest.mark.parametrize(("uv_per_a", "noise_uv"), [(8000, 2000), (-5000, 8000), (0, 16000), (0, 500)])
def test_crosstalk_is_learned_and_none_is_invented(uv_per_a, noise_uv):
    assert shown(Crosstalk(), uv_per_a, 2400, noise_uv) == pytest.approx(uv_per_a, rel=0.35, abs=0)


@pytest.mark.parametrize(("seen_uv_per_a", "learned_uv_per_a"), [(8000, 8000), (-8000, 0)])
def test_a_charger_at_its_limit_teaches_no_falling_line(seen_uv_per_a, learned_uv_per_a):
    learned = shown(Crosstalk(), seen_uv_per_a, 2400, is_at_its_limit=True)
    assert learned == pytest.approx(learned_uv_per_a, rel=0.1, abs=0)


def test_a_falling_line_that_is_real_outlasts_a_charge():
    crosstalk = Crosstalk()
    shown(crosstalk, -5000, 300)
    assert shown(crosstalk, -5000, 7200, is_at_its_limit=True) == pytest.approx(-5000, rel=0.2)


@pytest.mark.parametrize("true_uv_per_a", [7000, -5000])
def test_clean_steps_outweigh_those_of_a_charger_at_its_limit(true_uv_per_a):
    crosstalk = Crosstalk()
    shown(crosstalk, true_uv_per_a + 10000, 2400, is_at_its_limit=True)
    assert shown(crosstalk, true_uv_per_a, 1200) == pytest.approx(true_uv_per_a, abs=2000)
    assert shown(crosstalk, true_uv_per_a + 10000, 600, is_at_its_limit=True) < true_uv_per_a + 2500


@pytest.mark.parametrize(
    ("size_mv", "tau_s", "creep_mv"), [(100, 80, 0), (-40, 200, -15), (20, 900, 15), (0, 100, 0)]
)
def test_the_end_of_a_rest_is_foreseen_to_within_what_may_still_come(size_mv, tau_s, creep_mv):
    def mv(at_s):
        return 30 + size_mv * exp(-at_s / tau_s) + creep_mv * exp(-at_s / 2400)

    blocks_uv = [round(1000 * mv(BLOCK_S * (i + 0.5))) for i in range(24)]
    for count, within_mv in ((8, 15), (24, 6)):
        end_mv, most_mv = foresee(blocks_uv[:count], 0.5)
        assert end_mv == pytest.approx(mv(BLOCK_S * count + 3600), abs=within_mv)
        assert abs(end_mv - mv(BLOCK_S * count)) <= most_mv + 0.5
