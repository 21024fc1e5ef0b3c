#include "preload/record/foundation_zombies.h"

#include "preload/options/options.h"
#include "preload/os/guard.h"
#include "preload/os/rebind.h"
#include "preload/writer/file.h"

#include <dlfcn.h>

static signed char no_switch;
volatile signed char *foundation_zombie_switch = &no_switch;

void foundation_zombies_find(const void *address) {
    static const char name[] = "NSZombieEnabled";
    if (foundation_zombie_switch != &no_switch)
        return;
    signed char *own = module_symbol(address, name);
    if (!library_at(own))
        return;
    // An executable that names the variable may have a copy of it, by a copy relocation, and that
    // is then the one that Base uses.
    signed char *copy = library_symbol(RTLD_DEFAULT, name);
    foundation_zombie_switch = copy ? copy : own;
}

// Thread A takes over: it changes the options, and then clears the switch. Thread B reads the two
// here in the other order. Release and acquire on the switch keep B from seeing the switch already
// off and the options not yet changed, which would look as if it had never been on.
bool foundation_zombies_were_ever_on(void) {
    return __atomic_load_n(foundation_zombie_switch, __ATOMIC_ACQUIRE) ||
           options.keeps_every_zombie;
}

void foundation_zombies_take_over_slow(void) {
    if (!options.quarantine_size || recording_is(RECORDING_OFF))
        return;
    RECORDER_LOCK_SCOPE();
    options.quarantine_size = UINT64_MAX;
    options.keeps_every_zombie = true;
    options.survives_dead_messages |= !options.insists_on_abort;
    __atomic_store_n(foundation_zombie_switch, 0, __ATOMIC_RELEASE);
}
