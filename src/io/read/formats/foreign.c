#include "io/read/formats/foreign.h"

#include <string.h>

#include "base/memory.h"
#include "io/read/json/json.h"

#define NEEDS_TABLE "; write a table with a row for each frame, of its collective variables and its energy"

typedef struct {
    const char *start, *within; /* how the text starts, and what else it holds; either may be empty */
    const char *message;
} Kind;

static const char LAMMPS_LOG[] = "seems to be a LAMMPS log. Cut out its table with sed -n '/^ *Step "
                                 "/,/^Loop/{/^Loop/!p}', and read that with "
                                 "-energy PotEng, -kt and -coordinates";

static const Kind kinds[] = {
    {"LAMMPS (", "", LAMMPS_LOG},
    {"", "\nLoop time of ", LAMMPS_LOG},
    {"ITEM: ", "\nITEM: ", "seems to be a LAMMPS dump, which has no energies" NEEDS_TABLE},
    {"", ":-) GROMACS - gmx mdrun", "seems to be a GROMACS log; write an .xvg file with gmx energy"},
    {"", "\nATOM      1 ", "seems to be a PDB file, which has no energies" NEEDS_TABLE},
    {"#NEXUS", "", "seems to be a NEXUS file of trees or sequences; give the run's table of parameters"},
    {"<?xml", "", "seems to be XML; save the samples as CSV"},
    {"<!DOCTYPE", "", "seems to be a web page; download the raw file"},
    {"<html", "", "seems to be a web page; download the raw file"},
    {"version https://git-lfs", "", "is only a Git LFS pointer; fetch the data with git lfs pull"}};

const char *sl_foreign_kind(const char *head) {
    head += strspn(head, " \t\r\n");
    if (sl_looks_like_json(head))
        return "seems to be JSON, which cannot be piped in; give the file itself";
    if (*head && strchr("`/#", *head) && sl_looks_like_json(head + strcspn(head, "\n")))
        return "seems to be JSON below a line that is none; take out all but the JSON";
    for (const Kind *kind = kinds; kind < kinds + SL_LENGTH(kinds); kind++)
        if (strncmp(head, kind->start, strlen(kind->start)) == 0 && strstr(head, kind->within))
            return kind->message;
    return NULL;
}
