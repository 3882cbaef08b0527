"""Under the sanitizers each run of the program costs several times as much. So unless SUBLEVEL_ALL_CASES is
set, each test runs only its first case there, and the few slowest are left out."""

import os
from itertools import groupby

SLOWEST = {
    "test_a_tree_run_killed_in_each_phase",
    "test_explore_resumes_with_its_budget_as_it_was",
    "test_the_neighbour_search_keeps_its_blocks_through_several_restarts",
    "test_valleys_of_sequences_that_never_repeat",
    "test_a_users_continuous_metric_finds_two_wells",
    "test_a_model_that_is_not_the_samples_is_refused",
    "test_traffic_and_memory_with_and_without_sharing",
    "test_dynesty",
    "test_one_equi_energy_run_is_honest_and_the_same_on_three_ranks",
    "test_errors_include_those_of_the_ladders_constants",
    "test_masses_and_evidence",
    "test_the_tree_does_not_depend_on_the_ranks",
    "test_many_columns_and_any_ranks",
    "test_slow_chains_are_no_modes_and_are_pointed_out",
    "test_stuck_chains_are_weighed_by_their_evidence",
    "test_the_pilot_run_and_refinement_are_not_done_twice",
    "test_a_second_sampling_run_resumes",
    "test_chains_in_the_neck_of_a_funnel_give_no_false_log_z",
    "test_spin_glass_from_samples_alone",
}


def pytest_collection_modifyitems(items):
    if "SUBLEVEL_SANITIZED" in os.environ and "SUBLEVEL_ALL_CASES" not in os.environ:
        tests = groupby(items, lambda item: item.originalname)
        items[:] = [next(cases) for name, cases in tests if name not in SLOWEST]
