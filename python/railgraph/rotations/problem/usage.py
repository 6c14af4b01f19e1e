"""What a piece of a unit's path does to a resource. Pieces join into longer ones of the same form."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from railgraph.base.arrays import Bools, Floats
from railgraph.base.columnar import Columnar, kernel_table


@dataclass(frozen=True, eq=False)
class Usage(Columnar):
    """Resource extension functions. A unit that has used u before a piece has used
    max(u + ``add``, ``floor``) after it, and at most max(u + ``peak``, ``top``) on the way.
    """

    add: Floats
    floor: Floats
    peak: Floats
    top: Floats

    @classmethod
    def of(cls, amount: ArrayLike) -> Self:
        """Each uses so much, or gives it back if it is negative. Minus infinity gives all back."""
        add = np.asarray(amount, float)
        taken = np.maximum(add, 0)
        return cls(add, np.zeros(len(add)), taken, taken)

    @classmethod
    def joined(cls, pieces: Iterable[Self]) -> Self:
        """One after the other."""
        return reduce(cls.then, pieces)

    def then(self, following: Self) -> Self:
        """Each piece, and then the one in the same row of the others."""
        return type(self)(
            add=self.add + following.add,
            floor=following.after(self.floor),
            peak=np.maximum(self.peak, self.add + following.peak),
            top=np.maximum(self.top, following.highest(self.floor)),
        )

    def where(self, is_kept: Bools, others: Self) -> Self:
        """These pieces where they are kept, and else the others."""
        pairs = zip(vars(self).values(), vars(others).values(), strict=True)
        return type(self)(*(np.where(is_kept, own, other) for own, other in pairs))

    def after(self, used: Floats | float) -> Floats:
        """What is used at the end."""
        return np.maximum(used + self.add, self.floor)

    def highest(self, used: Floats | float) -> Floats:
        """The most that is used on the way."""
        return np.maximum(used + self.peak, self.top)

    def most(self, limit: float) -> Floats:
        """The most that may be used before. Where nothing would do, it is below 0 by what is lacking."""
        most = limit - self.peak
        return np.where(self.top > limit, np.minimum(most, limit - self.top), most)

    def for_kernel(self, limit: float) -> dict[str, NDArray[Any]]:
        """As the kernels' ``Extension``."""
        return kernel_table(
            add=self.add, floor=np.minimum(self.floor, limit), most=self.most(limit)
        )
