/* Makes an allocation fail on one rank only, at each place in turn from which a whole job allocates. Every
 * rank must then report it, or else the job must give its usual result; and nothing may leak. The linker
 * sends the library's allocations here. SUBLEVEL_ALL_CASES tells places apart by more of their callers. */
#include "support/harness.h"

#include <execinfo.h>
#include <ftw.h>
#include <jansson.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/collective.h"
#include "base/numerics.h"
#include "base/options.h"
#include "base/random.h"

enum { MOST_PLACES = 1 << 15, MOST_HELD = 1 << 18, MOST_CALLERS = 16 };

static struct {
    bool watching, armed;
    int callers;
    int64_t made, doomed; /* allocations so far, and the number of the one that fails; -1 while surveying */
    int64_t place_count, held_count;
    uint64_t places[MOST_PLACES];
    int64_t first_at[MOST_PLACES]; /* the first allocation from each place */
    void *held[MOST_HELD];
    void *doomed_callers[MOST_CALLERS];
    int doomed_depth, mistakes;
} heap;

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker's names */
void *__real_malloc(size_t size), *__real_calloc(size_t count, size_t size),
    *__real_realloc(void *block, size_t size), *__real_aligned_alloc(size_t alignment, size_t size),
    __real_free(void *block);
void *__wrap_malloc(size_t size), *__wrap_calloc(size_t count, size_t size),
    *__wrap_realloc(void *block, size_t size), *__wrap_aligned_alloc(size_t alignment, size_t size),
    __wrap_free(void *block);

static void note_place(void) {
    void *callers[MOST_CALLERS];
    uint64_t place = 0;
    for (int i = 0, count = backtrace(callers, heap.callers); i < count; i++)
        place = sl_scramble(place ^ (uintptr_t)callers[i]);
    for (int64_t p = 0; p < heap.place_count; p++)
        if (heap.places[p] == place)
            return;
    require(heap.place_count < MOST_PLACES);
    heap.first_at[heap.place_count] = heap.made;
    heap.places[heap.place_count++] = place;
}

static bool fails(void) {
    if (heap.armed && heap.doomed < 0)
        note_place();
    if (heap.armed && heap.made == heap.doomed)
        heap.doomed_depth = backtrace(heap.doomed_callers, MOST_CALLERS);
    return heap.armed && heap.made++ == heap.doomed;
}

static void *hold(void *block) {
    require(heap.held_count < MOST_HELD);
    if (block && heap.watching)
        heap.held[heap.held_count++] = block;
    return block;
}

static void let_go(const void *block) {
    for (int64_t i = heap.held_count - 1; block && i >= 0; i--)
        if (heap.held[i] == block) {
            heap.held[i] = heap.held[--heap.held_count];
            return;
        }
}

void *__wrap_malloc(size_t size) {
    return fails() ? NULL : hold(__real_malloc(size));
}

void *__wrap_calloc(size_t count, size_t size) {
    return fails() ? NULL : hold(__real_calloc(count, size));
}

void *__wrap_aligned_alloc(size_t alignment, size_t size) {
    return fails() ? NULL : hold(__real_aligned_alloc(alignment, size));
}

void *__wrap_realloc(void *block, size_t size) {
    if (fails())
        return NULL;
    let_go(block);
    return hold(__real_realloc(block, size));
}

void __wrap_free(void *block) {
    let_go(block);
    __real_free(block);
}
/* NOLINTEND(bugprone-reserved-identifier) */

static void complain(const char *mistake) {
    print_error("%s after allocation %ld failed\n", mistake, heap.doomed);
    backtrace_symbols_fd(heap.doomed_callers, heap.doomed_depth, STDERR_FILENO);
    heap.mistakes++;
}

/* A job fills in its result on rank 0. */
typedef SublevelStatus Job(Sublevel *context, char **result);

static SublevelStatus run(Job *job, const char *const *options, int rank, int64_t doomed, char **result) {
    Sublevel *context;
    require(sublevel_create(MPI_COMM_WORLD, &context) == SUBLEVEL_OK);
    for (; *options; options += 2)
        require(sublevel_set_option(context, options[0], options[1]) == SUBLEVEL_OK);
    heap.watching = true, heap.armed = context->rank == rank, heap.made = 0, heap.doomed = doomed;
    *result = NULL;
    heap.doomed_depth = 0;
    const SublevelStatus status = job(context, result);
    heap.watching = heap.armed = false;
    let_go(*result);
    require(sl_total(context, status) == (int64_t)status * context->size);
    if (status != SUBLEVEL_OK && !strstr(sublevel_error(context), "memory"))
        complain(sublevel_error(context));
    if (heap.held_count > 0)
        complain("a leak");
    heap.held_count = 0;
    sublevel_checkpoint_remove(context);
    sublevel_destroy(context);
    return status;
}

/* A quick run tries only the last rank, and only some places if there are several ranks or sanitizers. */
static void fail_everywhere(Sublevel *world, Job *job, const char *const *options) {
    const bool thorough = getenv("SUBLEVEL_ALL_CASES");
    const int step = thorough ? 1 : (world->size > 1 ? 19 : 1) * (getenv("SUBLEVEL_SANITIZED") ? 11 : 1);
    for (int rank = thorough ? 0 : world->size - 1; rank < world->size; rank++) {
        char *usual, *result;
        int64_t failures = 0;
        heap.place_count = heap.mistakes = 0, heap.callers = thorough ? 7 : 4;
        require(run(job, options, rank, -1, &usual) == SUBLEVEL_OK);
        const int64_t count = sl_total(world, heap.place_count);
        for (int64_t p = 0; p < count; p += step) {
            if (run(job, options, rank, world->rank == rank ? heap.first_at[p] : 0, &result) != SUBLEVEL_OK) {
                failures++;
            } else if (usual && strcmp(usual, result) != 0) {
                complain("another result");
            }
            free(result);
        }
        require(failures > 0 && heap.mistakes == 0);
        free(usual);
    }
}

static SublevelStatus end_with(Sublevel *context, SublevelStatus status, SublevelTree *tree, char **result) {
    if (status == SUBLEVEL_OK)
        status = sublevel_tree_show(context, tree, result);
    sublevel_tree_destroy(tree);
    return status;
}

static SublevelStatus build_from(const char *path, Sublevel *context, char **result) {
    SublevelStatus status;
    SublevelSamples *samples = NULL;
    SublevelTree *tree = NULL;
    SL_TRY(sublevel_samples_read(context, &path, 1, &samples));
    SL_TRY(sublevel_tree_build(context, &samples, &tree));
done:
    return end_with(context, status, tree, result);
}

static SublevelStatus build_wide(Sublevel *context, char **result) {
    return build_from("wide.csv", context, result);
}

static SublevelStatus build(Sublevel *context, char **result) {
    return build_from("wells.csv", context, result);
}

static SublevelStatus build_cusps(Sublevel *context, char **result) {
    return build_from("cusps.csv", context, result);
}

static SublevelStatus build_constrained(Sublevel *context, char **result) {
    return build_from("constrained.csv", context, result);
}

static SublevelStatus pass_through_files(Sublevel *context, char **result) {
    SublevelStatus status;
    SublevelSamples *samples = NULL;
    SublevelTree *tree = NULL;
    SL_TRY(sublevel_samples_read(context, (const char *[]){"wells.h5"}, 1, &samples));
    SL_TRY(sublevel_samples_write(context, samples, "copy.h5"));
    SL_TRY(sublevel_tree_read(context, "tree.h5", &tree));
    SL_TRY(sublevel_tree_write(context, tree, "copy.h5"));
    SL_TRY(sublevel_tree_plot(context, tree, "report.html"));
    SL_TRY(sublevel_tree_plot(context, tree, "tree.svg"));
done:
    sublevel_samples_destroy(samples);
    return end_with(context, status, tree, result);
}

static SublevelStatus export(Sublevel *context, char **result) {
    SublevelTree *tree = NULL;
    SublevelStatus status = sublevel_tree_read(context, "tree.h5", &tree);
    if (status == SUBLEVEL_OK)
        status = sublevel_tree_export(context, tree, sl_option_given(context, "-format"), result);
    sublevel_tree_destroy(tree);
    return status;
}

static SublevelStatus explore(Sublevel *context, char **result) {
    SublevelStatus status;
    SublevelModel *model = NULL;
    SublevelTree *tree = NULL;
    SL_TRY(sublevel_model_load(context, &model));
    SL_TRY(sublevel_model_explore(context, model, &tree));
done:
    sublevel_model_destroy(model);
    return end_with(context, status, tree, result);
}

static double parabola(void *user, const double *x) {
    (void)user;
    return x[0] * x[0];
}

/* The calls that the Python package makes. */
static SublevelStatus serve_a_client(Sublevel *context, char **result) {
    SublevelStatus status;
    SublevelSamples *samples = NULL;
    SublevelModel *model = NULL;
    SublevelTree *tree = NULL;
    const int64_t extent[] = {3};
    const SublevelArray arrays[] = {{"time", NULL, SUBLEVEL_DOUBLE, 1, extent, (double[]){0.5, -1.5, 2}, 1},
                                    {"lp", NULL, SUBLEVEL_DOUBLE, 1, extent, (double[]){-1, -2, -3}, 1},
                                    {"/", "title", SUBLEVEL_TEXT, 0, NULL, (const char *[]){"mine"}, 0}};
    SL_TRY(sublevel_hold_arrays(context, "held", arrays, SL_LENGTH(arrays)));
    SL_TRY(sublevel_samples_read(context, (const char *[]){"held"}, 1, &samples));
    SL_TRY(sublevel_model_create(context, &(SublevelCallbacks){.dimension = 1, .energy = parabola}, &model));
    SL_TRY(sublevel_tree_read(context, "tree.h5", &tree));
    status = sublevel_tree_draw(context, tree, SUBLEVEL_DRAW_SHAPES, result);
done:
    sublevel_release_arrays(context);
    sublevel_samples_destroy(samples);
    sublevel_model_destroy(model);
    sublevel_tree_destroy(tree);
    return status;
}

static SublevelStatus segment(Sublevel *context, char **result) {
    SublevelTree *tree = NULL;
    const SublevelStatus status = sublevel_segment(context, "short.fa", &tree);
    return end_with(context, status, tree, result);
}

static void write_inputs(void) {
    FILE *wells = fopen("wells.csv", "w"), *fasta = fopen("short.fa", "w");
    SlRandom random = sl_random_stream(1, 0, 0);
    require(wells && fasta);
    fputs("a,b,energy,chain\n", wells);
    for (int i = 0; i < 600; i++) {
        const double a = sl_random_normal(&random) + (i % 3 ? 2.2 : -2.2), b = sl_random_normal(&random);
        fprintf(wells, "%.17g,%.17g,%.17g,%d\n", a, b,
                b * b / 2 - log(2 * exp(-pow(a - 2.2, 2) / 2) + exp(-pow(a + 2.2, 2) / 2)), i / 300);
    }
    fputs(">short\nAAATAAAATAAGCGGCGCCGGCATTTTCTTTA\n", fasta);
    require(fclose(wells) == 0 && fclose(fasta) == 0);
}

/* A simplex, and a scale too narrow to be recognised. */
static void write_constrained(void) {
    FILE *file = fopen("constrained.csv", "w");
    SlRandom random = sl_random_stream(2, 0, 0);
    require(file);
    fputs("lp__,s,w.1,w.2\n", file);
    for (int i = 0; i < 200; i++) {
        const double a = sl_random_normal(&random), b = sl_random_normal(&random);
        fprintf(file, "%g,%g,%g,%g\n", -(a * a + b * b) / 2, exp(1 + a / 50), 1 / (1 + exp(b)),
                1 / (1 + exp(-b)));
    }
    require(fclose(file) == 0);
}

/* Enough points for several hosts, in two modes that touch and one apart. Cusps need the wall test. */
static void write_cusps(void) {
    const double centres[] = {0, 7, 60};
    FILE *file = fopen("cusps.csv", "w");
    SlRandom random = sl_random_stream(4, 0, 0);
    require(file);
    fputs("a,b,energy\n", file);
    for (int i = 0; i < 2600; i++) {
        const double a = centres[sl_random_below(&random, 3)] +
                         log(sl_random_uniform(&random) / sl_random_uniform(&random));
        const double b = log(sl_random_uniform(&random) / sl_random_uniform(&random));
        double density = 0;
        for (int c = 0; c < SL_LENGTH(centres); c++)
            density += exp(-fabs(a - centres[c]));
        fprintf(file, "%.17g,%.17g,%.17g\n", a, b, fabs(b) - log(density));
    }
    require(fclose(file) == 0);
}

/* Two skewed modes that touch, in enough dimensions for the subspace and the flow. */
static void write_wide(void) {
    enum { COLUMNS = 13 };
    FILE *file = fopen("wide.csv", "w");
    SlRandom random = sl_random_stream(3, 0, 0);
    require(file);
    fputs("a,b,c,d,e,f,g,h,i,j,k,l,m,energy\n", file);
    for (int i = 0; i < 700; i++) {
        const double a = sl_random_normal(&random) + (sl_random_normal(&random) > 0 ? 2.7 : -2.7);
        double energy = -log(exp(-pow(a - 2.7, 2) / 2) + exp(-pow(a + 2.7, 2) / 2));
        fprintf(file, "%g,", a);
        for (int c = 1; c < COLUMNS; c++) {
            const double z = sl_random_normal(&random);
            fprintf(file, "%g,", c == 1 ? exp(z / 2) : z);
            energy += z * z / 2 + (c == 1 ? z / 2 : 0);
        }
        fprintf(file, "%g\n", energy);
    }
    require(fclose(file) == 0);
}

static char folder[] = "/tmp/sublevel-XXXXXX";

static int start(void **state) {
    require(start_ranks(state) == 0);
    Sublevel *context = *state;
    SublevelSamples *samples;
    SublevelTree *tree;
    require(context->rank != 0 || mkdtemp(folder));
    sl_broadcast(context, 0, folder, sizeof folder, 1);
    require(chdir(folder) == 0);
    if (context->rank == 0) {
        write_inputs();
        write_constrained();
        write_wide();
        write_cusps();
    }
    MPI_Barrier(context->comm);
    require(sublevel_samples_read(context, (const char *[]){"wells.csv"}, 1, &samples) == SUBLEVEL_OK);
    require(sublevel_samples_write(context, samples, "wells.h5") == SUBLEVEL_OK);
    require(sublevel_tree_build(context, &samples, &tree) == SUBLEVEL_OK);
    require(sublevel_tree_write(context, tree, "tree.h5") == SUBLEVEL_OK);
    sublevel_tree_destroy(tree);
    json_set_alloc_funcs(__wrap_malloc, __wrap_free);
    return 0;
}

static int remove_file(const char *path, const struct stat *about, int kind, struct FTW *place) {
    (void)about, (void)kind, (void)place;
    require(!strstr(path, ".part"));
    return remove(path);
}

static int stop(void **state) {
    require(((Sublevel *)*state)->rank != 0 || nftw(folder, remove_file, 4, FTW_DEPTH) == 0);
    return stop_ranks(state);
}

static void while_building(void **state) {
    fail_everywhere(*state, build, (const char *[]){"-json", "", NULL});
    fail_everywhere(*state, build,
                    (const char *[]){"-method", "bup", "-rings", "4", "-checkpoint", "saved", NULL});
    fail_everywhere(*state, build_constrained,
                    (const char *[]){"-method", "bup", "-constraints", "w=ilr", NULL});
}

static void while_building_across_hosts(void **state) {
    if (((Sublevel *)*state)->size == 1)
        skip();
    setenv("SUBLEVEL_RANKS_A_COPY", "1", 1);
    fail_everywhere(*state, build_cusps, (const char *[]){"-json", "", NULL});
    unsetenv("SUBLEVEL_RANKS_A_COPY");
}

static void while_seeking_peaks(void **state) {
    fail_everywhere(*state, build, (const char *[]){"-marginal", "", "-json", "", NULL});
    fail_everywhere(*state, build_wide, (const char *[]){"-json", "", NULL});
}

static void while_reading_and_writing(void **state) {
    fail_everywhere(*state, pass_through_files, (const char *[]){"-mode", "0", NULL});
    fail_everywhere(*state, serve_a_client, (const char *[]){"-corner", "", NULL});
    const char *const formats[] = {"csv", "getdist", "nodes", "newick", "wales", "bar", "linkage"};
    for (int f = 0; f < (getenv("SUBLEVEL_ALL_CASES") ? SL_LENGTH(formats) : 1); f++)
        fail_everywhere(*state, export, (const char *[]){"-format", formats[f], NULL});
}

static void while_exploring(void **state) {
    fail_everywhere(
        *state, explore,
        (const char *[]){"-model", "rastrigin", "-rastrigin_p", "1", "-budget", "2e4", "-json", "", NULL});
}

static void while_segmenting(void **state) {
    fail_everywhere(
        *state, segment,
        (const char *[]){"-max_change_points", "3", "-draws", "40", "-flood_budget", "300", NULL});
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(while_building),      cmocka_unit_test(while_building_across_hosts),
        cmocka_unit_test(while_seeking_peaks), cmocka_unit_test(while_reading_and_writing),
        cmocka_unit_test(while_exploring),     cmocka_unit_test(while_segmenting)};
    return cmocka_run_group_tests(tests, start, stop);
}
