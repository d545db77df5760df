"""Imported by the fork server alone, so that each worker is born with what every run needs."""

import gc
import warnings
from contextlib import suppress

gc.disable()  # Collecting while the libraries load frees nothing, and is slow.
# Whatever is wrong here, the runner or a worker meets it too, and reports it.
with suppress(Exception), warnings.catch_warnings(action="ignore"):
    from socbench.experiment.running import keeper, measure, worker  # noqa: F401

    measure.load_cone_loops()
gc.freeze()
