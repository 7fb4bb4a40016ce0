"""The terms of the blocks and of the jackknife of a large job, rounded far below their own noise.

Exact, they take 90 bytes for each pair and part, and a large protein's would not fit in memory.
They differ from the whole run's terms by little more than noise, so 5 bytes hold what matters.
"""

import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .normalization import Terms

MOST_EXACT = 1_000_000  # pairs times parts
_CHUNK = 2**15  # pairs that are compressed together
# As shares of the MI's noise. The entropies only divide the MI, so they may be coarser.
_STEPS = {"mi": 1 / 24, "ceiling": 1 / 2, "gap": 1 / 2, "log_radius": 1 / 2, "scale": 1 / 6}


def is_large(pairs: int, parts: int) -> bool:
    """Whether so many parts are kept `Rounded`."""
    return pairs * parts > MOST_EXACT


def block_noise(frames: int, k: int) -> float:
    """About the least that the MI of so many frames scatters.

    It is capped because few frames have small entropies, in which coarse steps would show.
    """
    return float(min(1.3 / np.sqrt(k * frames), 0.04))


def jackknife_noise(sizes: np.ndarray, k: int) -> np.ndarray:
    """The same for what leaving out each part changes."""
    return block_noise(sizes.sum(), k) * np.sqrt(sizes / sizes.sum())


def chunks_of(pairs: np.ndarray) -> list[np.ndarray]:
    """Some pairs, in portions whose temporary arrays stay small."""
    return np.array_split(pairs, max(1, -(-len(pairs) // _CHUNK)))


@dataclass(frozen=True, eq=False)
class Rounded(Sequence[Terms]):
    """The `Terms` of each part, unpacked when they are asked for.

    Attributes
    ----------
    noise : (parts,) array
    chunk_of : (pairs,) array
    data : list of arrays
        For each part, the compressed chunks one after the other.
    ends : (parts, chunks) array
        Where each chunk ends in `data`.
    """

    whole: Terms
    noise: np.ndarray
    chunk_of: np.ndarray
    data: list[np.ndarray]
    ends: np.ndarray

    @classmethod
    def joined(
        cls, whole: Terms, noise: np.ndarray, chunks: list[np.ndarray], parts: Iterable[list[bytes]]
    ) -> "Rounded":
        """From each part's `compressed` chunks, whose pairs are in rising order."""
        chunk_of = np.empty(len(whole.first), dtype=np.uint32)
        for number, pairs in enumerate(chunks):
            chunk_of[pairs] = number
        data, ends = [], []
        for part in parts:
            data.append(np.frombuffer(b"".join(part), dtype=np.uint8))
            ends.append(np.cumsum([*map(len, part)]))
        return cls(whole, noise, chunk_of, data, np.array(ends))

    def __len__(self) -> int:
        return len(self.data)

    def __getitem__(self, part: Any) -> Any:
        if isinstance(part, slice):
            return tuple(self[own] for own in range(len(self))[part])
        part = range(len(self))[part]
        values = np.empty((4 + len(self.whole.log_scales), len(self.chunk_of)))
        for number, pairs in enumerate(self.chunks):
            values[:, pairs] = self._coordinates(part, number)
        return _terms(values, self.whole)

    @cached_property
    def chunks(self) -> list[np.ndarray]:
        """The pairs of each chunk."""
        order = np.argsort(self.chunk_of, kind="stable").astype(np.int32)
        return np.split(order, np.cumsum(np.bincount(self.chunk_of))[:-1])

    def in_chunk(self, number: int) -> list[Terms]:
        """All parts, for the pairs of one chunk."""
        return [_terms(self._coordinates(part, number), self.whole) for part in range(len(self))]

    def packed(self) -> dict[str, Any]:
        """Plain containers and arrays, without `whole`."""
        return {name: getattr(self, name) for name in ("noise", "chunk_of", "data", "ends")}

    def _coordinates(self, part: int, number: int) -> np.ndarray:
        start, stop = np.append(0, self.ends[part])[number : number + 2]
        base = _coordinates(self.whole.at(self.chunks[number]))
        raw = np.frombuffer(zlib.decompress(self.data[part][start:stop].data), dtype=np.uint8)
        centres, planes = np.split(raw, [8 * len(base)])
        codes = planes.reshape(len(base), 4, -1).transpose(0, 2, 1).copy().view("<i4")[..., 0]
        offsets = (codes >> 1) ^ -(codes & 1)
        return base + centres.view("<f8")[:, None] + offsets * _steps(len(base), self.noise[part])


def compressed(part: Terms, whole: Terms, noise: float) -> bytes:
    """How `part` differs from `whole`, in whole steps."""
    differences = _coordinates(part) - _coordinates(whole)
    centres = np.median(differences[:, ::16], axis=1)
    offsets = np.rint((differences - centres[:, None]) / _steps(len(centres), noise)).astype("<i4")
    # With the sign in the lowest bit, the higher bytes are nearly all 0.
    codes = ((offsets << 1) ^ (offsets >> 31)).astype("<i4")
    packer = zlib.compressobj(strategy=zlib.Z_RLE)
    pieces = [packer.compress(centres.astype("<f8").tobytes())]
    for row in codes:  # each gets a code table of its own
        planes = row.view(np.uint8).reshape(-1, 4).T.tobytes()
        pieces += [packer.compress(planes), packer.flush(zlib.Z_BLOCK)]
    return b"".join([*pieces, packer.flush()])


def kept(parts: Iterable[Terms], whole: Terms, noise: np.ndarray) -> Sequence[Terms]:
    """The `parts`, exact or `Rounded`. They are taken one at a time."""
    if not is_large(len(whole.first), len(noise)):
        return tuple(parts)
    chunks = chunks_of(np.arange(len(whole.first)))
    data = (
        [compressed(part.at(pairs), whole.at(pairs), own) for pairs in chunks]
        for part, own in zip(parts, noise, strict=True)
    )
    return Rounded.joined(whole, noise, chunks, data)


def kept_like(earlier: Sequence[Terms], parts: Iterable[Terms], whole: Terms) -> Sequence[Terms]:
    """`kept`, for `parts` that replace the `earlier` ones."""
    return kept(parts, whole, earlier.noise) if isinstance(earlier, Rounded) else tuple(parts)


def in_chunks(
    parts: Sequence[Terms], wanted: np.ndarray
) -> Iterator[tuple[np.ndarray, list[Terms]]]:
    """Some of the pairs that are `wanted` at a time, with their terms in all `parts`."""
    if not isinstance(parts, Rounded):
        for pairs in chunks_of(np.flatnonzero(wanted)):
            yield pairs, [part.at(pairs) for part in parts]
        return
    for number, pairs in enumerate(parts.chunks):
        if len(places := np.flatnonzero(wanted[pairs])):
            yield pairs[places], [part.at(places) for part in parts.in_chunk(number)]


def _steps(count: int, noise: float) -> np.ndarray:
    *plain, scale = _STEPS.values()
    return noise * np.array(plain + [scale] * (count - len(plain)))[:, None]


def _coordinates(terms: Terms) -> np.ndarray:
    """The terms rise and fall together. These combinations of them do not, and compress better."""
    own = terms.mi, terms.ceiling, terms.first - terms.second, terms.log_radius
    scales = (terms.log_radius - scale for scale in terms.log_scales.values())
    return np.array(np.broadcast_arrays(*own, *scales))


def _terms(coordinates: np.ndarray, like: Terms) -> Terms:
    mi, ceiling, gap, log_radius, *scales = coordinates
    named = {name: log_radius - own for name, own in zip(like.log_scales, scales, strict=True)}
    return Terms(ceiling, (mi + ceiling + gap) / 2, (mi + ceiling - gap) / 2, log_radius, named)
