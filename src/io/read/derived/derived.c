#include "io/read/derived/derived.h"

#include <string.h>

#include "base/collective.h"
#include "base/sort.h"
#include "io/read/derived/draws.h"
#include "io/read/lookup.h"

enum { MOST_DRAWS = 1024, FEWEST_DRAWS = 40, MOST_VALUES = 1 << 23, MOST_OTHERS = 4096, ELEMENTS_TRIED = 6 };
enum { ONE_COLUMN = SL_FORMULAS, EXACT_TESTS, SMOOTH = EXACT_TESTS };

static const char REASON[] = "determined by the other columns";

/* About a second. */
static const double EFFORT = 3e9;

/* A single column, or the elements of an array. */
typedef struct {
    int first, size; /* among the coordinates */
    bool derived;
} Variable;

typedef struct {
    SlDraws draws;
    Variable *variables; /* in the order in which they were written */
    int count;
    bool ordered; /* that order is the writer's own, in which derived columns follow sampled ones */
    int *others;
    bool *needed, *marks; /* for each coordinate: a derived one is a function of it; the same, on trial */
} Search;

static const SlColumn *column_of(const SlSource *source, int j) {
    return &source->columns.at[source->selection.coordinates[j]];
}

static bool share_array(const SlSource *source, const SlColumn *a, const SlColumn *b) {
    const int stem = sl_stem_length(a->name);
    return a->name[stem] && strncmp(a->name, b->name, (size_t)stem + 1) == 0 &&
           (source->container == SL_IN_TEXT || a->array == b->array);
}

static bool list_variables(const SlSource *source, Search *search) {
    const int dimension = source->selection.dimension;
    SlKeyed *order = sl_alloc(dimension, sizeof *order);
    for (int j = 0; order && j < dimension; j++)
        if (j == 0 || !share_array(source, column_of(source, j), column_of(source, j - 1)))
            order[search->count++] =
                (SlKeyed){source->container == SL_IN_TEXT
                              ? 0
                              : (double)source->arrays.at[column_of(source, j)->array].written,
                          j};
    const bool good = order && sl_sort_keyed(order, search->count);
    search->ordered = source->container != SL_IN_HDF5;
    for (int v = 0; good && v < search->count; v++) {
        Variable *variable = &search->variables[v];
        *variable = (Variable){.first = (int)order[v].index, .size = 1};
        while (variable->first + variable->size < dimension &&
               share_array(source, column_of(source, variable->first + variable->size),
                           column_of(source, variable->first)))
            variable->size++;
        search->ordered =
            search->ordered || (v > 0 && strcmp(column_of(source, variable->first)->name,
                                                column_of(source, variable[-1].first)->name) < 0);
    }
    free(order);
    return good;
}

/* The columns of the first `count` variables but one. Derived ones may serve too, unless that could make a
 * circle. */
static int list_others(Search *search, int count, const Variable *but, bool with_derived) {
    int listed = 0;
    for (int j = 0; but && j < but->size; j++)
        with_derived = with_derived && !search->needed[but->first + j];
    for (const Variable *variable = search->variables; variable < search->variables + count; variable++)
        if (variable != but && (with_derived || !variable->derived) && listed + variable->size <= MOST_OTHERS)
            for (int j = 0; j < variable->size; j++)
                search->others[listed++] = variable->first + j;
    return listed;
}

static bool passes(SlDraws *draws, const SlQuestion *question, int test) {
    if (test < SL_FORMULAS)
        return sl_follows_formula(draws, question, (SlFormula)test);
    if (sl_count_values(draws, question->target) < draws->count / 2)
        return false;
    return test == ONE_COLUMN ? sl_follows_one_column(draws, question) : sl_column_is_smooth(draws, question);
}

/* Most formulas of arrays go element by element, so they take only scalars and the same element of arrays of
 * the same size. Gives how many of the question's columns are such, or 0 if that is no help. */
static int list_partners(const Search *search, const Variable *own, const SlQuestion *question,
                         int partners[SL_FEW_COLUMNS]) {
    int count = 0;
    for (int v = 0, o = 0; v < search->count && o < question->count; v++) {
        const Variable *other = &search->variables[v];
        if (other->first != question->others[o])
            continue;
        o += other->size;
        if (count < SL_FEW_COLUMNS && (other->size == 1 || other->size == own->size))
            partners[count++] = other->first + (other->size == 1 ? 0 : question->target - own->first);
    }
    return count < question->count ? count : 0;
}

/* A few elements speak for an array. Each must be constant, or pass one of the tests. */
static void try_variable(Search *search, Variable *variable, int others, int first_test, int last_test) {
    SlDraws *draws = &search->draws;
    const int tried = (int)sl_min(variable->size, ELEMENTS_TRIED);
    bool explained = false;
    if (variable->derived || others == 0 || draws->effort <= 0)
        return;
    sl_copy(search->marks, search->needed, draws->dimension, sizeof(bool));
    for (int e = 0; e < tried; e++) {
        const SlQuestion question = {variable->first + (variable->size - 1) * e / (int)sl_max(tried - 1, 1),
                                     others, search->others, search->marks};
        if (sl_count_values(draws, question.target) == 1)
            continue;
        int partners[SL_FEW_COLUMNS];
        const int partner_count =
            variable->size > 1 ? list_partners(search, variable, &question, partners) : 0;
        const SlQuestion narrower = {question.target, partner_count, partners, search->marks};
        explained = false;
        for (int test = first_test; test <= last_test && !explained; test++)
            explained = (partner_count > 0 && test != SMOOTH && passes(draws, &narrower, test)) ||
                        passes(draws, &question, test);
        if (!explained)
            return;
    }
    variable->derived = explained;
    sl_copy(search->needed, search->marks, draws->dimension, sizeof(bool));
}

static void try_exactly(Search *search, Variable *variable, int first_test, int last_test) {
    try_variable(search, variable, list_others(search, search->count, variable, true), first_test, last_test);
}

/* Of columns that determine each other, the last goes. Where their order means nothing, the one goes whose
 * formula is simplest, and arrays before scalars: theta = mu + tau * eta also gives mu. */
static void find_exact_functions(Search *search) {
    for (int v = search->count - 1; search->ordered && v >= 0; v--)
        try_exactly(search, &search->variables[v], 0, EXACT_TESTS - 1);
    for (int test = 0; !search->ordered && test < EXACT_TESTS; test++)
        for (int arrays = 1; arrays >= 0; arrays--)
            for (int v = search->count - 1; v >= 0; v--)
                if ((search->variables[v].size > 1) == arrays)
                    try_exactly(search, &search->variables[v], test, test);
}

/* First of the fewest leading variables that give the energy, and then of all the others. */
static void find_smooth_functions(Search *search) {
    for (int leading = 1; leading < search->count; leading++) {
        const int others = list_others(search, leading, NULL, false);
        if (others > SL_MOST_SMOOTH)
            break;
        if (search->variables[leading - 1].derived ||
            !sl_energy_is_smooth(&search->draws, search->others, others))
            continue;
        for (int v = leading; v < search->count; v++)
            try_variable(search, &search->variables[v], others, SMOOTH, SMOOTH);
        break;
    }
    for (int v = search->count - 1; v >= 0; v--) {
        const int others = list_others(search, search->count, &search->variables[v], false);
        if (!search->variables[v].derived && others <= SL_MOST_SMOOTH && search->draws.effort > 0 &&
            sl_energy_is_smooth(&search->draws, search->others, others))
            try_variable(search, &search->variables[v], others, SMOOTH, SMOOTH);
    }
}

/* What rank 0 found. */
typedef struct {
    bool ordered;
    bool thorough; /* functions of any form would have been found */
} Outcome;

static bool search_excerpt(const SlSource *source, const SlExcerpt *excerpt, bool *derived,
                           Outcome *outcome) {
    const int dimension = source->selection.dimension;
    Search search = {.variables = sl_alloc(dimension, sizeof(Variable)),
                     .others = sl_alloc(dimension, sizeof(int)),
                     .needed = sl_alloc(dimension, sizeof(bool)),
                     .marks = sl_alloc(dimension, sizeof(bool))};
    bool good = search.variables && search.others && search.needed && search.marks &&
                list_variables(source, &search) &&
                (search.count == 1 || sl_draws_create(excerpt, dimension, &search.draws));
    search.draws.effort = EFFORT;
    if (good && search.draws.count >= FEWEST_DRAWS) {
        find_exact_functions(&search);
        find_smooth_functions(&search);
    }
    int kept = 0, kept_variables = 0;
    for (const Variable *variable = search.variables; good && variable < search.variables + search.count;
         variable++) {
        memset(derived + variable->first, variable->derived, (size_t)variable->size);
        kept += variable->derived ? 0 : variable->size;
        kept_variables += !variable->derived;
    }
    *outcome = (Outcome){search.ordered, kept_variables == 1 || (kept <= SL_MOST_SMOOTH + 1 &&
                                                                 search.draws.count > MOST_DRAWS / 4)};
    good = good && !search.draws.failed;
    sl_draws_free(&search.draws);
    free(search.variables);
    free(search.others);
    free(search.needed);
    free(search.marks);
    return good;
}

/* `marks` has room for every column. */
static void take_out(SlSource *source, const bool *derived, Outcome outcome, bool *marks, SlRows *rows) {
    SlSelection *selection = &source->selection;
    const int dimension = selection->dimension;
    SlText names = {0};
    selection->dimension = 0;
    for (int j = 0; j < dimension; j++) {
        const int column = selection->coordinates[j];
        if ((marks[column] = derived[j]))
            source->columns.at[column].left_out = REASON;
        else
            selection->coordinates[selection->dimension++] = column;
    }
    for (int64_t i = 0, to = 0; selection->dimension < dimension && i < rows->count; i++)
        for (int j = 0; j < dimension; j++)
            if (!derived[j])
                rows->x[to++] = rows->x[i * dimension + j];
    rows->dimension = selection->dimension;
    if (sl_add_column_names(&names, &source->columns, marks, ", ") > 0 && !outcome.ordered && !names.failed)
        sl_warn(
            source->remarks, "derived_columns",
            "Left out %s, which the other variables determine. The file does not say which were sampled, and "
            "the energy is a density in those alone, so name them with -coordinates if this choice is wrong.",
            names.data);
    else if (source->hides_derived && !outcome.thorough)
        sl_warn(
            source->remarks, "derived_columns",
            "The file does not mark derived columns, and among these %d coordinates only those with simple "
            "formulas would have been found. If there are others, name the sampled ones with -coordinates.",
            selection->dimension);
    sl_text_free(&names);
}

SublevelStatus sl_drop_derived_columns(SlSource *source, SlRows *rows) {
    Sublevel *context = source->context;
    const int dimension = source->selection.dimension;
    if (!(source->guesses || source->hides_derived) || source->settings->coordinates ||
        source->settings->period.count == dimension || source->space != SL_EUCLIDEAN || dimension < 2)
        return SUBLEVEL_OK;
    SublevelStatus status;
    SlExcerpt excerpt = {0};
    Outcome outcome = {0};
    bool *derived = sl_alloc(dimension + source->columns.count, sizeof *derived);
    SL_TRY(sl_agree_allocated(context, derived));
    SL_TRY(sl_excerpt_of_rows(context, rows, rows->role[SL_ENERGY],
                              sl_min(MOST_DRAWS, MOST_VALUES / dimension), &excerpt));
    SL_TRY(sl_agree_allocated(context,
                              context->rank != 0 || search_excerpt(source, &excerpt, derived, &outcome)));
    sl_broadcast(context, 0, derived, dimension, sizeof *derived);
    sl_broadcast(context, 0, &outcome, 1, sizeof outcome);
    take_out(source, derived, outcome, derived + dimension, rows);
done:
    free(excerpt.values);
    free(derived);
    return status;
}

bool sl_list_derived_columns(const SlColumnList *columns, SlStrings *names) {
    for (int c = 0; c < columns->count; c++)
        if (columns->at[c].left_out == REASON)
            sl_strings_add(names, "%s", columns->at[c].name);
    return !names->failed;
}

/* Files of one run have their columns in one order, so each is sought after the last that was found. */
void sl_leave_out_derived_columns(const SlStrings *names, SlColumnList *columns) {
    for (int d = 0, c = 0; d < names->count; d++)
        for (int tried = 0; tried < columns->count; tried++, c = (c + 1) % columns->count)
            if (strcmp(columns->at[c].name, names->items[d]) == 0) {
                columns->at[c].left_out = REASON;
                break;
            }
}
