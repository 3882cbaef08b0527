#include "base/checkpoint/recipe.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "base/checkpoint/records.h"
#include "base/collective.h"

static void add_option(SlStrings *recipe, const char *name, const char *value) {
    struct stat facts;
    FILE *file = NULL;
    if (strpbrk(value, "./") && stat(value, &facts) == 0 && S_ISREG(facts.st_mode))
        file = fopen(value, "rb");
    if (!file) {
        sl_strings_add(recipe, "%s%s%s", name, *value ? " " : "", value);
        return;
    }
    char block[BUFSIZ];
    uint64_t digest = 0;
    for (size_t bytes = sizeof block; bytes == sizeof block;) {
        bytes = fread(block, 1, sizeof block, file);
        digest = sl_digest(digest, block, (int64_t)bytes, 1);
    }
    fclose(file);
    sl_strings_add(recipe, "%s %s (checksum %016llx)", name, value, (unsigned long long)digest);
}

static bool changes_result(const char *name) {
    static const char *const harmless[] = {
        "-checkpoint",  "-checkpoint_interval", "-json",       "-mode",  "-top",  "-min_depth",
        "-temperature", "-truncation",          "-no_samples", "-width", "-ring", "-corner"};
    for (int i = 0; i < SL_LENGTH(harmless); i++)
        if (strcmp(name, harmless[i]) == 0)
            return false;
    return true;
}

SublevelStatus sl_recipe_create(Sublevel *context, SlStrings *recipe) {
    for (int64_t i = 0; context->rank == 0 && i < context->option_names.count; i++)
        if (changes_result(context->option_names.items[i]))
            add_option(recipe, context->option_names.items[i], context->option_values.items[i]);
    const SublevelStatus status = sl_agree_allocated(context, !recipe->failed);
    return status != SUBLEVEL_OK ? status : sl_broadcast_strings(context, 0, recipe);
}

/* The first line of `these` that `those` lack, or NULL. */
static const char *first_extra(const SlStrings *these, const SlStrings *those) {
    for (int64_t i = 0; i < these->count; i++) {
        int64_t j = 0;
        while (j < those->count && strcmp(these->items[i], those->items[j]) != 0)
            j++;
        if (j == those->count)
            return these->items[i];
    }
    return NULL;
}

bool sl_recipes_differ(const SlStrings *saved, const SlStrings *own, char *cause, size_t size) {
    const char *dropped = first_extra(saved, own), *added = first_extra(own, saved);
    if (dropped)
        snprintf(cause, size, "was made with %s, unlike this run", dropped);
    else if (added)
        snprintf(cause, size, "was made without %s, unlike this run", added);
    return dropped || added;
}
