"""Prints draws like those of a hierarchical model with two modes: mu, log_tau, and 100 group effects."""

import math
import random

GROUPS = 100

random.seed(1)
print(",".join(["mu", "log_tau", *(f"effect{group}" for group in range(GROUPS))]))
for _ in range(4000):
    log_tau = random.gauss(0.5, 0.3) if random.random() < 0.7 else random.gauss(-1.5, 0.5)
    mu = random.gauss(2 + log_tau / 2, 0.2)
    effects = (random.gauss(mu, math.exp(log_tau)) for _ in range(GROUPS))
    print(",".join(f"{value:.5g}" for value in (mu, log_tau, *effects)))
