"""Runs cargo-semver-checks on each library of a release. Takes two folders of rustdoc JSON: the release's and today's.

cargo-semver-checks sees one crate at a time, and takes an item that has moved to another crate for removed, even if a
`pub use` keeps its old path. So each such item is compared with the crate that now defines it.
"""

import copy
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

Crate = dict[str, Any]


def root_items(crate: Crate) -> dict[str, Any]:
    """The items at the top of a crate, by the names that users write."""
    items = (crate["index"][str(id)] for id in crate["index"][str(crate["root"])]["inner"]["module"]["items"])
    return {item["inner"].get("use", item)["name"]: item for item in items if item["visibility"] == "public"}


def foreign_homes(crate: Crate) -> dict[str, str]:
    """The names that a crate takes from other crates, each with the crate that defines it."""
    homes = {}
    for name, item in root_items(crate).items():
        path = crate["paths"].get(str(item["inner"].get("use", {}).get("id")))
        if path and path["crate_id"] != 0:
            homes[name] = path["path"][0]
    return homes


def part_of(crate: Crate, names: set[str], crate_name: str) -> Crate:
    """The crate with only these of its top-level names, under another name."""
    part = copy.deepcopy(crate)
    root = part["index"][str(part["root"])]
    dropped = {item["id"] for name, item in root_items(crate).items() if name not in names}
    root["inner"]["module"]["items"] = [id for id in root["inner"]["module"]["items"] if id not in dropped]
    root["name"] = crate_name
    return part


def with_at_top(crate: Crate, names: set[str]) -> Crate:
    """The crate with these types at its top too, since one that has moved may lie in a module."""
    missing = names - set(root_items(crate))
    ids = [int(id) for id, it in crate["paths"].items() if it["crate_id"] == 0 and it["path"][-1] in missing]
    crate["index"][str(crate["root"])]["inner"]["module"]["items"] += ids
    return crate


def is_kept(baseline: Crate, current: Crate) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        old, new = Path(folder, "old.json"), Path(folder, "new.json")
        old.write_text(json.dumps(baseline))
        new.write_text(json.dumps(current))
        paths = ["--baseline-rustdoc", str(old), "--current-rustdoc", str(new)]
        return subprocess.run(["cargo", "semver-checks", "--release-type", "minor", *paths], check=False).returncode == 0


def main() -> int:
    release, today = map(Path, sys.argv[1:])
    results = []
    for path in sorted(release.glob("*.json")):
        baseline, current = (json.loads((folder / path.name).read_text()) for folder in (release, today))
        names = set(root_items(baseline))
        homes = {name: home for name, home in foreign_homes(current).items() if name not in foreign_homes(baseline)}
        for home in sorted({path.stem, *homes.values()}):
            there = {name for name in names if homes.get(name, path.stem) == home}
            if there:
                print(f"{path.stem} of {release.name}: {len(there)} names, now in {home}", flush=True)
                moved = there if home != path.stem else set()
                new_home = with_at_top(json.loads((today / f"{home}.json").read_text()), moved)
                results.append(is_kept(part_of(baseline, there, home), new_home))
    return 0 if results and all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
