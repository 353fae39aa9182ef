"""Getting at a file: downloading, opening, unpacking and decoding it, and replacing it safely."""
