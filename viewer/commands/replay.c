#include "viewer/cli/coverage.h"
#include "viewer/cli/input.h"
#include "viewer/replay/console/console.h"
#include "viewer/replay/engine/interrupt.h"
#include "viewer/replay/verbs/interpreter.h"
#include "viewer/replay/verbs/script.h"
#include "viewer/support/text.h"

#include <string.h>
#include <unistd.h>

// Runs -ex and -x in the order given. Returns whether all went well.
static bool run_options(struct session *session, const struct arguments *arguments,
                        bool stops_at_failure) {
    bool has_succeeded = true;
    for (size_t i = 0; i < arguments->given_count && !session->has_quit; i++) {
        const struct given_option *given = &arguments->given[i];
        bool is_done = true;
        if (strcmp(given->option->name, "eval-command") == 0)
            is_done = interpret_scripted_line(session, given->value);
        else if (strcmp(given->option->name, "command") == 0)
            is_done = script_run_file(session, given->value);
        if (is_done)
            continue;
        notice("%s", session->error.message);
        has_succeeded = false;
        if (stops_at_failure)
            break;
    }
    return has_succeeded;
}

// Reading the trace once leaves checkpoints all along it, so that even the first jump is short.
static void run_at_terminal(struct session *session, const struct arguments *arguments) {
    const struct trace_header *header = trace_header(session->trace);
    uint64_t events = session->player.last;
    interrupt_catch();
    print_line(session->out, "Replaying %s event%s of '%s'. Type 'help' for the commands.",
               format_count(events).text, plural(events), header->command);
    print_coverage_notes(session->out, session->trace);
    fflush(session->out);
    player_go(&session->player, events);
    player_go(&session->player, 0);
    run_options(session, arguments, false);
    console_run(session);
}

static bool run_unattended(struct session *session, const struct arguments *arguments) {
    bool is_batch = option_given(arguments, "batch");
    print_coverage_notes(session->out, session->trace);
    if (is_batch && (option_given(arguments, "eval-command") || option_given(arguments, "command")))
        return run_options(session, arguments, true);
    if (is_batch && isatty(STDIN_FILENO))
        die("--batch needs commands: give -ex COMMAND, -x FILE or a script on standard input");
    bool has_succeeded = run_options(session, arguments, false);
    return script_run_stdin(session, is_batch) && has_succeeded;
}

static int replay(const struct arguments *arguments) {
    struct input input = input_open(arguments, arguments->operands[0]);
    struct session session;
    session_open(&session, input.symbols, stdout);
    session.echoes = option_given(arguments, "echo");
    bool has_succeeded = true;
    if (isatty(STDIN_FILENO) && !option_given(arguments, "batch"))
        run_at_terminal(&session, arguments);
    else
        has_succeeded = run_unattended(&session, arguments);
    session_close(&session);
    input_close(&input);
    return has_succeeded ? STATUS_OK : STATUS_FAILED;
}

static const struct command_option options[] = {
    {"batch", NULL, NULL, "run the commands and exit; stop at the first that fails"},
    {"eval-command", "ex", "COMMAND", "run a command first; may be repeated"},
    {"command", "x", "FILE", "run the commands in a file first; may be repeated"},
    {"echo", NULL, NULL, "print each scripted command after a prompt"},
    OPTION_OWN,
    OPTION_SYSROOT,
    {0},
};

static const struct command_example examples[] = {
    {"arctrace replay app.arctrace", "start at a prompt"},
    {"arctrace replay --batch -ex 'watch _delegate' -ex 'c 2' -ex bt app.arctrace",
     "see the stack at a variable's second change"},
    {"arctrace replay --batch -ex 'goto end' -ex 'why @42' app.arctrace",
     "ask who holds an object, or what killed it"},
    {"arctrace replay app.arctrace < commands.txt", "run a script"},
    {0},
};

const struct command replay_command = {
    .name = "replay",
    .summary = "debug a recorded run with watchpoints, forwards and backwards",
    .operands = "TRACE",
    .description =
        "Steps through a trace as a debugger steps through a program, and takes the spellings\n"
        "of both gdb and lldb. Commands come from -ex and -x, and then from standard input,\n"
        "which --batch reads only if there is no -ex or -x. Away from a terminal, the status\n"
        "is 2 if a command failed.\n"
        "\n"
        "The main commands, of which 'help' has the whole list:\n"
        "  watch VARIABLE|@ID   stop when a variable or an object's count changes\n"
        "  break WHAT           stop at an event kind, a class, a function or FILE:LINE\n"
        "  continue, step       go forwards\n"
        "  reverse-continue     go back to the previous hit; also reverse-step\n"
        "  goto MOMENT          jump to an event number, a time, a mark, start or end\n"
        "  bt, frame, list      show the stack and the source\n"
        "  print @ID            show an object's count, flags and stage of teardown\n"
        "  why @ID              show who holds it now, or what killed it\n"
        "  info TOPIC           list weak, pools, objects, threads or watchpoints\n",
    .options = options,
    .examples = examples,
    .min_operands = 1,
    .max_operands = 1,
    .run = replay,
};
