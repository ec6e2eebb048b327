"""Every exact term that needs no network, by name. A new one is listed in its module's TERMS."""

from percmetric.measures import _ellipse_terms, _ink_terms, _legibility_terms, _similarity_terms
from percmetric.measures._saliency import cluster_terms
from percmetric.measures._sheet import Term
from percmetric.topology._curve import CountRange

_CLASSICAL = (*_ellipse_terms.TERMS, *_ink_terms.TERMS, *_similarity_terms.TERMS)

#: The ten terms of Micallef et al.
CLASSICAL = tuple(term.name for term in _CLASSICAL)


def exact_terms(counts: CountRange = None) -> dict[str, Term]:
    """The terms by name; `counts` bounds the number of clusters that saliency looks for."""
    terms = (*_CLASSICAL, *_legibility_terms.TERMS, *cluster_terms(counts))
    return {term.name: term for term in terms}
