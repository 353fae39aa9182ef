"""Texts as documents of a search engine, and for each word the texts that hold it."""
