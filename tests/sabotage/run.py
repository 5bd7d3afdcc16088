"""Builds a copy of the program with each known fault behind a switch, and checks that each makes its test fail."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from faults import FAULTS, MODEL, Fault

ROOT = Path(__file__).resolve().parents[2]
# With a target folder of its own, since cargo would take the copy's artifacts for the original's.
WORK = ROOT / "target" / "sabotage"
COPY = WORK / "source"
SWITCH = """
pub fn is_put_back(name: &str) -> bool {
    static FAULT: std::sync::LazyLock<String> = std::sync::LazyLock::new(|| std::env::var("FAULT").unwrap_or_default());
    *FAULT == name
}
"""


def copy_with_faults() -> None:
    shutil.rmtree(COPY, ignore_errors=True)
    listed = subprocess.run(["git", "ls-files", "-z"], cwd=ROOT, check=True, capture_output=True, text=True).stdout
    for name in filter(None, listed.split("\0")):
        (COPY / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, COPY / name)
    with (COPY / "domain/src/lib.rs").open("a", encoding="utf-8") as library:
        library.write(SWITCH)
    for fault in FAULTS:
        for name, right, wrong in fault.edits:
            source = (COPY / name).read_text(encoding="utf-8")
            if source.count(right) != 1:
                sys.exit(f"{fault.name}: {name} must have {right!r} once; bring faults.py up to date")
            switch = f'{"crate" if name.startswith("domain/") else "domain"}::is_put_back("{fault.name}")'
            (COPY / name).write_text(source.replace(right, wrong.replace("BACK", switch)), encoding="utf-8")


def run_test(test: str, fault: str) -> subprocess.CompletedProcess[str]:
    cargo = os.environ.get("CARGO", "cargo")
    settings = {**os.environ, "CARGO_TARGET_DIR": str(WORK / "build"), "FAULT": fault, "RUST_BACKTRACE": "0"}
    command = [cargo, "test", "--workspace", "--locked", "--test", "e2e", test]
    return subprocess.run(command, cwd=COPY, env=settings, check=False, capture_output=True, text=True)


def complaint(fault: Fault) -> str | None:
    """What the fault's test said, or None if it noticed nothing."""
    printed = run_test(fault.test, fault.name).stdout
    if "1 failed" not in printed:
        return None
    said = re.search(r"panicked at .*\n(?:seed .*?: )?(.*)", printed)
    return said[1][:140] if said and fault.test == MODEL else fault.test


def main() -> int:
    chosen = [fault for fault in FAULTS if not sys.argv[1:] or fault.name in sys.argv[1:]]
    copy_with_faults()
    for test in dict.fromkeys(fault.test for fault in chosen):
        control = run_test(test, "")
        if " 1 passed" not in control.stdout:
            sys.exit(f"{test} must pass without a fault:\n{control.stdout}{control.stderr}")
    missed = 0
    for fault in chosen:
        said = complaint(fault)
        missed += said is None
        print(f"{fault.name}: {'NOT NOTICED' if said is None else said}", flush=True)
    print(f"{len(chosen) - missed} of {len(chosen)} faults were noticed")
    return 1 if missed or not chosen else 0


if __name__ == "__main__":
    sys.exit(main())
