"""MediaWiki dumps, their wikitext, and Wikidata."""
