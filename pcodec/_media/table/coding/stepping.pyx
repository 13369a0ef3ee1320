"""Rounds short lanes to levels, each lane to its own target, without a return to Python between trials.

A lane's values are low + min(level * step, span), in whole units. A trial is a Viterbi search among the few
levels beside each sample, for the least error + price * changes + grip * drift^2.
"""

import numpy as np

from libc.math cimport INFINITY, ceil, fabs, floor, log2, sqrt
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy, memset

cdef enum:
    STATES = 4  # the levels that a sample may take
    ZEROS = 32
    LONG = 1024  # a longer lane takes its first setting from an excerpt
    EXCERPTS = 8  # would make the whole lane
    MOST_TRIALS = 16  # while none has met the target

cdef double TOTAL = 0.002 * 0.999, STRETCH = 5  # as in _encoder/lossy/strands.py
cdef double EXACT_MARGIN = 1.1
# These were chosen on real series. Steps are in roots of the mean squared error allowed, and prices in
# squared steps. The coarse grid suits a lane that moves all the time, and the fine one a lane that rests.
cdef double[2] STEPS = [3.1, 1.5]
cdef double[2] PRICES = [0.12, 1.5]
cdef double[2] SHARES = [1, 3]  # of the widest step that a bound allows
cdef double GRIP = 0.3  # in steps over the leeway
cdef double BOUND_PRICE = 100, BOUND_GRIP = 0.5  # without a budget, errors hardly count
cdef double[2] NEAR = [0.88, 0.7]  # of the budget, beyond which a short and a long lane get no more trials
cdef int[2] TRIALS = [6, 2]


cdef struct Lane:
    const double* x
    uint8_t* pins  # the samples that have to stay 0
    uint8_t* trail  # a bit for each state that kept its level, and above those the best state before
    int64_t size
    double low, span, budget, bound, leeway
    int64_t* levels  # of the best trial
    int64_t* spare


cdef struct Trial:
    double step, price, grip, error, bits
    bint is_level


cdef inline int64_t first_level(Lane* lane, int64_t at, double inverse) noexcept nogil:
    return <int64_t>((lane.x[at] - lane.low) * inverse) - 1


cdef bint search(Lane* lane, Trial* trial, int64_t* levels) noexcept nogil:
    """False if some sample has no level within the bound."""
    cdef double[3 * STATES] costs, drifts  # the middle third is in use, and the rest is out of reach
    cdef double[STATES] new_costs, new_drifts
    cdef double step = trial.step, inverse = 1 / step, grip = trial.grip, price = trial.price
    cdef double span = lane.span, bound = lane.bound, cost = price, drift = 0
    cdef double x, value, gap, error, highest, least, moving, staying, moved, stayed
    cdef int64_t first = -2 * STATES, best = 0, at, state, old, level, flags
    cdef bint stays
    for state in range(3 * STATES):
        costs[state], drifts[state] = INFINITY, 0
    for at in range(lane.size):
        x, level = lane.x[at] - lane.low, first_level(lane, at, inverse)
        old, first = STATES + max(min(level - first, STATES), -STATES), level
        flags, least, highest = best << STATES, INFINITY, 0 if lane.pins[at] else span + step - 1
        for state in range(STATES):
            value = (first + state) * step
            gap = min(value, span) - x
            error = gap * gap if (value >= 0) & (value <= highest) & (fabs(gap) <= bound) else INFINITY
            moved, stayed = drift + gap, drifts[old + state] + gap
            moving, staying = cost + grip * moved * moved, costs[old + state] + grip * stayed * stayed
            stays = staying <= moving
            new_costs[state] = error + (costs[old + state] if stays else cost)
            new_drifts[state], flags = stayed if stays else moved, flags | stays << state
            error += min(staying, moving)
            best, least = state if error < least else best, min(error, least)
        if least == INFINITY:
            return False
        for state in range(STATES):
            costs[STATES + state], drifts[STATES + state] = new_costs[state], new_drifts[state]
        cost, drift, lane.trail[at] = new_costs[best] + price, new_drifts[best], flags
    for state in range(STATES):
        if fabs(drift) > lane.leeway >= fabs(drifts[STATES + state]) and costs[STATES + state] < INFINITY:
            best, drift = state, 0
    level = first + best
    for at in range(lane.size - 1, 0, -1):
        levels[at], flags = level, lane.trail[at]
        stays, first = flags >> (level - first) & 1, first_level(lane, at - 1, inverse)
        level = level if stays else first + (flags >> STATES)
    levels[0] = level
    return True


cdef double bits_of(const int64_t* levels, int64_t size) noexcept nogil:
    """A guess: the entropy of the places of the changes, and the logarithms of their sizes."""
    cdef double changes = 0, product = 1, bits = 0, share
    cdef int64_t at
    for at in range(1, size):
        changes += levels[at] != levels[at - 1]
        product *= max(fabs(<double>(levels[at] - levels[at - 1])), 1)
        if product > 1e200:
            bits, product = bits + log2(product), 1
    share = (changes + 0.5) / (size + 1)
    return 1.3 * (bits + log2(product)) + changes * (1.5 - log2(share)) - (size - changes) * log2(1 - share)


cdef void measure(Lane* lane, Trial* trial, const int64_t* levels) noexcept nogil:
    cdef double gap, drift = 0, least = 0, most = 0
    cdef int64_t at
    trial.error, trial.bits = 0, bits_of(levels, lane.size)
    for at in range(lane.size):
        gap = min(levels[at] * trial.step, lane.span) - (lane.x[at] - lane.low)
        trial.error += gap * gap
        drift += gap
        least, most = min(least, drift), max(most, drift)
    trial.is_level = fabs(drift) <= lane.leeway and (lane.low < 0 or most - least <= STRETCH * lane.leeway)


cdef void settle(Lane* lane, Trial trial, Trial* best) noexcept nogil:
    """Corrects a trial until it is near the budget. What beats the best so far takes its place."""
    cdef double under = 0, over = INFINITY  # prices
    cdef bint is_long = lane.size > LONG
    cdef int64_t number
    for number in range(MOST_TRIALS):
        if (number >= TRIALS[is_long] and best.step) or not search(lane, &trial, lane.spare):
            return
        measure(lane, &trial, lane.spare)
        if trial.error > lane.budget:
            if trial.bits > best.bits:
                return
            over = trial.price
        elif trial.is_level:
            if trial.bits < best.bits:
                best[0] = trial
                memcpy(lane.levels, lane.spare, lane.size * sizeof(int64_t))
            if lane.budget == INFINITY or trial.error >= NEAR[is_long] * lane.budget:
                return
            under = trial.price
        else:
            trial.grip *= 5
            trial.step = max(floor(0.8 * trial.step), 1) if number % 2 else trial.step
            continue
        if under:
            trial.price = sqrt(under * over) if over < INFINITY else 3 * under
        elif trial.price > 2 * PRICES[0] * trial.step * trial.step:
            trial.price /= 3
        else:
            trial.step = max(floor(trial.step * min(0.97 * sqrt(lane.budget / trial.error), 0.95)), 1)
            trial.price, over = trial.price / 1.5, INFINITY


cdef void survey(Lane* lane, bint faithful) noexcept nogil:
    cdef double low = INFINITY, high = -INFINITY, mass = 0
    cdef int64_t at, start = 0
    for at in range(lane.size):
        low, high, mass = min(low, lane.x[at]), max(high, lane.x[at]), mass + fabs(lane.x[at])
    lane.low, lane.span = ceil(low), floor(high) - ceil(low)
    lane.leeway = TOTAL * mass if faithful else INFINITY
    memset(lane.pins, False, max(lane.size, 0))
    for at in range(lane.size + 1 if faithful and low == 0 else 0):
        if at == lane.size or lane.x[at]:
            if at - start >= ZEROS or not start or at == lane.size:  # they may go on in another group
                memset(lane.pins + start, True, at - start)
            start = at + 1


cdef Trial explore(Lane* lane, bint is_whole) noexcept nogil:
    """The best trial. Its step is 0 if none met the target."""
    cdef Trial best = Trial(0, 0, 0, 0, INFINITY, False), trial
    cdef Lane excerpt = lane[0]
    cdef double step, price, grip, before = 0, widest = 2 * lane.bound + is_whole
    cdef int64_t grid
    if lane.size > LONG and lane.budget < INFINITY:
        excerpt.size = min(lane.size // EXCERPTS, LONG)
        excerpt.x, excerpt.pins = lane.x + lane.size // 2, lane.pins + lane.size // 2
        excerpt.budget *= <double>excerpt.size / lane.size
        trial = explore(&excerpt, is_whole)
        if trial.step and trial.error >= NEAR[1] * excerpt.budget:  # else it was too calm to tell
            settle(lane, trial, &best)
            if best.step:
                return best
    for grid in range(2):
        step = min(STEPS[grid] * sqrt(lane.budget / lane.size), widest / SHARES[grid], lane.span)
        step = max(floor(step), 1)
        price = (PRICES[grid] if lane.budget < INFINITY else BOUND_PRICE) * step * step
        grip = (GRIP if lane.budget < INFINITY else BOUND_GRIP) * step / lane.leeway
        if step != before:
            settle(lane, Trial(step, price, grip, 0, 0, False), &best)
        before = step
    return best


cdef double fit(Lane* lane, bint is_whole, bint faithful) noexcept nogil:
    """The step, or 0."""
    cdef Trial best = explore(lane, is_whole) if lane.span > 0 else Trial(0, 0, 0, 0, INFINITY, False)
    cdef int64_t at
    if is_whole:
        for at in range(lane.size):
            lane.spare[at] = <int64_t>(lane.x[at] - lane.low)
        if bits_of(lane.spare, lane.size) <= (EXACT_MARGIN if faithful else 1) * best.bits:
            memcpy(lane.levels, lane.spare, lane.size * sizeof(int64_t))
            return 1
    return best.step


def fit_lanes(
    const double[::1] x, const int64_t[::1] edges, const double[::1] budgets, double bound, bint is_whole,
    bint faithful,
):
    """The levels, and each lane's low, span and step. Lanes are not empty. If the samples are whole, so is
    the bound. A step of 0 means that the lane has no result."""
    cdef int64_t[::1] levels = np.zeros(x.shape[0], np.int64), spare = np.empty(x.shape[0], np.int64)
    cdef int64_t[:, ::1] grids = np.empty((budgets.shape[0], 3), np.int64)
    cdef uint8_t[::1] pins = np.empty(x.shape[0], np.uint8), trail = np.empty(x.shape[0], np.uint8)
    cdef Lane lane
    cdef int64_t number
    lane.pins, lane.trail, lane.spare, lane.bound = &pins[0], &trail[0], &spare[0], bound
    with nogil:
        for number in range(budgets.shape[0]):
            lane.x, lane.levels = &x[edges[number]], &levels[edges[number]]
            lane.size, lane.budget = edges[number + 1] - edges[number], budgets[number]
            survey(&lane, faithful)
            grids[number, 2] = <int64_t>fit(&lane, is_whole, faithful)
            grids[number, 0], grids[number, 1] = <int64_t>lane.low, <int64_t>lane.span
    return np.asarray(levels), np.asarray(grids)
