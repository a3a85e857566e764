"""A stock plan, and what can be done with one."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from riskpool.base.display import Displayed, figure_text
from riskpool.base.edit_guard import Sealed
from riskpool.base.export import write_table
from riskpool.model.moments import Distribution, Moments, PartitionedMoments
from riskpool.model.network import Network
from riskpool.solvers.problem import Solution


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Sealed, Displayed):
    """How much to stock, and the most that it can cost on average."""

    stock: pd.Series
    cost: float  # total for a period
    method: str
    exact: bool  # True if `cost` is the worst case itself, False if an upper bound on it
    worst_case: Distribution | None  # attains `cost`, where one is known
    reprice: Callable[..., "Plan"]  # the same model and method at `stock=...`
    support: str
    mean: pd.Series  # the mean demand that each stock faces
    base_cost: float  # s0.m, which no plan can change
    demand: Moments | PartitionedMoments
    network: Network | None = None

    _guarded = ("cost", "exact", "worst_case")
    _advice = "Price another stock with plan.reprice(stock=...), or plan again for other inputs."

    @classmethod
    def from_solution(
        cls, solution: Solution, method: str, reprice: Callable[..., "Plan"], **model: Any
    ) -> Self:
        stock = pd.Series(solution.stock, model["mean"].index, name="stock")
        worst_case = solution.worst_case
        return cls(stock, solution.cost, method, solution.exact, worst_case, reprice, **model)

    @property
    def variable_cost(self) -> float:
        """The cost less s0.m. Gaps are shares of this."""
        return self.cost - self.base_cost

    def table(self) -> pd.DataFrame:
        """Mean demand, stock and safety stock by location."""
        columns = {"mean demand": self.mean, "stock": self.stock}
        table = pd.DataFrame({**columns, "safety stock": self.stock - self.mean})
        names = table.index.to_flat_index()
        return table.set_axis(names.rename(names.name or "location"))

    def rounded(self) -> "Plan":
        """Whole units, with the cost evaluated again.

        The largest fractions round up until the total is the nearest whole number. Rounding each
        location alone could empty a network of slow sellers.
        """
        whole, fraction = np.divmod(self.stock.to_numpy(), 1)
        whole[np.argsort(-fraction, kind="stable")[: round(fraction.sum())]] += 1
        return self.reprice(stock=pd.Series(whole, self.stock.index))

    def export(self, path: str | Path, *, overwrite: bool = False) -> None:
        """Write `table()` to a .csv or .xlsx file."""
        write_table(self.table(), path, overwrite)

    def _headline(self) -> str:
        claim = "is" if self.exact else "is at most"
        return (
            f"The worst-case expected cost {claim} {figure_text(self.cost)} "
            f"(method {self.method}, {self.support} support)"
        )

    def _footnote(self) -> str:
        if not (self.network and self.network.understates_lanes):
            return ""
        certifiable = isinstance(self.demand, Moments)
        advice = 'rp.certify(plan, lanes="real")' if certifiable else 'linkage="complete"'
        return f"The real lanes may cost more than these nested ones. For a bound, use {advice}."

    def _shown(self) -> pd.DataFrame:
        # Three digits: the optimum is flat, so a solver pins the stock less well than the cost.
        table = self.table()
        largest = table.abs().to_numpy().max()

        def row_text(row: pd.Series) -> pd.Series:
            size = row.abs().max()  # only a much smaller location gets decimals of its own
            like = largest if size > largest / 10 else size
            return row.map(lambda value: figure_text(value, digits=3, like=like))

        return table.apply(row_text, axis=1)
