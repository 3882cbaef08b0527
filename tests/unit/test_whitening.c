#include "support/harness.h"

#include "base/linear.h"
#include "base/random.h"
#include "methods/adaptive/cloud/whitening.h"

enum { D = 5, ROWS = 101, FIRST = 1000 };

/* The odd kind has a cut angle, a circle, a rounded column and a derived one. */
static void rows_mapped_together_have_the_images_of_each_alone(void **state) {
    (void)state;
    for (int odd = 0; odd < 2; odd++) {
        const double period[D] = {0, 3 * odd, 2 * odd};
        double x[ROWS * D], images[ROWS * 2 * D], covariance[D * D], scratch[D], alone[2 * D];
        bool skipped[ROWS];
        SlWhitening whitening;
        SlRandom random = sl_random_stream(1, 0, 0);
        for (int j = 0; j < ROWS * D; j++)
            x[j] = sl_random_normal(&random) + (j % D ? x[j - 1] : 0);
        for (int i = 0; i < ROWS; i++)
            skipped[i] = i % 7 == 3 || i > 95;
        require(sl_whitening_create(D, period, &whitening));
        sl_moments(x, NULL, ROWS, D, whitening.origin, covariance);
        whitening.circular[2] = whitening.derived[3] = odd;
        whitening.step[0] = 0.1 * odd;
        sl_whitening_set_covariance(&whitening, covariance);
        require(sl_whitening_map_rows(&whitening, (SlRowsToMap){x, ROWS, skipped, true, FIRST}, images));
        for (int64_t i = 0, at = 0; i < ROWS; i++) {
            sl_whitening_dither(&whitening, x + i * D, FIRST + i, scratch);
            sl_whitening_map(&whitening, scratch, scratch, alone);
            for (int c = 0; !skipped[i] && c < whitening.width; c++)
                assert_near(images[at++], alone[c], 0);
        }
        sl_whitening_free(&whitening);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(rows_mapped_together_have_the_images_of_each_alone)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
