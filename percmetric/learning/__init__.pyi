from ._annotations import Annotations as Annotations, read_annotations as read_annotations
from ._bradley_terry import fit_weights as fit_weights, held_out_leads as held_out_leads
from ._data_module import JudgmentsDataModule as JudgmentsDataModule
from ._drawn import read_choices as read_choices, read_counts as read_counts
from ._evaluation import (
    accuracy as accuracy,
    lead_accuracy as lead_accuracy,
    rater_agreement as rater_agreement,
)
from ._judged_plots import JudgedPlot as JudgedPlot, class_points as class_points
from ._layouts import SIDES as SIDES
from ._picks import pick_accuracy as pick_accuracy, pick_agreements as pick_agreements
from ._planning import (
    assess as assess,
    fit_to_plots as fit_to_plots,
    learned_from as learned_from,
    plan_job as plan_job,
)
from ._ranking_module import RankingModule as RankingModule
from ._recipes import choose_recipe as choose_recipe, starting_network as starting_network
from ._records import Record as Record, Records as Records
from ._released_state import is_released_state as is_released_state
from ._resuming import saved_states as saved_states, starting_state as starting_state
from ._split import (
    FEW_PLOTS as FEW_PLOTS,
    MOST_FOLDS as MOST_FOLDS,
    MOST_HELD as MOST_HELD,
    plan_splits as plan_splits,
)
from ._training import (
    check_controls as check_controls,
    check_precision as check_precision,
    run_job as run_job,
)
from ._training_job import METRICS as METRICS, TrainingState as TrainingState
from ._votes import Floats as Floats
