"""Standard Particle Swarm Optimisation 2011 (Zambrano-Bigiarini, Clerc and Rojas 2013), in a cube [0, width].

The names follow the equations of Bergerhoff, Weickert and Dar, in which all particles move at once.
"""

import numpy as np

from libc.math cimport INFINITY, log, sqrt
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from pcodec._core.native.pacing cimport pace

cdef double OMEGA = 0.7213475204444817  # 1 / (2 ln 2)
cdef double C = 1.1931471805599454  # 1/2 + ln 2

cdef enum:
    NORMALS = 4096

cdef float normals[NORMALS]  # single precision hides the last digits of log, in which C libraries differ


cdef inline uint64_t random_bits(uint64_t* state) noexcept nogil:
    """SplitMix64."""
    state[0] += 0x9E3779B97F4A7C15ULL
    cdef uint64_t z = (state[0] ^ (state[0] >> 30)) * 0xBF58476D1CE4E5B9ULL
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBULL
    return z ^ (z >> 31)


cdef inline double fraction(uint64_t bits) noexcept nogil:
    """From 0 up to 1, out of the low 24 bits."""
    return <int>(bits & 0xFFFFFF) * (1.0 / 16777216)


cdef inline double uniform(uint64_t* state) noexcept nogil:
    return fraction(random_bits(state))


cdef void draw_normals() noexcept:
    """Marsaglia's polar method. Each value is there with both signs, so directions have no bias."""
    cdef uint64_t state = 0
    cdef double u, v, square
    cdef int count = 0
    while count < NORMALS:
        u, v = 2 * uniform(&state) - 1, 2 * uniform(&state) - 1
        square = u * u + v * v
        if u != 0 and square < 1:
            normals[count] = <float>(u * sqrt(-2 * log(square) / square))
            normals[count + 1] = -normals[count]
            count += 2


draw_normals()


cdef class Landscape:
    """What a swarm minimises. A subclass overrides `energy`, or, in Python, `__call__`."""

    cdef double energy(self, const double* position, Py_ssize_t dimensions) except? -1 nogil:
        with gil:
            return self([position[d] for d in range(dimensions)])


cdef class Swarm:
    def __init__(self, particles, neighbours, iterations, patience, capacity, ordered, seed):
        self.particles, self.neighbours, self.iterations = particles, neighbours, iterations
        self.patience, self.ordered, self.state = patience, ordered, seed
        self.positions, self.velocities, self.bests = np.empty((3, particles, capacity))
        self.centre, self.direction = np.empty((2, capacity))
        self.energies = np.empty(particles)
        self.informants = np.empty((particles, neighbours), np.intp)

    def minimise(self, Landscape landscape not None, double width):
        cdef const double* best = self.search(landscape, self.centre.shape[0], width, NULL)
        return [best[d] for d in range(self.dimensions)]

    cdef const double* search(
        self, Landscape landscape, Py_ssize_t dimensions, double width, const double* start
    ) except NULL nogil:
        """The best position found. One particle begins at `start`, unless that is NULL."""
        cdef Py_ssize_t i, _iteration, leader = 0, stalled = self.patience
        cdef double record
        self.dimensions, self.width = dimensions, width
        for i in range(self.particles):
            scatter(self, i, start if i == 0 else NULL)
            leader = evaluate(self, landscape, i, leader)
        for _iteration in range(self.iterations):
            if stalled >= self.patience:
                choose_informants(self)
                stalled = 0
            record = self.energies[leader]
            for i in range(self.particles):
                accelerate(self, i, best_informant(self, i))
                advance(self, i)
            for i in range(self.particles):
                leader = evaluate(self, landscape, i, leader)
            stalled = 0 if self.energies[leader] < record else stalled + 1
        return &self.bests[leader, 0]


cdef inline void scatter(Swarm swarm, Py_ssize_t i, const double* start) noexcept nogil:
    cdef Py_ssize_t d
    for d in range(swarm.dimensions):
        swarm.positions[i, d] = start[d] if start else swarm.width * uniform(&swarm.state)
        swarm.velocities[i, d] = swarm.width * uniform(&swarm.state) - swarm.positions[i, d]
        swarm.bests[i, d] = swarm.positions[i, d]
    swarm.energies[i] = INFINITY


cdef inline void choose_informants(Swarm swarm) noexcept nogil:
    cdef Py_ssize_t i, k
    for i in range(swarm.particles):
        for k in range(swarm.neighbours):
            swarm.informants[i, k] = (random_bits(&swarm.state) >> 32) * <uint64_t>swarm.particles >> 32


cdef inline Py_ssize_t best_informant(Swarm swarm, Py_ssize_t i) noexcept nogil:
    cdef Py_ssize_t k, other, best = i
    cdef double least = swarm.energies[i]
    for k in range(swarm.neighbours):
        other = swarm.informants[i, k]
        best += (other - best) * (swarm.energies[other] < least)
        least = min(swarm.energies[other], least)
    return best


cdef inline void accelerate(Swarm swarm, Py_ssize_t i, Py_ssize_t informant) noexcept nogil:
    """v = omega v + H(g, |g - x|) - x, with g = (x + p + l) / 3. H's distance from g is uniform."""
    cdef const double* x = &swarm.positions[i, 0]
    cdef const double* own = &swarm.bests[i, 0]
    cdef const double* local = &swarm.bests[informant, 0]
    cdef double* v = &swarm.velocities[i, 0]
    cdef double* centre = &swarm.centre[0]  # g - x
    cdef double* direction = &swarm.direction[0]
    cdef double radius = 0, norm = 0
    cdef uint64_t bits, state = swarm.state
    cdef Py_ssize_t d
    for d in range(swarm.dimensions):
        bits = random_bits(&state)
        centre[d] = C / 3 * (fraction(bits) * (own[d] - x[d]) + fraction(bits >> 24) * (local[d] - x[d]))
        direction[d] = normals[(bits >> 48) % NORMALS]
        radius += centre[d] * centre[d]
        norm += direction[d] * direction[d]
    cdef double reach = uniform(&state) * sqrt(radius / norm)
    for d in range(swarm.dimensions):
        v[d] = OMEGA * v[d] + centre[d] + reach * direction[d]
    swarm.state = state


cdef inline void advance(Swarm swarm, Py_ssize_t i) noexcept nogil:
    """x += v. A coordinate that leaves the cube stops at the wall and turns back at half its speed."""
    cdef double* x = &swarm.positions[i, 0]
    cdef double* v = &swarm.velocities[i, 0]
    cdef double free, width = swarm.width
    cdef Py_ssize_t d
    for d in range(swarm.dimensions):
        free = x[d] + v[d]
        x[d] = min(max(free, 0.0), width)
        v[d] *= 1 - 1.5 * <int>(x[d] != free)


cdef inline void put_in_order(double* x, Py_ssize_t dimensions) noexcept nogil:
    """Insertion sort. A velocity stays with its rank, as the best positions do."""
    cdef Py_ssize_t d, place
    cdef double position
    for d in range(1, dimensions):
        position, place = x[d], d
        while place and x[place - 1] > position:
            x[place] = x[place - 1]
            place -= 1
        x[place] = position


cdef inline Py_ssize_t evaluate(
    Swarm swarm, Landscape landscape, Py_ssize_t i, Py_ssize_t leader
) except -1 nogil:
    """Update particle i's best position, and return the particle that leads the swarm after that."""
    cdef double* x = &swarm.positions[i, 0]
    if swarm.ordered:
        put_in_order(x, swarm.dimensions)
    cdef double energy = landscape.energy(x, swarm.dimensions)
    if energy < swarm.energies[i]:
        swarm.energies[i] = energy
        memcpy(&swarm.bests[i, 0], x, swarm.dimensions * sizeof(double))
    pace(&swarm.work, swarm.neighbours + <int64_t>swarm.dimensions * (4 + swarm.dimensions // 16))
    return i if energy < swarm.energies[leader] else leader
