"""The encoder's tuned numbers.

Unless its line says otherwise, each was swept alone, with `tools.bench`, for the least geometric mean of the
sizes within the time that its effort has. Those marked "fitted" are from a regression of the best setting
that a wide search found. Those marked "a guard" only keep an estimate from running away, and half or twice as
much does as well. The price is the squared error that a bit is worth, and a length is in samples a segment.
"""

from typing import NamedTuple

from pcodec._coders.guidance import Beam


class Effort(NamedTuple):
    allowance: int  # the work, in about nanoseconds a sample, within which other settings are tried
    slack: float  # the share of the budget that may be left over while there is time for another trial
    near: float  # the octaves by which the last sketch may miss the budget
    patience: int = 1_600_000  # the work up to which more than the usual corrections are made
    least_beam: int = 0
    trials: int = 1  # that the allowance must hold for a wider beam to be taken
    sweeps: int = 0  # of the plane search
    close: float = 0.058  # the share that may be left over in any case: 0.26 dB

    def exacting(self) -> "Effort":
        """For a search for a size, which has to come within 1.5% of it."""
        return self._replace(slack=0.008, near=0.02, close=0.012)

    def lenient(self, factor: float) -> "Effort":
        """For a block whose leftover is passed on, in a signal that is so many times as long."""
        slack, close = (max(min(share * factor, MOST_PASSED_ON), share) for share in (self.slack, self.close))
        return self._replace(slack=slack, close=close, patience=0)


FAST = Effort(allowance=0, slack=0.055, near=0.5)
EFFORTS = {
    1: Effort(allowance=0, slack=0.04, near=0.2),
    2: Effort(allowance=260, slack=0.03, near=0.35, patience=12_000_000, sweeps=4),
    3: Effort(allowance=3800, slack=0.008, near=0.1, patience=12_000_000, least_beam=2, trials=2, sweeps=6),
}

# Work, in about nanoseconds. Fitted to timings; unlike those, a count is the same in every run.
FAST_WORK, QUICK_WORK, SWARM_WORK = 3, 8, 1500  # a sample, for each segmenter
SEARCH_WORK, PLANE_WORK = 25, 600  # a sample, for each search
BEAM_WORK = (1500, 2300, 3800, 11000)  # more a sample for each of the beams, where the length is 1
WORK_DISCOUNT = 0.75  # the power of the length by which that falls
LONGEST_BOUND_LENGTH = 200  # beyond which it falls no further under a bound
ROUNDING_WORK, CODING_WORK = 15, 600  # a piece that is rounded, and a segment in the series coder
TRIAL_WORK = 150_000  # a trial, whatever its size
PLANE_ALLOWANCE = 1.5  # times the usual one, for pictures
LONG_SIGNAL = 1 << 22  # samples, beyond which the work for a wider beam grows only with the root of the size

# The worst case of rate control, which docs/algorithms.md states. More gained under 0.1%.
MOST_SKETCHES = 7
USUAL_TRIALS, MOST_TRIALS = 6, 24  # corrections; the second for small blocks
LONG_WAIT = 200_000_000  # work after which a late correction that saves nothing is the last
TIGHTENINGS = (2**-1, 2**-2, 2**-4, 2**-8, 2**-16)  # of the price, one after another, as the last resort

# The first look. Steps are in roots of the mean squared error allowed.
DENSE_STEP = 3.45  # the root of 12: rounding then uses up the budget
DENSE_PRICE = 0.12  # in squared steps: the slope of a fine quantiser, ln 2 / 6
DENSE_DENSITY = 3.3  # octaves by which the segmenter's price is lower there
DEAD_ZONE_GAIN = 0.97  # the share of the budget that rounding whole samples may take
WHOLE_EXCESS = 0.7  # over a whole step, so that small corrections keep it
EXACT_PRICE = 4  # times the usual price, where the step is 1 and only merging can use the budget
DENSE_LENGTH = 2.4  # a signal is dense below this
DENSE_BOUND_LENGTH = 1.6  # the same under a bound
SPARSE_BOUND_LENGTH = 12  # above this a probe says too little under a bound
BLIND_BOUND_LENGTH = 100  # and above this it misleads a quick method about the step
LEAST_MOVING = 0.25  # a guard on the share of a signal that moves
SPARSE_STEP, FAST_SPARSE_STEP = 1.6, 2.3
SPARSE_PRICE = 1.3  # in the error allowed times the length; fitted
LEAST_EXPLAINED = 0.1  # a guard on the share of the variance that the levels carry

# How a signal answers to the price: the powers of its factor with which the error and the best step grow.
DENSE_ANSWER = 1.0, 0.5, 0.5  # the error, the step upwards, and downwards; by theory
COARSE_WHOLE_ANSWER = 0.3, 0.0, 0.1
SPARSE_ANSWER = 0.45, 0.1, 0.25  # fitted
ELASTICITY, QUICK_ELASTICITY = 0.42, 0.15  # of the error, when only the quantiser's price changes; fitted

# Finding the price from sketches. All are guards.
LEAST_SKETCH_ERROR = 1 / 16  # of the budget
STEEPEST, FLATTENING = 1.5, 3  # the most elasticity, and by how much it may fall at once
STRIDES = -8, 5  # octaves of price at once
SKETCH_MARGIN = 0.15  # of a bracket, from its ends
NARROW = 0.1  # octaves: across such a bracket the error leaps
FIRST_ERRORS, FIRST_FACTORS = (0.5, 2), (0.6, 1.5)  # what is made up for between the last sketch and a trial

# From a sketch's setting to a search's. Fitted.
SHORT_SHARE, SHORT_WITNESSES = 0.6, 256  # the segments that settle the step, and how many are looked at
DENSE_SEARCH_STEP, DENSE_SEARCH_DISCOUNT, DENSE_SEARCH_PRICE = 3.6, 0.35, 1.3
SEARCH_STEP, SEARCH_DISCOUNT, SEARCH_PRICE = 2.5, 0.15, 1.25
WIDEST_STEP = 2.5  # times the sketch's
PLANE_STEP, PLANE_PRICE, WIDEST_PLANE_STEP = 2.2, 0.8, 3.4
TRELLIS_LENGTH = 5  # below this the trellis pays
ONE_CHOICE_LENGTH = 1.9  # below this, under a bound, a second level for each sample does not
PLANE_ROWS = 8  # from so many on, the plane coder is tried first

# Correcting a trial.
EVEN_SHARE = 0.05  # of a plan that is spread evenly, so that no stretch is without a budget
TRUST = 4  # a guard: the most that a measured ratio of errors counts for, either way
SMALL_FACTORS = 0.5, 2  # for the price, which keep the grid
LARGE_FACTORS = 1 / 32, 16  # a guard
BETWEEN = 0.2, 0.7  # a guard on where a bracket is tried
TOSS_UP, TOSS_UP_BYTES = 1.03, 2  # by which a result far under the budget has to be smaller than a near one
LATE_CORRECTIONS = 2  # for a promising trial that misses, when another already will do
GRIP = 3  # times firmer on the drift after each trial that was not faithful
SLIGHT_DRIFT = 10  # leeways, which a slightly finer grid puts right the first time
SLIGHTLY_FINER, FINER = 0.85, 0.5
FINER_OCTAVES = 1, 1, 3  # for the strands at fault: the first time, the second, and from then on
SHARED_FAULTS = 4  # up to which all strands may get the finer grid
STUBBORN_FAULTS, STUBBORN_PRICE = 2, 0.25  # after so many, the price falls by this factor each time
BOUND_PRICE = 8  # in squared bounds: what it starts from where errors were free

# Trying other settings.
EXPLORING = 0.8  # the share of the allowance for that
PLACE_TRIALS = 3  # that must fit in the allowance for it to be done on the signal itself, and not on a probe
LARGEST_IN_PLACE = 1 << 19  # samples
PROBE, PICTURE_PROBE, LARGEST_PROBE = 1 << 12, 1 << 16, 1 << 19  # samples: the least two, and the most
PROBE_SHARE = 32  # the first look is at one sample in so many
PROBE_TRIALS, LARGEST_PROBE_SHARE = 6, 0.25  # that a probe's size leaves time for, and the most of the signal
STRIDE, BOUND_STRIDE, DENSITY_STRIDE = 0.6, 1.0, 2  # octaves of a move
MOST_REPEATS, NEEDED_REPEATS = 4, 2  # of one that helps; the second whatever the allowance, if it is needed
RIVALS, RIVAL_SPANS = 64, (0.3, 0.8, 1.6)  # settings nearby, and the octaves within which their steps lie
ROTATION_FAVOUR = 1.1  # rotated channels keep theirs unless it costs this much
PLANE_FAVOUR = 0.85  # the plane coder learns slowly, so a whole picture takes this much of its probe's rate
FAULT_PENALTY = 1.2  # on the size of a trial that is not faithful
EXCESS_WORTH, LEFTOVER_WORTH = 1.3, 0.7  # of the price, for error over and under the budget
MOST_LEFTOVER = 0.25  # a guard: the share of the bits that leftover error may be worth

# From block to block.
FEW_SEGMENTS = 1000  # in a block, which may then end well under its budget
MOST_PASSED_ON = 0.4  # of its budget
LEAST_SHARE = 0.01  # of an even one
LESSON_PRICES, LESSON_CORRECTIONS = (1, 1e4), (0.25, 4)  # guards

# Places for cuts, in prices.
GATHERING, QUICK_GATHERING = 0.08, 0.05  # the error within a piece; the second in penalties
USUAL_SEGMENT, QUICK_SEGMENT, SWARM_SEGMENT = 5.0, 5.5, 1.0  # the penalty for a segment
FAST_JUMP = 2.5  # the square of the variation between two cuts of Dar-Bruckstein

# Levels.
RELUCTANCE, FAST_RELUCTANCE = 1.0, 1.5  # bits that rounding gives up to keep a level
FRACTION_LENGTH = 17.0  # from which a segment has a fraction, where the price is a squared step; fitted
FINEST_WHOLE_TRELLIS = 2.2  # the least step of whole samples for the trellis
BEAMS = (
    Beam(4, 2, 1, 2, 4, 0.5, 1),
    Beam(8, 4, 1, 2, 9, 1.0, 1),
    Beam(16, 6, 1, 3, 11, 0.8, 2),
    Beam(48, 16, 3, 10, 14, 0.6, 2),
)
TRELLIS_BEAMS = (
    Beam(4, 1, 1, 2, 6, 0.4, 1),
    Beam(8, 2, 1, 4, 7, 0.5, 1),
    Beam(16, 2, 1, 5, 10, 0.5, 2),
    Beam(48, 6, 3, 12, 14, 0.6, 2),
)

# Faithfulness.
LEAST_FIRMNESS, FIRMNESS = 1.0, 0.002  # bits for a drift of a whole leeway, and more for each piece
PIECES_PER_CUT = 3  # that a search has, for the same firmness in rounding
SIGNED_CORRIDOR = 3  # leeways, once a strand with both signs has drifted too far
ZERO_MARGIN = 0.5  # steps below zero at which the plane search aims for a pinned sample
DRIFT_LENGTHS = 8  # rounding looks for swings if a segment is over this part of the length that can drift
SWING = 1.7  # leeways by which the samples may swing within a segment
SWING_LEEWAYS, SWING_BITS = (
    3,
    30,
)  # the drift between two turns that make up for a coarse level, and their cost

# The series coder in quick methods.
SERIES_LENGTH = 128  # samples that are filled in while it decodes a segment; timed
SERIES_SETUP = 50  # segments that it decodes in the time that it takes to start; timed
MOST_SLOWDOWN, HASTE = 2.5, 0.35  # of a decode, and the power of that by which the size has to fall

# Periods. These only decide whether folding is tried.
PERIOD_SPAN, LEAST_PERIOD_SPAN = 1 << 13, 128  # samples that are looked at: enough for a day in minutes
PERIOD_WITNESSES = 2048  # pairs of samples by which the saving is guessed
LEAST_REPEATS = 4
LARGE_CHANGE = 4  # steps, beyond which changes all count about the same
LEAST_CORRELATION = 0.25  # of the changes a period apart
ALIKE_CORRELATION = 0.85  # of the strongest: a shorter lag that has this much is the period
PERIOD_SHARE, PERIOD_BITS = 0.85, 0.4  # folding has to promise this share of the bits, or so many fewer
CLEAN_BITS = 0.25  # a sample, below which repeats count as clean
