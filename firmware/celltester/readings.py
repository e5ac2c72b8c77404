"""One input, a second at a time: wild readings are thrown away, and the noise of the rest is measured."""

from celltester import const

_PER_SECOND = const(5)  # enough for a median that leaves out two wild ones
_MEAN_S = const(5)  # half a pause, so that its mean is all from after the quick part of the move
_FAILED_STEPS = const(3)  # one or two may be a glitch, and the fault is due within 5 s
_WILD_UV = const(6000)  # from the second's median, beyond what noise explains
_WILD_NOISES = const(4)  # a sound reading is further out once in some thousands
_JUMP_NOISES = const(3)  # which is nearly five standard deviations of the move between two seconds
_JUMP_MV = const(30)  # in a second; more than other slots or the end of a charge can move a reading
_WOBBLE_S = const(3)  # noise alone is never wide for so long
_NOISIER_S = const(8)  # a wobble that lasts longer is taken for new noise
_STILL_S = const(4)  # fits into the settling of a switch
_JITTER_READINGS = const(10)  # this many changes in a row show an input that is never still by itself
_NOISE_MEMORY = const(32)  # estimates of the noise that are averaged
_BLOCK_S = const(10)  # a pause's length, so that blocks scatter as deltas do
_CURVED_BLOCKS = const(2)  # after a switching, the cell's own curve would pass for scatter
_LONGEST_S = const(1000)  # counts of seconds stop here


class Readings:
    """What is usual is left to the class: with a 30th attribute, each input takes 64 bytes more."""

    on_chip = has_shunt = failed = False
    _silent_steps = 0
    trouble = "(converter)"  # why the driver last had no reading
    shift_uv = 0  # what was taken out of the last second, for other slots
    bits_seen = 0  # in any result of an ADS1115
    raw = False  # on a chip with no factory calibration, whose scale may be a tenth off
    unconfirmed = False  # no meter has shown that it reads right
    unfit = False  # raw, and no meter has been asked yet

    def __init__(self, sense: str, divider: float, has_deltas: bool = True) -> None:
        """A pack's inputs have no deltas, so their scatter is not followed."""
        self.sense = sense
        if sense.startswith("gpio"):
            self.on_chip = True
        elif sense.startswith("ina"):
            self.has_shunt = True
        self.divider = divider
        self.uncalibrated = self.fresh = False
        self._scale = round(125 * 1024 * divider)
        self._offset_uv = self._taken = self._sum_ua = 0
        self._counts = self._repeats = self._changes = self._wide_s = 0
        self._batch_uv = [0] * _PER_SECOND
        self._seconds_uv = [0] * _MEAN_S  # the newest last
        self.count = 0  # readings in the mean
        self.mean_uv = self.mean_mv = self.second_uv = self.second_ua = 0
        self.newest_mv = 0  # the median of the last three readings
        self.steady_s = 0  # since the voltage last jumped by itself
        self.noise_uv = 3000  # one reading's standard deviation
        self.noise_mv = self._noise_steps = 3
        self._scatter = _Scatter() if has_deltas else None

    def calibrate(self, gain: float, offset_mv: float) -> None:
        """The readings so far are corrected too, so the mean is right at once."""
        for values_uv in (self._batch_uv, self._seconds_uv):
            for i, uv in enumerate(values_uv):
                values_uv[i] = round(1000 * (gain * self.nominal_mv(uv) + offset_mv))
        if self.count:
            self._average()
        if self._scatter:
            self._scatter.restart()
        self._scale = round(125 * 1024 * self.divider * gain)
        self._offset_uv = round(offset_mv * 1000)

    def nominal_mv(self, uv: int) -> float:
        """What `uv` would read without calibration."""
        return (uv - self._offset_uv) * 128 * self.divider / self._scale

    def add(self, counts: int, ua: int = 0) -> None:
        """Take a reading, in counts of 125 microvolts at the input; `ua` is positive on charge."""
        scale = self._scale
        # In two halves, because a product over 2**30 would allocate.
        uv = counts * (scale >> 10) + (counts * (scale & 1023) >> 10) + self._offset_uv
        self._batch_uv[self._taken % _PER_SECOND] = uv
        self._taken += 1
        self._sum_ua += ua
        if counts != self._counts:
            self._counts = counts
            self._repeats = 0
            if self._changes < _JITTER_READINGS:
                self._changes += 1
        elif self._repeats < _PER_SECOND * _LONGEST_S:
            self._repeats += 1
            if self._changes < _JITTER_READINGS:
                self._changes = 0

    def restart(self) -> None:
        """Start the mean anew, so that it never blends two sides of a switch."""
        self.count = 0
        if self._scatter:
            self._scatter.restart()

    def moving(self) -> bool:
        """The newest readings have left the mean behind, as when a cell goes in."""
        return self.is_jump(self.newest_mv - self.mean_mv)

    def is_jump(self, move_mv: int) -> bool:
        return abs(move_mv) > _JUMP_MV + _JUMP_NOISES * self.noise_mv

    def still(self, seconds: int = _STILL_S) -> bool:
        """The same count for so long: a very quiet input, or a dead one."""
        return self._repeats >= _PER_SECOND * seconds

    def frozen(self) -> bool:
        return self._changes == _JITTER_READINGS and self.still()

    def doubt_uv(self) -> int:
        """The standard deviation of a delta, that is of the difference of two means 10 s apart."""
        white_uv = self.noise_uv * 2 // 7  # noise alone gives sqrt(2 / 25)
        return max(self._scatter.uv, white_uv) if self._scatter else white_uv

    def step(self, shift_uv: int = 0) -> None:
        """Close the second. `shift_uv` is what other slots' current added to its readings."""
        taken = self._taken
        self.fresh = taken > 0
        if self._silent_steps or not taken:
            self._silent_steps = 0 if taken else min(self._silent_steps + 1, _FAILED_STEPS)
            self.failed = self._silent_steps == _FAILED_STEPS
        if not taken:
            return
        self.shift_uv = shift_uv
        self.second_ua = self._sum_ua // taken
        self._taken = self._sum_ua = 0
        batch = self._batch_uv
        for i in range(taken, _PER_SECOND):  # a late step has fewer
            batch[i] = batch[i % taken]
        a = batch[(taken - 3) % _PER_SECOND]
        b = batch[(taken - 2) % _PER_SECOND]
        c = batch[(taken - 1) % _PER_SECOND]
        self.newest_mv = (a + b + c - min(a, b, c) - max(a, b, c) - shift_uv + 500) // 1000
        batch.sort()
        limit_uv = _WILD_UV + _WILD_NOISES * self.noise_uv
        sum_uv = tame = 0
        for uv in batch:
            if abs(uv - batch[_PER_SECOND // 2]) <= limit_uv:
                sum_uv += uv
                tame += 1
        second_uv = sum_uv // tame - shift_uv
        seconds = self._seconds_uv
        # A jump is sudden. A cell that runs full or empty may get as quick, but by degrees.
        move_mv = (second_uv - seconds[-1]) // 1000
        has_jumped = self.is_jump(move_mv) and self.is_jump(move_mv - (seconds[-1] - seconds[-2]) // 1000)
        # An empty charger output wobbles: even its middle readings lie further apart than noise explains.
        # Noise puts them over 7/3 of itself apart once in 40 seconds; a slope, by under half its move.
        is_wide = batch[-2] - batch[1] > _WILD_UV + 7 * self.noise_uv // 3 + 500 * abs(move_mv)
        self._wide_s = min(self._wide_s + 1, _NOISIER_S) if is_wide else max(0, self._wide_s - 1)
        if (is_wide and self._wide_s >= _WOBBLE_S) or (has_jumped and self.count > _PER_SECOND):
            self.steady_s = 0
        else:
            self.steady_s = min(self.steady_s + 1, _LONGEST_S)
        if self._scatter and self.steady_s:
            self._scatter.add(second_uv)
        elif self._scatter:
            self._scatter.restart()
        seconds.pop(0)
        seconds.append(second_uv)
        self.count = min(self.count + _PER_SECOND, _PER_SECOND * _MEAN_S)
        self._average()
        if taken >= 3 and not 0 < self._wide_s < _NOISIER_S:
            # The second difference ignores a slope, and the cap ignores a jump.
            sample_uv = min(abs(a - 2 * b + c) >> 1, 3 * self.noise_uv + 1000)
            self._noise_steps = min(self._noise_steps + 1, _NOISE_MEMORY)
            self.noise_uv += (sample_uv - self.noise_uv) // self._noise_steps
            self.noise_mv = (self.noise_uv + 500) // 1000

    def _average(self) -> None:
        seconds = self._seconds_uv
        used = self.count // _PER_SECOND
        sum_uv = sum(seconds)
        for i in range(_MEAN_S - used):
            sum_uv -= seconds[i]
        self.second_uv = seconds[-1]
        self.mean_uv = sum_uv // used
        self.mean_mv = (self.mean_uv + 500) // 1000


class _Scatter:
    """How far the voltage strays in ten seconds. That includes a slow wander, which no one second shows."""

    def __init__(self) -> None:
        self.uv = self._samples = self._block_uv = self._move_uv = 0
        self.restart()

    def restart(self) -> None:
        self._seconds = self._sum_uv = 0

    def add(self, second_uv: int) -> None:
        self._sum_uv += second_uv
        self._seconds += 1
        if self._seconds % _BLOCK_S:
            return
        move_uv = self._sum_uv // _BLOCK_S - self._block_uv
        if self._seconds >= (_CURVED_BLOCKS + 3) * _BLOCK_S:
            # The mean size of the second difference is a delta's standard deviation, to within a tenth.
            sample_uv = min(abs(move_uv - self._move_uv), 3 * self.uv + 2000)
            self._samples = min(self._samples + 1, _NOISE_MEMORY)
            self.uv += (sample_uv - self.uv) // self._samples
            self._seconds -= _BLOCK_S
        self._block_uv += move_uv
        self._move_uv = move_uv
        self._sum_uv = 0


def volts(mv: int) -> str:
    """Thousandths as a decimal, without a float."""
    return "%s%d.%03d" % ("-" if mv < 0 else "", abs(mv) // 1000, abs(mv) % 1000)
