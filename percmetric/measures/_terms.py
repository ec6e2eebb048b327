"""Every exact term that needs no network, by name. A new one is listed in its module's TERMS."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from percmetric._errors import PercmetricError, check_choice, check_number
from percmetric.measures import (
    _banking,
    _class_terms,
    _ellipse_terms,
    _grouping_terms,
    _ink_terms,
    _legibility_terms,
    _similarity_terms,
    _solid_terms,
)
from percmetric.measures._design_batch import Term
from percmetric.measures._grouping_terms import cluster_terms
from percmetric.topology import CountRange

_CLASSICAL = (*_ellipse_terms.TERMS, *_ink_terms.TERMS, *_similarity_terms.TERMS)

#: The ten terms of Micallef et al.
CLASSICAL = tuple(term.name for term in _CLASSICAL)
#: Large enough to make a term a hard constraint, small enough that no sum overflows.
MAX_WEIGHT = 1e12


def check_weights(weights: object, names: Collection[str]) -> dict[str, float]:
    """A user's weights over the named terms, as floats."""
    if not isinstance(weights, Mapping):
        raise PercmetricError(f"weights must map terms to numbers, not be {weights!r}.")
    clean = {
        check_choice("term", name, names): check_number(
            f"The weight of {name}", weight, -MAX_WEIGHT, MAX_WEIGHT
        )
        for name, weight in weights.items()
    }
    if not any(clean.values()):
        raise PercmetricError("At least one term needs a weight other than 0.")
    return clean | {name: weights[name] for name in clean.keys() & {"taste"}}  # which is a `Taste`


def exact_terms(counts: CountRange = None) -> dict[str, Term]:
    """The terms by name; `counts` bounds the number of clusters that saliency looks for."""
    terms = (
        *_CLASSICAL,
        *_legibility_terms.TERMS,
        *_solid_terms.TERMS,
        *_banking.TERMS,
        *_class_terms.TERMS,
        *_grouping_terms.TERMS,
        *cluster_terms(counts),
    )
    return {t.name: replace(t, of_solid=_solid_terms.OF_SOLID.get(t.name)) for t in terms}
