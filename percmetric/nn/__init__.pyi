from ._branch import (
    SIGMA as SIGMA,
    Branch as Branch,
    Inputs as Inputs,
    join as join,
    ranknet_loss as ranknet_loss,
)
from ._checkpoint import (
    BRANCHES as BRANCHES,
    PAPER_SIZES as PAPER_SIZES,
    load as load,
    load_checkpoint as load_checkpoint,
    read_tensors as read_tensors,
    save_checkpoint as save_checkpoint,
    write_tensors as write_tensors,
)
from ._cost import PerceptualCost as PerceptualCost
from ._image import ImageBranch as ImageBranch
from ._own_terms import (
    OwnTerms as OwnTerms,
    every_term as every_term,
    with_own_weights as with_own_weights,
)
from ._renderer import DensityRenderer as DensityRenderer
from ._runtime import one_thread as one_thread
from ._scorer import Scorer as Scorer, load_scorer as load_scorer
from ._shipped import (
    SHIPPED as SHIPPED,
    checkpoint_of as checkpoint_of,
    compiled_network as compiled_network,
    shipped as shipped,
)
from ._smooth_classical import class_mixing as class_mixing, diffuseness as diffuseness
from ._symmetry import spread_ties as spread_ties
from ._vector import VectorBranch as VectorBranch
