"""Small valid inputs for the fuzz targets. As a program: fuzz_seeds.py text|numpy|json FOLDER."""

import gzip
import io
import json
import sys
from pathlib import Path

import numpy as np


def rows(form, count=6):
    return "".join(
        form.format(i=i + 1, a=0.37 * i - 1, b=1.5 + (i * 7 % 5) / 3, k=i % 2 + 1) + "\n"
        for i in range(count)
    )


def text():
    """As the bytes that pick names and options, and then the files."""
    table = "x,y,energy\n" + rows("{a},{b:.3e},{b}")
    stan = "# stan_version_major = 2\n# save_warmup = 1\n# num_warmup = 2\nlp__,energy__,a.1,a.2,b\n"
    metric = "# Adaptation terminated\n# Diagonal elements of inverse mass matrix:\n# 1.5, 2\n"
    colvar = "#! FIELDS time e phi m.bias\n#! SET min_phi -pi\n#! SET max_phi 2*pi/3\n" + rows(
        " {i} {b} {a} {k}"
    )
    yaml = "params:\n  x:\n    prior:\n      min: 0\n      max: 2\n    periodic: true\nsampler:\n  mcmc:\n"
    cobaya = "# weight minuslogpost x z minuslogprior chi2\n" + rows("{k} 1 {a} {b} 1 2", 12)
    cosmosis = "#a--x\ta--y\tprior\tpost\tweight\n#n_varied=1\n#walkers=2\n#sampler={}\n## [a]\n"
    cosmosis += rows("{a}\t{b}\t-1\t-{b}\t{k}") + "#nsample=4\n#log_z=-1.5\n"
    xvg = '@ yaxis label "deg"\n@TYPE xy\n@ s0 legend "Potential"\n@ legend string 1 "d"\n'
    matrix = "# stan_version_major = 2\nlp__,L.1.1,L.2.1,L.1.2,L.2.2,w.1,w.2,y\n" + metric
    derived = "a,b,c.1,c.2,energy\n" + "".join(
        f"{i % 7},{i / 4},{i % 7 * i / 4},{2.0**i:.5g},{i % 5}\n" for i in range(44)
    )
    seeds = [
        (0, 0, cosmosis.format("emcee")),
        (0, 0x80, cosmosis.format("multinest")),
        (0, 1, xvg + rows("{i} {b} {a}")),
        (0, 0, matrix + rows("{a},1,0.6,0,0.8,0.25,0.75,{b}")),
        (0, 0, derived),
        (0, 0, "x,lp,energy\nm,nat,nat\n" + rows("{a},-{b},{b}")),
        (8, 0, rows("{a}\t-{b}\t{a}\t0.{i}\t1") + "\fx\n"),
        (9, 0, rows("{k} {b} {a} {b}") + "\fx\nz\n\fdata.parameters['z'] = [0, 1, 'derived'] # z\n"),
        (2, 0, cobaya + "\fparams: {x: &p {prior: [0, 2], periodic: true}, z: *p}\n"),
        (0, 0, table),
        (0, 0, table.encode("utf-16")),
        (0, 0, table.encode("utf-32")),
        (0, 0x80, gzip.compress(("x energy\n" + rows("{a:.1f} {b:.1f}", 80)).encode(), mtime=0)),
        (0, 0x80, "x\tenergy\r\n" + rows("{a:.1f}\t{b:.1f}\r", 80) + "1\t"),
        (0, 0, 'Run 1\n"";"x";"note";"lp"\n' + rows('"{i}";{k},5;"a ""b""\nc";−1.234,{i}')),
        (0, 4, "chain,temperature,x,energy\n" + rows("c{k},{k},{a},0.1{i}-308", 30) + "c1,1,NA,inf\n"),
        (0, 0, stan + rows("{a},{b},{a},{b},{k}", 2) + metric + rows("{a},{b},{a},{b},{k}")),
        (0, 1, colvar + colvar),
        (0, 2, "state,energy\n" + rows("0A{k}1,{b}")),
        (0, 3, "points,energy\n" + rows('"[{i}, 4{k}]",{b}') + ",1.5\n"),
        (0, 5, "p x y\n" + rows("{a} {b} 1.0D-{i}")),
        (0, 6, "x,prior,like,b\n" + rows("{a},{b},{a},0.{k}", 12)),
        (0, 7, rows("{k} {k} {a} {b}")),
        (0, 0, "x,logL,logL_birth\n" + rows("{a},{i},-inf")),
        (1, 0, rows("{k} {b} {a} {b}", 12) + "\fx x_1\nz* z\n\fx 0 6.28 periodic\n\ftemperature = 2\n"),
        (2, 0, cobaya + "\f" + yaml),
        (3, 0, rows("{a} {i} -{i}.5 1") + "\f" + rows("{a} 1{i} {k}") + "\fGlobal Evidence: 1.5 +/- 1\n"),
        (4, 0, rows("{a} {i} -1e30") + "\f" + rows("{a} 1{i} {i}") + "\flog(Z) = 4\n\fx\n"),
        (5, 0, "weight logl a\n" + rows("0.{i} {b} {a}") + '\f{\n "logz": -1.5\n}'),
        (6, 0, rows("0.{i} {b} {a}") + "\f\f"),
        (7, 0, rows("{a} {i} -1e30 -{i}.5 1") + "\f" + rows("{a} 1{i} {i} 1")),
    ]
    return [bytes(picks) + (body.encode() if isinstance(body, str) else body) for *picks, body in seeds]


def saved(save, *arrays, **named):
    buffer = io.BytesIO()
    save(buffer, *arrays, **named)
    return buffer.getvalue()


def numpy():
    table = np.arange(24.0).reshape(8, 3) / 7
    records = np.ones(4, [("x", ">f4", (2, 2)), ("e", "<i2"), ("name", "U2"), ("energy", "u1")])
    walkers = {"x": np.ones((5, 2, 2, 2), "i1"), "logl": np.ones((5, 2, 2), "f4"), "betas": np.ones((5, 2))}
    return [
        b"\1" + saved(np.save, table),
        b"\1" + saved(np.save, np.asfortranarray(table.reshape(2, 4, 3))),
        b"\2" + saved(np.save, records),
        b"\3" + saved(np.save, records),
        b"\0" + saved(np.savez, samples=table, logl=table[:, 0], logwt=table[:, 1]),
        b"\0" + saved(np.savez_compressed, **walkers),
    ]


def bilby():
    columns = {"a": [0.5, -1e-3, 2], "\u00e9": [1, 2, np.nan], "log_likelihood": [-1, -np.inf, 3.5]}
    result = {
        "sampler": "dynesty",
        "search_parameter_keys": ["a", "\u00e9"],
        "priors": {
            "a": {"kwargs": {"minimum": 0, "maximum": 6.28, "boundary": "periodic"}},
            "\u00e9": "Uniform(minimum=0, maximum=3, boundary='periodic')",
        },
        "meta_data": [[None, True], {"label": 'a "b"\n'}, {}, []],
        "use_ratio": False,
        "log_evidence": -1.5,
        "posterior": {"content": columns | {"log_prior": [0, 0, None], "name": ["x", "y", "z"]}},
    }
    nested = json.dumps(
        result | {"nested_samples": {"content": columns | {"weights": [0.5, 0, 0.5]}}}
    ).encode()
    plain = json.dumps(result, indent=1).encode()
    return [b"\0" + nested, b"\x81" + nested, b"\2" + plain, b"\x80" + gzip.compress(plain, mtime=0)]


SEEDS = {"text": text, "numpy": numpy, "json": bilby}

if __name__ == "__main__":
    for number, seed in enumerate(SEEDS[sys.argv[1]]()):
        Path(sys.argv[2], f"seed{number}").write_bytes(seed)
