"""What a study says before it runs."""

from studies.plan.notices import case_notices


def plan_warnings(case):
    return [notice.text for notice in case_notices(case)]
