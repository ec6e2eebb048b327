"""A checkpoint: one safetensors file with a branch's weights and what is needed to use them."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import torch
from safetensors import SafetensorError, safe_open
from safetensors.torch import save
from torch import Tensor

from percmetric._errors import PercmetricError, check_choice
from percmetric._files import StrPath, writing
from percmetric.nn import _image, _vector
from percmetric.nn._branch import Branch
from percmetric.nn._drawing import Drawing
from percmetric.nn._image import ImageBranch
from percmetric.nn._shipped import shipped
from percmetric.nn._vector import VectorBranch

FORMAT = "percmetric-checkpoint"
#: Version 2 adds colour and pictures that are not cleaned. Other networks are written as version 1.
FORMAT_VERSION = 2
BRANCHES: dict[str, type[Branch]] = {"image": ImageBranch, "vector": VectorBranch}
#: Each branch's arguments for the sizes of Wöhler et al.
PAPER_SIZES = {"image": _image.PAPER, "vector": _vector.PAPER}
#: The largest checkpoint that is read. The paper's networks are a fortieth of this.
MAX_BYTES = 1 << 30


class Checkpoint(NamedTuple):
    network: Branch
    #: What it was trained on, and how.
    trained_on: dict[str, Any]


def write_tensors(
    path: StrPath,
    kind: str,
    tensors: Mapping[str, Tensor],
    metadata: dict[str, str],
    version: int = 1,
) -> None:
    plain = {name: tensor.detach().cpu().contiguous() for name, tensor in tensors.items()}
    with writing(path) as scratch:
        scratch.write_bytes(save(plain, {"format": kind, "version": str(version), **metadata}))


def read_tensors(
    path: StrPath, kind: str, *, any_size: bool = False
) -> tuple[dict[str, Tensor], dict[str, str]]:
    """The tensors and metadata of a safetensors file whose format is `kind`."""
    file = Path(path).expanduser()
    try:
        if file.exists() and not file.is_file():
            raise PercmetricError(f"{path}: not a file, so not a checkpoint.")
        with file.open("rb") as raw:
            start = raw.read(9)
        if file.stat().st_size > MAX_BYTES and not any_size:
            raise PercmetricError(f"{path}: over the limit of 1 GB for a checkpoint.")
        if start[8:] != b"{":
            pickled = start.startswith((b"PK", b"\x80"))
            hint = " It looks like a pickle, which is never loaded." if pickled else ""
            raise PercmetricError(f"{path}: not a safetensors checkpoint.{hint}")
        with safe_open(file, "pt") as stored:
            metadata = stored.metadata() or {}
            if metadata.get("format") != kind:
                raise PercmetricError(f"{path}: a safetensors file, but not a {kind}.")
            if metadata.get("version") not in [str(known + 1) for known in range(FORMAT_VERSION)]:
                raise PercmetricError(
                    f"{path}: format version {metadata.get('version')!r}, but this release reads "
                    f"up to version {FORMAT_VERSION}. Upgrade percmetric."
                )
            # Copies, so that nothing depends on the file once it is read.
            return {name: stored.get_tensor(name).clone() for name in stored.keys()}, metadata  # noqa: SIM118
    except OSError as error:
        raise PercmetricError(f"{path}: cannot read it: {error.strerror or error}.") from error
    except SafetensorError as error:
        raise PercmetricError(f"{path}: the file is cut short or damaged ({error}).") from error


def save_checkpoint(path: StrPath, network: Branch, trained_on: Mapping[str, Any]) -> None:
    drawing = network.drawing.fields() if isinstance(network, ImageBranch) else None
    metadata = {
        "branch": network.name,
        "architecture": json.dumps(network.architecture),
        "drawing": json.dumps(drawing),
        "trained_on": json.dumps(dict(trained_on)),
    }
    if isinstance(network, ImageBranch) and not network.clean:
        metadata["clean"] = json.dumps(False)
    version = 2 if network.colour or "clean" in metadata else 1
    write_tensors(path, FORMAT, network.state_dict(), metadata, version)


def _build(tensors: dict[str, Tensor], metadata: dict[str, str]) -> Checkpoint:
    kind = BRANCHES[check_choice("branch", metadata["branch"], BRANCHES)]
    # The meta device has no storage, so a false size in the metadata allocates nothing.
    with torch.device("meta"):
        network = kind(**json.loads(metadata["architecture"]))
    wanted = network.state_dict()
    if {n: t.shape for n, t in wanted.items()} != {n: t.shape for n, t in tensors.items()}:
        raise PercmetricError("Its weights do not fit its architecture.")
    weights = {name: tensor.to(wanted[name].dtype) for name, tensor in tensors.items()}
    variances = [tensor for name, tensor in weights.items() if name.endswith("running_var")]
    if not all(t.isfinite().all() for t in weights.values()) or any(t.min() < 0 for t in variances):
        raise PercmetricError("Some weights are not finite, or out of range.")
    network.load_state_dict(weights, assign=True)
    if isinstance(network, ImageBranch):
        network.drawing = Drawing(**json.loads(metadata["drawing"]))
        network.clean = bool(json.loads(metadata.get("clean", "true")))
    return Checkpoint(network.eval(), dict(json.loads(metadata["trained_on"])))


# Tensors that were made in a caller's inference mode could never take part in a gradient.
@torch.inference_mode(False)
def load_checkpoint(path: StrPath, branch: str | None = None) -> Checkpoint:
    """The network in a file, in evaluation mode. With `branch`, it must be that one."""
    tensors, metadata = read_tensors(path, FORMAT)
    try:
        checkpoint = _build(tensors, metadata)
    except PercmetricError as error:
        raise PercmetricError(f"{path}: the checkpoint is damaged. {error}") from error
    except (KeyError, TypeError, ValueError, RecursionError) as error:
        raise PercmetricError(f"{path}: the checkpoint's metadata is damaged ({error}).") from error
    if branch not in (None, found := checkpoint.network.name):
        raise PercmetricError(f"{path}: holds the {found} branch, not the {branch} branch.")
    return checkpoint


def load(model: StrPath = "image") -> Branch:
    """A trained network as a plain torch module, in evaluation mode on the CPU.

    Call it on a batch for scores in [0, 1], or its ``embed`` for the features behind them. Both
    have gradients for the input. Each call of `load` gives a module of its own.

    Parameters
    ----------
    model
        ``"image"``, ``"vector"`` or ``"pattern"`` for a shipped network, or a checkpoint's path.

    Returns
    -------
    ImageBranch or VectorBranch
        Its weights require gradients; as a loss, freeze them with ``requires_grad_(False)``.

    Raises
    ------
    PercmetricError
        If the checkpoint cannot be read.

    Examples
    --------
    >>> import torch, percmetric as pm
    >>> net = pm.nn.load("image")
    >>> line, blank = torch.eye(128), torch.zeros(128, 128)
    >>> scores = net(torch.stack([line, blank]))
    >>> bool(scores[0] > scores[1]), net.embed(line[None]).shape
    (True, torch.Size([1, 507]))
    """
    if not isinstance(model, str | os.PathLike):
        raise PercmetricError(f"model must be a name or a path, not a {type(model).__name__}.")
    if isinstance(model, str) and (
        model in BRANCHES or (model.isalpha() and not Path(model).is_file())
    ):
        model = shipped(model)
    return load_checkpoint(model).network
