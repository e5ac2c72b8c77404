"""Where MicroPython, PuTTY and the parts behave otherwise than one would think."""

import json

import pytest

from celltester_host.image import PACKAGE_DIR
from celltester_host.sim.importer import Importer
from celltester_host.sim.parts.timeline import HARD, WATCHDOG
from workbench import keys, wiring

by_name = pytest.mark.parametrize("package_dir", [PACKAGE_DIR], ids=["source"])


def test_it_advertises_again_after_a_connection_that_failed(bench):
    tester = bench(3.8)
    for _ in range(2):
        tester.circuit.radio.fail_to_connect()
        tester.run(1)
        assert tester.circuit.radio.advertised
    assert tester.circuit.radio.connect()


@pytest.mark.parametrize("vref_mv", [1000, 1100, 1200])
def test_a_chip_with_no_factory_calibration_says_so_once_and_works_after_k(bench, vref_mv):
    tester = bench(3.7)
    tester.chip.raw_vref_mv = vref_mv
    tester.output.clear()
    tester.reset()
    tester.run(30)
    assert (len(tester.found("no factory ADC calibration")), tester.found("!!")) == (1, [])
    assert len(tester.found("adc_cali")) == 2
    assert "k=" in tester.ask("1d", 5)[-1]
    assert (tester.switchings, tester.results()) == ([], [])
    assert "calibrated" in tester.ask("1x 1k=3.700", 2)[-1]
    tester.output.clear()
    tester.reset()
    tester.run(3)
    tester.holders[0].cell.set_volts(3.1)
    tester.run(10)
    assert float(tester.row(1)[5]) == pytest.approx(3.1, abs=0.01)
    tester.holders[0].cell.set_volts(3.9)
    tester.ask("1d", 20)
    assert (tester.driven(1), tester.found("factory"), tester.found("!!")) == (True, [], [])


def test_a_calibration_made_on_the_other_kind_of_chip_is_not_used(bench):
    tester = bench(3.7)
    tester.ask("1k=3.750")
    tester.chip.raw_vref_mv = 1100
    tester.reset()
    tester.until("the chip of gpio36 has changed", 3)


@by_name
@pytest.mark.parametrize("hang_s", [0, 0.024, 0.03, 0.05, 1])
@pytest.mark.parametrize("shift", range(0, 15, 2))
def test_a_long_paste_never_runs_a_damaged_line(bench, hang_s, shift):
    tester = bench(3.8)
    names = [f"{letter * 8}{number}" for number in range(10, 14) for letter in "ABCEGHIJKNOQ"]
    tester.circuit.usb.type((" " * shift + "".join(f"1n={name}\r\n" for name in names)).encode())
    tester.hang(hang_s)
    tester.run(4)
    taken = [keys(line)["name"] for line in tester.found("name=")]
    assert len(taken) >= 16 and taken == names[: len(taken)]
    assert len(tester.found("!!")) == len(tester.found("!!input came too fast")) == 1
    assert tester.ask("1n=NEXT") == ["s,c:1,name=NEXT"]


def test_any_number_of_lines_may_come_one_after_the_other(bench):
    tester = bench(3.8)
    for _ in range(100):
        tester.ask("1x 1x 1x 1x", 0.02)
    assert tester.found("!!") == []


@pytest.mark.parametrize("kind", ["radio", "bridge"])
def test_nor_does_a_wireless_link_run_what_follows_an_overflow(bench, kind):
    tester = bench(3.8, board=wiring(slots=1, bridge={"tx": 5, "rx": 15, "baud": 9600}))
    tester.ask("pin=123456")
    tester.circuit.radio.connect()
    far_end = getattr(tester.circuit, kind)
    tester.run(1)
    far_end.type(b"u=123456\r")
    tester.run(1)
    far_end.type(b" " * 300 + b"\r1d\r" * 100)
    tester.hang(0.35)
    tester.run(5)
    assert tester.switchings == []
    far_end.type(b"1d\r")
    tester.run(5)
    assert tester.driven(1)


def test_a_1_wire_line_stuck_low_holds_nothing_up(bench):
    tester = bench(3.8, board=wiring(slots=1, thermometers=True))
    tester.circuit.onewire.stuck_low = True
    tester.reset()
    tester.until("celltester 0", 1.5, every_s=0.1)
    tester.run(5)
    tester.loop.longest_turn_us = 0
    tester.ask("a", 5)
    assert tester.loop.longest_turn_us < 100_000


@pytest.fixture
def slow_loading(bench, monkeypatch):
    """Each time that code is borrowed, it takes `load_s`. Gives the board and the times of its steps."""

    def make(load_s, name):
        tester = bench(3.8, 3.8, board=wiring(name, 2))
        load = Importer._load

        def slowly(self, module):
            if module not in self.modules and module.endswith((".resume", ".grammar", ".reports")):
                tester.timeline.block(load_s)
            return load(self, module)

        monkeypatch.setattr(Importer, "_load", slowly)
        tester.reset()
        tester.run(8)
        tester.ask("1d", 5)
        return tester

    return make


@by_name
@pytest.mark.parametrize("name", ["six-adc", "six-ads1115"])
@pytest.mark.parametrize(("load_s", "late_ms"), [(0.2, 200), (0.7, 200), (1.6, 900)])
def test_a_command_that_loads_code_makes_the_step_only_a_little_late(slow_loading, name, load_s, late_ms):
    tester = slow_loading(load_s, name)
    steps_ms = []
    owner = tester.modules["celltester.tester"].Tester
    step = owner.step
    owner.step = lambda self, dt_ms: (steps_ms.append(dt_ms), step(self, dt_ms))
    for _ in range(20):
        tester.ask("2r=2500", 2 * load_s + 2.13)
    assert len(tester.found("rated_mah=2500")) == 20
    assert max(steps_ms) <= 1000 + late_ms


@by_name
def test_a_flood_of_such_commands_starves_neither_step_nor_stop(slow_loading):
    tester = slow_loading(1.6, "six-ads1115")
    tester.ask("a\r?\ro\r" * 6, 90)
    assert (len(tester.resets), tester.driven(1), len(tester.found("a,c:1"))) == (1, True, 6)
    tester.ask("0x", 0.03)
    assert tester.all_off()


@pytest.mark.parametrize(
    ("regions", "own_free", "noted"),
    [
        ([(90000, 48000, 47000, 40000), (6000, 2000, 1000, 0)], 25000, False),
        ([(90000, 48000, 47000, 40000), (6000, 2000, 1000, 0)], 9000, True),  # the heap is about to grow
        ([(90000, 3000, 1000, 0)], 50000, True),  # it has grown
        ([], 0, False),
    ],
)
def test_a_board_that_leaves_the_radio_no_room_says_so(bench, monkeypatch, regions, own_free, noted):
    tester = bench(3.8)
    tester.chip.system_heap = regions
    made = tester._modules

    def modules():
        fresh = made()
        fresh["gc"].mem_free = lambda: own_free + max(region[2] for region in [*regions, (0, 0, 0)])
        return fresh

    monkeypatch.setattr(tester, "_modules", modules)
    tester.reset()
    tester.run(3)
    assert bool(tester.found("no room for Bluetooth")) == noted
    free = sum(region[1] for region in regions)
    assert keys(tester.ask("m")[0]).get("system_free") == (str(free) if regions else None)


def test_a_port_without_the_esp32_module_runs_too(bench, monkeypatch):
    tester = bench(3.8)
    made = tester._modules
    monkeypatch.setattr(tester, "_modules", lambda: {k: v for k, v in made().items() if k != "esp32"})
    tester.reset()
    tester.run(3)
    assert tester.ask("m")[0].startswith("m,heap_free") and not tester.found("[ERROR]")


def test_putty_with_local_line_editing_gets_to_the_repl_and_back(bench):
    tester = bench(3.8)
    assert "type reset()" in tester.ask("\x03")[0]
    tester.ask("reset()", 3)
    assert (tester.resets, tester.at_repl) == ([HARD], False)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@by_name
def test_a_board_file_from_windows(bench, monkeypatch, encoding, mark):
    tester = bench(3.8)
    # In UTF-16, the last two letters hold the bytes of a quote and a backslash.
    text = json.dumps(wiring(slots=1) | {"name": "Prüfer \u0122\u5c5c"}, ensure_ascii=False, indent=2)
    tester.flash.files["board.json"] = (mark + text).encode(encoding)
    tester.ask("1d", 5)
    tester.circuit.levels[32] = 1  # no output of this board, so not boot.py's to drive
    after_boot = []
    run = Importer.run
    monkeypatch.setattr(
        Importer, "run", lambda self, script: (run(self, script), after_boot.append(tester.circuit.levels[:]))
    )
    tester.reset(WATCHDOG)
    assert "board Pr?fer ??: 1 slots" in tester.until("celltester 0", 3)
    assert (after_boot[0][4], after_boot[0][32]) == (0, 1)


@by_name
def test_a_crash_is_told_even_when_logging_cannot_be_loaded(bench):
    tester = bench(3.8)
    tester.ask("1d", 5)
    del tester.modules["logging"]
    tester.modules["celltester.tester"].Tester.step = None
    assert "TypeError" in tester.until("[ERROR] crashed", 2, every_s=0.01)
    assert tester.all_off()
