"""Which pairs one tile takes part in at one query frame, and how far its lanes should look."""

from typing import Any, NamedTuple

import numpy as np

from ..simd.vector_code import WIDTH
from ..simd.vectors import full, inlined, item, less_bits, load_narrow, put, store
from .lists import GUEST, Lists, clear_list
from .sums import Pairs

_FIRST_MARGIN = 1.2
_DOWN, _UP = 0.99, 1.04  # so a margin settles where one guess in five is too small


class Turn(NamedTuple):
    """The memory for one query frame and one tile."""

    ranks: np.ndarray  # of the variables, from the sparsest
    reaches: np.ndarray  # by rank
    rows: np.ndarray  # (ranks, WIDTH): each lane's row in its pair with that variable, or -1
    variables: np.ndarray  # of the lanes and the guest
    usual: np.ndarray  # of each lane: the radius that pairs of independent variables would need
    margins: np.ndarray  # of each variable: its first radius relative to that, learnt on the way
    best: np.ndarray  # (k, WIDTH)
    counts: np.ndarray  # (3, WIDTH): the owner's neighbours, and the lanes' shells


def new_turn(variables: int, k: int, dtype: Any) -> Turn:
    """Room for so many variables."""
    return Turn(
        ranks=np.zeros(variables, np.int32),
        reaches=np.zeros(variables),
        rows=np.zeros((variables, WIDTH), np.int32),
        variables=np.zeros(GUEST + 1, np.int64),
        usual=np.zeros(WIDTH),
        margins=np.full(variables, _FIRST_MARGIN),
        best=np.zeros((k, WIDTH), dtype),
        counts=np.zeros((3, WIDTH), np.int32),
    )


def tile_orders(reaches: np.ndarray, groups: list[int]) -> np.ndarray:
    """The variables at each slot, about from the sparsest, by their (variables, slots) `reaches`.

    Each tile is from one of the `groups`, given by their sizes. For pairs between two groups, half
    the lanes of a mixed tile would be idle.
    """
    orders, keys, start = [], [], 0
    for size in groups:
        own = reaches[start : start + size].T
        order, whole = np.argsort(-own, axis=1), size - size % WIDTH
        middles = np.take_along_axis(own, order[:, WIDTH // 2 : whole : WIDTH], axis=1)
        keys.append(np.pad(-middles.repeat(WIDTH, axis=1), ((0, 0), (0, size - whole))))
        orders.append(order + start)
        start += size
    by_tile = np.argsort(np.hstack(keys), axis=1, kind="stable")
    return np.take_along_axis(np.hstack(orders), by_tile, axis=1).astype(np.int32, "C")


@inlined
def start_tile(
    order: np.ndarray,
    first: int,
    lanes: int,
    done: int,
    pairs: Pairs,
    lists: Lists,
    turn: Turn,
) -> int:
    """Give the lanes the variables from rank `first` on. Gives a bit for each that owns a pair.

    The pairs of the ranks below `done` need no tile.
    """
    none, owning = full(load_narrow(turn.rows, 0), -1), 0
    for rank in range(first + lanes):
        store(turn.rows, rank * WIDTH, none)
    for lane in range(lanes):
        variable, least, most = item(order, first + lane), first + lane, first + lane
        for at in range(item(pairs.starts, variable), item(pairs.starts, variable + 1)):
            rank = item(turn.ranks, item(pairs.partners, at))
            if rank < done or first + lane < done:
                continue
            put(turn.rows, rank * WIDTH + lane, item(pairs.rows, at))
            least, most = rank if rank < least else least, rank if rank > most else most
        usual = np.sqrt(item(turn.reaches, first + lane) * item(turn.reaches, least))
        as_partner = usual * item(turn.margins, variable) if least < first + lane else 0.0
        as_owner = item(lists.wanted, GUEST + 1 + first + lane) if most > first + lane else 0.0
        put(turn.usual, lane, usual)
        put(turn.variables, lane, variable)
        clear_list(lists, lane, as_partner if as_partner > as_owner else as_owner)
        owning |= (most > first + lane) << lane
    return owning


@inlined
def owned_lanes(turn: Turn, rank: int, first: int) -> int:
    """A bit for each lane that is a denser partner of the variable of this `rank`."""
    rows = load_narrow(turn.rows, rank * WIDTH)
    return less_bits(full(rows, -1), rows) & -1 << (rank - first + 1 if rank >= first else 0)


@inlined
def learn_margins(needed: Any, lanes: int, turn: Turn) -> None:
    """Adjust the margins by the radii that the lanes `needed`."""
    store(turn.best, 0, needed)
    for lane in range(lanes):
        variable, radius = item(turn.variables, lane), item(turn.best, lane)
        margin = item(turn.margins, variable)
        if radius > 0:
            enough = radius < margin * item(turn.usual, lane)
            put(turn.margins, variable, next_margin(margin, enough))


@inlined
def next_margin(margin: float, enough: bool) -> float:
    """A margin after one more guess. It stays within bounds, so that no radius becomes 0."""
    margin *= _DOWN if enough else _UP
    return 0.01 if margin < 0.01 else margin if margin < 100 else 100.0
