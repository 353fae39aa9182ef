from wikiidrank.core.cache import BatchCache


def test_a_cache_fetches_only_what_it_lacks_and_stays_bounded():
    asked = []

    def fetch(keys):
        asked.append(keys)
        return {key: -key for key in keys}

    cache = BatchCache(100, lambda _: 10)
    assert cache.get([1, 2, 1], fetch) == {1: -1, 2: -2}
    assert cache.get([2, 3], fetch) == {2: -2, 3: -3}
    cache.get(range(10, 40), fetch)
    cache.get([1, 39], fetch)
    assert asked == [[1, 2], [3], list(range(10, 40)), [1]]
