from ._calibrate import Calibration as Calibration, calibrate as calibrate
from ._evaluate import evaluate as evaluate
from ._train import train as train
from ._training_result import Training as Training
