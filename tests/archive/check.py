"""For each data set named on standard input, print its faults and how often it holds each byte."""

import json
import sys
from collections import Counter

import duckdb
import polars

TABLES = ("frames", "transactions", "anomalies", "readings")

# Each query gives the rows that have the fault.
FAULTS = {
    "a frame's number is used twice": "SELECT 1 FROM frames GROUP BY stream, frame HAVING count(*) > 1",
    "a row's frame is missing, or is of another capture": """
        FROM (SELECT stream, frame, source FROM transactions
              UNION SELECT stream, frame, source FROM anomalies
              UNION SELECT stream, frame, source FROM readings)
        ANTI JOIN frames USING (stream, frame, source)""",
    "a link leads to no frame": """
        FROM (SELECT stream, unnest([reply_to, retry_of]) AS frame FROM frames
              UNION SELECT stream, unnest([last_try_frame, reply_frame]) FROM transactions)
        ANTI JOIN frames USING (stream, frame) WHERE frame IS NOT NULL""",
    "a request is not in exactly one transaction": """
        SELECT 1 WHERE (SELECT coalesce(sum(attempts), 0) FROM transactions)
        <> (SELECT count(*) FROM frames WHERE sender = 'master' AND checksum = 'ok' AND NOT echo)""",
    "an anomaly is not in exactly one row": """
        SELECT 1 WHERE (SELECT count(*) FROM anomalies) <> (SELECT sum(len(anomalies)) FROM frames)""",
    "a reading is stored twice": "SELECT 1 FROM readings GROUP BY stream, frame, point HAVING count(*) > 1",
    "a value is under the other site's register": """
        FROM readings WHERE (value >= 32768) <> (split_part(point, ' ', 2)::INT >= 32768)""",
}


def check(database, root):
    faults = []
    for table in TABLES:
        files = f"{root}/{table}/*/*/*.parquet"
        database.execute(f"CREATE OR REPLACE TABLE {table} AS SELECT * FROM '{files}'")
        (count,) = database.execute(f"SELECT count(*) FROM {table}").fetchone()
        if polars.scan_parquet(files).collect().height != count:
            faults.append(f"Polars and DuckDB count {table} differently")
    faults += [
        fault for fault, query in FAULTS.items() if database.execute(query).fetchall()
    ]
    counts = Counter(
        b"".join(
            row for (row,) in database.execute("SELECT bytes FROM frames").fetchall()
        )
    )
    return {"faults": faults, "byte_counts": [counts[byte] for byte in range(256)]}


def main():
    database = duckdb.connect(config={"threads": 1})
    # On a busy machine it would be drawn among the answers.
    database.execute("SET enable_progress_bar = false")
    # A file may be replaced under its name.
    database.execute("SET enable_external_file_cache = false")
    for line in sys.stdin:
        try:
            answer = check(database, line.strip())
        except (duckdb.Error, polars.exceptions.PolarsError) as error:
            answer = {"faults": [str(error)]}
        print(json.dumps(answer), flush=True)


main()
