"""The features of a model that lists none: one that version 0.1.0 trained. This never changes."""

from wikiidrank.ranker.fused.evidence import Inputs

_MATCHES = ("exact", "folded", "variant", "fuzzy", "phrase", "proximity", "inherited", "part")
_FIELDS = ("source", "anchors", "redirects", "disambiguation", "short_title")
_CONTEXT = [
    f"{measure}_{scope}"
    for measure in ("text_cosine", "link_context_cosine", "title_echo")
    for scope in ("near", "wide", "passage")
]
_RELATIONS = (
    "linked_from", "links_to", "linked_both_ways", "rare_link_from", "relatedness",
    "cited_with_voter", "voter_cited_with", "shared_outlinks", "shared_title_words", "same_type",
    "same_entity",
)  # fmt: skip
_COHERENCE = [f"{name}_{scope}" for scope in ("near", "wide", "peak") for name in _RELATIONS]

INPUTS = Inputs(
    (
        *(f"match_{match}" for match in _MATCHES),
        *(f"{how}_{field}" for how in ("exactly_in", "in") for field in _FIELDS),
        "no_exact_match", "only_candidate", "candidates", "one_word", "words", "letters",
        "lower_case", "upper_case", "lower_case_in_kb",
        "has_longer", "longer_opens_commonly", "longer_in_title_case", "longer_is_unknown",
        "ends_longer",
        "is_title", "opens_title", "ends_title", "starts_like_title", "more_words_in_title",
        "title_has_qualifier", "similarity", "prior_of_longer",
        "prior", "log_prior", "prior_behind_best", "log_weight", "exact_anchors", "anchors",
        "exact_anchors_of_name", "anchors_of_name", "exact_anchor_share", "anchor_share",
        "name_share_of_inlinks",
        "popularity_share", "log_popularity_share", "popularity_behind_best", "log_pagerank_share",
        "popularity", "inlinks",
        *_CONTEXT, *(f"{name}_behind_best" for name in _CONTEXT), "text_size", "link_context_size",
    ),
    (
        *_COHERENCE, *(f"{name}_behind_best" for name in _COHERENCE),
        "namesakes_agree", "namesakes",
        "wikiidrank_share", "referent_share", "log_wikiidrank_share", "log_referent_share",
        "voters",
    ),
)  # fmt: skip
