"""Compile each public torch module in full, and compare its output and gradient with eager mode's.

The default backend needs a C++ compiler, and takes minutes on the branches.

    python benchmarks/compiled.py [--backend aot_eager] [--only PerceptualCost]
"""

import argparse
from collections.abc import Callable

import torch
from torch import Tensor, nn

import percmetric as pm


def run(module: Callable[..., Tensor], given: Tensor, *rest: float) -> tuple[Tensor, ...]:
    given = given.clone().requires_grad_()
    output = module(given, *rest)
    return output.detach(), *torch.autograd.grad(output.mean(), given)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--backend", default="inductor")
    parser.add_argument("--only", nargs="*", help="names of classes")
    options = parser.parse_args()
    torch.manual_seed(0)
    points, sizes = torch.randn(2000, 2), torch.tensor([3.0, 6.0])
    cases: list[tuple[nn.Module, Tensor, tuple[float, ...]]] = [
        (pm.nn.DensityRenderer(points, 200), sizes, (0.3,)),
        (pm.nn.PerceptualCost(points, width=200), sizes, (0.3,)),
        (pm.nn.load("image"), torch.rand(2, 128, 128) ** 4, ()),
        (pm.nn.load("vector"), points[None], ()),
    ]
    for module, given, rest in cases:
        if options.only and type(module).__name__ not in options.only:
            continue
        eager = run(module, given, *rest)
        compiled = run(torch.compile(module, backend=options.backend), given, *rest)
        output, gradient = ((a - b).abs().max() for a, b in zip(eager, compiled, strict=True))
        print(f"{type(module).__name__:16} output off by {output:.1e}, gradient by {gradient:.1e}")


if __name__ == "__main__":
    main()
