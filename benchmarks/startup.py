"""Paper-sized commands beside ``python -c "import sympy"``.

python benchmarks/startup.py
"""

from __future__ import annotations

import shlex
import subprocess
import sys
import time

COMMANDS = [
    'derive "2-within-(2,2)-out-of-(n,4):F"',
    'poly "2-within-(2,2)-out-of-(7,2):F" --unreliability',
    'poly "conditional (2,2)/(10,10)" --format latex',
    'eval "(3,3)/(10,10)" --p "0.7 if (i+j) % 2 else 0.75"',
]


def seconds(arguments: list[str]) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    return time.perf_counter() - start


def main() -> None:
    print("| Command | Seconds | Times the import of SymPy |\n|---|--:|--:|")
    for command in COMMANDS:
        runs = [
            (seconds(["-m", "reliapoly", *shlex.split(command)]), seconds(["-c", "import sympy"]))
            for _ in range(5)
        ]
        ours, base = map(min, zip(*runs, strict=True))
        print(f"| `{command}` | {ours:.2f} | {ours / base:.1f} |")


if __name__ == "__main__":
    main()
