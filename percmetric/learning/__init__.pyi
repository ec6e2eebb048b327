from ._annotations import (
    SIDES as SIDES,
    Annotations as Annotations,
    Floats as Floats,
    JudgedPlot as JudgedPlot,
    read_annotations as read_annotations,
)
from ._bradley_terry import fit_weights as fit_weights, held_out_leads as held_out_leads
from ._drawn import read_choices as read_choices, read_counts as read_counts
from ._evaluation import (
    accuracy as accuracy,
    lead_accuracy as lead_accuracy,
    rater_agreement as rater_agreement,
)
from ._lightning import RankingModule as RankingModule
from ._recipes import RECIPES as RECIPES, starting_network as starting_network
from ._records import Record as Record, Records as Records, as_text as as_text
from ._split import split_pairs as split_pairs
from ._training import (
    MAX_DEVICES as MAX_DEVICES,
    choose_accelerator as choose_accelerator,
    judged_pairs as judged_pairs,
    prepare_plots as prepare_plots,
    run_job as run_job,
    starting_state as starting_state,
)
from ._training_job import (
    METRICS as METRICS,
    TrainingJob as TrainingJob,
    TrainingState as TrainingState,
)
