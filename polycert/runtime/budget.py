"""How a search shares out its effort. Every share is named here.

Effort is counted as *work*, not read from the clock, so the same input takes the same course on a slow
machine as on a quick one. A unit of work is about a second on the machine of docs/benchmarks.md, and a run
starts with as many units as its time limit has seconds. Each share is of the work that its caller has left.
"""

# What is counted. A solver's run costs its own estimate of its time.
OPERATION = 7e-5  # a step that polls the clock, such as a product of polynomials
LOOP_STEP = 3e-6  # an item of a polled loop, such as one term
FLOATING_OPERATION, PRECISE_OPERATION = 1e-9, 2e-6  # in doubles, and in numbers of many digits
PRECISE_PRODUCT = 4e-8  # of two such numbers, inside a product of matrices
DECOMPOSED_BLOCK, DECOMPOSED_CUBE = 6e-5, 3e-10  # for eigenvectors: each block, and the cube of its size
LINEAR_PROGRAM, LINEAR_ENTRY = 3e-3, 1e-6
PIECE, COEFFICIENT = 3e-4, 3e-6  # of a subdivision
CHECKED_FACTOR = 2e-5  # a factor of a term of its proof, when the checker multiplies it in
TYPICAL_STEPS = 1_000  # of a first-order solver, in its estimate
ARRAY_ENTRY = 2e-8  # of an array of indices, in one pass
EVALUATED_NODE = 1e-6  # of an expression, at a few dozen points in floating point
MATRIX_ENTRY = 5e-8  # one coefficient of a matrix inequality, as it is built
SHARED_ENTRY = 3e-4  # of two cliques of a matrix inequality; a solver's estimate sees the blocks alone

# The clock is the last resort: a part of a search also ends after this share of the time that was left.
LAST_RESORT = 0.9
# A run goes on until its time limit, so it always has this share of its starting work to hand out.
ALWAYS_LEFT = 0.25

# stabilize and analyze
REFUTATION = 0.2  # of a model, before any search for a proof
REFUTATION_WITH_DATA = 0.5
QUADRATIC_REGION = 0.6  # the one matrix inequality, for a start box
QUICK_GLOBAL = 0.1  # the cheapest rung of an analysis, before its first region
EARLY_REGION = 0.25  # the one matrix inequality, before a costly global search
GLOBAL_DESIGN = 0.5  # where a region would do too
GLOBAL_DESIGN_BEFORE_OFFER = 0.9  # The rest is for a start box to offer, should it fail.
SIMULATION = 0.1  # which may show that a global search is hopeless
GLOBAL_ANALYSIS = 0.4
REGION_GROWTH, REGION_SHORTENING = 0.75, 0.7
# A region's growth gets this share on trust, or at least so many units of work. Each doubling of its radius
# then earns it this much of that again.
GROWTH_ON_TRUST, LEAST_GROWTH_WORK, GROWTH_PER_DOUBLING = 0.05, 2, 0.4
# A step pays if it gains this share of a doubling for each unit of work and each state. The growth may then
# go on for this many times the work on trust.
PAYING_GAIN, AFTER_A_PAYING_STEP = 0.005, 3
LOOP_SEARCH = 0.8  # The rest is for the certificate.

# Safety
BARRIERS_AFTER_A_HIT = 2  # units of work, not a share: once a simulated solution has got unsafe

# The sets of unknowns, which are tried in turn
ONLY_SET, LAST_SET, EARLIER_SET = 0.95, 0.9, 0.6
MUCH_LARGER_SET = 0.25  # the energy set, where a far smaller one is still to come

# The ladder. In its first pass no rung may take long, or many of a solver's steps.
FIRST_PASS_RUNG, SECOND_PASS_RUNG = 0.15, 0.5
FIRST_PASS_STEPS = 1_500
REFINEMENT = 0.5  # of the design that won
SIMPLIFICATION, DROPPING_TERMS = 0.8, 0.7

# A goal that is to be least
FIRST_RUNG_OPTIMUM, ALL_ESTIMATES, ONE_ESTIMATE = 0.25, 0.5, 1 / 3

# prove
PROOF_ROUNDS = (0.4, 0.2, 0.35, 0.5, 0.7, 1)  # of rising effort
# A cold process first tries without a child: for this share, and at most the work of starting one.
COLD_ROUNDS, CHILD_START = 0.1, 0.5
PLAIN_ROUND = 0.5  # of a round, for identities about the facts as they were given
SIGN_LEMMA = 0.3  # units of work, not a share
ONE_CASE, SUBDIVISION = 0.6, 0.4
PROOF_FIRST_PASS, FIRST_PASS_ATTEMPT, SECOND_PASS_ATTEMPT = 0.8, 0.6, 0.8

# Optima, lower bounds and sums of squares
LOCAL_SEARCH, BOUND_SEARCH, BOUND_STEP = 0.25, 0.85, 0.8
FIRST_OPTIMUM, GUESSED_OPTIMUM, BACKED_OFF_OPTIMUM = 0.7, 0.3, 0.5
PRECISE_OPTIMUM = 0.8  # in high precision, once floating point has fallen short
SECOND_OPINION = 15  # units of work, not a share: in high precision, for a program that seems infeasible
ONE_PATTERN = 0.8  # a sparse form of a program, which a denser one may have to follow
NICER_OPTIMUM = 1  # units of work, not a share: for an exact optimum, once one within the tolerance is known
SQUARES, MOMENTS = 0.6, 0.8
SIDE_QUESTION = 3  # units of work, not a share: for proving a guessed bound, or finding a negative point

# Where two solvers may be tried
NEXT_SOLVER = 0.5  # It is tried only if its estimate is within this share.
SOLVER_TRIAL = 0.6  # of a first-order solver's estimate: if another's is less, it gets no trial at an optimum
WORK_PER_ALLOWED_STEP = 1e-3  # If the caller limits the steps, it must also be within this much for each.
