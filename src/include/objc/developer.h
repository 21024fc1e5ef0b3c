// What happens when a second class of one name is loaded.
#ifndef ARCRT_DEVELOPER_H
#define ARCRT_DEVELOPER_H

#include <objc/Availability.h>

OBJC_BEGIN_DECLS

enum objc_developer_mode_np {
    objc_developer_mode_user,      // a warning, and the name keeps meaning the first
    objc_developer_mode_developer, // the name now means the second
};

void objc_setDeveloperMode_np(enum objc_developer_mode_np mode) OBJC_NONPORTABLE;

OBJC_END_DECLS

#endif
