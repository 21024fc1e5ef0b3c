// The trace file: its header, and the blocks by which it grows. format/file.h has the layout.
//
// The file is mapped, so what has been written survives a crash. No descriptor stays open, for the
// program may close it or count on its number. The file is reopened by name to grow, and space is
// reserved before it is mapped, so a full disk is an error here and never a SIGBUS.
//
// Every function needs the recorder's lock, unless it says otherwise. Other processes read the file
// meanwhile with no lock, so each field that says that something is ready is stored after that
// something, with release order.
#ifndef ARCTRACE_WRITER_FILE_H
#define ARCTRACE_WRITER_FILE_H

#include "format/file.h"
#include "preload/writer/recording.h"

#include <stdbool.h>

// Creates the file and turns recording on, or says why not. `runtime` must stay valid.
bool file_create(const char *runtime, uint32_t features);

// In the child of a fork: unmaps the parent's file. file_create_for_child() makes the child's own.
void file_reset_in_child(void);
bool file_create_for_child(void);

// These two need no lock.
const char *file_path(void);
uint32_t file_block_size(void);

// The mapped header, in which block.c counts the blocks.
struct trace_header *file_header(void);

// A zeroed block, or NULL after recording has been stopped.
struct trace_block *file_new_block(void);

// Whether the traces of this run have taken all the room that `arctrace run` allows them.
bool file_is_out_of_room(void);

// Turns recording off, marks the trace incomplete, and tells the user, once.
void file_stop(const char *reason);

// The same, for a runtime that cannot be followed: nothing in the trace is then to be trusted.
void file_refuse(const char *reason);

// Whether `arctrace run` has asked for recording to stop. file_detach() stops it, with no message,
// and lets go of the file.
bool file_is_dismissed(void); // needs no lock
void file_detach(void);

void file_add_features(uint32_t features);
void file_add_flags(uint32_t flags);
void file_count_request(bool was_served); // for a snapshot; needs no lock
void file_count_lock_theft(void);         // needs no lock
void file_set_paused(bool is_paused);
void file_set_ending(enum trace_ending ending);
bool file_has_ending(enum trace_ending ending); // needs no lock

// Gives back the space that was reserved and not used.
void file_trim(void);

#endif
