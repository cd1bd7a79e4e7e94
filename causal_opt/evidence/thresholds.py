"""Every threshold that turns a statistic into a decision, with the reason for its value.

The priors of each model are at the top of its module in `causal_opt.models`.
"""

# Directing an edge

LEAST_BAYES_FACTOR = 3
"""How much the data must multiply the odds of an arc that no experiment tested. In a large star,
nearly every DAG has a given leaf as a child, and that prior probability is not evidence."""
OVERRULES_HYPOTHESIS = 0.99
"""The probability from which the diagnostics use the data's direction over the user's. It is
fixed, so that the dispersion does not depend on the confidence that was asked for."""

# The fit of the model

POOR_FIT = 5
"""The dispersion from which a fit is called poor. Heavy tails alone give about 3.5."""

# Failed experiments

FAILURE_P_VALUE = 1e-3
"""The chance of taking a failed experiment for one that worked, which could misdirect an edge."""
REAL_TARGET_SHIFT, FAILURE_CONFIDENCE = 1.0, 0.95
"""An experiment has failed only if this interval also excludes a move of its target by so many
standard deviations, which is half of what a plan assumes by default."""
SEEN_P_VALUE = 0.01
"""The posterior needs this much of a sign that a target moved. Without it, a placebo of three
samples directed some edge in one simulated lab of six, through the prior on its parameters."""
SMALL_REPLICATE = 20
"""Replicates with fewer samples are judged together: each alone can neither show that its target
moved, nor fit a regression of its own."""

# Shifts, in baseline standard deviations

SHIFT_MARGIN = 0.1
"""Shifts are tested against this and not against 0, which enough real samples always reject."""
REAL_SHIFT, NO_TRACE_P_VALUE = 0.5, 0.05
"""A variable "did not move" if its interval excludes Cohen's medium effect, and no test hints at a
smaller one."""
WEAKEST_CLEAR_EFFECT = 0.25
"""An experiment rules out an arc only if it excludes this standardised slope, which is a real shift
after a good knock-out. A target that was randomised, or barely moved, rules out nothing."""
LARGEST_BATCH_SD = 0.35
"""A difference of two conditions then drifts by 0.5. Only baseline replicates can show more, since
without them, more cannot be told from experiments that move everything."""
ODDS_AGAINST_DRIFT = 2
"""The prior odds that there is no drift. Above even, so that data which cannot tell give none.
Higher odds gave more false calls under drift among a few variables, and found little more."""
DRIFT_QUANTILE = 0.85
"""Where there is drift, this quantile of its posterior is used. The tests take it as known, so an
estimate that is too low, as the median often is, gives false calls."""
PREDICTION_ERROR = 0.4
"""How far a real shift strays from what the baseline's correlations predict, as a share of that.
They predict it exactly only if the target and the variable have no common cause."""
TYPICAL_EFFECT = 1.0
"""The scale of the Cauchy prior on a real shift, as in Jeffreys's test. A narrower prior takes
drift for effects."""
LEAST_SHARE_REPEATED, ERRORS_OF_A_SHORTFALL, ERRORS_OF_A_REPEAT = 0.5, 3, 2
"""Replicates contradict the strongest one if they fall short of this share of its shift by the
first number of standard errors, and are within the second of no shift. Half allows for an effect
that is not linear in the dose, and for the strongest being strongest by chance."""

# Conflicts

CONFLICT_FALSE_ALARMS = 1e-3
"""The chance that a correct graph gets a conflict of one kind, after Bonferroni's correction."""
WEAKEST_MISSING_EDGE = 0.07
"""The least partial correlation to report. With many samples, any misfit is significant."""
WEAKEST_REAL_EDGE, IDLE_P_VALUE, EQUIVALENCE_P_VALUE = 0.1, 0.01, 0.025
"""An edge is idle if its partial correlation does not differ from 0 at the first p-value, and is
below this size at the second: a 95% interval must exclude it."""
MOST_PARENTS_FOR_IDLE = 8
"""Among more parents, each may add little although all are real."""
MISSING_EDGE_CANDIDATES, MOST_VARIABLES_UNSCREENED = 2, 50
"""Only so many candidates for each variable get the full test, to save time. Correlations are a
poor screen for categories, so up to 50 categorical variables all get it."""
LEAST_STRAY_SHIFT, LEAST_STRAY_CHANGE = 1.25, 0.8
"""The least shift of a mean, and Cohen's w for categories, that is a conflict where no path leads.
Batches drift by less, even when there are too few conditions to estimate their drift."""

# Sample sizes

TARGET_POWER = 0.9
"""The chance, to be reached, that an experiment directs all the edges that it tests."""
LEAST_POWER = 0.8
"""An edge is too weak to test if the largest sample size has less than this usual minimum."""
NEGLIGIBLE_POWER = 0.02
"""If the target power is out of reach, a gain this small does not justify more samples."""
SIGNAL_LEFT_BY_TWO_TARGETS = 0.25
"""A variable beside two targets may owe its shift to either, so only part of the signal counts."""
MOST_SAMPLES_PER_BASELINE_SAMPLE = 10
"""Beyond this ratio, the baseline's own sampling error is nearly all the error that is left."""
