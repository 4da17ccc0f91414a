"""`read FILE...` prints the frames that python-can reads; `write FOLDER` first writes a capture in each format."""

import io
import json
import random
import sys

import can


def messages(with_fd_and_errors):
    chance = random.Random(1)
    for number in range(300):
        extended = chance.random() < 0.5
        kind = chance.choice(["data"] * 6 + ["remote"] + ["fd", "error"] * with_fd_and_errors)
        length = chance.choice([1, 8, 12, 64]) if kind == "fd" else chance.randrange(9)
        yield can.Message(
            timestamp=1_700_000_000 + number * 0.0123,
            arbitration_id=chance.getrandbits(chance.choice([8, 29]) if extended else 11),
            is_extended_id=extended,
            is_remote_frame=kind == "remote",
            is_error_frame=kind == "error",
            is_fd=kind == "fd",
            dlc=length,
            data=None if kind == "remote" else chance.randbytes(length),
        )


def write(folder):
    old_peak = can.TRCWriter(f"{folder}/old.trc")
    old_peak.file_version = can.TRCFileVersion.V1_0
    peaks = [old_peak, can.TRCWriter(f"{folder}/new.trc")]
    writers = [can.CanutilsLogWriter(f"{folder}/candump.log"), can.ASCWriter(f"{folder}/vector.asc"), *peaks]
    writers += [can.BLFWriter(f"{folder}/vector.blf", max_container_size=1000), can.CSVWriter(f"{folder}/table.csv")]
    for writer in writers:
        with writer:
            for message in messages(writer not in peaks):
                # Its PEAK writer takes data frames only.
                # Its CSV does not mark CAN FD.
                unmarked = isinstance(writer, can.CSVWriter) and message.is_fd
                if not unmarked and (writer not in peaks or not message.is_remote_frame):
                    writer(message)
    return [writer.file.name for writer in writers]


def describe(message):
    if message.is_error_frame:
        return {"time": message.timestamp, "error": True}
    return {
        "time": message.timestamp,
        "id": message.arbitration_id,
        "extended": message.is_extended_id,
        "remote": message.is_remote_frame,
        "data": message.data.hex().upper(),
        "fd": message.is_fd,
    }


def read(path):
    if not path.endswith(".txt"):
        return can.LogReader(path)
    # Its candump reader knows no comments.
    with open(path) as file:
        return can.CanutilsLogReader(io.StringIO("".join(line for line in file if not line.startswith("#"))))


paths = write(sys.argv[2]) if sys.argv[1] == "write" else sys.argv[2:]
print(json.dumps({path: [describe(message) for message in read(path)] for path in paths}))
