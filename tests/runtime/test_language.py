"""Programs that check the runtime from the inside, and pass by exiting with 0."""

import signal

from harness import CONFIG, LEVELS, for_each

from .runtime_case import PROGRAMS, RuntimeCase

ABOUT_MEMORY = ["counting", "weak", "pools", "handshake", "ownership", "blocks", "exceptions",
                "apple_lifetimes"]
ABOUT_CLASSES = ["messages", "registers", "introspection", "gnustep_interface", "strings"]
RAW_ISA = {"OBJC_DISABLE_NONPOINTER_ISA": "YES"}


class Language(RuntimeCase):
    @for_each(name=ABOUT_MEMORY + ABOUT_CLASSES, level=LEVELS)
    def test(self, name, level):
        program = self.program(name, level=level)
        self.check_quiet(program)
        self.check_quiet(program, env=RAW_ISA)
        self.check_traced(program)

    @for_each(level=LEVELS)
    def test_objective_cxx(self, level):
        program = self.cxx_program(level=level)
        self.check_quiet(program)
        self.check_traced(program)

    @for_each(name=["weak", "pools", "blocks", "exceptions", "introspection", "gnustep_interface"])
    def test_under_address_sanitizer(self, name):
        self.check_quiet(self.program(name, flags=["-fsanitize=address"]))

    @for_each(name=["messages", "handshake"])
    def test_sends_compiled_as_lookup_and_call(self, name):
        program = self.program(name, level="-O2", flags=["-fobjc-legacy-dispatch"])
        self.assertIn("objc_msg_lookup_sender", self.execute("nm", program).stdout)
        self.check_quiet(program)

    def test_signals_and_fork(self):
        program = self.program("interruptions", level="-O2")
        self.check_quiet(program)

    @for_each(level=LEVELS)
    def test_pools_in_signal_handlers(self, level):
        program = self.program("pools_in_handlers", level=level)
        self.check_traced(program, "no-stepping")
        if level == "-O2":  # the runtime's instructions are the same at both levels
            self.check_quiet(program)

    def test_large_pool(self):
        self.check_quiet(self.program("pools"), "large")

    def test_observer(self):
        program = self.program("observer")
        self.check_quiet(program)
        self.check_quiet(program, env=RAW_ISA)

    def test_plugin(self):
        plugin = self.program("plugin", flags=["-shared", "-fPIC"])
        done = self.execute(self.program("loading", flags=["-rdynamic"]), plugin)
        self.assertEqual(done.stdout, "Guest load\nEarly load\n")

    def test_exceptions_reach_a_cxx_plugin_of_a_c_program(self):
        plugin = self.cxx_program(flags=["-shared", "-fPIC"])
        self.check_quiet(self.program("plugin_host"), plugin)


class Handshake(RuntimeCase):
    LINKINGS = {
        "lazy": ["-Wl,-z,lazy"],
        "now": ["-Wl,-z,now"],
        "no_plt": ["-fno-plt"],
        "no_pie": ["-fno-pic", "-no-pie", "-DTAKES_ADDRESS"],
    }
    if CONFIG.cpu == "x86_64":  # test_aarch64.py has the stubs of the other processor
        LINKINGS |= {"ibt": ["-fcf-protection=full", "-Wl,-z,ibtplt"], "bnd": ["-Wl,-z,bndplt"]}

    @for_each(linking=LINKINGS)
    def test_through(self, linking):
        program = self.program("handshake", level="-O2", flags=self.LINKINGS[linking])
        self.check_quiet(program)
        self.check_quiet(program, env={"LD_BIND_NOT": 1})


class Faults(RuntimeCase):
    ZOMBIES = {"NSZombieEnabled": "YES"}
    FATAL = {
        "weak-to-dying": r"the Faulty at 0x\w+ cannot be stored in the weak variable at 0x\w+",
        "stale-token": r"token 0x\w+ is not open .* objc_autoreleasePoolInvalid",
        "wild-token": "is not open on this thread",
        "foreign-token": "is not open on this thread",
        "unrecognized": r"-\[Token fly\] is an unrecognized selector: the receiver at 0x\w+",
        "dead-message": r"the Token at 0x\w+ is deallocated, but is sent -hash\. .* break on \w+",
        "dead-retain": r"the Token at 0x\w+ is deallocated, but is sent -retain",
        "dead-block": r"MallocBlock at 0x\w+ is deallocated, but is sent -invoke",
        "dead-block-stret": r"MallocBlock at 0x\w+ is deallocated, but is sent -invoke",
        "uncaught": r"handler saw Token\n.*nothing catches the Token at 0x\w+",
    }
    SURVIVED = {
        "release-while-dying": r"the Faulty at 0x\w+ gets one release too many",
        "weak-overwritten": r"Token at 0x\w+ .* at 0x\w+ now holds 0x\w+ .* objc_weak_error",
        "no-pool": r"the Token at 0x\w+ leaks: .* objc_autoreleaseNoPool",
    }

    @for_each(fault=FATAL)
    def test_aborts(self, fault):
        done = self.execute(self.program("faults"), fault, env=self.ZOMBIES, status=-signal.SIGABRT)
        self.assertRegex(done.stderr, self.FATAL[fault])

    @for_each(fault=SURVIVED)
    def test_complains(self, fault):
        done = self.execute(self.program("faults"), fault, env={"OBJC_DEBUG_MISSING_POOLS": "YES"})
        self.assertRegex(done.stderr, self.SURVIVED[fault])

    def test_names_a_blocks_runtime_that_comes_first(self):
        other = self.build(PROGRAMS / "other_blocks_runtime.c", arc=False,
                           flags=["-shared", "-fPIC"])
        done = self.execute(self.program("blocks"), env={"LD_PRELOAD": other},
                            status=-signal.SIGABRT)
        self.assertIn(f"{other} has a blocks runtime of its own", done.stderr)
        remedy = done.stderr.split("LD_PRELOAD=")[1].splitlines()[0]
        self.check_quiet(self.program("blocks"), env={"LD_PRELOAD": f"{remedy}:{other}"})

    def test_missing_pool_is_silent_by_default(self):
        self.check_quiet(self.program("faults"), "no-pool")

    def test_prints_cxx_destructors(self):
        done = self.execute(self.build_case("arc/order_dealloc.m"),
                            env={"OBJC_PRINT_CXX_CTORS": "YES"})
        self.assertRegex(done.stderr, r"Dog .cxx_destruct\] .*\n.*Animal .cxx_destruct\] ")
