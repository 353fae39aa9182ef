"""Published vocabularies: OBO, SKOS, OWL and GeoNames."""
