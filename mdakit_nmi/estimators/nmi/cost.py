"""The time and the memory that an estimate will take, from its sizes alone.

The numbers are fitted to ``benchmarks/speed/large_studies.py``.
"""

from typing import NamedTuple

from ..inputs.blocks import MOST_PARTS
from ..ksg.simd.vector_code import WIDTH
from .rounded import MOST_EXACT, is_large

_AT_A_TIME = 512  # variables in one block of pairs
_PACE = 1.0 if WIDTH == 16 else 1.35  # without AVX-512
_SCATTERED = 0.3  # the share of all pairs below which they share less work
_PER_THREAD = 0.9  # what a further thread adds


class Size(NamedTuple):
    """`variables` have `columns` axes in all."""

    frames: int
    variables: int
    columns: int
    pairs: int
    blocks: int = 0
    shifts: bool = False

    def memory(self, threads: int) -> float:
        """Bytes that must be in memory. See also `movable`."""
        parts, cells = min(self.blocks, MOST_PARTS), min(self.variables**2, 200 * self.pairs)
        if is_large(self.pairs, self.blocks):
            kept = 3.5 * (parts + self.blocks) * self.pairs
        else:
            kept = 90.0 * min(self.blocks * self.pairs, MOST_EXACT)
        running = min(72.0 * (1 + parts) * self.pairs, 100e6 + 6.0 * (1 + parts) * self.pairs)
        results = max(running + 100.0 * self.pairs, 300.0 * self.pairs * self.shifts)
        at_a_time = 1.6 * self._trees * min(1, _AT_A_TIME / self.variables)
        own = threads * (min(60e6, 5e6 + 8.0 * self.frames * self.pairs) + 400.0 * self.frames)
        return kept + results + 32.0 * cells + at_a_time + own

    @property
    def movable(self) -> float:
        """Bytes beyond the input that go to disk if memory is short."""
        waiting = self._trees * max(0, 1 - _AT_A_TIME / self.variables)
        return waiting + 4.0 * self.frames * self.variables * self.shifts

    @property
    def _trees(self) -> float:
        return 4.0 * self.frames * (1.2 * self.columns + 1.2 * self.variables)

    def seconds(self, threads: int) -> float:
        """For the matrix, and its errors and p-values if it has them."""
        plain = self._plain(self.frames)
        total = plain * (1 + 2.0 * self.shifts)
        if self.blocks:
            total += 1.2 * plain + self.blocks * self._plain(self.frames / self.blocks)
        return total / (1 + _PER_THREAD * (threads - 1))

    def _plain(self, frames: float) -> float:
        if self.columns <= self.variables:
            return 55e-9 * frames * self.pairs
        scattered = 2 * self.pairs < _SCATTERED * self.variables**2
        lists = self.variables * (1 if scattered else -(-self.variables // (_AT_A_TIME // 2)))
        growing = (0.30 * (1 + 2 * scattered) * self.pairs + 20 * lists) * frames**0.62
        return float(1e-9 * _PACE * (frames * (growing + 35 * self.pairs) + 1000 * self.pairs))
