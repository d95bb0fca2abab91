"""The seven steps of Shertzer et al. (2008) as printed: slow, and sharing no code with the product.

Each trial target draws catches, finds each replicate's F by bisection, and integrates Equation 2.
"""

import numpy as np
from scipy import optimize, stats


def annual_catch_targets(
    population, f_limit, p_star, implementation_cv, f_limit_cv, years, size, seed
):
    generator = np.random.default_rng(seed)
    m = np.array(population.natural_mortality)
    landed, discarded = (
        np.array(population.landings_selectivity),
        np.array(population.discard_selectivity),
    )
    weight = landed * population.landings_weight + discarded * population.discard_weight
    model = population.recruitment
    limit = stats.lognorm(np.sqrt(np.log(1 + f_limit_cv**2)), scale=f_limit)

    def total_mortality(f):
        return m + np.outer(f, landed + discarded)

    def f_that_yields(numbers, catches):
        low, high = np.zeros(size), np.full(size, 10.0)
        for _ in range(22):
            f = (low + high) / 2
            z = total_mortality(f)
            short = f * (numbers * weight * (1 - np.exp(-z)) / z).sum(axis=1) < catches
            low, high = np.where(short, f, low), np.where(short, high, f)
        return (low + high) / 2

    # 1. Initialise N replicates.
    numbers = population.numbers * generator.lognormal(0, model.sigma, (size, len(m)))
    targets = []
    for _ in range(years):  # 7. Repeat for T years.
        error = np.maximum(generator.normal(1, implementation_cv, size), 1e-6)

        def excess_risk(target, numbers=numbers, error=error):
            catches = target * error  # 2. Draw catches about a trial target.
            f = f_that_yields(numbers, catches)  # 3. Find each replicate's F.
            return limit.cdf(f).mean() - p_star  # 4. Equation 2.

        # 5. Adjust the target until P = P*.
        target = optimize.brentq(excess_risk, 0, np.mean(numbers @ weight), rtol=1e-4)
        targets.append(target)

        # 6. Project each replicate one year.
        z = total_mortality(f_that_yields(numbers, target * error))
        spawners = (numbers * np.exp(-z * population.spawn_time)) @ population.reproductive_output
        h, r0 = model.steepness, model.r0
        curve = 0.8 * r0 * h * spawners / (0.2 * r0 * model.phi0 * (1 - h) + (h - 0.2) * spawners)
        alive = numbers * np.exp(-z)
        recruits = curve * generator.lognormal(0, model.sigma, size)
        numbers = np.column_stack([recruits, alive[:, :-2], alive[:, -2] + alive[:, -1]])
    return targets
