import bz2
import io
import random

import pytest

from wikiidrank import WikiIdRankError
from wikiidrank.formats.files import bzip2
from wikiidrank.formats.files.opening import InputFile

DATA = random.Random(0).randbytes(250_000).hex().encode()
ONE_STREAM = bz2.compress(DATA, 1)
STREAMS = b"".join(
    bz2.compress(DATA[a:b], 1) for a, b in ((0, 9), (9, 9), (9, 300_000), (300_000, None))
)


def unpacked(packed):
    return b"".join(bzip2.unpacked(io.BytesIO(packed), 2))


@pytest.mark.parametrize("packed", [ONE_STREAM, STREAMS, STREAMS + bytes(99)], ids=range(3))
@pytest.mark.parametrize("read_bytes", [7001, 1 << 20])
def test_it_gives_what_was_packed(packed, read_bytes, monkeypatch):
    monkeypatch.setattr(bzip2, "_READ_BYTES", read_bytes)
    assert unpacked(packed) == DATA


def test_a_mark_is_found_at_every_bit():
    for shift in range(16):
        data = (bzip2._BLOCK << 48 - shift).to_bytes(12)
        assert list(bzip2._marks(data)) == [shift]


def test_the_bits_of_a_mark_inside_a_block_do_no_harm(monkeypatch):
    marks = bzip2._marks
    monkeypatch.setattr(
        bzip2, "_marks", lambda data: [*marks(data), *[4001] * (data == ONE_STREAM)]
    )
    monkeypatch.setattr(bzip2._Bits, "is_block", property(lambda bits: bits.size > 100))
    assert unpacked(ONE_STREAM) == DATA


@pytest.mark.parametrize("kept", [0.5, 0.99999])
def test_a_file_that_is_cut_short_is_an_error(write, kept):
    with InputFile(write("cut.bz2", STREAMS[: int(kept * len(STREAMS))])) as file:
        file.threads = 2
        with pytest.raises(WikiIdRankError, match="cut short"):
            file.read()


def test_damage_to_a_block_or_to_its_mark_is_an_error():
    for at in [1000, *(bit // 8 + 2 for bit in bzip2._marks(ONE_STREAM))]:
        with pytest.raises((OSError, EOFError)):
            unpacked(ONE_STREAM[:at] + bytes([ONE_STREAM[at] ^ 255]) + ONE_STREAM[at + 1 :])


FIRST, SECOND = bz2.compress(b"first\n"), bz2.compress(b"second\n")


def read(path, threads):
    with InputFile(path) as file:
        file.threads = threads
        return file.read()


@pytest.mark.parametrize("threads", [0, 2])
def test_a_cut_anywhere_in_a_later_stream_is_an_error(write, threads):
    assert read(write("whole", FIRST + SECOND), threads) == "first\nsecond\n"
    for kept in range(1, len(SECOND)):
        with pytest.raises(WikiIdRankError, match="cut short"):
            read(write("cut", ONE_STREAM + SECOND[:kept]), threads)


@pytest.mark.parametrize("threads", [0, 2])
@pytest.mark.parametrize(
    "middle",
    [SECOND[:20] + b"xx" + SECOND[22:], bytes(len(SECOND)), bytes(4 << 20)],
    ids=["changed", "zeroed", "long hole"],
)
def test_a_damaged_stream_is_not_the_end_of_the_file(write, threads, middle):
    with pytest.raises(WikiIdRankError, match="damaged"):
        read(write("damaged", FIRST + middle + FIRST), threads)
