"""A PyMC model as the energy function: explored from nothing, and then to make the tree of a run exact.

The data tell the square of `root`, and only the prior its sign. The energy is that of PyMC's
unconstrained parameters, so the second coordinate is the log of sigma.
"""

import numpy as np
import pymc
import sublevel

y = np.array([0.2, 2.9, 1.6, 2.4])
with pymc.Model() as model:
    root = pymc.Normal("root", 0.3, 1)
    sigma = pymc.HalfNormal("sigma", 1)
    pymc.Normal("y", root**2, sigma, observed=y)

names = [variable.name for variable in model.value_vars]
logp_and_gradient = model.logp_dlogp_function(ravel_inputs=True)
logp_and_gradient.set_extra_values({})
landscape = sublevel.Model(
    energy=lambda x: -logp_and_gradient(x)[0], gradient=lambda x: -logp_and_gradient(x)[1], names=names
)

explored = sublevel.explore(landscape, budget=300_000)
print(explored)

with model:
    run = pymc.sample(
        3000, chains=4, cores=1, target_accept=0.9, random_seed=1, idata_kwargs={"include_transformed": True}
    )
exact = sublevel.tree(run, coordinates=names, model=landscape, budget=300_000)
print(exact)
