"""The constants of `newton`. Sizes are in scaled units, in which x and s are about 1."""

# Bounds that stand for none.
FAR = 1e5  # times the size that the other data suggest for x; nearer bounds do no harm

# The choice of method.
POLYHEDRAL = 2 / 3  # From this share of half-lines in K, a program starts with the embedding.

# Scaling.
# Passes of Ruiz's scaling, at most. Each halves the logarithm of an imbalance. The path's steps
# depend on the units, and do best near the modeller's own; only the embedding's rounding does.
PATH_PASSES, EMBEDDING_PASSES = 3, 25
BALANCED = 1.5  # Sizes within this factor of one another need no more passes.
WIDEST_SCALE = 1e12  # of a column, either way; a column past it is rounding error
NOISE = 1e-13  # Entries this far below the largest say nothing about a vector's typical size.
ONLY_ROUNDING = 1e-6  # A least-squares point this far below its data is taken to be 0.
SHIFT = 1e-14  # of the Newton system: a few rounding errors

# Stopping.
HIDDEN_GAIN = 2  # times the accuracy that x and s may win by lying outside the cone: one for each
NEAR_ROUNDING = 1e-9  # A stall below this residual is put down to double precision.

# The path.
CUTS = (0.01, 0.02, 0.04, 0.07, 0.1, 0.14, 0.2, 0.27, 0.35, 0.43, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95)
"""The factors of μ to choose from: sixteen, so that four trials find the deepest."""
RADIUS = 1.0  # of the neighbourhood, in μ for each cone
WIDEN, NARROW = 1.3, 0.7  # the radius after a cut and after a short step; they about cancel
SHORT_STEP = 0.2  # A step to the path that is shorter shows that μ fell too soon,
RETREAT = 3.0  # and μ then goes back up by this factor.
NEAR_PATH = 3.0  # radii, within which ρ is balanced anew
SUFFICIENT, SHRINK, SHORTEST = 1e-4, 0.6, 1e-4  # Armijo's search for that step
LARGE_CONE = 2.0  # times the usual size, from which a cone gets a ρ of its own
WEIGHT_FLOOR = 1e-4  # Below this μ, the cones' weights would magnify rounding errors.
STIFFEST = 1e12  # D's largest eigenvalue over the others; past it, x does not move in any case
DIRECTION_ERROR = 0.01  # times μ², that a direction may miss the linear equations by
REFINEMENTS = 4  # of a direction, at most; each must halve the error
SPOILT = 1e-3  # times μ: a direction's error that shows the factors to be overstrained,
MORE_SHIFT, MOST_SHIFT = 100, 1e-8  # so that the shift grows by this factor, up to ε^½
LEAST_MU = 1e-17  # Below this, μ is lost in rounding.
PATIENCE = 40  # iterations in which μ must fall below half of its least value
WINDOW, PACE = 5, 2.5  # If μ falls by less in so many iterations, the embedding is faster.

# Boosts.
BOOSTS = 4  # Iterates that still lean after so many are running off along a ray.
BOOST_AFTER = 3  # iterations; earlier ones only show the start
WORTH_BOOSTING = 30.0  # the least β that pays for a new start
ALSO_BOOSTED = 3.0  # the least β of the other cones that are then boosted too

# The embedding.
INSIDE = 1.5  # times its violation, by which the start is moved into the cone: Mehrotra's choice
LEAST_START = 0.01  # the least that it is moved
TO_BOUNDARY = 0.99  # the share of the longest step that is taken
CENTRING_POWER = 3  # Mehrotra's: μ aims for this power of what the predictor leaves
POOR_PREDICTION = 0.1  # After a shorter predictor, its second-order term is scaled down too.
CORRECTORS = 3  # Gondzio's, at most; each costs a solve
GOOD_STEP = 0.9  # needs no corrector
AMBITION = 1.5, 0.3  # A corrector aims for the step times the first, plus the second,
BAND = 10.0  # moves products within this factor of their target,
GAIN = 1.01  # and is kept if the step grows by this factor.
SOLVE_ERROR = 0.1  # the share of the residuals that a direction may miss them by
CENTRE_ERROR = 0.1  # the same for the products, in units of μ^½
ROUNDING = 1e-15  # of x and y: the least that the residuals count as
REBALANCE = 100.0  # the most by which the shifts move from the rows to the variables in a step
SECOND_BALANCE = 1e-4  # A second try starts with the free variables' shift so much smaller.
NEGLIGIBLE = 1e-3  # An error this far within its bound has no say in that.
RAY_GROWTH = 100.0  # of κ/τ since the start, from which the iterate may be a ray
SURE_GROWTH = 1e14  # from which it is one; a huge solution shows itself sooner, as τ stops falling
TINY_STEP, TINY_STEPS = 0.01, 5  # So many such steps in a row are a stall,
IDLE = 15  # and so are so many that halve neither the residual nor a ray's doubt,
IDLE_MU = 1e-8  # once μ has fallen by this factor.
TRUSTED = 0.1  # If the directions are so far within their bounds, the factors are good.
REFINED = 1.5  # the factor by which a refinement must lower the error, for another to follow
