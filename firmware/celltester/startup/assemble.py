"""Builds the tester that board.json describes, with what is stored on flash."""

import os
import sys

from machine import Pin

from celltester import __version__, soc
from celltester.borrow import Borrowed
from celltester.records import files, history

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from celltester.app import App
    from celltester.console.link import Link
    from celltester.hardware.thermometers import Thermometers
    from celltester.hardware.usb import Usb
    from celltester.startup.radio import Begun
    from celltester.tester import Tester


def assemble(usb: "Usb", links: "list[Link]", begun: "Begun | None" = None) -> "App":
    if not begun:
        with Borrowed():
            from celltester.startup.radio import begin
        begun = begin()
    values, wireless, notes = begun
    board, problem = _read_board(notes)

    from celltester.app import App
    from celltester.hardware.outputs import Outputs
    from celltester.tester import Tester

    outputs = Outputs(board)
    if "bridge" in board:
        from celltester.hardware.bridge import Bridge

        wireless.append(Bridge(values, board["bridge"]))
    links += [one.link for one in wireless]
    tester = Tester(links, values, problem)
    _fit_out(tester, board)
    with Borrowed():
        from celltester.startup.converters import converters_of
    converters = converters_of(board, [readings for _, readings in tester.inputs])
    del converters_of
    _load(tester, notes)
    for line in list(_banner(tester, board["name"])) + notes:
        tester.post(line)
    return App(tester, outputs, converters, usb, wireless, _thermometers(tester, board))


def _read_board(notes: "list[str]") -> "tuple[dict[str, Any], str]":
    with Borrowed():
        from celltester.hardware.board import load
    # Without a mode, Pin changes nothing.
    board, problem, warnings = load(getattr(getattr(sys, "implementation", None), "_machine", ""), Pin)
    notes += warnings
    return board, problem


def _fit_out(tester: "Tester", board: "dict[str, Any]") -> None:
    from celltester.readings import Readings
    from celltester.records.keeper import Keeper
    from celltester.slot.slot import Slot

    def new_input(label: str, row: "dict[str, Any]", has_deltas: bool = False) -> Readings:
        tester.inputs.append((label, Readings(row["sense"], row["divider"], has_deltas)))
        return tester.inputs[-1][1]

    post, on_result = tester.post, tester.on_result
    for number, row in enumerate(board.get("slots", ()), 1):
        readings = new_input("c:%d" % number, row, True)
        load_mohm, loss_mv = round(1000 * row["load_ohm"]), round(row["loss_mv"])
        tester.slots.append(
            Slot(number, readings, load_mohm, loss_mv, tester.settings, post, on_result, row["charge_ma"])
        )
    for slot in tester.slots:
        slot.channel.neighbours = [other.channel for other in tester.slots if other is not slot]
    if "pack" in board:
        from celltester.pack.port import Port

        wiring = board["pack"]
        taps = [new_input("tap:%d" % number, row) for number, row in enumerate(wiring.get("taps", ()), 1)]
        total = new_input("total", wiring["total"]) if "total" in wiring else None
        tester.pack = Port(taps, total, wiring.get("bleed_ohm", 100), tester.settings, post)
    tester.keeper = Keeper(tester.slots, tester.pack, post)


def _load(tester: "Tester", notes: "list[str]") -> None:
    with Borrowed():
        from celltester.records import calibration

    tester.calibration = files.load(calibration.PATH, calibration.checked, notes.append) or {}
    # Called and not handed on, so that the compact build can let it go with this module.
    table_mv = files.load("soc.json", lambda stored: soc.checked(stored), notes.append)
    tester.keeper.rest_table_mv = table_mv or soc.DEFAULT_MV
    if tester.pack:
        tester.pack.rest_table_mv = tester.keeper.rest_table_mv
    history.check(notes.append)
    for _, readings in tester.inputs:
        entry = calibration.entry_of(tester, readings)
        if tester.calibration.get(readings.sense, entry) is not entry:
            notes.append(
                "note: the %s of %s has changed, so its calibration is not used"
                % (
                    "chip"
                    if tester.calibration[readings.sense]["divider"] == readings.divider
                    else "divider",
                    readings.sense,
                )
            )
        calibration.apply(tester, readings)
    for slot in tester.slots:
        slot.changed = False
    if not tester.settings["pin"]:
        tester.change("pin", "%06d" % (int.from_bytes(os.urandom(4), "big") % 1000000))
    notes += tester.keeper.save_files()


def _thermometers(tester: "Tester", board: "dict[str, Any]") -> "Thermometers | None":
    if "onewire" not in board:
        return None
    from celltester.hardware.thermometers import Thermometers

    rows = zip(board.get("slots", ()), tester.slots)
    return Thermometers(
        board["onewire"], [(row["thermometer"], slot) for row, slot in rows if "thermometer" in row]
    )


def _banner(tester: "Tester", board_name: str) -> "Iterator[str]":
    with Borrowed():
        from celltester.console.guide import headers
    pack = tester.pack
    yield "celltester %s, board %s: %d slots%s" % (
        __version__,
        board_name,
        len(tester.slots),
        " and a pack port" if pack else "",
    )
    if tester.problem:
        yield "!!" + tester.problem
    if any([readings.unfit for _, readings in tester.inputs]):
        yield (
            "note: this ESP32 has no factory ADC calibration, and may read a tenth off:"
            " a slot works once k= has given it a meter's reading"
        )
    numbers = [
        str(slot.number) for slot in tester.slots if slot.readings.uncalibrated and not slot.readings.unfit
    ]
    if numbers:
        yield "note: slot %s uncalibrated, may be 120 mV off: needs calibrating (k=)" % " ".join(numbers)
    if pack and pack.uncalibrated():
        yield "note: pack port uncalibrated, a cell may be 250 mV off: needs calibrating (pk=)"
    yield from headers(tester)
