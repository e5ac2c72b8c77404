"""The deployed build on real littlefs, on a clock that counts the flash's reads, writes and erases."""

import pytest

from benchmarks.clocked_runs import run, typed
from benchmarks.staging import firmware
from celltester_host.sim.board import read_board
from micro import needs_micropython

pytestmark = needs_micropython
BUSY = [("", 0, 9000), *typed("2d3c4d5c6d")]


def stretches(rows, results, name="six-ads1115", has_psram=False):
    code = firmware(has_psram)
    return run(read_board(name), code, BUSY + rows, results, instructions=False, has_psram=has_psram)[2:]


def test_a_sample_waits_for_one_write_at_most_and_a_search_reads_the_history_once():
    naming = "1n=C1 2n=C2 3n=C3 4n=C4 5n=C5 6n=C6 0r=1700"
    meanwhile = [("usb", b"2h\r", 100), *typed("1k=3.9\r? o a\r1r=1800\rb")]
    named, asked, *rest = stretches([*typed(naming), *typed("1h"), *meanwhile], 1000)
    assert max(one.sample_late_ms for one in (named, asked, *rest)) < 250
    assert asked.answered_ms("h,c:1,name=C1 results=2") < 400
    assert named.finished_ms() < 1500
    assert rest[-1].answered_ms("s,c:1,calibrated") < 1000


def test_an_answer_goes_before_the_write_that_its_command_brings():
    for one in stretches([row for i in range(5) for row in typed(f"1r=2{i}00", 200 * i)], 10):
        first_write_ms = next(at_ms for at_ms, _, erases in one.flash_turns if erases) - one.began_ms
        assert one.answered_ms("s,c:1,rated_mah=") <= first_write_ms < 1000


def test_no_checkpoint_is_slow_on_a_flash_that_is_nearly_full():
    turns = [turn for one in stretches(130 * [("usb", b"1x\r", 430)], 8000) for turn in one.flash_turns]
    assert len(turns) >= 130 and max(erases for _, _, erases in turns) > 1  # the folder has been compacted
    assert max(length_ms for _, length_ms, _ in turns) < 260


def test_compacting_the_root_holds_up_neither_a_step_nor_an_answer():
    saves = stretches([("usb", b"max_min=9%02d\r" % i, 1770) for i in range(45)], 10)
    assert max(length_ms for one in saves for _, length_ms, _ in one.flash_turns) > 450
    assert max(one.step_late_ms for one in saves) < 250
    assert sorted(one.answered_ms("max_min=") for one in saves)[-2] < 400  # one may be typed during it


@pytest.mark.parametrize(("name", "has_psram"), [("six-ads1115", False), ("wrover-ina226", True)])
def test_loading_a_command_looks_no_file_up(name, has_psram):
    rows = [row for line in ("o", "a", "?", "1y=0") for row in typed(line)]
    for one in stretches(rows, 10, name, has_psram):
        assert one.said and sum(length_ms for _, length_ms, erases in one.flash_turns if not erases) < 40
