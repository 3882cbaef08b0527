#include "samples/marginal_option.h"

static const SlOption option = {
    {"-marginal", NULL, NULL,
     "use the free energy of the coordinates, estimated from the samples; no energies are needed"},
    SL_FLAG,
    0,
    0,
    0};

const SlOptions sl_marginal_options = {&option, 1, NULL};

bool sl_wants_marginal(Sublevel *context) {
    bool wanted = false;
    return sl_options_read(context, &sl_marginal_options, &wanted) == SUBLEVEL_OK && wanted;
}
