// Writes a report as one HTML file: the page, with its data inside as JSON.
#ifndef ARCTRACE_VIEWER_REPORT_RENDER_DOCUMENT_H
#define ARCTRACE_VIEWER_REPORT_RENDER_DOCUMENT_H

#include "viewer/report/collect/report.h"

#include <stdio.h>

// Writes less than 10 MB, whatever the report holds. The page says what did not fit.
void report_write(FILE *out, const struct report *report);

#endif
