"""Words, their spellings and forms, how alike names are, and the rules of each language."""
