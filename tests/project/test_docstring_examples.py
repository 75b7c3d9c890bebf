"""The example that `help(ddtwa.run)` shows gives what it says."""

import doctest

from ddtwa import api


def test_the_examples_of_the_public_functions_run():
    outcome = doctest.testmod(api)
    assert outcome.attempted and not outcome.failed
