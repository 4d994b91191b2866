"""Every threshold on which a verdict, or the choice of further levels, depends.

Only the Taylor test, which has a rule of its own, keeps its few in claims/derivative/rule.py.

A *local order* is the slope of log error against log h between two neighbouring levels. After a
change here, run benchmarks/verdict.py and benchmarks/studies.py on fresh seeds.
"""

# The tolerance on an order.

DEFAULT_TOL = 0.1  # right second-order schemes come this near on modest grids
DEFAULT_TOL_SHARE = 0.05  # of a higher order, whose levels are further from asymptotic
WIDEST_TOL_SHARE = 0.2  # of a fractional order, for which 0.1 would be too generous

# Movements of the local order, in units of the tolerance.

STILL = 0.25  # a smaller movement is no movement
SLIGHT = 0.5  # a shortfall or a rise of this size may be the start of a drift
NEAR = 2  # one refinement halves a right scheme's shortfall, and so brings this within tolerance
JUMP = 3  # one movement of this size is believed without a second

# The fit.

FITTED_LEVELS = 3  # the fewest that show whether a slope holds
SCATTER_REFINEMENTS = 4  # scattered orders are fitted over these; more would not be asymptotic
HALVING_SLACK = 0.99  # a measured h need not halve exactly to count as halved
LEAST_RATIO = 1.5  # local orders between closer levels are not extrapolated any further
SURE = 3  # standard errors that a pass or a failure must have to spare
LIKELY = 2  # standard errors that are enough to raise a doubt

# Passing.

SMALLEST_LOSS = 0.5  # defects cost half an order or more
WIDEST_SCATTER = 0.25  # of the order; wider scatter could hide the loss of a whole order
LEAST_FIT = 0.8  # of the order; rising orders that have not reached this are not near enough
SUPERCONVERGENCE = 2  # it multiplies the order by this at most
SPARE_ORDERS = 2  # beyond superconvergence, before an order is called absurd

# Naming a failure.

FLAT = 0.25  # an order below this, or below this share of a claim under 1, is no convergence
PATIENCE = 3  # the refinements in which a slowly rising order must be on course to arrive
IRREGULAR_SHARE = 0.5  # of the order; no irregular mesh pulls a local order lower

# What a slope limiter leaves of order 2 or 3 at smooth extrema, from the maximum norm up to L2.
LIMITED_ORDERS = {2: (1.2, 1.85), 3: (1.2, 2.7)}
HIGH_ORDER = 5.5  # above it, the digits of float32 last for two halvings of h at most

# The size of round-off, in units of eps times the size of the solution.

SOLVE_ROUNDINGS = 100  # what a solve on a coarse grid may gather
LAST_BITS = 4  # what evaluating the solution and subtracting it leaves
KEPT_DIGITS = 2 / 3  # the share of the digits that long sums and time loops leave, on any grid
COARSE_CELLS = 8  # across the grid on which conditioning starts to count
LARGER_SCALES = (10, 100)  # offered in a hint; more would explain small defects away
UNKNOWN_CELLS = 16  # the most that a coarsest level is taken to have, when the size is guessed

# The behaviour of round-off.

SLOWEST_GROWTH = 0.5  # as a power of 1/h: that of a random walk over the cells
STEADY = 0.1  # local orders this close to each other are too regular for round-off
ON_TREND = 0.75  # two refinements that keep this share of the order are the scheme's own
STEEP = 3  # and so are two of this order
BENT_LEVELS = 2  # before a tail, its round-off may bend the least error and the one before it
V_RISE = 4  # times the error before its dip; a defect that has changed sign does not rise so far
TAIL_MARGIN = 3  # round-off on another level may be this many times the largest of a few
FLOOR_REACH = 8  # a floor bends errors up to this many times its size, and hides no larger ones

# Errors of unknown scale that may be the round-off of a field that is zero.

FAINT_ROUNDINGS = 1000  # the most on the coarsest level, in eps times the other fields' size
FAINT_SHARE = 1e-9  # the most on any level, as a share of that size
FALLING_RATIO = 1.1  # errors that fall by more than this on each refinement
EVEN_RATIOS = 1.2  # and by ratios within this factor of each other, converge and are not noise

# Round-off that is measured, by solving again with scaled data.

DATA_SCALING = 1e-4  # rounds every number anew, even in float32, and leaves the scheme's own error
MOVED_SHARE = 0.03  # an error that then moves by this share is round-off
NONLINEAR_POWER = 10  # the scheme's own error may grow as this power of the solution's size

# The regression fit through intermediate levels.

CLOSE_LEVELS = 8  # so many within two halvings of h are enough to measure their scatter
REGRESSION_LEVELS = 5  # the fewest that leave third differences to measure it from
WIDEST_FIT = 8  # as a ratio of h; coarser levels are seldom asymptotic
NARROWEST_FIT = 1.9  # about one halving; over less, scatter decides the slope
CLEAR_OF_ROUND_OFF = 1.5  # times the round-off; from a smaller error it cannot be taken out
ROUND_OFF_RISE = 1.15  # round-off soon rises by this factor from one level to the next
ROUND_OFF_VARIATION = 0.25  # the share by which it differs from level to level
PRECISE_FIT = 0.3  # a standard error, in tolerances, at which more levels would change nothing
EXCUSED_SHORTFALL = 1.5  # in tolerances; what scatter excuses at the highest orders

# Sampled errors.

LOST_IN_NOISE = 4  # standard errors; a smaller error may be nothing but sampling noise
CLEAR_OF_NOISE = 8  # only larger errors can fail, since skewed samples understate their noise
WANTED_STDERR = 0.05  # the relative standard error at which three levels show an order

# Exponential convergence. The growth is the power of n by which the apparent algebraic order
# grows: 1 for exp(-r n), and 0 for a power of n.

EXPONENTIAL_GROWTH = 0.5  # midway between the two
ALGEBRAIC_GROWTH = 0.25  # scatter alone gives an algebraic decay up to this much
SPECTRAL_DIGITS = 4  # over fewer, a high algebraic order looks the same
SPECTRAL_CONDITIONING = 4  # spectral second derivatives have a condition number of n^4
SPIKE = 30  # times the errors before it; odd/even stairs do not rise so far
RESOLVED = 0.1  # of the largest error; until the solution is resolved, any decay seems to speed up
STALLED_FROM = 2 / 3  # of the highest degree; the error must fall over the rest
STALLED = 0.9  # an error that keeps this share over that range has not fallen
STAIR = 2  # the factor by which neighbouring errors differ without being a rise or a fall

# Self-convergence.

GCI_SAFETY = 1.25  # Roache's factor for a study of three or more levels
DIVERGING = 1.2  # differences that grow by less than this factor only stagnate

# Final times. Ending a step early or late is no fault.

COARSEST_STEP = 0.4  # the share of the run that a step on the coarsest level may be
OUTPUT_INTERVAL = 0.1  # the share that an output interval may be, which does not shrink with h
MISSED_STEPS = 4  # a final time that falls by this many times h has not just missed a step
OVERSHOOT = 2  # steps past the end: the one that reaches it, and one more to interpolate in
SHRINKING = 0.4  # a fixed number of steps scales the time as h; a missed step, below this power

# The grid.

OTHER_DIMENSION = 0.6  # points show another dimension if they are this far off; edges cost less
FEW_BOUNDARY_NODES = 100  # from this count on, the boundary no longer hides the dimension
GRID_GROWTH = 0.8  # points are the solver's grid if their number grows as this power of 1/h

# Coarse levels that blew up.

BLOW_UP = 1e3  # no order gains this factor in one step from an error as large as the solution
CLEAN_LEVELS = 4  # must follow them: three for a fit, and one that may still be affected

# Finer levels.

FINER_BY_DEFAULT = 3  # a default ladder is already as deep as is cheap
FINER_IF_OPEN = 5  # an open ladder may start on the coarsest levels that run
BELOW_CLAIM = 0.1  # a pass this far below the claim has an order that no scheme has
OFF_WHOLE_ORDER = 0.15  # and so has one this far from a whole number above it
CHEAP_LEVELS = 5  # shorter default ladders are three-dimensional, where a level is too costly
ROUND_OFF_LEVELS = 2  # one level may only look like round-off; after two, finer ones are no use
COARSE_ERROR = 0.03  # an error of this share of the solution hides defects of about as much
RESOLVING_LEVELS = 5  # on fewer, a large error that does not fall may only be unresolved
AT_REST = 0.1  # on more, unless it changes by less than this share, and ever more slowly
LEAST_SPAN = 3  # over a smaller ratio of h, scattered errors may fall in line by chance

# Coarser and intermediate levels.

COARSER_LEVELS = 5  # from 32 cells, they reach a single one
GAP_HALVINGS = 3  # they give eight levels to a halving of h, as the regression fit wants
CLOSEST_RATIO = 1.15  # closer levels differ by little more than their scatter
FILLED_SPAN = 32  # the ratio of h over which gaps are filled; coarser levels are not fitted
