from ._annotations import Annotations as Annotations, read_annotations as read_annotations
from ._calibration import read_choices as read_choices, read_counts as read_counts
from ._evaluation import (
    accuracy as accuracy,
    lead_accuracy as lead_accuracy,
    rater_agreement as rater_agreement,
)
from ._judged_plots import JudgedPlot as JudgedPlot, class_points as class_points
from ._layouts import SIDES as SIDES
from ._modules import JudgmentsDataModule as JudgmentsDataModule, RankingModule as RankingModule
from ._picks import pick_accuracy as pick_accuracy, pick_agreements as pick_agreements
from ._preferences import (
    Choices as Choices,
    feature_spreads as feature_spreads,
    fit_preferences as fit_preferences,
    held_out_leads as held_out_leads,
    plausible_costs as plausible_costs,
)
from ._recipes import choose_recipe as choose_recipe, starting_network as starting_network
from ._records import Record as Record, Records as Records
from ._split import (
    FEW_PLOTS as FEW_PLOTS,
    MAX_FOLDS as MAX_FOLDS,
    MAX_VALIDATION_SHARE as MAX_VALIDATION_SHARE,
    plan_splits as plan_splits,
)
from ._study_files import (
    STUDY_COLUMN as STUDY_COLUMN,
    STUDY_VERSION as STUDY_VERSION,
    folder_of as folder_of,
    identity_of as identity_of,
    planned_in as planned_in,
)
from ._training import (
    assess as assess,
    check_controls as check_controls,
    check_precision as check_precision,
    fit_to_plots as fit_to_plots,
    learned_from as learned_from,
    plan_job as plan_job,
    run_job as run_job,
)
from ._training_job import (
    METRICS as METRICS,
    TrainingState as TrainingState,
    is_legacy_state as is_legacy_state,
    saved_states as saved_states,
    starting_state as starting_state,
)
from ._votes import Floats as Floats
