"""Results as bytes: a checksum, a JSON header, then one Arrow stream per table. Never pickle."""

import json
import struct
import zlib

import pyarrow as pa

from covdash.i18n import Message
from covdash.models.result import Result

_PREFIX = struct.Struct("<II")  # CRC-32 of all that follows, and the header's length


def encode(result: Result) -> bytes:
    streams = {}
    for name, frame in result.tables.items():
        table = pa.Table.from_pandas(frame, preserve_index=False, nthreads=1)
        sink = pa.BufferOutputStream()
        with pa.ipc.new_stream(sink, table.schema) as writer:
            writer.write_table(table)
        streams[name] = sink.getvalue().to_pybytes()
    header = {
        "seconds": result.seconds,
        "warnings": [warning.to_json() for warning in result.warnings],
        "tables": {name: len(stream) for name, stream in streams.items()},
    }
    text = json.dumps(header).encode()
    body = b"".join([text, *streams.values()])
    return _PREFIX.pack(zlib.crc32(body), len(text)) + body


def decode(stored: bytes, keep: tuple[str, ...] = ()) -> Result:
    """Read all tables, or those in ``keep``. Raises ``ValueError`` if the bytes are damaged."""
    body = memoryview(stored)[_PREFIX.size :]
    if not body or _PREFIX.unpack_from(stored)[0] != zlib.crc32(body):
        raise ValueError("The stored result is damaged.")
    position = _PREFIX.unpack_from(stored)[1]
    header = json.loads(bytes(body[:position]))
    tables = {}
    for name, size in header["tables"].items():
        if not keep or name in keep:
            stream = pa.ipc.open_stream(bytes(body[position : position + size]))
            tables[name] = stream.read_all().to_pandas(use_threads=False)
        position += size
    warnings = tuple(map(Message.from_json, header["warnings"]))
    return Result(tables, warnings, seconds=header["seconds"])
