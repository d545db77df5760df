from pydantic import Field

from socbench.solvers.base import Result, Status
from socbench.solvers.rivals.base import Conic, Rival

# SCS gives its three inaccurate verdicts when it runs out of iterations.
_SCS: dict[int, Status] = {
    1: "converged",
    -1: "unbounded",
    -2: "infeasible",
    **dict.fromkeys((2, -6, -7), "limit"),
}


class Scs(Rival):
    """The first-order solver SCS, with its direct linear solver, on one thread."""

    name = "scs"
    source = "O'Donoghue, Chu, Parikh and Boyd's library"
    requires = ("scs", "baselines")

    max_iterations: int = Field(100_000, ge=1, le=10**9)

    backend: str = "qdldl"

    def call(self, data: Conic, tolerance: float, ray_tolerance: float) -> Result:
        import scs

        found = scs.SCS(
            {"P": data.P, "A": data.A, "b": data.b, "c": data.q},
            {"z": data.zeros, "l": data.halflines, "q": data.cones},
            eps_abs=tolerance,
            eps_rel=tolerance,
            eps_infeas=ray_tolerance,
            linear_solver=self.backend,
            max_iters=self.max_iterations,
            verbose=False,
        ).solve()
        info = found["info"]
        status = _SCS.get(info["status_val"], "stalled")
        return Result(status, found["x"], found["y"], info["iter"], message=info["status"])
