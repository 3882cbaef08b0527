#include "samples/transforms/declared.h"

#include <string.h>

#include "samples/transforms/variables.h"

static const struct {
    const char *word;
    SlConstraint constraint;
} rules[] = {{"free", {SL_BOUNDS, -INFINITY, INFINITY, SL_SIMPLEX_UNKNOWN, 0, 0}},
             {"auto", {SL_UNDECLARED, 0, 0, SL_SIMPLEX_UNKNOWN, 0, 0}},
             {"positive", {SL_BOUNDS, 0, INFINITY, SL_SIMPLEX_UNKNOWN, 0, 0}},
             {"ordered", {SL_ORDERED, -INFINITY, INFINITY, SL_SIMPLEX_UNKNOWN, 0, 0}},
             {"positive_ordered", {SL_ORDERED, 0, INFINITY, SL_SIMPLEX_UNKNOWN, 0, 0}},
             {"simplex", {SL_SIMPLEX, 0, 1, SL_SIMPLEX_UNKNOWN, 0, -1}},
             {"stick_breaking", {SL_SIMPLEX, 0, 1, SL_SIMPLEX_STICK_BREAKING, 0, -1}},
             {"ilr", {SL_SIMPLEX, 0, 1, SL_SIMPLEX_ILR, 0, -1}},
             {"clr", {SL_SIMPLEX, 0, 1, SL_SIMPLEX_CLR, 0, -1}}};

void sl_add_rule(SlText *text, SlConstraint constraint) {
    for (int r = 0; r < SL_LENGTH(rules); r++)
        if (rules[r].constraint.kind == constraint.kind && rules[r].constraint.low == constraint.low &&
            rules[r].constraint.high == constraint.high && rules[r].constraint.map == constraint.map) {
            sl_text_add(text, "%s", rules[r].word);
            return;
        }
    if (isfinite(constraint.low))
        sl_text_add(text, "%.15g", constraint.low);
    sl_text_add(text, ":");
    if (isfinite(constraint.high))
        sl_text_add(text, "%.15g", constraint.high);
}

static bool read_bound(const char *start, const char *end, double *bound) {
    char *stop;
    if (start == end)
        return true;
    *bound = strtod(start, &stop);
    return stop == end;
}

static bool read_rule(const char *rule, SlConstraint *constraint) {
    for (int r = 0; r < SL_LENGTH(rules); r++)
        if (strcmp(rule, rules[r].word) == 0) {
            *constraint = rules[r].constraint;
            return true;
        }
    const char *colon = strchr(rule, ':');
    *constraint = sl_bounds(-INFINITY, INFINITY);
    return colon && read_bound(rule, colon, &constraint->low) &&
           read_bound(colon + 1, colon + strlen(colon), &constraint->high) &&
           constraint->low < constraint->high;
}

static bool is_named(const char *column, const char *name) {
    const size_t stem = (size_t)sl_stem_length(column);
    return strcmp(column, name) == 0 || (strlen(name) == stem && strncmp(column, name, stem) == 0);
}

static char *trimmed(char *text) {
    for (size_t length = strlen(text); length > 0 && text[length - 1] == ' ';)
        text[--length] = '\0';
    return text + strspn(text, " ");
}

typedef struct {
    Sublevel *context;
    const char *origin;
    const SublevelSamples *samples;
    SlConstraint *constraints;
} Declaration;

static SublevelStatus apply(const Declaration *declaration, const char *name, SlConstraint constraint) {
    const SublevelSamples *samples = declaration->samples;
    const char *origin = declaration->origin ? declaration->origin : "the file's constraints";
    const bool others = strcmp(name, "*") == 0;
    int count = 0;
    if (constraint.kind == SL_SIMPLEX && constraint.map == SL_SIMPLEX_UNKNOWN)
        constraint.map = samples->facts.simplex;
    if (others && constraint.kind != SL_BOUNDS)
        return SL_FAIL(declaration->context, SUBLEVEL_ERROR_USAGE,
                       "%s: * takes only free, positive or bounds", origin);
    for (int c = 0; c < samples->dimension; c++) {
        if (others ? declaration->constraints[c].kind != SL_UNDECLARED
                   : !is_named(samples->names.items[c], name))
            continue;
        if (samples->period[c] > 0 && !sl_is_free(constraint))
            return SL_FAIL(declaration->context, SUBLEVEL_ERROR_USAGE,
                           "%s: %s has a period, so it can have no bounds", origin, samples->names.items[c]);
        const bool follows = c > 0 && !others && is_named(samples->names.items[c - 1], name);
        declaration->constraints[c] = sl_constraint_of_element(constraint, follows);
        count++;
    }
    if (count == 0 && !others && declaration->origin)
        return SL_FAIL(declaration->context, SUBLEVEL_ERROR_USAGE,
                       "%s: '%s' is none of the coordinates, of which the first is %s", origin, name,
                       samples->names.items[0]);
    if (count == 1 && constraint.kind > SL_BOUNDS)
        return SL_FAIL(declaration->context, SUBLEVEL_ERROR_USAGE,
                       "%s: '%s' is one column, and that rule needs the name of a whole vector", origin,
                       name);
    return SUBLEVEL_OK;
}

static SublevelStatus declare(const Declaration *declaration, char *item, bool *recognise) {
    SlConstraint constraint;
    char *rule = strrchr(item, '=');
    const bool none = strcmp(item, "none") == 0;
    for (int c = 0; none && c < declaration->samples->dimension; c++)
        declaration->constraints[c] = (SlConstraint){0};
    if (none || strcmp(item, "auto") == 0) {
        *recognise = !none;
        return SUBLEVEL_OK;
    }
    if (!rule || !read_rule(trimmed(rule + 1), &constraint))
        return SL_FAIL(declaration->context, SUBLEVEL_ERROR_USAGE,
                       "%s: '%s' is not auto, none or NAME=RULE, where a rule is free, positive, LOW:HIGH, "
                       "ordered, positive_ordered, simplex, stick_breaking, ilr or clr",
                       declaration->origin ? declaration->origin : "the file's constraints", item);
    *rule = '\0';
    *recognise = *recognise || constraint.kind == SL_UNDECLARED;
    return apply(declaration, trimmed(item), constraint);
}

SublevelStatus sl_declare_constraints(Sublevel *context, const char *origin, const char *list,
                                      const SublevelSamples *samples, SlConstraint *constraints,
                                      bool *recognise) {
    const Declaration declaration = {context, origin, samples, constraints};
    char *copy = sl_duplicate(list, (int64_t)strlen(list) + 1, 1);
    SublevelStatus status = copy ? SUBLEVEL_OK : SUBLEVEL_ERROR_MEMORY;
    for (char *item = copy, *end; status == SUBLEVEL_OK && item; item = end) {
        int depth = 0;
        for (end = item; *end && (*end != ',' || depth > 0); end++)
            depth += (*end == '[') - (*end == ']');
        if (*end)
            *end++ = '\0';
        else
            end = NULL;
        status = declare(&declaration, trimmed(item), recognise);
    }
    free(copy);
    return status;
}
