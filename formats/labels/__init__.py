"""Documents with gold labels: PubTator, brat and NIF."""
