#!/usr/bin/env python3
"""Times a replay's answers on a trace, each also as a ratio to one reading of it by `info`.

Times are the replay's own CPU time. Commands go through a pipe, so the first jump has no
checkpoints to start from; at a terminal they are made when the trace is opened.
"""

import argparse
import json
import random
import resource
import subprocess
from pathlib import Path

JUMPS = 20


class Replay:
    def __init__(self, arctrace: str, trace: str) -> None:
        self.child = subprocess.Popen([arctrace, "replay", trace], text=True,
                                      stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.seconds("echo")

    def cpu_seconds(self) -> float:
        return int(Path(f"/proc/{self.child.pid}/schedstat").read_text().split()[0]) / 1e9

    def seconds(self, command: str) -> float:
        assert self.child.stdin and self.child.stdout
        before = self.cpu_seconds()
        print(f"{command}\necho answered", file=self.child.stdin, flush=True)
        for line in self.child.stdout:
            if line == "answered\n":
                return self.cpu_seconds() - before
        raise SystemExit(f"the replay ended at '{command}'")

    def close(self) -> None:
        self.child.communicate()
        if self.child.returncode:
            raise SystemExit("a command failed")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--arctrace", default="arctrace")
    parser.add_argument("--watch", required=True, help="a variable of the traced program")
    parser.add_argument("trace")
    options = parser.parse_args()

    info = json.loads(subprocess.run([options.arctrace, "info", "--format=json", options.trace],
                                     capture_output=True, check=True).stdout)
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    reading = usage.ru_utime + usage.ru_stime
    print(f"{info['events']:,} events, {info['objects']:,} objects; info takes {reading:.2f} s")

    def show(measure: str, seconds: float) -> None:
        print(f"{measure:<36}{seconds:6.2f} s {seconds / reading:6.2f}x", flush=True)

    replay = Replay(options.arctrace, options.trace)
    show("First jump, to the end", replay.seconds("goto end"))
    places = random.Random(1).sample(range(2, info["events"]), JUMPS)
    pairs = [(replay.seconds(f"goto {at}"), replay.seconds("reverse-step")) for at in places]
    show(f"Slowest of {JUMPS} jumps", max(jump for jump, _ in pairs))
    show(f"Slowest of {JUMPS} reverse steps", max(step for _, step in pairs))
    replay.seconds("goto end")
    for command in ["break alloc @1", "reverse-continue", "delete", "goto end", "why @1",
                    "info objects", f"watch {options.watch}", "reverse-continue"]:
        show(command, replay.seconds(command))
    replay.close()
    print(f"Peak memory {resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss >> 10} MiB")


if __name__ == "__main__":
    main()
