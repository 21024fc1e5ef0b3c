#include "memory/observer.h"

struct arcrt_observer observer;
