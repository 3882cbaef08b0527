"""The exact tree of a discrete landscape that is small enough to list."""

import numpy as np
from bup_reference import join_heights
from program import barriers, minima

TIE = 1e-8


class Enumeration:
    """`energy` maps every state to its energy, and `neighbours` gives a state's."""

    def __init__(self, energy, neighbours):
        self.energy, self.neighbours = energy, neighbours
        self.lowest = min(energy.values())
        self.merged = {}  # by a component's lowest state: that of the one it joined, and at what level
        names = {}
        for state in sorted(energy, key=energy.get):
            touched = {self.component(names[other], np.inf) for other in neighbours(state) if other in names}
            names[state] = min(touched, key=energy.get, default=state)
            self.merged.update(dict.fromkeys(touched - {names[state]}, (names[state], energy[state])))
        self.names = names

    def component(self, state, level):
        while state in self.merged and self.merged[state][1] <= level:
            state = self.merged[state][0]
        return state

    def deep_minima(self, window, depth):
        tops = {name: self.merged.get(name, (None, np.inf))[1] for name in set(self.names.values())}
        return [
            name
            for name in sorted(tops, key=self.energy.get)
            if self.energy[name] <= self.lowest + window and tops[name] - self.energy[name] > depth
        ]

    def heights(self, states):
        """The level at which each two states join."""
        heights = np.full((len(states), len(states)), np.inf)
        members = {}
        for i, state in enumerate(states):
            members.setdefault(self.names[state], []).append(i)
        for name, (lower, level) in self.merged.items():
            own, others = members.pop(name, []), members.setdefault(lower, [])
            heights[np.ix_(own, others)] = heights[np.ix_(others, own)] = level
            others += own
        return heights

    def check_leaves(self, tree, window=8, depth=0.1, most=2000):
        states = [tuple(node["x"]) for node in minima(tree)]
        wanted = [self.energy[state] for state in self.deep_minima(window, depth)[:most]]
        np.testing.assert_allclose([node["energy"] for node in minima(tree)], wanted, atol=1e-7, rtol=0)
        np.testing.assert_allclose([self.energy[state] for state in states], wanted, atol=1e-7, rtol=0)
        assert len({self.component(self.names[s], self.energy[s] + depth) for s in states}) == len(states)
        assert all(self.energy[other] > self.energy[s] - TIE for s in states for other in self.neighbours(s))

    def check_barriers(self, tree):
        """There is one tree, and each barrier is what it says. Returns each join's excess over the truth."""
        assert sum(node["parent"] is None for node in tree["nodes"]) == 1
        states = [tuple(node["x"]) for node in minima(tree)]
        true, found = self.heights(states), join_heights(tree)
        for node in barriers(tree):
            assert abs(self.energy[tuple(node["x"])] - node["energy"]) < 1e-7
            assert node["basis"] in ("verified", "upper_bound")
            assert node["basis"] == "upper_bound" or abs(true[tuple(node["sides"])] - node["energy"]) < 1e-7
        pairs = np.triu_indices(len(states), 1)
        excess = found[pairs] - true[pairs]
        assert (excess > -1e-7).all()
        return excess
