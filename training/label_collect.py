"""Join the ratings of the contact sheets to their plots, and write ratings.csv.

python training/label_collect.py build/labels/panels.csv build/labels/answers.txt

An answer is a line such as `12: 80 5 33 ...`: a sheet's number, then its ratings in reading
order. A `/` may separate the sheet's rows.
"""

import argparse
from pathlib import Path

import pandas as pd
from label_copies import settle_copies
from label_sheets import PER_SHEET
from real_plots import RATINGS, read_ratings


def read_answers(path: Path) -> dict[int, int]:
    """The rating of each panel."""
    answers = {}
    for line in path.read_text().splitlines():
        sheet, _, rest = line.partition(":")
        ratings = [int(word) for word in rest.replace("/", " ").split()]
        if len(ratings) != PER_SHEET or not all(0 <= rating <= 100 for rating in ratings):
            raise SystemExit(f"{path}: sheet {sheet} needs {PER_SHEET} ratings from 0 to 100.")
        answers.update(enumerate(ratings, int(sheet) * PER_SHEET))
    return answers


def collect(panels: pd.DataFrame, answers: dict[int, int]) -> pd.DataFrame:
    rated = panels.assign(rating=panels.panel.map(answers).astype("Int64")).dropna(subset="rating")
    again = rated.duplicated("plot")
    plots = rated[~again].drop(columns="panel")
    return plots.assign(second_rating=plots["plot"].map(rated[again].set_index("plot").rating))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("panels", type=Path, help="the file that label_pick.py wrote")
    parser.add_argument("answers", type=Path, help="one line of ratings a sheet")
    arguments = parser.parse_args()
    plots = collect(read_ratings(arguments.panels), read_answers(arguments.answers))
    plots = settle_copies(plots)
    plots.to_csv(RATINGS, index=False)
    print(f"{len(plots)} plots, {plots.second_rating.count()} of them rated twice")
