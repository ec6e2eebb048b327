from ._registry import SAMPLERS as SAMPLERS, Sampler as Sampler
