/* Every tuned constant of the default method and of the evidence, in the order of their use. docs/method.md
 * has the rules that they enter. d is the effective dimension, and n a count of points.
 *
 * Those of the tests were set on bench/one_mode.py, so that the critical values lie at about the largest
 * statistic among its false candidates. The widths of intervals were set on bench/calibration.py. */
#ifndef SL_BASE_THRESHOLDS_H
#define SL_BASE_THRESHOLDS_H

/* clang-format off */

/* ---- Arithmetic ---- */

#define SL_Z_90 1.645 /* the half-width of a normal 90% interval, in standard errors */
#define SL_COLLINEAR_SHARE 1e-12      /* of a variance: less is lost in summing a covariance matrix */
#define SL_FIT_SINGULAR_SHARE 1e-11   /* the same for a fit's normal equations, which have more terms */
#define SL_RIDGE_SINGULAR_SHARE 1e-9  /* and for a fitted Hessian, which must be clearly convex */
#define SL_FIT_HEIGHT_PRECISION 1e-7  /* no residual counts as less: energies may be single precision... */
#define SL_FIT_ENERGY_PRECISION 1e-15 /* ...or doubles with a large constant */

/* ---- The check of the energies against the samples (docs/energy-check.md) ---- */

#define SL_CHECK_ROWS 4000             /* they give the exponent to a few per cent */
#define SL_CHECK_MOST_VALUES 4400000   /* rows times columns, which rank 0 holds for a moment */
#define SL_CHECK_FEWEST_ROWS 100       /* distinct ones: batches of fewer give no standard error */
#define SL_CHECK_COARSE_VALUES 32      /* a sum over so few values of a column is no integral */
#define SL_CHECK_MANY_COLUMNS 64       /* above, a covariance is dear, so variances alone are tried first */
#define SL_CHECK_COLLINEAR_SHARE 1e-8  /* of a variance: what six digits leave of a sum of other columns */

#define SL_WINDOWS_MOST 16             /* more would hold too few rows each */
#define SL_WINDOWS_MOST_WORK 8200      /* windows times d^2: about a quarter of a second */
#define SL_WINDOWS_MOST_CHAINS 64      /* the means of more chains have too few rows to seed windows */
#define SL_WINDOW_ROWS_A_COLUMN 3      /* a covariance adds d / n to the doubt */
#define SL_WINDOW_ROUNDS 6             /* of EM, which need not converge */
#define SL_WINDOW_FLOOR 0.01           /* of a responsibility: rows below it are not worth fitting */
#define SL_WINDOW_LOG_RANGE 15         /* and those this far below are taken as 0 */

#define SL_PART_FEWEST_ROWS 40         /* effective ones */
#define SL_PART_ROWS_A_TERM 4          /* fewer, and the residuals hide the misfit */
#define SL_PART_MOST_TERMS 900         /* a full quadratic in 40 dimensions */
#define SL_PART_MOST_STEPS 30          /* of conjugate gradients; an unfinished fit only adds to the doubt */
#define SL_PART_TOLERANCE 1e-4         /* of the residual variance: what a further step could still gain */

#define SL_EXPONENT_RAMP_SHARE 0.15    /* of a column's range: a shorter taper holds too few rows */
#define SL_EXPONENT_MOST_DOUBT 0.7     /* beyond, a factor of 2 could not be told from misfit */
#define SL_EXPONENT_LONE_DOUBT 0.4     /* for a disagreement that only one of several sets of windows shows */
#define SL_EXPONENT_LEAST_AGREEING 0.25 /* of the mass: so much clears the samples... */
#define SL_EXPONENT_SLIGHT_DOUBT 0.1   /* ...if it is fitted this closely */
#define SL_EXPONENT_CONTRADICTING 2    /* in the finest windows, which are noisy; stalled chains give more */
#define SL_EXPONENT_TOLERANCE 1.25     /* short chains are this far off with nothing mislabelled */
#define SL_EXPONENT_ERRORS 4           /* standard errors, since up to ten estimates are looked at */
#define SL_EXPONENT_NEAR_ZERO 0.15     /* what a grid's ends or a round boundary make of 0 */
#define SL_EXPONENT_MOST_DISCORD 0.5   /* more is a mixture of exponents, as from walkers left behind */
#define SL_EXPONENT_COLD_DISCORD 0.25  /* walls that mimic an exponent of 1.25 give more than this */
#define SL_EXPONENT_EVEN_DISCORD (-0.6) /* even points in a ball give 2 / (d + 4) - 1 */
#define SL_EXPONENT_NEAR_TAIL 0.05     /* the shares of the highest energies whose excess is measured: */
#define SL_EXPONENT_FAR_TAIL 0.01      /* a corner of the support gives a tail, but it ends */
#define SL_EXPONENT_LEAST_TAIL 0.75    /* of that excess, times b: a normal in one dimension has 0.87 */
#define SL_WALL_ONE_IN 200             /* the share of the rows that shows how a column ends... */
#define SL_WALL_FEWEST_ROWS 15         /* ...but no fewer, or the ratio of two spans is mere noise */
#define SL_SIGN_LEAST_EXPLAINED 0.1    /* a fit to an energy of hidden coordinates explains less */
#define SL_SIGN_CROWDED_GAP 0.5        /* of the mean gap: values this close at a wall may be at a pole */
#define SL_SIGN_STRAGGLERS_SKEWNESS (-3) /* beyond any chi-squared's: a burn-in, which brings b near 0 */
#define SL_SIGN_LEAST_MASS 0.6         /* in parts that look like hills */

/* ---- Recognising constraints (docs/constraints.md) ---- */

#define SL_CONSTRAINT_MOST_ROWS 16000    /* they tell a log from none where the spread is 4% of the value */
#define SL_CONSTRAINT_MOST_WORK 8000000  /* rows times d^2, for the fits */
#define SL_CONSTRAINT_ROUNDING 1e-5      /* of a bound: six digits may put a value this far beyond it */
#define SL_CONSTRAINT_CROSSINGS 12       /* expected beyond zero: none is then a chance of 1 in 100,000... */
#define SL_CONSTRAINT_TAIL_ONE_IN 10     /* ...if the nearest tenth of the values spans more than the gap to it */
#define SL_CONSTRAINT_WALL_GAPS 10       /* mean gaps: the farthest that a wall lies beyond the last value */
#define SL_CONSTRAINT_RULED_OUT 16       /* chi-squared above the best candidate's: odds of 3,000 to 1 */
#define SL_CONSTRAINT_PRICE_OF_A_BOUND 4 /* a model is about 7 times less likely to have one more */
#define SL_CONSTRAINT_MISFIT_ERRORS 5    /* standard errors: not chance, even among hundreds of columns */
#define SL_CONSTRAINT_MOST_MISFIT 0.5    /* of a normal density's variance of h: a worse fit is no witness */
#define SL_CONSTRAINT_GOOD_MISFIT 0.02   /* a residual variance that biases less than the noise */
#define SL_CONSTRAINT_BETTER_MISFIT 0.7  /* the gain for which twice as many windows are taken */
#define SL_COLUMN_MOST_TERMS 100         /* of the fit along one column: each coordinate's up to d = 15 */
#define SL_COLUMN_UNCORRECTED_SHARE 0.25 /* of that fit's correction, as an error */
#define SL_COLUMN_BIAS_OF_MISFIT 0.5     /* in standard deviations, for each unit of misfit / sqrt(d) */
#define SL_TUNED_VARIANCE_ERROR 0.25     /* of its log, from the hundreds of draws of a warm-up */
#define SL_TUNED_VARIANCE_MISFIT 1.4     /* in its log: a Jacobian that is off by a factor of 2 */
#define SL_TUNED_VARIANCE_FLOOR 5e-5     /* the most that Stan's regularisation adds */
#define SL_UNSETTLED_MOST_LOG_Z 0.3      /* a range of log Z that is still worth giving, within a wider interval */
#define SL_UNSETTLED_MOST_MASS 0.05      /* the same for the total variation of the masses */

/* ---- The metric ---- */

#define SL_PILOT_ROWS 4000          /* enough for a shape, and few enough for one rank */
#define SL_PILOT_ROWS_A_COLUMN 20   /* more, so that a covariance of many columns is still well conditioned */
#define SL_PILOT_TRIM_ONE_IN 10     /* the highest rows are left out: burn-in would pass for a correlation */
#define SL_PILOT_NEIGHBOURS 12      /* in flooding: about as many as the links will have */
#define SL_PILOT_SMALLEST_BASIN 20  /* fewer points say nothing about a shape */
#define SL_PILOT_SPACING_QUANTILE 0.25 /* link lengths are judged where samples are dense, as near minima */

#define SL_CIRCLE_ARCS 360      /* the resolution at which an empty arc is sought */
#define SL_CIRCLE_EMPTY_ARCS 45 /* no link spans a gap this wide, so the circle can be cut there */
#define SL_CIRCLE_SEAM_TOLERANCE 1e-6 /* of half a period: a value rounded to just below -pi still starts there */

#define SL_STEP_MOST_DIGITS 10         /* finer rounding does no harm */
#define SL_STEP_TOLERANCE 1e-14        /* relative: what reading a decimal into a double leaves */
#define SL_STEP_PROBES 101             /* values whose digits are counted */
#define SL_STEP_ROUNDING_QUANTILE 0.75 /* high, since steps grow with the value; not the top, which ends in zeros */
#define SL_STEP_ROWS_A_VALUE 4         /* a column with this many rows for each distinct value is on a grid */
#define SL_STEP_EVEN_GAPS 1.5          /* the median gap over the least: under 2 only on a grid */
#define SL_STEP_GAP_QUANTILE 0.25      /* low, since a grid's tails have missing values */
#define SL_STEPS_A_LINK 2              /* a link that spans this many steps needs no dithering */
#define SL_DERIVED_UNEXPLAINED_SHARE 1e-4 /* of its variance, at most, for a column to be a sum of others */
#define SL_DERIVED_GROWTH 1.5          /* a residual that rounding alone raises this much is itself rounding */

#define SL_METRIC_MANY_DIMENSIONS 5      /* from here on, whitening can hide the gaps between modes */
#define SL_METRIC_GROUPS 12              /* of k-means: more than the modes that a pilot subsample can show */
#define SL_METRIC_GROUPING_ROUNDS 12     /* the shape changes little after these */
#define SL_METRIC_BOWL_DIMENSIONS 30     /* above, a quadratic needs a large part of the pilot subsample */
#define SL_METRIC_BOWL_POINTS_A_TERM 1.5 /* the least that leaves residuals to judge the fit by */
#define SL_METRIC_BOWL_MISFIT 0.05       /* of the energies' spread: a worse fit's Hessian is not trusted */
#define SL_METRIC_BOWL_ROUNDNESS 0.003   /* least over greatest curvature: less is a valley, not a bowl */
#define SL_METRIC_FLOODS 2               /* the second flood has the shape that the first found */
#define SL_METRIC_TYLER_STEPS 3          /* after each; the iteration converges quickly */

/* ---- Links ---- */

/* Neighbours, from b, the bits of n. A chance gap is commoner in few dimensions, where there is no way round it,
 * and among many points. Among few points, long links would reach over the ridges. */
#define SL_LINK_FACTOR_1D 2   /* 2 b */
#define SL_LINK_OFFSET_2D 2   /* b - 2 */
#define SL_LINK_OFFSET_3D 4   /* b - 4 */
#define SL_LINK_NEIGHBOURS 11 /* from d = 4 */
#define SL_LINK_FEWEST_NEIGHBOURS 9
#define SL_LINK_MOST_NEIGHBOURS 48

#define SL_LINK_EXACT_WIDTH 7 /* in more coordinates (two for a circle), exact search costs too much */
/* The rough search looks at this many points in a point's own district, and at about twice that in others. */
#define SL_LINK_LEAST_EFFORT 512 /* the nearest of these are a few percent farther than the true neighbours */
#define SL_LINK_MOST_EFFORT 2048
#define SL_LINK_EFFORT_IN_ALL (1 << 28) /* small samples have fewer other districts, and can afford more */
#define SL_LINK_FEWEST_LOWER 2    /* a point with fewer lower neighbours is a sparse tip, and keeps all links */

/* ---- Local fits ---- */

#define SL_MOST_FITTED_DIMENSIONS 50 /* a fit's work grows as d^6 */
#define SL_PATCH_POINTS_A_TERM 2     /* where a fit's residual is to be judged */
#define SL_PATCH_SPARE_POINTS 8      /* beyond the terms: fewer give a poor estimate of the residual */
#define SL_FIT_MOST_EXTRAPOLATION 4  /* standard deviations beyond the patch's typical radius, sqrt(d) */

/* ---- Both tests ---- */

/* A margin is a test statistic over its critical value, so 1 passes. */
#define SL_CLEAR_MARGIN 2             /* no further test could change the verdict */
#define SL_LOWEST_CRITICAL_MARGIN 0.7 /* what passes where most candidates are modes */
#define SL_PRIOR_FALSE_CANDIDATES 20.0 /* added to their count, so that a few modes do not lower it */

/* ---- The bowl test ---- */

/* The spare points of the patches tried, in units of the usual. Small patches fit into thinly sampled basins,
 * and large ones see past rounding and noise. */
#define SL_BOWL_PATCH_SCALES 0.375, 0.625, 1, 2.5, 5.5, 12, 50, 200, 800
#define SL_BOWL_TERMS_A_SPARE_POINT 2    /* the usual, where that gives more than SL_PATCH_SPARE_POINTS */
#define SL_BOWL_MOST_WORK 2e8            /* n times terms^2, for a larger patch than the usual */
#define SL_BOWL_SMALL_PATCH_DIMENSIONS 3 /* above, a few spare points are too few among so many terms */
#define SL_BOWL_SMALL_PATCH_ROUNDNESS 0.2 /* a small patch proves only a bowl this round... */
#define SL_BOWL_SMALL_PATCH_BELOW 0.7    /* ...with this share below its exit */
#define SL_BOWL_MOST_MOVES 4             /* a true bottom is reached in one or two */
#define SL_BOWL_SHARE_BEYOND 0.05        /* with less of the patch beyond it, a bottom is an extrapolation */
#define SL_BOWL_FIRST_MOVE_FACTOR 4      /* the first patch is centred on a sample, so more is asked of it */
#define SL_BOWL_MOST_MISSING_POINTS 30.0 /* expected below the lowest point; more, and the patch is hollow */
#define SL_BOWL_LEAST_TERM_SPREAD 0.01 /* of a term, given the earlier ones; scattered points leave about 0.5 */
#define SL_BOWL_HOLDS_ERRORS 4           /* residuals within which a lower point belongs to the same bowl */
#define SL_BOWL_SAME_BOTTOM 0.5          /* of the smaller patch's radius: closer bottoms are one */

#define SL_BOWL_CURVATURE_ERRORS 4     /* the critical least curvature, in inflated standard errors */
#define SL_BOWL_SMALL_SAMPLE_BASE 2.25 /* to the power 8 / spare points: few residuals may all be small by chance */
#define SL_BOWL_MOST_CREDIT 10         /* a bowl unlike any false one needs 1 + this many times less curvature */

/* Credit is a product of ramps, each from the value that earns none to the value that earns all. The first three
 * describe a round, low bowl in several dimensions; the next three, any bowl that lies wholly below its exit. */
#define SL_BOWL_ROUND_RAMP 0, 0.3
#define SL_BOWL_LOW_RAMP 0.15, 0.55
#define SL_BOWL_DIMENSION_RAMP 0, 4
#define SL_BOWL_WALLED_ROUND_RAMP 0, 0.01
#define SL_BOWL_WALLED_LOW_RAMP 0.8, 1
#define SL_BOWL_WALLED_POINTS_RAMP 12, 24
/* It is withdrawn from a loose fit (residual over spread) to a flat patch (thickness over length). */
#define SL_BOWL_LOOSE_RAMP 0.005, 0.02
#define SL_BOWL_THIN_RAMP 0.35, 0.2
/* It is also withdrawn where most of the patch lies on a level floor (median height over spread). */
#define SL_BOWL_FLOOR_RAMP 0.2, 0.05

/* ---- The wall test ---- */

#define SL_CORE_NEIGHBOURHOODS 6      /* a core is this many times k points, so that no chance gap isolates it */
#define SL_CORE_FEWEST_NEIGHBOURS 12  /* the least k counted */
#define SL_CORE_SHARE_BELOW_EXIT 0.85 /* a valley's links join up once one to two thirds of its points are in */
#define SL_CORE_OVER_ELDER 2          /* a lower branch this much smaller than a core is only a sparse tip */
#define SL_WALL_CRITICAL_SURPRISE 40  /* -log of the chance; links come in bunches, so the true one is far larger */
#define SL_WALL_BORDER_ENTROPY 0.35   /* for each border point: a border falls where samples happen to be high */
#define SL_WALL_SUBSAMPLE_ROWS 2000   /* enough for a branch's mean, spread and drift */
#define SL_ISLAND_SHARE_BELOW_EXIT 0.8 /* such a branch has too little border to test */
#define SL_ISLAND_EXIT_DISTANCE 3     /* standard deviations; the end of an evenly filled valley is at 1.7 */

#define SL_SLOPE_FEWEST_ROWS 48     /* for a plane through the rows nearest a candidate... */
#define SL_SLOPE_ROWS_A_COORDINATE 2 /* ...and these more */
#define SL_SLOPE_RESIDUALS 2        /* the least fall over one standard deviation of those rows */
#define SL_SLOPE_LEAST_COSINE 0.3   /* to the steepest way down: along a boundary, a plane's tilt is an accident */
#define SL_SLOPE_PROBES 256         /* points spread over the cloud, toward which the energy might fall */
#define SL_PILE_FEWEST_EFFECTIVE 50 /* rows, to measure a skewness */
#define SL_PILE_LEAST_VARIANCE 0.5  /* of the energy at T = 1; a slope against a wall alone gives 1 */

#define SL_TRAIL_CORE_ROWS 32    /* independent draws would put this many rows... */
#define SL_TRAIL_BLOCKS 16       /* ...in about 14 of this many blocks of time... */
#define SL_TRAIL_FEWEST_BLOCKS 7 /* ...and a chain that passes through, in a few */
#define SL_TRAIL_MOST_DRIFT 0.4  /* the share of variance between blocks; a random walk has about 0.9 */

/* ---- Minima and barriers ---- */

#define SL_MINIMUM_DROP_ERRORS 2       /* a fit that failed the test must lie this far below the sample to be used */
#define SL_MINIMUM_USUAL_CROWD 10.0    /* if this many points would lie below the lowest sample... */
#define SL_MINIMUM_CROWD 60.0          /* ...judged from the height of this many, the fitted drop is not believed */
#define SL_MINIMUM_EXACT_ERROR 0.001   /* in energy: such a fit needs no kriging */
#define SL_MINIMUM_INTERVAL_ERRORS 2.7 /* the half-width of the interval; above 1.645, since errors omit bias */

#define SL_RIVAL_PASS_SHARE 0.5    /* of a depth: a sampled pass may be this much too high, so that another wins */
#define SL_RIVAL_PASSES_A_MODE 2   /* bounds the fits made */
#define SL_SADDLE_MOST_MOVES 3     /* a model that has not found its saddle by then is wandering */
#define SL_SADDLE_MOST_MISFIT 0.2  /* of the energies' spread */
#define SL_SADDLE_EXACT_RESIDUAL 0.003 /* in energy: such a fit needs no second model, and may extrapolate */
#define SL_SADDLE_ROUGH_RESIDUAL 0.1   /* in energy: such a fit is worth a second start */
#define SL_SADDLE_SHARE_ABOVE 0.1      /* of the patch, at least, in energy */
#define SL_SADDLE_SHARE_BEYOND 0.2     /* of the patch: the saddle is then well inside it */
/* The half-width of the interval, in residuals: the larger of the first and the second over d, since a fit's
 * error is a smaller part of its residual the more points it has. */
#define SL_SADDLE_INTERVAL_ERRORS 1.5
#define SL_SADDLE_INTERVAL_ERRORS_TIMES_D 6.0
#define SL_PASS_INTERVAL_ERRORS 2 /* with no fit: in standard deviations of the neighbours' energies */

#define SL_KRIGING_MOST_DIMENSIONS 10 /* its work grows as d^6, and above it adds little to its quadratic */
#define SL_KRIGING_POINTS_A_TERM 3    /* with the next: enough to see what a quadratic misses */
#define SL_KRIGING_SPARE_POINTS 30
#define SL_KRIGING_WIDEST_SEARCH 64   /* times the points wanted, to reach past a crowd */
#define SL_KRIGING_SPACING 0.25       /* of its distance from the pass: a point so near another adds little */
#define SL_KRIGING_SHORTEST 0.5       /* times d: the first squared correlation length tried... */
#define SL_KRIGING_LENGTHENING 3      /* ...the factor to the next... */
#define SL_KRIGING_LENGTHS 6          /* ...and their number; beyond, the correlations are singular */
#define SL_KRIGING_NUGGETS 1e-10, 1e-7, 1e-4, 1e-1 /* from exact energies to noisy ones */
#define SL_KRIGING_INTERVAL_ERRORS 2.5 /* the half-width; above 1.645, since kriging flattens a top or a bottom */
#define SL_KRIGING_ROUNDS_OFF 8       /* a model whose residual is this far below that error has a sharp crest */

/* Shares of the depth that the links showed. A mode is dropped if the models leave it... */
#define SL_DEPTH_NEGLIGIBLE_SHARE 0.02 /* ...this much at most; or cannot tell its depth from zero, and leave... */
#define SL_DEPTH_CLEAR_MODE_SHARE 0.1  /* ...this much at most, if it passed its test clearly... */
#define SL_DEPTH_DOUBTFUL_SHARE 0.3    /* ...or about this much, if not */
/* So is any ripple that cannot be told from zero, and is this shallow at the coldest temperature. */
#define SL_DEPTH_RIPPLE_FITTED 0.01
#define SL_DEPTH_RIPPLE_SAMPLED 0.5 /* a rough model alone cannot make a ripple of a deep mode */

#define SL_RIDGE_MOST_DIMENSIONS 24    /* twice the terms cost eight times the work */
#define SL_RIDGE_WIDER_SEARCH 12       /* times the points wanted on each side: one side may crowd out the other */
#define SL_RIDGE_FAR_SIDE_WEIGHT 0.01  /* enough to bound a starting quadratic there, too little to bend it */
#define SL_RIDGE_START_DAMPING 1e-6    /* keeps that start regular */
/* Levenberg and Marquardt's method stops when it is exact, or after some slow steps in a row. */
#define SL_RIDGE_MOST_STEPS 25
#define SL_RIDGE_EXACT_VARIANCE 1e-7
#define SL_RIDGE_SLOW_STEPS 3
#define SL_RIDGE_PROGRESS 0.9 /* a step that leaves more of the sum of squares is slow */
#define SL_RIDGE_FIRST_DAMPING 1e-3
#define SL_RIDGE_DAMPING_FALL 0.1
#define SL_RIDGE_DAMPING_RISE 30

/* A pass at height b above a minimum draws about exp(-b / T) of the basin's samples. One that should have drawn
 * this many would have been seen, even if it were narrow or the samples far from independent. */
#define SL_SAMPLES_AT_A_SEEN_PASS 100.0

/* ---- The subspace in which modes differ ---- */

#define SL_MANY_DIMENSIONS 13   /* from here on, a patch is as wide as its basin, and links leap gaps */
#define SL_LINK_MOST_COLUMNS 256 /* even if few are independent: whitening a row costs their square */
#define SL_DERIVED_SHARE 1e-9   /* of its variance: a column with less unexplained is others' sum, in six digits */

#define SL_SUBSPACE_ROWS 12000          /* show a mode of under 1% */
#define SL_SUBSPACE_ROWS_A_COLUMN 400   /* more, for pursuit */
#define SL_SUBSPACE_MOST_VALUES 8000000 /* bounds rank 0's memory... */
#define SL_SUBSPACE_FEWEST_ROWS 1000    /* ...unless that would leave too few to test anything */
#define SL_SUBSPACE_STEP_ROWS 1000      /* enough to see that a column is on a grid */
#define SL_SUBSPACE_ROWS_A_COMPONENT 3  /* with fewer, whitening magnifies the held-out rows' noise */
#define SL_SUBSPACE_MOST_ROUNDS 8       /* each finds all the cuts along its directions, so two or three are usual */
#define SL_SUBSPACE_MOST_DIRECTIONS 12  /* above, neighbours go blind again */
#define SL_SUBSPACE_KEPT_SHARE 0.8      /* of the squared distance between any two groups... */
#define SL_SUBSPACE_AMPLE_GAP 10.0      /* ...unless they stay this many standard deviations apart */

#define SL_HELD_STRETCHES 8         /* in all, so that a mode visited once has rows in both parts */
#define SL_HELD_STRETCHES_A_CHAIN 2 /* at least; more would each be too short to forget the search rows */
#define SL_HELD_QUICK_ROWS 48        /* in a stretch of rows that look independent, but may be stored mode by mode */
#define SL_HELD_CORRELATED_ERRORS 2.5 /* lets a time of about 1.5 pass for 1, which the loose bound of the tests absorbs */
#define SL_STAY_JUMP_STEPS 5        /* median ones: 3.4 standard deviations of a normal step */
#define SL_HELD_TIMES_A_JOINT 1.5   /* a random walk tied at both ends lasts two autocorrelation times */

#define SL_PURSUIT_ROWS_A_DIMENSION 15 /* with fewer it finds only gaps of chance */
#define SL_PURSUIT_DIMENSIONS_A_SET 10 /* for each, one more start of every contrast */
#define SL_PURSUIT_STEPS 20            /* 50 find no more */
#define SL_PURSUIT_FINE_STEPS 6
#define SL_PURSUIT_BANDWIDTH 0.35      /* standard deviations: smooth enough to climb from afar */
#define SL_PURSUIT_FINE_BANDWIDTH 0.2  /* about the width of a mode once it is whitened with its neighbours */
#define SL_PURSUIT_LONGEST_STEP 3.3    /* the tangent of its angle */
#define SL_PURSUIT_FLOOR_ROWS 3        /* what an empty bin may stand for */
#define SL_SLOW_BLOCK_ROWS 8           /* averages out quick directions, and is shorter than a stay in a mode */
#define SL_SLOW_DIRECTIONS 3           /* for each length of block; later rounds find more */
#define SL_LEADING_COMPONENTS 4

#define SL_TROUGH_BULK_RANGES 4     /* interquartile ranges on each side */
#define SL_CUT_FEWEST_ROWS 40       /* search rows: fewer cannot pass */
#define SL_CUT_LEAST_EVIDENCE 5     /* on the search rows, for a trough to be worth a test */
#define SL_CIRCLE_LEAST_EVIDENCE 20 /* for an angle to have several peaks; the best trough of chance has about 9 */
#define SL_CUT_COLUMNS_TESTED 6     /* of the coordinates themselves */
#define SL_CUT_FALSE_ALARM_RATE 0.1 /* lenient, since a false cut only adds a direction */
#define SL_CUT_MOST_GROUPS 64       /* bounds the work; the density can show more modes than there are groups */

/* ---- Modes of a density ---- */

#define SL_DENSITY_NEIGHBOURS_A_ROOT 0.2 /* k over the root of the search rows */
#define SL_DENSITY_FEWEST_NEIGHBOURS 12  /* gives an error of 0.3 */
#define SL_DENSITY_MOST_NEIGHBOURS 32    /* no more than the smallest mode that can pass has */
#define SL_DENSITY_LINKED_ROWS 40000     /* about as many as the search rows, at most */
#define SL_DENSITY_DEPTH_ERRORS 3        /* over the root of k: a shallower peak is not tested */

#define SL_DIP_BALL_SHARES 0.1, 0.3, 0.6, 0.9 /* of a mode's rows: small balls resolve more, large ones hold more */
#define SL_DIP_CENTRING_SHARE 0.6 /* of a mode's rows, whose mean may take the place of its noisy peak */
#define SL_DIP_LEAST_RATIO 1.25       /* a saddle placed a little off the floor of a level valley gives less */
#define SL_DIP_FALSE_ALARM_RATE 0.01  /* over all tests, by a bound that is loose by a factor of ten or so */
#define SL_DIP_RISE_ERRORS 3
#define SL_DIP_LEAST_RISE 0.5         /* in mean energy, likewise beyond what a misplaced saddle gives */
#define SL_DIP_DEEP_RATIO 4           /* only a very thin ring's projection has more, and its energies do not rise */
#define SL_DIP_DEEP_EVIDENCE 3
#define SL_DIP_LEAST_CURVATURE 0.15   /* a normal mode has 0.5, and a stuck group must have this... */
#define SL_DIP_CURVATURE_ERRORS 2.5   /* ...or be within so many errors of 0.5 */
#define SL_DIP_NARROW_FACTOR 4        /* a higher group this much narrower than the rest must show its curvature */
#define SL_DIP_STEEPEST_SLOPE 3       /* and no more energy for a deviation; a mode against a wall has 1 */
#define SL_DIP_CURVATURE_DEVIATIONS 3 /* within which a Cauchy density still gives 0.3 */
#define SL_DIP_CURVATURE_ROWS_A_COLUMN 10 /* for a slope in all coordinates to remove more noise than it adds */
#define SL_UNCONFIRMED_LEAST_MARGIN 0.6 /* a near miss; chance seldom gives as much */
#define SL_UNCONFIRMED_LEAST_MASS 0.005

/* ---- The free energy of -marginal ---- */

#define SL_MARGINAL_MOST_DIMENSIONS 6 /* with more, a density is estimated only along the separating directions */
#define SL_MARGINAL_ROWS 48000        /* show a mode of 0.3% */
#define SL_MARGINAL_FEWEST_ROWS 100
#define SL_MARGINAL_ATOM_SHARE 0.02   /* of the weight at one point, and... */
#define SL_MARGINAL_ATOM_ROWS 100     /* ...as much as this many rows: more than a chain's rejections give */
#define SL_MARGINAL_FEWEST_STEPS 3    /* across a coordinate: with fewer, no trough could lie between two peaks */

#define SL_KERNEL_ROWS 100000 /* give a depth to about 0.03 */

/* Bandwidths are in units of the spread within a mode. */
#define SL_KERNEL_WIDEST 1.0
#define SL_KERNEL_PEAK_SHARE 0.2     /* of the distance to the next peak, which is then all but unseen */
#define SL_KERNEL_SADDLE_SHARE 0.35  /* likewise, from a saddle */
#define SL_KERNEL_NARROWING 1.4      /* the bias falls fourfold at each step */
#define SL_KERNEL_REACH 4            /* bandwidths beyond the kernel's typical radius, moves included */
#define SL_KERNEL_FEWEST_ROWS 8      /* effective ones; and... */
#define SL_KERNEL_ROWS_A_TERM 2.0    /* ...these more */
#define SL_KERNEL_LEAST_SHARE 0.03 /* of the widest fit's rows; fewer would fit the chance clump at the start */
#define SL_KERNEL_MOST_MOVES 2       /* the start is near, and more would chase the noise */
#define SL_KERNEL_LONGEST_STEP 0.7   /* in bandwidths */
#define SL_KERNEL_SETTLED_STEP 0.2
#define SL_KERNEL_LEAST_CURVATURE 0.1 /* over the squared bandwidth: keeps a step on a plateau short */
#define SL_KERNEL_SADDLE_REACH 2 /* how much further a barrier's interval reaches up than down */
#define SL_KERNEL_AGREEING_ERRORS 2.5
#define SL_KERNEL_BIAS_SHARE 0.5     /* of the difference from the next wider fit */

/* ---- Fits to whole basins ---- */

#define SL_BASIN_FIT_MOST_DIMENSIONS 500 /* the work grows as n d^2 */
#define SL_BASIN_FIT_MOST_ROWS 20000     /* settle all the terms of 150 dimensions */
#define SL_BASIN_FIT_ROWS_A_TERM 2
#define SL_BASIN_FIT_LEFT_OUT_ONE_IN 5
#define SL_BASIN_FIT_MOST_STEPS 60
#define SL_BASIN_FIT_SLOW_STEPS 2       /* in a row, each leaving more than... */
#define SL_BASIN_FIT_PROGRESS 0.97      /* ...this share of the residual */
#define SL_BASIN_FIT_ERRORS_A_ROOT 0.75 /* residuals for each root of d; a quartic misfit gives 0.61 */
#define SL_BARRIER_BALL_RADII 1.5       /* of a mode's smallest ball: the rows near a crossing */
#define SL_BARRIER_ROWS 500
#define SL_BARRIER_BOUND_QUANTILE 0.05   /* of their energies: in many dimensions still well above the saddle */
#define SL_BARRIER_FIT_FEWEST_ROWS 8    /* to check the fits where they extrapolate */
#define SL_BARRIER_FIT_ERRORS 2         /* the interval grows by so many standard deviations of their misses... */
#define SL_BARRIER_FIT_BIAS_SHARE 0.5   /* ...and by this share of the mean miss */

/* ---- The method's warnings ---- */

#define SL_NOISE_PROBES 33             /* their median decides, so a few kinks do not */
#define SL_NOISE_MOST_DIMENSIONS 12    /* above, patches are so wide that misfit looks like noise */
#define SL_NOISE_HARMFUL 0.3           /* in energy: such scatter could hide a mode or make one */
#define SL_NOISE_UNEXPLAINED_SHARE 0.6 /* of the spread: the quadratic has explained next to nothing */
#define SL_ENOUGH_POINTS 200           /* two or three cores */
#define SL_ENOUGH_POINTS_A_TERM 10     /* so that a patch covers only the bottom of its basin */
#define SL_PASS_SPARSE_DIMENSIONS 6    /* from here on, a sampled pass can be several units too high */
#define SL_STRAYS_ONE_IN 100           /* fewer detached points than this share... */
#define SL_STRAYS_FEWEST 50            /* ...or this number are ordinary outliers */

/* ---- Local evidence ---- */

#define SL_EVIDENCE_MOST_MODES 256    /* the heaviest; bounds the work */
#define SL_EVIDENCE_ALL_ROWS 40000    /* shared among them: gives log Z to about 0.005 */
#define SL_EVIDENCE_FEWEST_ROWS 1000  /* for one mode */
#define SL_EVIDENCE_MOST_ROWS 20000   /* likewise */
#define SL_EVIDENCE_ONE_PART_IN 5     /* of a mass must have an evidence, for counts to give the rest... */
#define SL_EVIDENCE_COUNTED_ERROR 0.1 /* ...with about this relative error */
#define SL_EVIDENCE_UNKNOWN_ERROR 1   /* in the log of the mass of a group that has no evidence */

/* The reference density g. If it reaches beyond the samples, a few of them carry all the weight, and their
 * weighted mean and radii are not g's. */
#define SL_REFERENCE_FEWEST_EFFECTIVE 40   /* rows: gives an error of about 0.15 at worst */
#define SL_REFERENCE_FEWEST_ROWS 80        /* since g is cut at its median radius */
#define SL_REFERENCE_LEAST_EFFICIENCY 0.3  /* effective over actual rows */
#define SL_REFERENCE_VARIANCE_INFLATION 2  /* chains repeat themselves */
#define SL_REFERENCE_MEAN_TOLERANCE 0.015  /* squared deviations: what a few per cent of g outside the support do */
#define SL_REFERENCE_MEAN_ERRORS 2         /* standard deviations of the chi-squared statistic, beyond that */
#define SL_REFERENCE_INNER_OFFSET 0.8      /* the inner ball, of squared radius d - 0.8 sqrt(d), holds half of g */
#define SL_REFERENCE_RADIAL_TOLERANCE 0.03 /* in that share */
#define SL_REFERENCE_RADIAL_ERRORS 1.25    /* 2.5 standard errors of a share of a half, beyond that */
#define SL_REFERENCE_BOX_DEVIATIONS 3      /* a bound farther from g's mean cuts off nothing that matters */
#define SL_REFERENCE_BOX_TRIALS 512        /* pairs of draws, to measure what a nearer bound cuts off */
#define SL_REFERENCE_LEAST_IN_BOX 0.25     /* a smaller share is measured too roughly */
#define SL_REFERENCE_LOCAL_COUNT 12        /* smaller densities that are tried where one fails */
#define SL_REFERENCE_LOCAL_INDEPENDENT 25  /* with fewer independent draws, those would follow the walkers */
#define SL_REFERENCE_PEAK_DIMENSIONS 12    /* above, a dozen more fits at a peak cost too much */
#define SL_REFERENCE_SHRINKING 4           /* each such round has this many times fewer rows to a density */
#define SL_REFERENCE_FEWEST_LOCAL_ROWS 120 /* plus d^2, to fit a covariance */
#define SL_REFERENCE_ONE_FAILURE_IN 3      /* of them at most; with more, the rest may have passed by chance */

/* A reference that is fitted to the energies, where the walkers are too slow for their moments. */
#define SL_EVIDENCE_GOOD_ERROR 0.03              /* an estimate this precise is not worth the fit */
#define SL_FITTED_REFERENCE_MOST_DIMENSIONS 30   /* the work grows as d^6 */
#define SL_FITTED_REFERENCE_ROWS 1000            /* at most in one fit... */
#define SL_FITTED_REFERENCE_ROWS_A_TERM 4        /* ...and these more */
#define SL_FITTED_REFERENCE_DEVIATIONS 3         /* of chi-squared, to its cut: about 99% of it lies within */
#define SL_FITTED_REFERENCE_FEWEST_INDEPENDENT 5 /* fewer draws do not show that the basin is the one fitted */
#define SL_FITTED_REFERENCE_MISSED_DRAWS 3.0     /* expected beyond the samples' box, for that to be a boundary */
#define SL_FITTED_REFERENCE_UNSEEN 0.25          /* over sqrt(independent draws): misfit where no walker went */

/* A boundary in any direction. Even with none, slow walkers leave some half-space empty. */
#define SL_EDGE_MISSED_DRAWS_A_COORDINATE 1.0 /* these more are expected beyond a true one... */
#define SL_EDGE_LIKELY_SHARE 0.35 /* ...and one with this share of g beyond it is likelier true than not */
#define SL_EDGE_TRIALS 4096 /* pairs of draws, to measure what it cuts off */
#define SL_EDGE_STEPS 60      /* in each, the plane turns away from the rows within a band of it */
#define SL_EDGE_FIRST_BAND 1.5 /* in standard deviations */
#define SL_EDGE_NARROWING 0.94
#define SL_EDGE_TURN 0.25

/* ---- Chains and runs that stand apart ---- */

/* A stuck row lies above its basin's median energy by these spreads, and then by this height at T = 1. */
#define SL_STUCK_SPREADS 5
#define SL_STUCK_HEIGHT 6           /* so that even a Cauchy density keeps over 99% of its draws */
#define SL_STUCK_LOW_QUANTILE 0.05  /* the spread is from here to the median, which stuck rows hardly move */
#define SL_STUCK_ROWS_A_MODE 400    /* enough for those two quantiles */
#define SL_STUCK_FEWEST_ROWS 20     /* a shorter chain may be in a tail by chance */

#define SL_ABANDONED_MODE_HEIGHT 1 /* above a nested run's end: a mode that stops there with no bottom was lost... */
#define SL_ABANDONED_MODE_ERROR 2  /* ...and the log of its mass may be off by several units */

#define SL_RUNS_HEAVY_MASS 0.05     /* a mode's probability in the runs that have it */
#define SL_RUNS_LACKING_SHARE 0.02  /* of the most that any run gives it: a basin's fringe is not the mode */
#define SL_RUNS_EXPECTED_VISITS 15  /* none then has a chance of 3e-7, though visits come in bunches */
#define SL_RUNS_MOST 4096           /* with the next, bounds the table */
#define SL_RUNS_MOST_MODES 32

/* ---- The flow that stands in for g in many dimensions ---- */

#define SL_FLOW_MOST_DIMENSIONS 200        /* no more could be fitted to a mode's rows */
#define SL_FLOW_TERMS_A_ROW 4              /* d^2 / n: above, the noise of a covariance alone spoils the estimate */
#define SL_FLOW_AMPLE_ROWS_A_TERM 4        /* n / d^2: below, each flow is fitted to more than half the rows... */
#define SL_FLOW_MOST_PARTS 4               /* ...by cutting them into this many parts */
#define SL_FLOW_MOST_LAYERS 12             /* bounds the work */
#define SL_FLOW_LAYER_ROWS 3000            /* show a bend that matters in up to 50 dimensions... */
#define SL_FLOW_LAYER_ROWS_A_DIMENSION 60  /* ...and so many in more */
#define SL_FLOW_LEAST_GAIN 0.01           /* in mean log density: less changes the error by nothing that matters */
#define SL_FLOW_PARAMETERS_A_DIMENSION 2.5 /* a direction, a bend, and their choice among several starts */
#define SL_FLOW_PARAMETERS_AN_AXIS 1.5     /* times d: each axis of a basis finds some skewness by chance */
#define SL_FLOW_BASIS_STEPS 25
#define SL_FLOW_BASIS_DAMPING 0.01         /* keeps an axis that sees nothing where it is */
#define SL_FLOW_BASIS_TERMS_A_ROW 2        /* d^2 / n: above, no basis could gain more than chance does */
#define SL_FLOW_ROUNDING 1e-9              /* keeps the outermost rows within the cuts that they set */
#define SL_FLOW_BEND_SHRINKAGE 2           /* twice the noise of a fixed direction, since this one was chosen */
#define SL_FLOW_TAME_DEVIATIONS 3          /* bends and funnels are not extrapolated beyond */
#define SL_FLOW_OUTLIER_ERRORS 4           /* of a squared radius */
#define SL_FLOW_NARROWING 0.5              /* over the root of d: adds 0.125 to the variance of the log ratio */
#define SL_FLOW_CUT_DRAWS 4096             /* measure a share of a half to 1.6% */
#define SL_FLOW_LEAST_SHARE 0.02           /* and this one to 11% */
#define SL_FLOW_FEWEST_INDEPENDENT 50      /* rows */
/* The allowance for what of g no sample sees, from the standard deviation s of the log ratio and n independent rows:
 * 0.03 s + 2.5 (s / log n)^2. */
#define SL_FLOW_UNSEEN_A_DEVIATION 0.03
#define SL_FLOW_UNSEEN_FACTOR 2.5
#define SL_FLOW_HEAVIEST_TAIL 0.9           /* at 1 the sum has no mean; but g is cut off, so it has one */
#define SL_FLOW_LARGEST_ERROR 0.6          /* a larger one is itself too rough to quote */

/* ---- When visit counts are set aside ---- */

#define SL_MIXING_CROSSINGS 10      /* give a mode's share to about a third */
#define SL_MIXING_SHARED_ONE_IN 50  /* of a mode's rows, at least, in chains that have as many in the other mode */
#define SL_MIXING_MOST_CELLS 4000000 /* chains times modes, for that to be checked */
#define SL_MIXING_MINOR_ONE_IN 100  /* a mode with a smaller share of the rows... */
#define SL_MIXING_MINOR_CROSSINGS 2 /* ...needs only one round trip */
/* Such a barrier, or an unseen one, may part modes however often rows alternate between them: replica exchange
 * and interleaved walkers alternate without crossing. */
#define SL_COUNTS_HIGH_BARRIER 8
#define SL_COUNTS_LOG_TOLERANCE 0.3     /* between counts and evidence: less may be the evidence's bias... */
#define SL_COUNTS_STANDARD_ERRORS 3     /* ...or its noise */
#define SL_COUNTS_LEAST_MASS 0.02       /* a valley with less, in all its modes, cannot make the case */
#define SL_COUNTS_MOST_UNWEIGHABLE 0.01 /* with more mass in groups that have no evidence, nothing is corrected */

/* ---- Diagnostics ---- */

#define SL_DIAGNOSED_MODES 64       /* the lowest */
#define SL_DIAGNOSED_ROWS 4000      /* of each: a mean to 0.02 standard deviations... */
#define SL_DIAGNOSED_VALUES 2000000 /* ...unless they would hold more numbers than this */
#define SL_R_HAT_LIMIT 1.1          /* the customary one; it means about five independent draws a chain */
#define SL_R_HAT_FEWEST_ROWS 5      /* of a chain in a mode */
#define SL_R_HAT_FEWEST_IN_ALL 200  /* with fewer, chance alone passes the limit in some coordinate */

/* Independent rows with which bench/dimensions.py finds nine in ten modes, 8 standard deviations from the next. */
#define SL_VISIBLE_ROWS 150.0         /* in the mode, in few dimensions or where one coordinate shows it */
#define SL_VISIBLE_OBLIQUE_ROWS 200.0 /* in any direction; or... */
#define SL_VISIBLE_ROWS_A_DIMENSION 6.0 /* ...this many for each dimension, if that is more */
#define SL_VISIBLE_PURSUIT_ROWS_A_DIMENSION 70.0 /* in all modes together, for that to hold */
#define SL_VISIBLE_WORRYING_MASS 0.1

/* clang-format on */

#endif
