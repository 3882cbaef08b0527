"""The text that samplers write: signs, factors, warm-up, derived columns and companion files."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reading import normal_draws, read, refused, weights, write_table

X, ENERGY = normal_draws()
COUNTS = np.arange(len(X)) % 4 + 1


def stan_file(path, energy, warm_up=0, marked=True):
    values = np.column_stack([-energy, energy + 1, X, X.sum(axis=1)])
    rows = [",".join(f"{v:.8g}" for v in row) + "\n" for row in values]
    settings = (
        f"num_warmup = {2 * warm_up - 1}\n#   save_warmup = {'true' if warm_up else 'false (Default)'}\n"
    )
    mark = "# Adaptation terminated\n# Diagonal elements of inverse mass matrix:\n# 1.2, 9e-05\n"
    path.write_text(
        f"# stan_version_major = 2\n# method = sample (Default)\n#   {settings}#   thin = 2\n"
        "lp__,energy__,eta.1,eta.2,temperature\n"
        f"{''.join(rows[:warm_up])}{mark * marked}{''.join(rows[warm_up:])}"
        "# \n#  Elapsed Time: 1 seconds (Warm-up)\n"
    )
    return path


def test_cmdstan(tmp_path):
    files = stan_file(tmp_path / "1.csv", ENERGY, 10), stan_file(tmp_path / "2.csv", ENERGY, 5, marked=False)
    rows = read(tmp_path, *files, "-coordinates", "eta", ranks=3)
    assert_array_equal(rows.x, np.vstack([X[10:], X[5:]]))
    assert_array_equal(rows.energy, np.hstack([ENERGY[10:], ENERGY[5:]]))
    assert_array_equal(rows.chain, [0] * 50 + [1] * 55)
    assert "Jacobian" in rows.notes and "15 rows of warm-up" in rows.notes
    for path, reason in zip(files, ("transformed", "determined"), strict=True):
        rows = read(tmp_path, path)
        assert rows.names == ["eta.1", "eta.2"] and f"temperature ({reason}" in rows.notes


def test_cmdstan_faults(tmp_path):
    assert "lp__ is 0" in refused(tmp_path, stan_file(tmp_path / "fixed.csv", 0 * ENERGY))
    (tmp_path / "joined.csv").write_text(2 * stan_file(tmp_path / "1.csv", ENERGY, 10).read_text())
    assert "one by one" in refused(tmp_path, tmp_path / "joined.csv")


def test_draws_exported_from_r(tmp_path):
    index = np.arange(60)
    header = "lp__,a,b,.chain,.iteration,.draw"
    rows = read(
        tmp_path,
        write_table(tmp_path / "t.csv", header, -ENERGY, X, index // 30, index % 30, index, delimiter=","),
    )
    assert_array_equal(rows.x, X)
    assert_array_equal(rows.chain, index // 30)


def test_plumed(tmp_path):
    header = "#! FIELDS time phi d ene metad.bias\n#! SET min_phi -pi\n#! SET max_phi pi"
    path = write_table(tmp_path / "COLVAR", header, np.arange(60), X, 2.5 * ENERGY, X[:, 0])
    path.write_text(2 * path.read_text())
    rows = read(tmp_path, path, "-energy", "ene", "-kt", 2.5)
    assert rows.names == ["phi", "d"] and "-bias metad.bias" in rows.warnings
    assert_allclose(rows.energy, np.tile(ENERGY, 2))
    assert_allclose(rows.period, [2 * np.pi, 0])
    assert "-kt" in refused(tmp_path, path, "-energy", "ene")
    both = write_table(tmp_path / "METAD", "#! FIELDS a b ene m.bias m.rbias", X, ENERGY, X)
    assert "-bias m.rbias" in read(tmp_path, both, "-energy", "ene", "-kt", 1, "-bias", "m.bias").warnings
    path.write_text(path.read_text() + "#! FIELDS time d phi ene metad.bias\n0 1 2 3 4\n")
    assert "line 127: the fields change" in refused(tmp_path, path, "-energy", "ene", "-kt", 2.5)


def test_getdist_as_it_saves_itself(tmp_path):
    from getdist import MCSamples

    chain = MCSamples(
        samples=X, weights=COUNTS, loglikes=ENERGY, names=["a", "b"], ranges={"b": (-5, 5, "periodic")}
    )
    chain.addDerived(X.sum(axis=1), "total")
    chain.saveAsText(str(tmp_path / "run"), chain_index=0)
    rows = read(tmp_path, tmp_path / "run_1.txt")
    assert rows.names == ["a", "b"] and "total (derived)" in rows.notes
    assert_allclose(rows.energy, ENERGY)
    assert_allclose(weights(rows), COUNTS / COUNTS.sum())
    assert_array_equal(rows.period, [0, 10])
    (tmp_path / "run.paramnames").write_text("a\nb\n")
    assert "names 2" in refused(tmp_path, tmp_path / "run_1.txt")


@pytest.mark.parametrize("temperature", [1, 1.25])
def test_cobaya(tmp_path, temperature):
    header = "#   weight minuslogpost a b total minuslogprior minuslogprior__0 chi2 chi2__like"
    prior = np.full(60, 2.0)
    columns = COUNTS, ENERGY / temperature, X, X.sum(axis=1), prior, prior, 2 * (ENERGY - 2), 2 * (ENERGY - 2)
    path = write_table(tmp_path / "run.1.txt", header, *columns, form="%.8g")
    (tmp_path / "run.updated.yaml").write_text(
        "likelihood:\n  total:\n    prior: 1\nparams:\n  a:\n    prior:\n      min: -4\n      max: 4\n"
        "    periodic: true\n  b:\n    prior:\n      dist: norm\n  total:\n    derived: true\n"
        "sampler:\n  mcmc:\n"
    )
    rows = read(tmp_path, path)
    expected = COUNTS * np.exp(-ENERGY * (1 - 1 / temperature))
    assert rows.names == ["a", "b"]
    assert_allclose(rows.energy, ENERGY, rtol=1e-7)
    assert_allclose(weights(rows), expected / expected.sum(), rtol=1e-6)
    assert_array_equal(rows.period, [8, 0])


@pytest.mark.parametrize(
    "prior, period",
    [
        ("\n    - -4\n    - 4.5", 8.5),
        ("{dist: uniform, loc: -4, scale: 9}", 9),
        ("*box", 10),
        ("{dist: norm, scale: 2}", None),
    ],
)
def test_each_form_of_a_cobaya_prior(tmp_path, prior, period):
    header = "# weight minuslogpost chi2z b minuslogprior chi2 chi2__like"
    path = write_table(tmp_path / "run.1.txt", header, COUNTS, ENERGY, X, 0 * ENERGY, 2 * ENERGY, 2 * ENERGY)
    (tmp_path / "run.updated.yaml").write_text(
        "likelihood:\n  like: {external: !!python/name:m.f ''}\n"
        f"params:\n  'b': {{prior: &box {{min: -5, max: 5}}}}\n"
        f"  chi2z:\n    periodic: True\n    prior: {prior}\n"
    )
    if period:
        rows = read(tmp_path, path)
        assert rows.names == ["chi2z", "b"]
        assert_array_equal(rows.period, [period, 0])
    else:
        assert "-period" in refused(tmp_path, path)
        (tmp_path / "run.updated.yaml").write_text("params:\n  b: [1\n")
        assert "not YAML" in refused(tmp_path, path, ranks=3)
        (tmp_path / "run.updated.yaml").unlink()
        assert "period_unknown" in read(tmp_path, path).tree["warning_codes"]


def test_plumed_vectors_share_their_period(tmp_path):
    header = "#! FIELDS t.1 t.2 t.x ene\n#! SET min_t -pi\n#! SET max_t pi"
    path = write_table(tmp_path / "COLVAR", header, X, X[::-1, 0], ENERGY)
    assert_allclose(read(tmp_path, path, "-energy", "ene", "-kt", 1).period, [2 * np.pi, 2 * np.pi, 0])
    path.write_text(path.read_text().replace("t.x", "t x"))
    assert "#! FIELDS" in refused(tmp_path, path, "-energy", 4, "-kt", 1)


@pytest.mark.parametrize("redo, temperature", [("", 1), ("redo_temp = 1.25\n", 1.25)])
def test_a_chain_that_cosmomc_reweighted(tmp_path, redo, temperature):
    path = write_table(tmp_path / "post_1.txt", "", 1.5 * COUNTS, ENERGY / temperature, X)
    (tmp_path / "post.paramnames").write_text("a\nb\n")
    (tmp_path / "post.inputparams").write_text(f"temperature = 2\naction = 1\n{redo}")
    rows = read(tmp_path, path)
    expected = COUNTS * np.exp(-ENERGY * (1 - 1 / temperature))
    assert_allclose(rows.energy, ENERGY)
    assert_allclose(weights(rows), expected / expected.sum())


def test_montepython_marks_derived_parameters_in_its_log(tmp_path):
    path = write_table(tmp_path / "2024-01-01_60__1.txt", "", COUNTS, ENERGY, X, X[::-1, 0])
    (tmp_path / "2024-01-01_60_.paramnames").write_text("a\t a\nb\t b\nH0\t H_0\n")
    (tmp_path / "log.param").write_text(
        "data.parameters['a'] = [0, None, None, 1, 1, 'cosmo']  # not 'derived'\n"
        "#data.parameters['b'] = [0, None, None, 0, 1, 'derived']\n"
        "data.parameters['H0']   = [0, None, None, 0, 1, 'derived']\n"
    )
    assert read(tmp_path, path).names == ["a", "b"]


def nested_run(live_count=200, dead_count=1000):
    """Exact nested sampling of L = exp(-r^2 / 2) in a disc of radius 6, so Z = 1 / 18. Rows are x, y,
    log L and the birth level: the dead, and then the live."""
    rng = np.random.default_rng(1)

    def point(birth):
        radius, angle = np.sqrt(min(36, -2 * birth) * rng.random()), 2 * np.pi * rng.random()
        return radius * np.cos(angle), radius * np.sin(angle), -(radius**2) / 2, birth

    live, dead = np.array([point(-1e30) for _ in range(live_count)]), []
    for _ in range(dead_count):
        worst = live[:, 2].argmin()
        dead.append(live[worst].copy())
        live[worst] = point(live[worst, 2])
    return np.array(dead), live


DEAD, LIVE = nested_run()
ALL = np.vstack([DEAD, LIVE])


def assert_standard_normal(rows):
    assert_allclose(rows.energy, -ALL[:, 2], rtol=1e-8)
    assert rows.tree["log_z"] == pytest.approx(-np.log(18), abs=0.3)
    assert weights(rows) @ rows.energy == pytest.approx(1, abs=0.15)
    assert weights(rows)[len(DEAD) :].sum() == pytest.approx(1 - np.exp(DEAD[-1, 2]), abs=0.02)
    assert rows.chain is None


@pytest.mark.parametrize("ranks", [1, 4])
def test_prior_masses_follow_from_the_live_points_at_each_death(tmp_path, ranks):
    """With tied levels, and with rows in any order."""
    table = np.random.default_rng(2).permutation(ALL)
    table[:, 2:] = table[:, 2:].round(2)
    table = table[table[:, 2] > table[:, 3]]
    rows = read(tmp_path, write_table(tmp_path / "run_dead-birth.txt", "", table), ranks=ranks)
    order = table[:, 2].argsort(kind="stable")
    live = (table[:, 3] < table[order, 2, None]).sum(axis=1) - np.arange(len(table))
    volume = np.exp(-np.cumsum([0, *1 / live[:-1]]))
    expected = -np.diff(volume, append=0) * np.exp(table[order, 2])
    assert_allclose(weights(rows)[order], expected / expected.sum(), rtol=1e-8)


def test_polychord(tmp_path):
    dead = write_table(tmp_path / "run_dead-birth.txt", "", DEAD)
    live = write_table(tmp_path / "run_phys_live-birth.txt", "", LIVE)
    assert_standard_normal(read(tmp_path, live, dead, ranks=3))
    assert "run_dead-birth.txt" in refused(tmp_path, live)
    assert "burn-in" in refused(tmp_path, dead, "-burn_in", 10)
    assert "-temperature" in refused(tmp_path, dead, "-kt", 2)
    write_table(dead, "", ALL)
    (tmp_path / "run.stats").write_text("log(Z)       =  -0.290000000000000E+001 +/-   0.1E+000\n")
    finished = read(tmp_path, dead)
    assert_standard_normal(finished)
    assert finished.tree["log_z"] == pytest.approx(-2.9)


@pytest.mark.parametrize(
    "names, width", [(("ev.dat", "phys_live.points"), 3), (("dead-birth.txt", "phys_live-birth.txt"), 4)]
)
def test_multinest(tmp_path, names, width):
    mass = np.log(1 / 200) - np.arange(len(DEAD)) / 200
    dead = write_table(tmp_path / f"run_{names[0]}", "", DEAD[:, :width], mass, np.ones(len(DEAD)))
    assert "live points" in read(tmp_path, dead).warnings
    write_table(tmp_path / f"run_{names[1]}", "", LIVE[:, :width], np.ones(len(LIVE)))
    assert_standard_normal(read(tmp_path, dead, ranks=width - 2))


@pytest.mark.parametrize("companion, name", [("runstats.dat", "multinest"), ("run.stats", "polychord")])
def test_minus_two_log_likelihood(tmp_path, companion, name):
    path = write_table(tmp_path / "run.txt", "", COUNTS / COUNTS.sum(), 2 * ENERGY, X)
    (tmp_path / "run.paramnames").write_text("a\nb\n")
    assert name in refused(tmp_path, path)
    (tmp_path / companion).write_text("\n")
    rows = read(tmp_path, path)
    assert_allclose(rows.energy, ENERGY)
    assert_allclose(weights(rows), COUNTS / COUNTS.sum())


def test_ultranest(tmp_path):
    for folder in "chains", "info":
        (tmp_path / folder).mkdir()
    share = (COUNTS - 1) / (COUNTS - 1).sum()
    path = write_table(tmp_path / "chains/weighted_post.txt", "weight logl a b", share, -ENERGY, X)
    (tmp_path / "info/results.json").write_text('{\n    "logzerr": 0.1,\n    "logz": -12.5\n}')
    rows = read(tmp_path, path)
    assert_array_equal(rows.energy, ENERGY)
    assert_allclose(weights(rows), share)
    assert rows.tree["log_z"] == pytest.approx(-12.5)
    assert "weighted_post.txt" in refused(
        tmp_path, write_table(tmp_path / "equal_weighted_post.txt", "a b", X)
    )
