"""TAC-KBP's queries, source documents and reference knowledge base."""
