"""Copies of the records that all the grids of a case share: the nodes, the branches and the elements' own."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from surge.solver.setup.system import System


def shared_blocks(system: System) -> list[NDArray[np.uint8]]:
    """Views of that memory, byte by byte: the nodes, the pool, and what the elements keep.

    The first call fixes the list, so it must come before any grid is built.
    """
    if not system.shared_blocks:
        context = system.context
        for name in system.case.triggers:
            context.origin(name)
        system.shared_owners = [system.nodes, system.pool, *context.origins.values(), *context.kept]
        for owner in system.shared_owners:
            system.shared_blocks += _bytes_of(owner)
    return system.shared_blocks


def _bytes_of(owner: Any) -> list[NDArray[np.uint8]]:
    if isinstance(owner, tuple | list):
        return [block for each in owner for block in _bytes_of(each)]
    if isinstance(owner, np.ndarray):
        # A table that cannot change needs no copy.
        return [owner.ravel(order="K").view(np.uint8)] if owner.flags.writeable else []
    return [np.frombuffer(owner, np.uint8)]


def copy_of(records: NDArray[np.void]) -> NDArray[np.void]:
    """A copy of an array of records, byte by byte. numpy's own goes field by field, which is many times slower."""
    return np.frombuffer(bytearray(records.tobytes()), records.dtype)


class Memory:
    """The shared records at one time."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._blocks = [block.copy() for block in shared_blocks(system)]

    @property
    def nodes(self) -> NDArray[np.void]:
        return self._blocks[0].view(self._system.nodes.dtype)

    @property
    def pool(self) -> NDArray[np.void]:
        return self._blocks[1].view(self._system.pool.dtype)

    def restore(self) -> None:
        """Put everything back, with the links of the grid that it belonged to."""
        for block, saved in zip(shared_blocks(self._system), self._blocks, strict=True):
            block[:] = saved

    def restore_elements(self) -> None:
        """Put the state of the elements into the present grid, whose clusters they stay in."""
        blocks = shared_blocks(self._system)
        elements = self._system.pool[: self._system.first_column]
        following, edges = elements["next"].copy(), elements["edge"].copy()
        size = len(elements) * elements.itemsize
        blocks[1][:size] = self._blocks[1][:size]
        elements["next"], elements["edge"] = following, edges
        for block, saved in zip(blocks[2:], self._blocks[2:], strict=True):
            block[:] = saved
