#include "io/read/names.h"

#include <stdio.h>
#include <string.h>

#include "base/memory.h"

static const char *const known_names[SL_ROLES] = {
    [SL_ENERGY] =
        ("energy|energies|potentialenergy|minuslogpost|neglogpost|neglogposterior|neglogp|neglogprob|"
         "neglogdensity|negativelogdensity|-logp|-logpost"),
    [SL_LOG_DENSITY] = ("lp|logp|lnp|logprob|lnprob|logprobability|lnprobability|logpost|lnpost|logposterior|"
                        "lnposterior|logdensity|logpdf|logjoint"),
    [SL_LOG_LIKELIHOOD] = "loglikelihood|lnlikelihood|loglike|lnlike|loglik|logl|lnl",
    [SL_LOG_PRIOR] = "logprior|lnprior|lnpr",
    [SL_TEMPERATURE] = "temperature|temperatures",
    [SL_BETA] = "betas|inversetemperature",
    [SL_REPEATS] = "repeats|multiplicity",
    [SL_WEIGHT] = "weight|weights",
    [SL_LOG_WEIGHT] = "logweight|logweights|lnweight|logwt|logw",
    [SL_CHAIN] = "chain|chainid|walker|walkerid|replica",
    [SL_BIRTH] = "loglbirth"};

SlRole sl_role_of_name(const char *name) {
    SlRole role = 0;
    while (role < SL_ROLES && !(known_names[role] && sl_name_is(name, known_names[role])))
        role++;
    return sl_ends_with(name, "__") && role != SL_CHAIN ? SL_ROLES : role;
}

bool sl_gives_energy(SlRole role) {
    return role == SL_ENERGY || role == SL_LOG_DENSITY || role == SL_LOG_LIKELIHOOD;
}

bool sl_is_part_of_energy(const char *name) {
    static const char *const endings[] = {"_log_likelihood", "_loglikelihood", "_log_prior",
                                          "_logprior",       "_loglr",         "treeLikelihood"};
    char stem[40];
    snprintf(stem, sizeof stem, "%.*s", (int)strcspn(name, ".["), name);
    for (int e = 0; e < SL_LENGTH(endings); e++)
        if (sl_ends_with(stem, endings[e]))
            return true;
    return sl_name_is(name,
                      "likelihood|like|prior|lprior|posterior|post|joint|minuslogprior|minusloglike|nll|"
                      "negloglike|negloglikelihood|neglogprior|deviance|chisq|chisquare|chisquared|loglr|"
                      "logjacobian") ||
           (strcmp(stem, name) != 0 && sl_role_of_name(stem) == SL_LOG_LIKELIHOOD);
}

bool sl_is_statistic(const char *name) {
    return sl_ends_with(name, "__") ||
           sl_name_is(
               name,
               "accept|accepted|isaccept|isaccepted|acceptance|acceptancerate|acceptancefraction|"
               "acceptanceratio|acceptrate|acceptprob|acceptstat|meanacceptprob|meantreeaccept|"
               "chainaccept|ptchainaccept|diverging|divergent|divergences|isdivergent|numericalerror|"
               "stepsize|stepsizebar|nomstepsize|treedepth|treesize|reachedmaxtreedepth|nsteps|numsteps|"
               "nleapfrog|numintegrationsteps|indexintrajectory|hamiltonian|hamiltonianenergy|"
               "hamiltonianenergyerror|maxhamiltonianenergyerror|energyerror|maxenergyerror|"
               "perfcounterdiff|perfcounterstart|processtimediff|isadapt|nlive|ncall|logvol|logz|logzerr|"
               "lnz|lnzerr|logzerror|logevidence|logevidenceerr|lnevidence|evidence|lognoiseevidence|"
               "logbayesfactor");
}

bool sl_is_counter(const char *name) {
    return sl_name_is(name, "index|unnamed:0|unnamed:01|level0|iteration|iter|step|draw|sample|sampleid|gen|"
                            "generation|time|date|timestamp|frame|row|id");
}
