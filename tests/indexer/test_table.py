from contextlib import closing

import numpy as np
import pytest

from wikiidrank.indexer.engines.table import RecordTable, TableWriter
from wikiidrank.indexer.packing import Records


@pytest.mark.parametrize("asked", [0, 20, 30_000])
@pytest.mark.parametrize("size", [0, 5000])
def test_few_and_many_keys_are_found_as_in_a_dict(tmp_path, size, asked):
    rng = np.random.default_rng(0)
    keys = rng.integers(2**63, size=10_000)
    records = {key: str(key).encode() for key in keys[:size].tolist()}
    with closing(TableWriter(tmp_path / "table")) as writer:
        writer.add(Records.of([*records], [*records.values()]))
        writer.finish()
    wanted = rng.choice(keys, asked).tolist()
    with closing(RecordTable(tmp_path / "table")) as table:
        assert table.has(np.array(wanted, np.int64)).tolist() == [k in records for k in wanted]
        assert list(table.get(wanted)) == [(k, records[k]) for k in wanted if k in records]
