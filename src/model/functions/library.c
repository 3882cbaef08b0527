#include "model/functions/library.h"

#include <dlfcn.h>
#include <string.h>

bool sl_names_library(const char *value) {
    return strchr(value, '/') || strstr(value, ".so") || strstr(value, ".dylib");
}

SublevelStatus sl_library_open(Sublevel *context, const char *path, SlLibrary *library) {
    SlText located = {0};
    sl_text_add(&located, "%s%s", strchr(path, '/') ? "" : "./", path);
    if (located.failed)
        return SUBLEVEL_ERROR_MEMORY;
    *library = (SlLibrary){.handle = dlopen(located.data, RTLD_NOW | RTLD_LOCAL), .path = path};
    sl_text_free(&located);
    if (library->handle)
        return SUBLEVEL_OK;
    return SL_FAIL(
        context, SUBLEVEL_ERROR_INPUT,
        "%s cannot be loaded (%s); give the path of a library built with `cc -shared -fPIC`, which "
        "every node can read",
        path, dlerror());
}

SlFunction sl_library_find(const SlLibrary *library, const char *name) {
    void *symbol = dlsym(library->handle, name);
    SlFunction function;
    memcpy(&function, &symbol, sizeof function); /* ISO C has no cast from data to code */
    return function;
}

SublevelStatus sl_library_require(Sublevel *context, const SlLibrary *library, const char *name) {
    if (sl_library_find(library, name))
        return SUBLEVEL_OK;
    return SL_FAIL(context, SUBLEVEL_ERROR_INPUT,
                   "%s does not define %s; define it, not static, and in C++ as extern \"C\"", library->path,
                   name);
}

void sl_library_close(SlLibrary *library) {
    if (library->handle)
        dlclose(library->handle);
    *library = (SlLibrary){0};
}
