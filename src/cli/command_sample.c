#include <stdio.h>
#include <stdlib.h>

#include "command.h"
#include "progress.h"

static void print_samples(const SublevelSamples *samples) {
    char *text = sublevel_samples_describe(samples);
    progress_finish();
    if (text)
        fputs(text, stdout);
    free(text);
}

static SublevelStatus run(const Invocation *call) {
    SublevelModel *model = NULL;
    SublevelSamples *samples = NULL;
    SublevelStatus status = sublevel_model_load(call->context, &model);
    if (status == SUBLEVEL_OK)
        status = sublevel_model_sample(call->context, model, &samples);
    if (status == SUBLEVEL_OK)
        status = sublevel_samples_write(call->context, samples, call->output);
    if (status == SUBLEVEL_OK && call->rank == 0)
        print_samples(samples);
    sublevel_samples_destroy(samples);
    sublevel_model_destroy(model);
    return status;
}

const Command sample_command = {
    .name = "sample",
    .arguments = "-model NAME",
    .summary = "draw samples from a model, at a ladder of temperatures",
    .example = "mpirun -n 4 sublevel sample -model rastrigin -o samples.h5",
    .output = "samples.h5",
    .shows_progress = true,
    .job = SUBLEVEL_STEP_SAMPLE,
    .steps = {SUBLEVEL_STEP_MODEL, SUBLEVEL_STEP_SAMPLE, SUBLEVEL_STEP_CHECKPOINT},
    .run = run};
