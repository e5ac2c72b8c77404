"""Slots that share ground wire move each other's readings. Each input learns how far, and takes it out."""

from celltester import const

_EDGE_MA = const(300)  # a smaller change in the others' current is lost in the noise
_MEMORY_A2 = const(400)  # in squared amperes of change: about two hours of five other slots' pauses
_WORST_UV_PER_A = const(15000)  # assumed until it has been seen
_DRIFT_UV = const(1000)  # what the cell itself may move in the second of a change
# A charger that gives all it can follows the shared supply, so its cell really moves when another switches.
_AT_ITS_LIMIT_TRUST = 0.1  # such steps are better than none, but a few clean ones must outweigh them


class Crosstalk:
    """A least-squares line through the steps that this reading makes when other slots switch."""

    def __init__(self) -> None:
        self.others_ma = self.shift_uv = self._uv_per_a = 0
        self._doubt_uv_per_a = _WORST_UV_PER_A
        self._weight_a2 = self._spread_a2 = self._moment = 0.0
        self._edge_ma = self._edge_uv = 0

    def expect(self, others_ma: int) -> int:
        """What this much current in the other slots adds to the reading, in microvolts."""
        shift_uv = self._uv_per_a * others_ma // 1000
        self._edge_ma = others_ma - self.others_ma
        self._edge_uv = shift_uv - self.shift_uv
        self.others_ma = others_ma
        self.shift_uv = shift_uv
        return shift_uv

    def learn(self, move_uv: int, doubt_uv: int, is_at_its_limit: bool = False) -> None:
        """`move_uv` is what was left of that second's step after the correction."""
        if abs(self._edge_ma) < _EDGE_MA:
            return
        edge_a = self._edge_ma / 1000
        trusted_a = _AT_ITS_LIMIT_TRUST * edge_a if is_at_its_limit else edge_a
        moment = trusted_a * (move_uv + self._edge_uv)
        if is_at_its_limit and moment < min(0, -self._moment):
            return  # a sagging supply feigns a falling line; to correct for that would lift the reading
        keep = 1 - trusted_a * edge_a / _MEMORY_A2
        self._weight_a2 = keep * self._weight_a2 + trusted_a * edge_a
        self._spread_a2 = keep * self._spread_a2 + trusted_a * trusted_a
        self._moment = keep * self._moment + moment
        slope = self._moment / self._weight_a2
        # Three standard deviations; that of a step between two seconds is up to 2.2 times a delta's.
        doubt = 3 * (2.2 * doubt_uv + _DRIFT_UV) * self._spread_a2**0.5 / self._weight_a2
        self._doubt_uv_per_a = min(round(doubt), _WORST_UV_PER_A)
        # A slope that noise could have made is left out, or a tidy bench would get the noise for nothing.
        self._uv_per_a = round(slope - doubt * doubt / slope) if abs(slope) > doubt else 0

    def doubt_mv(self) -> int:
        """The most that the correction may be off."""
        return (self._doubt_uv_per_a + abs(self._uv_per_a) // 3) * abs(self.others_ma) // 1000000
