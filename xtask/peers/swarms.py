"""pygmo's and pyswarms' particle swarms on the fitness of nomakit's `pso`.

Both get the whole swarm scored in one NumPy call, which is their fastest way.
"""

import numpy as np
import pygmo
import pyswarms
from problem import Answer, Floats, Problem

PARTICLES = 100
ITERATIONS = 100
INERTIA = 0.7298
PULL = 1.49618
SPEED_LIMIT = 0.2


class Fitness:
    """Scores particles [p_1..p_N, alpha_1..alpha_N], and keeps the best feasible one."""

    def __init__(self, problem: Problem) -> None:
        count = problem.subchannels
        self.problem = problem
        self.strong, self.weak = problem.pair_gains()
        self.upper = np.repeat([problem.budget / count, 1.0], count)
        self.evaluations = 0
        self.best_value = 0.0
        self.best = np.zeros(2 * count)

    def costs(self, swarm: Floats) -> Floats:
        problem = self.problem
        power = swarm[:, : problem.subchannels]
        kept = power * swarm[:, problem.subchannels :]
        strong = problem.rate_per_nat * np.log(1 + kept * self.strong)
        weak = problem.rate_per_nat * np.log((1 + power * self.weak) / (1 + kept * self.weak))
        value: Floats = ((strong + weak) / (power + problem.circuit_power)).sum(axis=1)
        penalty: Floats = np.maximum(power.sum(axis=1) - problem.budget, 0) ** 2
        for rates in (strong, weak):
            short = np.maximum(problem.min_rate - rates, 0)
            penalty += np.einsum("ij,ij->i", short, short)

        self.evaluations += len(swarm)
        feasible_value = np.where(penalty == 0, value, 0)
        leader = feasible_value.argmax()
        if feasible_value[leader] > self.best_value:
            self.best_value, self.best = feasible_value[leader], swarm[leader].copy()
        return penalty - value

    def answer(self) -> Answer:
        if self.evaluations != PARTICLES * (ITERATIONS + 1):
            raise RuntimeError(f"the swarm made {self.evaluations} evaluations")
        power, share = self.best.reshape(2, -1)
        return Answer(self.problem.pairs, np.column_stack([share * power, (1 - share) * power]))


class PygmoProblem:
    """The methods that pygmo looks for."""

    def __init__(self, scorer: Fitness) -> None:
        self.scorer = scorer

    def __deepcopy__(self, memo: object) -> "PygmoProblem":
        # pygmo copies its problem freely; all copies have to report to the one scorer.
        return PygmoProblem(self.scorer)

    def get_bounds(self) -> tuple[Floats, Floats]:
        return np.zeros_like(self.scorer.upper), self.scorer.upper

    def fitness(self, position: Floats) -> Floats:
        return self.batch_fitness(position)

    def batch_fitness(self, positions: Floats) -> Floats:
        return self.scorer.costs(positions.reshape(-1, len(self.scorer.upper)))


def with_pygmo(problem: Problem, seed: int) -> Answer:
    fitness = Fitness(problem)
    batches = pygmo.bfe(pygmo.member_bfe())
    # Variant 1 is the update with an inertia weight, and neighbourhood 1 is the whole swarm.
    swarm = pygmo.pso_gen(
        gen=ITERATIONS,
        omega=INERTIA,
        eta1=PULL,
        eta2=PULL,
        max_vel=SPEED_LIMIT,
        variant=1,
        neighb_type=1,
        seed=seed,
    )
    swarm.set_bfe(batches)
    start = pygmo.population(PygmoProblem(fitness), size=PARTICLES, b=batches, seed=seed)
    pygmo.algorithm(swarm).evolve(start)
    return fitness.answer()


def with_pyswarms(problem: Problem, seed: int) -> Answer:
    fitness = Fitness(problem)
    # pyswarms draws from NumPy's global generator.
    np.random.seed(seed)
    swarm = pyswarms.single.GlobalBestPSO(
        PARTICLES,
        len(fitness.upper),
        {"w": INERTIA, "c1": PULL, "c2": PULL},
        bounds=(np.zeros_like(fitness.upper), fitness.upper),
        bh_strategy="nearest",
        velocity_clamp=(-SPEED_LIMIT * fitness.upper, SPEED_LIMIT * fitness.upper),
    )
    # Its first iteration scores the initial swarm.
    swarm.optimize(fitness.costs, ITERATIONS + 1, verbose=False)
    return fitness.answer()
