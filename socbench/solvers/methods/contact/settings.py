"""The constants of `contact_newton`, for a problem in its own units, where the data are about 1."""

from typing import NamedTuple

# The proximal weight σ.
LEAST_WEIGHT = 1e-10  # A singular W plus this keeps six digits in its factors.
MOST_WEIGHT = 10.0  # Past this, the contacts hardly feel each other.
FINISHING_WEIGHT = 1e-4  # at a point that should be near a solution
COLD_WEIGHT = 1.0  # at r = 0

# The path.
FIRST_VELOCITY = 5.0  # above nearly all that a solution has, as an interior start should be
LEAST_MU = 1e-8  # A cone needs an interior. The finishing steps use the true μ.
# The share of the way to the boundary is the predictor's step, within these bounds. Going near
# it after a poor prediction leaves the next steps no room.
LEAST_NEARNESS, MOST_NEARNESS = 0.95, 0.999
SHORT_STEP = 0.2  # A step below this is taken for a fold,
FOLD_WEIGHT = 0.01  # at which σ becomes this share of the root of the gap,
FOLD_GROWTH = 10.0  # or grows by this factor.
FOLD_DECAY = 0.3  # σ's factor after any other step

# A round of proximal steps.
STEP_LENGTHS = (1.0, 0.5, 0.25)  # Shorter ones only creep up to a kink.
ROUND_GAIN = 0.3  # The round ends at this share of its first misfit: a new centre beats precision.
ROUND_STEPS = 8  # It has failed after so many.
QUICK_STEPS = 3
AFTER_QUICK, AFTER_SLOW, AFTER_FAILED = 0.2, 0.5, 4.0  # σ's factor

# Patience: a phase ends after so many steps in which its error has not fallen to this share.
PROGRESS = 0.5
WARM_PATIENCE = 4  # A start that is near a solution soon shows it.
PATH_PATIENCE = 12  # It often finds its way round a fold.
PROXIMAL_PATIENCE = 300  # A pile's forces may creep along W's null space for this long.


class Attempt(NamedTuple):
    path_size: float | None  # a factor for the path's first r, or None for no path
    weight: float


# Each leads to another part of the space, and with friction there may be solutions in several.
ATTEMPTS = (
    Attempt(1.0, FINISHING_WEIGHT),
    Attempt(None, COLD_WEIGHT),
    Attempt(1000.0, FINISHING_WEIGHT),
    Attempt(0.01, FINISHING_WEIGHT),
)
ROUNDED = 1e-13  # An error below this is rounding, which no other attempt would mend.
