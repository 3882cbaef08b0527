#include "footprint.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LONGEST_REPORT = 8192 };

/* Bytes. `mapped` counts common pages in full, and `share` in proportion. */
typedef struct {
    double own, mapped, share;
} Footprint;

static Footprint peak;

static void read_report(const char *path, char report[LONGEST_REPORT]) {
    FILE *file = fopen(path, "r");
    report[file ? fread(report, 1, LONGEST_REPORT - 1, file) : 0] = '\0';
    if (file)
        fclose(file);
}

static double bytes_after(const char *report, const char *label) {
    const char *line = strstr(report, label);
    return line ? 1024 * strtod(line + strlen(label), NULL) : 0;
}

void footprint_glance(void) {
    char report[LONGEST_REPORT];
    read_report("/proc/self/status", report);
    peak.own = fmax(peak.own, bytes_after(report, "\nRssAnon:"));
    peak.mapped = fmax(peak.mapped, bytes_after(report, "\nRssFile:") + bytes_after(report, "\nRssShmem:"));
}

void footprint_share(void) {
    char report[LONGEST_REPORT];
    footprint_glance();
    read_report("/proc/self/smaps_rollup", report);
    peak.share = fmax(peak.share, bytes_after(report, "\nPss:") - bytes_after(report, "\nAnonymous:"));
}

void footprint_reset(void) {
    FILE *file = fopen("/proc/self/clear_refs", "w");
    if (file) {
        fputs("5", file); /* resets the kernel's high-water mark */
        fclose(file);
    }
    peak = (Footprint){0};
}

/* The high-water mark shows a peak that fell between two glances. */
double footprint_peak_bytes(void) {
    char report[LONGEST_REPORT];
    read_report("/proc/self/status", report);
    return fmax(peak.own, bytes_after(report, "\nVmHWM:") - peak.mapped) + peak.share;
}
