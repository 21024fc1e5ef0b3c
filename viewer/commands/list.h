// Every command, in the order of --help. Included with COMMAND defined, and so without a guard.
// clang-format off
COMMAND(record)
COMMAND(info)
COMMAND(objects)
COMMAND(history)
COMMAND(events)
COMMAND(export)
COMMAND(check)
COMMAND(replay)
COMMAND(report)
COMMAND(run)
COMMAND(pack)
