// The variables that a name stands for.
//
//   _obj1, dog->_skill, self.skill   that ivar of every object that has one
//   Screen._obj1                     of every Screen, subclasses included
//   @42._skill                       of one object
//   cache, ::cache                   a global or a static
//   0x5581c0                         whatever variable has the address
//
// A set holds no addresses of ivars, so it also covers objects that do not exist yet.
#ifndef ARCTRACE_VIEWER_REPLAY_ENGINE_VARIABLE_SET_H
#define ARCTRACE_VIEWER_REPLAY_ENGINE_VARIABLE_SET_H

#include "viewer/model/variable_ref.h"
#include "viewer/replay/engine/player.h"

struct variable_set {
    ARRAY(struct global) globals;           // a bare address has no name
    ARRAY(const struct trace_ivar *) ivars; // one for each class that declares the name
    ARRAY(uint64_t) offsets;                // of all their words
    uint32_t class_id;                      // from which a holder must descend, or 0
    uint64_t holder;                        // the one object's id, or 0
};

// The caller releases the set in any case.
bool variable_set_resolve(struct variable_set *set, const char *name, struct player *player,
                          struct symbols *symbols, struct error *error);
void variable_set_release(struct variable_set *set);

// Whether the variable at an address is in the set, as the model now stands.
bool variable_set_finds(const struct variable_set *set, const struct model *model, uint64_t address,
                        bool is_on_stack, struct variable_ref *variable);
// Whether the word at this offset in an object is in the set.
bool variable_set_has_ivar(const struct variable_set *set, const struct trace *trace,
                           const struct object *holder, uint64_t offset);

// Returns the length of what precedes the last "." or "->", and finds what follows it.
size_t split_member(const char *name, const char **member);
// Whether its type allows it to refer to objects.
bool ivar_holds_objects(const struct trace_ivar *ivar);
// Returns 0 if no class has this name.
uint32_t class_named(const struct trace *trace, const char *name);

#endif
