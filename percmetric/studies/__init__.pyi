from ._opening import open_study as open_study
from ._study import MAX_NAME as MAX_NAME, PRACTICE as PRACTICE, Step as Step, Study as Study
