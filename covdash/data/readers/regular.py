"""The quick way through a large text file whose rows all have the same number of cells.

Arrow codes the cells without making a Python object of each. Whatever it cannot read in the same
way as the general reader raises ``IrregularError``, and that reader takes over.
"""

from collections.abc import Iterator

import pyarrow as pa
import pyarrow.csv

from covdash.data.readers.files import File

BLOCK_BYTES = 8 << 20
_CODED = pa.dictionary(pa.int32(), pa.binary())


class IrregularError(Exception):
    """The file has titles, footnotes, stray quotes or the like."""


def regular_blocks(
    file: File, delimiter: str, width: int, plain: set[int]
) -> Iterator[tuple[list[pa.Array], int]]:
    """The columns of some rows at a time, and the bytes read so far.

    Those in ``plain`` are text, and the others dictionaries of bytes.
    """
    types = {str(i): pa.string() if i in plain else _CODED for i in range(width)}
    rest, done = b"", 0
    with file.open() as stream:
        while block := rest + (more := stream.read(BLOCK_BYTES)):
            end = block.rfind(b"\n") + 1 if more else len(block)
            block, rest = block[:end], block[end:]
            block = block if done else block.removeprefix(b"\xef\xbb\xbf")
            done += end
            if not block or (b'"' in block and (block.count(b'"') % 2 or b' "' in block)):
                raise IrregularError
            try:
                table = pyarrow.csv.read_csv(
                    pa.BufferReader(block),
                    pyarrow.csv.ReadOptions(
                        column_names=list(types), use_threads=False, block_size=len(block) + 1
                    ),
                    pyarrow.csv.ParseOptions(
                        delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False
                    ),
                    pyarrow.csv.ConvertOptions(column_types=types),
                )
            except pa.ArrowInvalid:
                raise IrregularError from None
            yield [column.combine_chunks() for column in table.columns], done
