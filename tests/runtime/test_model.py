"""Random operations, whose results a model predicts, compared with the runtime and with the trace."""

import collections
import json
import random

from harness import TestCase, for_each

STEPS = 1500
VARIABLES = 12
KEYS = 3
RETAIN_NONATOMIC = 1
PREDICTED_KINDS = {"alloc", "retain", "release", "autorelease", "weak-store", "weak-load",
                   "weak-clear", "associate", "free"}


class Model:
    """Each operation adds a line to the script, and what must come of it to the predictions."""

    def __init__(self):
        self.script, self.output = [], []
        self.histories = []  # of each object: (kind, count afterwards)
        self.counts = {}  # of the living
        self.held = collections.Counter()  # the references that the script owns
        self.pools = []
        self.variables = {}
        self.associations = collections.defaultdict(dict)

    def note(self, kind, subject, change=0):
        self.counts[subject] += change
        self.histories[subject].append((kind, self.counts[subject]))

    def drop(self, subject):
        self.note("release", subject, -1)
        if self.counts[subject]:
            return
        self.output.append(f"dead {subject}")
        for value in self.associations.pop(subject, {}).values():
            self.drop(value)
        for variable in [v for v, value in self.variables.items() if value == subject]:
            self.note("weak-clear", subject)
            del self.variables[variable]
        self.note("free", subject)
        del self.counts[subject]

    def new(self, subject):
        self.histories.append([])
        self.counts[subject] = 0
        self.note("alloc", subject, 1)
        self.held[subject] += 1

    def retain(self, subject):
        self.note("retain", subject, 1)
        self.held[subject] += 1

    def release(self, subject):
        self.held[subject] -= 1
        self.drop(subject)

    def autorelease(self, subject):
        self.held[subject] -= 1
        self.note("autorelease", subject)
        self.pools[-1].append(subject)

    def count(self, subject):
        self.output.append(f"count {self.counts[subject]}")

    def push(self, _depth):
        self.pools.append([])

    def pop(self, depth):
        while len(self.pools) > depth:
            for subject in reversed(self.pools.pop()):
                self.drop(subject)

    def store(self, variable, subject):
        self.variables.pop(variable, None)
        if subject >= 0:
            self.variables[variable] = subject
            self.note("weak-store", subject)

    def load(self, variable):
        subject = self.variables.get(variable, -1)
        self.output.append(f"loaded {subject}")
        if subject >= 0:
            self.note("retain", subject, 1)
            self.note("weak-load", subject)
            self.drop(subject)

    def associate(self, host, key, value, _policy):
        old = self.associations[host].get(key)
        if value >= 0:
            self.note("retain", value, 1)
            self.note("associate", value)
            self.associations[host][key] = value
        else:
            self.associations[host].pop(key, None)
        if old is not None:
            self.drop(old)

    def do(self, operation, *arguments):
        self.script.append(" ".join(map(str, [operation, *arguments])))
        getattr(self, operation)(*arguments)


def take_random_step(model, rng):
    owned = list(+model.held)
    if not owned or (len(owned) < 8 and rng.random() < 0.2):
        model.do("new", len(model.histories))
        return
    subject = rng.choice(owned)
    living_or_nil = rng.choice([-1, *model.counts])
    choice = rng.random()
    if choice < 0.005:  # across the isa's limit, and some of the way back
        for operation in ["retain"] * 400 + [rng.choice(["release", "autorelease"])] * 400:
            model.do(operation, subject)
    elif choice < 0.4:
        model.do(rng.choice(["retain", "release", "release", "autorelease"]), subject)
    elif choice < 0.5:
        model.do("count", rng.choice(list(model.counts)))
    elif choice < 0.55:
        model.do("push", len(model.pools))
    elif choice < 0.6:
        depth = rng.randrange(len(model.pools))
        model.do("pop", depth)
        model.do("push", depth)
    elif choice < 0.75:
        model.do("store", rng.randrange(VARIABLES), living_or_nil)
    elif choice < 0.9:
        model.do("load", rng.randrange(VARIABLES))
    else:  # only what is younger than its host, so there are no cycles
        value = living_or_nil if living_or_nil > subject else -1
        model.do("associate", subject, rng.randrange(KEYS), value, RETAIN_NONATOMIC)


def random_model(seed):
    model, rng = Model(), random.Random(seed)
    model.do("push", 0)
    for _ in range(STEPS):
        take_random_step(model, rng)
    model.do("pop", 0)
    for subject in list(model.held.elements()):
        model.do("release", subject)
    return model


class ModelBased(TestCase):
    @for_each(seed=[1, 2, 3], raw_isa=["NO", "YES"])
    def test_agrees(self, seed, raw_isa):
        model = random_model(seed)
        self.assertEqual(model.counts, {})
        program = self.build("programs/interpreter.m", arc=False)
        options = {"stdin": "\n".join(model.script) + "\n",
                   "env": {"OBJC_DISABLE_NONPOINTER_ISA": raw_isa}}
        self.assertEqual(self.execute(program, **options).stdout.splitlines(), model.output)

        traced = self.trace(program, **options)
        self.assertEqual(traced.stdout.splitlines(), model.output)
        self.assertEqual(self.arctrace_json("info", traced.path)["unexplained"], 0)
        histories = collections.defaultdict(list)
        events = self.arctrace("events", "--format", "json", "--no-backtrace", traced.path)
        for event in map(json.loads, events.stdout.splitlines()):
            if event["kind"] in PREDICTED_KINDS and event["id"]:
                histories[event["id"]].append((event["kind"], event["count"]))
        self.assertEqual(list(histories.values()), model.histories)
