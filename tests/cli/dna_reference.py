"""Section 5 of the paper, as plainly as it can be written."""

import json
from itertools import combinations
from math import comb, log

import numpy as np
from enumeration import Enumeration
from program import succeed
from scipy.optimize import linear_sum_assignment
from scipy.special import gammaln, logsumexp


def segment(folder, text, *options, **more):
    """Runs `segment` into folder/tree.h5, and gives its JSON."""
    (folder / "dna.fa").write_bytes(text if isinstance(text, bytes) else text.encode())
    return json.loads(
        succeed("segment", folder / "dna.fa", *options, "-o", folder / "tree.h5", "-json", **more)
    )


def simulate(seed, lengths, concentration=1):
    rng = np.random.default_rng(seed)
    return "".join(
        "".join(rng.choice(list("ACGT"), n, p=rng.dirichlet([concentration] * 4))) for n in lengths
    )


def distance(a, b, length):
    """Through a general matching solver."""
    labels = [np.searchsorted(cuts, np.arange(1, length + 1), side="right") for cuts in (a, b)]
    overlap = np.zeros((len(a) + 1, len(b) + 1))
    np.add.at(overlap, tuple(labels), 1)
    return length - overlap[linear_sum_assignment(overlap, maximize=True)].sum()


class Posterior:
    """A state is a tuple of change points, counted from 1."""

    def __init__(self, sequence, most, dirichlet=1):
        self.length, self.most = len(sequence), most
        seen = np.array([[sequence[:end].count(base) for base in "ACGT"] for end in range(self.length + 1)])
        self.piece = np.full((self.length + 1, self.length + 1), np.inf)
        for start in range(self.length):
            counts = seen[start + 1 :] - seen[start] + dirichlet
            log_beta = gammaln(counts).sum(1) - gammaln(counts.sum(1))
            self.piece[start, start + 1 :] = 4 * gammaln(dirichlet) - gammaln(4 * dirichlet) - log_beta
        self.prior = np.array([log((most + 1) * comb(self.length - 1, cuts)) for cuts in range(most + 1)])

    def energy(self, state):
        edges = [0, *(point - 1 for point in state), self.length]
        return self.prior[len(state)] + sum(self.piece[a, b] for a, b in zip(edges, edges[1:], strict=False))

    def by_cut_count(self, combine, temperature=1):
        """Equation 9: the log weights of all segmentations with 0, 1, ... change points, combined."""
        sums = [-self.piece[0] / temperature]
        while len(sums) <= self.most:
            sums.append(combine(sums[-1][:, None] - self.piece / temperature, axis=0))
        return np.array(sums)[:, -1] - self.prior / temperature

    def log_z(self, temperature=1):
        return logsumexp(self.by_cut_count(logsumexp, temperature))

    def lowest(self):
        return -self.by_cut_count(np.max).max()

    def neighbours(self, state):
        """What results from giving one position to a segment beside it, or to a new one."""
        edges, found = {1, *state, self.length + 1}, set()
        for position in {edge + side for edge in edges for side in (-1, 0)} - {0, self.length + 1}:
            for new in ({position}, {position + 1}, {position, position + 1}):
                found.add(tuple(sorted((edges - {position, position + 1} | new) - {1, self.length + 1})))
        return [other for other in found - {state} if len(other) <= self.most]

    def states(self):
        return [
            state for cuts in range(self.most + 1) for state in combinations(range(2, self.length + 1), cuts)
        ]

    def enumerate(self):
        return Enumeration({state: self.energy(state) for state in self.states()}, self.neighbours)
