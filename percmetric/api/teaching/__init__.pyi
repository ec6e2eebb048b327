from ._calibrate import Calibration as Calibration, calibrate as calibrate
from ._evaluate import evaluate as evaluate
from ._train import Training as Training, train as train
