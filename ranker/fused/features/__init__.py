"""The features of a candidate. They describe relations, never a particular entity."""

from wikiidrank.ranker.fused.features.registry import feature

__all__ = ["feature"]
