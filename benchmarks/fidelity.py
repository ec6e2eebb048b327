"""The correlation task with and without the learned term, and the plots that it changes most.

python benchmarks/fidelity.py --out fidelity.png [--data DATA]
"""

import argparse
import warnings
from functools import partial
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from corpus import real_plots

import percmetric as pm
from percmetric.figures.reports import describe

SHOWN = 3


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--data", type=Path, help="see corpus.py")
    options = parser.parse_args()
    warnings.simplefilter("ignore", pm.PercmetricWarning)
    plt.switch_backend("agg")

    plots, rows, results = real_plots(options.data, drawn=13, seed=1), [], []
    for plot in plots:
        search = partial(pm.optimize, plot.table, x="x", y="y", task="correlation")
        plain = search()
        weights = {**plain.weights, "fidelity": 1}
        learned = search(weights=weights)
        before = pm.measure(plot.table, x="x", y="y", design=plain.design, weights=weights)
        inks = [pm.render(plot.table, x="x", y="y", design=r.design) for r in (plain, learned)]
        results.append((plot.name, plain, learned))
        rows.append(
            {
                "design changed": plain.design != learned.design,
                "ink changed": np.abs(inks[0] - inks[1]).sum() / inks[0].sum(),
                "fidelity without": before.terms["fidelity"],
                "fidelity with": learned.terms["fidelity"],
            }
        )
    table = pd.DataFrame(rows)
    print(f"means over {len(plots)} plots\n{table.mean().round(4).to_string()}")

    figure, axes = plt.subplots(2, SHOWN, figsize=(3.6 * SHOWN, 7.4), layout="constrained")
    for column, i in zip(axes.T, table["ink changed"].nlargest(SHOWN).index, strict=True):
        name, *pair = results[i]
        for ax, result, label in zip(column, pair, ("Without", "With"), strict=True):
            result.plot(ax).set(xticks=[], yticks=[], xlabel="", ylabel="")
            title = f"{label} fidelity: {name.split(':')[0]}\n{describe(result.design)}"
            ax.set_title(title, loc="left", fontsize="medium", parse_math=False)
    figure.savefig(options.out, dpi=80)


if __name__ == "__main__":
    main()
